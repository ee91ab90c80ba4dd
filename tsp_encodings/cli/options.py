"""The arguments that several commands share, and their parsing."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from tsp_encodings.algorithms.settings import PARTS
from tsp_encodings.cli.printing import remark, say
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.encodings.catalogue import ENCODINGS, make_encoding
from tsp_encodings.errors import TSPError
from tsp_encodings.own import imported
from tsp_encodings.problems import metrics
from tsp_encodings.problems.loading import EXAMPLES, load
from tsp_encodings.problems.problem import Problem
from tsp_encodings.problems.readers.hints import FORMATS, OF_FILES

_TRAINING = (
    *PARTS,
    "cvar_alpha",
    "eta",
    "layers",
    "strategy",
    "tighten",
    "circuit_penalty",
    "warm_start",
    "agree",
    "rounds",
    "optimum",
)
PROBLEM_HELP = f"A file, random:CITIES:SEED, or an example: {', '.join(EXAMPLES)}."

Source = Annotated[str, Argument(metavar="PROBLEM", help=PROBLEM_HELP, show_default=False)]
Format = Annotated[str | None, Option(help=f"What the file holds: {', '.join(FORMATS)}.")]
Metric = Annotated[str | None, Option(help=f"For coordinates: {', '.join(metrics.PLAIN)}.")]
Decimal = Annotated[str | None, Option(help="The file's decimal mark: point or comma.")]
Charset = Annotated[str | None, Option(help="The file's text encoding, such as cp1250.")]
Columns = Annotated[
    str | None, Option(help="Their roles: lat=Breite,lon=Länge; x=2,y=3; from=…,to=…,distance=…")
]
Sheet = Annotated[str | None, Option(help="Of a workbook, by name or number.")]
Key = Annotated[str | None, Option(help="Of the table in JSON, such as data.stops.")]

EncodingName = Annotated[str, Option(help=f"One of {', '.join(ENCODINGS)}; or module:Class.")]
EncodingNames = Annotated[
    list[str] | None, Option(help="Names or module:Class, with commas between.")
]
Penalty = Annotated[str | None, Option(help="A number, or A1,A2. Safe by default.")]
FixFirst = Annotated[bool, Option(help="Keep the first city at time 0, which saves its qubits.")]
Bits = Annotated[int | None, Option(help="K, the bits in a bunch of the mixed encoding.")]
Alpha = Annotated[float | None, Option(help="The paper's α, which sets K of the mixed encoding.")]
Wrap = Annotated[bool | None, Option("--wrap", help="Wrap the unused ranks of factoradic.")]

Neighbours = Annotated[
    str | None, Option(help="For edges: the nearest cities whose roads get a qubit, or all. [8]")
]
ObjectiveName = Annotated[str | None, Option(help="mean, cvar, gibbs or module:function.")]
CvarAlpha = Annotated[str | None, Option(help="CVaR's share of the shots, or START,END.")]
Eta = Annotated[float | None, Option(help="η of the Gibbs objective, in 1/length.")]

Mixer = Annotated[
    str | None,
    Option(help="x, xy, grover, swap, reversal, multi-swap, multi-reversal, or module:function."),
]

InitialState = Annotated[str | None, Option(help="module:function, for your own mixer.")]
Strategy = Annotated[str | None, Option(help="For QAOA: interpolate, ramp or random.")]
Tighten = Annotated[
    bool | None, Option(help="Subtract row and column minima in the circuit. [off for x]")
]
CircuitPenalty = Annotated[str | None, Option(help="The penalty in QAOA's circuit alone.")]
Ansatz = Annotated[str | None, Option(help="For VQE: entangling, product or module:template.")]
Layers = Annotated[int | None, Option(help="VQE's entangling layers; 1 by default.")]
Optimizer = Annotated[
    str | None, Option(help="For VQE: natural, spsa, adam, cobyla or module:object.")
]

WarmStart = Annotated[
    str | None,
    Option(help="nearest_neighbour, greedy_edge, two_opt, cities with commas, or QAOA's samples."),
]
Agree = Annotated[
    int | None, Option(help="For VQE: stop once so many attempts find the best tour.")
]
Optimum = Annotated[
    float | None, Option(help="For VQE: a known optimum, which only scores the run.")
]
Coupling = Annotated[
    str | None,
    Option(help="Make circuits for line, grid, heavy-hex, all, or edges such as 0-1,1-2."),
]
SweptDevices = Annotated[list[str] | None, Option(help="Repeat it to sweep. [an exact simulator]")]
SweptOptions = Annotated[
    list[str] | None, Option(help="KEY=VALUE for the --device before it; KEY=A,B,C sweeps.")
]
Device = Annotated[str | None, Option(help="A PennyLane device's name.")]
DeviceOptions = Annotated[list[str] | None, Option(help="KEY=VALUE for the device; repeatable.")]
DryRun = Annotated[bool, Option("--dry-run", help="Count circuits, jobs and shots; send nothing.")]
Yes = Annotated[bool, Option("--yes", help="Don't ask before using a cloud device.")]
Workers = Annotated[
    int | None, Option(help="Local processes; by default one for each core, if that pays.")
]
XAxis = Annotated[str, Option(help="For feasibility curves: levels, or gates for two-qubit gates.")]
Ancillas = Annotated[
    bool, Option("--ancillas", help="Use the paper's construction, with ancillas.")
]
Wait = Annotated[bool, Option(help="Wait for cloud jobs, or leave them for the same command.")]
Timeout = Annotated[
    float | None, Option(help="Seconds to wait for a cloud job, which stays queued.")
]
Seed = Annotated[int, Option(help="The same seed gives the same result.")]
Out = Annotated[Path | None, Option(help="A folder, or a .json file, to save in.")]
Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]


def read_problem(source: str, as_json: bool, flags: dict[str, Any]) -> Problem:
    """Load a problem and say how it was understood."""
    problem = load(source, **{key: flags[key] for key in OF_FILES})
    announce(problem, as_json)
    return problem


def announce(problem: Problem, as_json: bool) -> None:
    (remark if as_json else say)(f"Read {problem.name}: {problem.summary}")


def build_encoding(
    name: str, problem: Problem, penalty: str | None, fix_first: bool, **options: Any
) -> Encoding:
    return make_encoding(
        name, problem, penalties("--penalty", penalty), fix_first, **given(**options)
    )


def encoding_options(flags: dict[str, Any]) -> dict[str, Any]:
    """Those of a command's flags that only some encodings take."""
    options = given(**{key: flags.get(key) for key in ("bits", "alpha", "wrap", "neighbours")})
    if options.get("neighbours", "").isdecimal():
        options["neighbours"] = int(options["neighbours"])
    return options


def algorithm_options(flags: dict[str, Any]) -> dict[str, Any]:
    """Those of a command's flags that shape the training, as `Settings.from_options` takes them."""
    options = given(**{key: flags.get(key) for key in (*_TRAINING, "coupling")})
    if shares := numbers("--cvar-alpha", options.get("cvar_alpha")):
        options["cvar_alpha"] = shares[0] if len(shares) == 1 else shares
    if "," in options.get("warm_start", ""):
        options["warm_start"] = [city.strip() for city in options["warm_start"].split(",")]
    if "circuit_penalty" in options:
        options["circuit_penalty"] = penalties("--circuit-penalty", options["circuit_penalty"])
    return imported(options, PARTS, Path())


def penalties(flag: str, text: str | None) -> Any:
    values = numbers(flag, text)
    return None if not values else values[0] if len(values) == 1 else tuple(values)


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
