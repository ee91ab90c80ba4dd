"""The arguments that several commands share, and their parsing."""

from collections.abc import Collection
from pathlib import Path
from typing import Annotated

from typer import Argument, Option
from typer.models import OptionInfo

from tsp_encodings.algorithms.options import METHODS, OPTIONS, PARTS
from tsp_encodings.algorithms.settings import Settings
from tsp_encodings.cli.groups import OptionGroup, flag
from tsp_encodings.cli.lists import words
from tsp_encodings.cli.printing import remark, say
from tsp_encodings.devices.backend import Backend, CloudOptions
from tsp_encodings.devices.prices import RATE_NAMES
from tsp_encodings.encodings.base import Penalty
from tsp_encodings.encodings.catalogue import ENCODINGS
from tsp_encodings.errors import TSPError
from tsp_encodings.problems import metrics
from tsp_encodings.problems.loading import EXAMPLES, load
from tsp_encodings.problems.problem import Problem
from tsp_encodings.problems.readers.hints import FORMATS
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.user_code import import_references

PROBLEM_HELP = f"A file, random:CITIES:SEED, or an example: {', '.join(EXAMPLES)}."

Source = Annotated[str, Argument(metavar="PROBLEM", help=PROBLEM_HELP, show_default=False)]
OptionalSource = Annotated[str | None, Argument(metavar="[PROBLEM]", help=PROBLEM_HELP)]
ResultOrProblem = Annotated[
    str, Argument(metavar="RESULT_OR_PROBLEM", help="A saved result, or a problem.")
]
EncodingName = Annotated[
    str, Option(help=f"How a tour is written as bits: {', '.join(ENCODINGS)}; or module:Class.")
]
PenaltyText = Annotated[
    str | None,
    Option(
        help="The energy that a broken constraint adds: a number, or A1,A2 for the two kinds. "
        "[default: a safe one]"
    ),
]
FixFirst = Annotated[
    bool, Option(help="Start every tour in the first city, which saves its qubits.")
]
CouplingText = Annotated[str | None, Option(help=OPTIONS["coupling"].help)]
_DEVICES = "A PennyLane device, such as lightning.qubit, tsp.noisy or qiskit.remote."
SweptDevices = Annotated[
    list[str] | None,
    Option(help=f"{_DEVICES} Repeat the flag for several. [default: an exact simulator]"),
]
SweptOptions = Annotated[
    list[str] | None,
    Option(
        help="KEY=VALUE for the --device before it, such as two_qubit_error=0.005. KEY=A,B,C tries "
        "each value. [default: none]"
    ),
]
DeviceName = Annotated[str | None, Option(help=f"{_DEVICES} [default: an exact simulator]")]
DeviceOptions = Annotated[
    list[str] | None,
    Option(
        help="KEY=VALUE for the device, such as two_qubit_error=0.005 or backend=ibm_fez. Repeat "
        "the flag for several. [default: none]"
    ),
]
DryRun = Annotated[bool, Option("--dry-run", help="Show the jobs and their price; send nothing.")]
Workers = Annotated[
    int | None,
    Option(help="How many processes share the runs. [default: one for each core, if that pays]"),
]
XAxis = Annotated[
    str | None,
    Option(
        help="What feasibility curves are drawn against: levels, gates, cities, penalty or "
        "error. [default: levels]"
    ),
]
Width = Annotated[
    str | None,
    Option(
        help="Lay the figure out for a paper: column (3.4 inches), page (7) or a number of inches. "
        "[default: for a screen]"
    ),
]
Panels = Annotated[
    list[str] | None,
    Option(help="The figure's panels, such as p_feasible,repaired. [default: the main ones]"),
]
DeviceNames = Annotated[
    list[str] | None,
    Option(help="Short names for figures and LaTeX, in the order of the devices. [default: ours]"),
]
TableColumns = Annotated[
    list[str] | None, Option(help="The table's columns, such as encoding,p_optimal. [default: all]")
]
WithModel = Annotated[
    bool, Option("--with-model", help="Add each IBM machine's fitted model, which costs nothing.")
]
PerRun = Annotated[bool, Option("--per-run", help="Give the CSV a line for each run.")]
Ancillas = Annotated[
    bool,
    Option("--ancillas", help="Use ancillas: the shuffle for insertion, else the paper's form."),
]
Seed = Annotated[int, Option(help="The same seed gives the same result.")]
Out = Annotated[
    Path | None, Option(help="A folder, or a .json file, to save in. [default: nothing is saved]")
]
AsJson = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]

