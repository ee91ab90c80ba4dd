"""The arguments that several commands share, and their parsing."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from tsp_encodings.cli.printing import remark, say
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.encodings.catalogue import ENCODINGS, encoding_class, make_encoding, takes_option
from tsp_encodings.errors import TSPError
from tsp_encodings.problems import metrics
from tsp_encodings.problems.loading import EXAMPLES, FORMATS, load
from tsp_encodings.problems.problem import Problem

PROBLEM_HELP = f"A file, random:CITIES:SEED, or an example: {', '.join(EXAMPLES)}."

Source = Annotated[str, Argument(metavar="PROBLEM", help=PROBLEM_HELP, show_default=False)]
Format = Annotated[str | None, Option(help=f"What the file holds: {', '.join(FORMATS)}.")]
Metric = Annotated[str | None, Option(help=f"For coordinates: {', '.join(metrics.PLAIN)}.")]
Decimal = Annotated[str | None, Option(help="The file's decimal mark: point or comma.")]
Charset = Annotated[str | None, Option(help="The file's text encoding, such as cp1250.")]

EncodingName = Annotated[str, Option(help=f"One of {', '.join(ENCODINGS)}.")]
EncodingNames = Annotated[list[str] | None, Option(help="Names, with commas between.")]
Penalty = Annotated[str | None, Option(help="A number, or A1,A2. Safe by default.")]
FixFirst = Annotated[bool, Option(help="Keep the first city at time 0, which saves its qubits.")]
Bits = Annotated[int | None, Option(help="K, the bits in a bunch of the mixed encoding.")]
Alpha = Annotated[float | None, Option(help="The paper's α, which sets K of the mixed encoding.")]
Wrap = Annotated[bool | None, Option("--wrap", help="Wrap the unused ranks of factoradic.")]

ObjectiveName = Annotated[str | None, Option(help="mean, cvar or gibbs.")]
CvarAlpha = Annotated[str | None, Option(help="CVaR's share of the shots, or START,END.")]
Eta = Annotated[float | None, Option(help="η of the Gibbs objective, in 1/length.")]

Mixer = Annotated[str, Option(help="x, or one that keeps registers valid: xy or grover.")]

Device = Annotated[str | None, Option(help="A PennyLane device's name.")]
DeviceOptions = Annotated[list[str] | None, Option(help="KEY=VALUE for the device; repeatable.")]
DryRun = Annotated[bool, Option("--dry-run", help="Count circuits, jobs and shots; send nothing.")]
Yes = Annotated[bool, Option("--yes", help="Don't ask before using a cloud device.")]
Seed = Annotated[int, Option(help="The same seed gives the same result.")]
Out = Annotated[Path | None, Option(help="A folder, or a .json file, to save in.")]
Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]


def read_problem(source: str, as_json: bool, *hints: str | None) -> Problem:
    """Load a problem and say how it was understood. `hints` are the four reading options."""
    problem = load(
        source, **dict(zip(("format", "metric", "decimal", "charset"), hints, strict=True))
    )
    announce(problem, as_json)
    return problem


def announce(problem: Problem, as_json: bool) -> None:
    (remark if as_json else say)(f"Read {problem.name}: {problem.summary}")


def build_encoding(
    name: str, problem: Problem, penalty: str | None, fix_first: bool, **options: Any
) -> Encoding:
    values = numbers("--penalty", penalty)
    weight = None if not values else values[0] if len(values) == 1 else tuple(values)
    return make_encoding(name, problem, weight, fix_first, **given(**options))


def encoding_specs(names: list[str], **options: Any) -> list[dict[str, Any]]:
    """Each encoding with those of the given options that it takes. None may go unused."""
    options = given(**options | {"fix_first": None if options.get("fix_first", True) else False})
    specs = [
        {"name": name}
        | {key: options[key] for key in options if takes_option(encoding_class(name), key)}
        for name in names
    ]
    for key in options.keys() - {key for spec in specs for key in spec}:
        raise TSPError(f"None of the encodings takes --{key}. Add one that does, or leave it out.")
    return specs


def build_objective(name: str | None, cvar_alpha: str | None, eta: float | None) -> Any:
    from tsp_encodings.algorithms.objectives import objective_from_options

    shares = dict(zip(("alpha", "final_alpha"), numbers("--cvar-alpha", cvar_alpha), strict=False))
    return objective_from_options(name, eta=eta, **shares)


def numbers(flag: str, text: str | None) -> list[float]:
    """One number, or two with a comma between."""
    try:
        return [] if text is None else [float(part) for part in text.split(",", 1)]
    except ValueError:
        raise TSPError(
            f"{flag} takes a number, or two with a comma between; got {text!r}."
        ) from None


def given(**options: Any) -> dict[str, Any]:
    """The options that the user set."""
    return {key: value for key, value in options.items() if value is not None}