_OF_A_FILE = {
    "format": f"What the file holds: {', '.join(FORMATS)}.",
    "metric": f"How coordinates give distances: {', '.join(metrics.PLAIN)}.",
    "decimal": "The file's decimal mark: point or comma.",
    "charset": "The file's text encoding, such as cp1250.",
    "columns": "What each column holds, as in lat=Breite,lon=Länge or x=2,y=3. The roles are "
    "name, x, y, z, lat, lon, from, to and distance.",
    "sheet": "The sheet of a workbook, by name or number.",
    "key": "Where the table lies in JSON, such as data.stops.",
}
_OF_SOME_ENCODINGS = {
    "bits": flag(
        int | None,
        "The mixed encoding splits each register into bunches of so many bits, K. [default: 2]",
    ),
    "alpha": flag(
        float | None,
        "Sets K of the mixed encoding to this share of log₂ N, rounded down. [default: use --bits]",
    ),
    "wrap": flag(
        bool | None, "Let factoradic read a number past the last tour as a tour too.", "--wrap"
    ),
    "neighbours": flag(
        str | None,
        "The edges encoding has a qubit for the roads to so many nearest cities, or to all. "
        "[default: 8]",
    ),
}
_OF_A_CLOUD = {
    "yes": flag(bool, "Don't ask before using a cloud device.", "--yes", default=False),
    "wait": flag(bool, "Wait for cloud jobs, or leave them for the same command.", default=True),
    "timeout": flag(
        float | None,
        "The seconds to wait for a cloud job, which then stays queued. "
        "[default: no limit, but Braket's plugin has one]",
    ),
    "max_cost": flag(
        float | None, "A cap in dollars on all runs, with their earlier attempts. [default: none]"
    ),
    "max_seconds": flag(
        float | None, "The same cap, in seconds of the quantum processor. [default: none]"
    ),
    "rates": flag(
        list[str] | None,
        f"A price of your own, as NAME=DOLLARS. The names are {', '.join(RATE_NAMES)}. "
        "[default: the service's prices]",
        "--rate",
    ),
}


def _with_numbers(options: Record) -> Record:
    return {k: int(v) if isinstance(v, str) and v.isdecimal() else v for k, v in options.items()}


def _checked_cloud_options(cloud_options: Record) -> Record:
    if pairs := words(cloud_options.pop("rates", None)):
        cloud_options["rates"] = dict(map(_rate, pairs))
    Backend("any", **cloud_options)  # which checks them, though no device may need them
    return cloud_options


def _rate(text: str) -> tuple[str, float]:
    name, _, dollars = text.partition("=")
    try:
        return name.strip().replace("-", "_"), float(dollars.strip().removeprefix("$"))
    except ValueError:
        raise TSPError(f"--rate takes NAME=DOLLARS, such as shot=0.08; got {text!r}.") from None


FileHints = Annotated[
    Record,
    OptionGroup(
        {k: flag(str | None, f"{help} [default: detected]") for k, help in _OF_A_FILE.items()}
    ),
]
EncodingOptions = Annotated[Record, OptionGroup(_OF_SOME_ENCODINGS, _with_numbers)]
CloudFlags = Annotated[CloudOptions, OptionGroup(_OF_A_CLOUD, _checked_cloud_options)]


_A_LIST = ". A list with commas tries each. "


def encoding_names(default: str) -> OptionInfo:
    """Make the flag that takes several encodings."""
    return Option(help=f"Some of {', '.join(ENCODINGS)}; or module:Class. [default: {default}]")


def algorithm_flags(*kinds: type[Settings], without: Collection[str] = ()) -> OptionGroup:
    """Make a flag for each option of these algorithms, as `Settings.from_options` takes it."""
    flags = {}
    for kind in kinds:
        for name, option in kind.options().items():
            if not option.help or name in without:
                continue
            text = str if option.flag in (list, tuple) else option.flag
            usual = getattr(kind, name, None)
            if len(kinds) == 1:
                flags[name] = flag(text | None, option.help, default=usual)
                continue
            # A flag of several algorithms stays unset, as one of them may refuse it.
            help = option.help if usual is None else f"{option.help} [default: {usual}]"
            if name in METHODS:
                flags[name] = flag(list[str] | None, help.replace(". ", _A_LIST, 1))
            else:
                flags[name] = flag(text | None, help)
    return OptionGroup(flags, _parsed)


def _parsed(options: Record) -> Record:
    for name, text in options.items():
        if isinstance(text, list):
            several = words(text)
            options[name] = several[0] if len(several) == 1 else several
        elif OPTIONS[name].flag is tuple:
            options[name] = numbers(f"--{name.replace('_', '-')}", text)
        elif OPTIONS[name].flag is list and "," in text:
            options[name] = [word.strip() for word in text.split(",")]
    return import_references(options, PARTS, Path())


def numbers(flag: str, text: str | None) -> Penalty | None:
    """Read one number, or two with a comma between."""
    if text is None:
        return None
    try:
        values = tuple(map(float, text.split(",", 1)))
    except ValueError:
        raise TSPError(
            f"{flag} takes a number, or two with a comma between; got {text!r}."
        ) from None
    return values[0] if len(values) == 1 else values


def read_problem(source: str, as_json: bool, hints: Record) -> Problem:
    """Load a problem and say how it was understood."""
    problem = load(source, **hints)
    say_what_was_read(problem, as_json)
    return problem


def say_what_was_read(problem: Problem, as_json: bool) -> None:
    (remark if as_json else say)(f"Read {problem.name}: {problem.summary}")
