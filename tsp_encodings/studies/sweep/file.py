"""Study files: TOML in, tasks out."""

import re
import tomllib
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import NamedTuple

from tsp_encodings.algorithms.options import PARTS, SETTINGS
from tsp_encodings.algorithms.qaoa.settings import QAOASettings
from tsp_encodings.devices.backend import Backend
from tsp_encodings.devices.cap import Cap
from tsp_encodings.errors import TooLargeError, TSPError, check_choice, check_int
from tsp_encodings.problems.loading import load
from tsp_encodings.problems.problem import Problem
from tsp_encodings.problems.readers.hints import OF_FILES
from tsp_encodings.problems.readers.text import decode
from tsp_encodings.storage.documents import Json, Record
from tsp_encodings.storage.user_code import import_references
from tsp_encodings.studies.comparison.settings import ComparisonSettings
from tsp_encodings.studies.engine.encoding_choice import (
    each_method,
    encoding_choices,
)
from tsp_encodings.studies.engine.solving import SOLVING
from tsp_encodings.studies.engine.task import Setup, Task, with_setups
from tsp_encodings.studies.feasibility.settings import CURVE_OPTIONS, FeasibilitySettings
from tsp_encodings.tables import with_options
from tsp_encodings.widths import inches

_CROSSED = ("problems", "encodings", "algorithms", "levels", "devices", "seeds")
_CLOUD_OPTIONS = ("max_cost", "max_seconds", "rates")  # of all devices, or of one
_SHARED = ("shots", "budget")
MAX_RUNS = 1_000_000

Sources = dict[Problem, str]  # each problem as the file gives it


class FigureSettings(NamedTuple):
    """How a study's figures are saved: the keys of its table [figure]."""

    width: float | None = None  # in inches
    format: str = "png"


def read_study(path: Path) -> list[Task]:
    """Return every run that the file asks for, once. Paths in it are relative to the file."""
    with _document(path) as document:
        _figure_settings(document.pop("figure", {}))
        cloud_options = {key: document.pop(key) for key in _CLOUD_OPTIONS if key in document}
        Backend("any", **cloud_options)  # which checks them
        tables = _listed(document.pop("feasibility")) if "feasibility" in document else []
        compared = document.pop("compare", None)
        sources: Sources = {}
        has_no_table = not tables and compared is None
        tasks = _crossed(document, path.parent, sources) if document or has_no_table else []
        if compared is not None:
            tasks += _comparison(compared, path.parent, sources).tasks()
        experiments = [_feasibility(table, path.parent, sources) for table in tables]
        if len({repr(each.x_axis) for each in experiments}) > 1:
            raise TSPError("A study's curves share one figure. Give each table the same x_axis.")
        for each in experiments:
            tasks += each.tasks()
    tasks = (
        with_setups(tasks, partial(_with_cloud_options, cloud_options)) if cloud_options else tasks
    )
    return _told_apart(list(dict.fromkeys(tasks)), sources)


def _with_cloud_options(cloud_options: Record, setup: Setup) -> Setup:
    """Give the setup's device the file's terms. Of two caps the lower holds, and its own rates."""
    if (device := setup.device) is None:
        return setup
    shared = Cap(cloud_options.get("max_seconds"), cloud_options.get("max_cost"))
    cap = Cap.lowest([shared, Cap(device.max_seconds, device.max_cost)])
    rates = device.rates or cloud_options.get("rates")
    return replace(setup, device=replace(device, rates=rates, **cap._asdict()))


def read_figure_settings(path: Path) -> FigureSettings:
    """Return what the file says of its figures."""
    with _document(path) as document:
        return _figure_settings(document.get("figure", {}))


def _figure_settings(table: object) -> FigureSettings:
    if not isinstance(table, dict):
        raise TSPError("figure must be a table. Write [figure] on a line of its own.")
    _check_keys(table, FigureSettings._fields, "figure key")
    format = check_choice("figure format", table.get("format", "png"), ("png", "svg", "pdf"))
    return FigureSettings(inches(table.get("width")), format)


@contextmanager
def _document(path: Path) -> Iterator[Record]:
    """Yield the file's keys, and put its name before any error in them."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise TSPError(f"Cannot read {path}: {error.strerror}. Give a study's TOML file.") from None
    try:
        document = _parse(decode(data)[0])
        _check_keys(
            document,
            [*_CROSSED, *_SHARED, *_CLOUD_OPTIONS, "feasibility", "compare", "figure"],
            "key",
        )
        yield document
    except TSPError as error:
        raise TSPError(f"{path}: {error}") from None


def _parse(text: str) -> Record:
    """Parse a study's TOML.

    Word processors leave no-break spaces between keys and values; those count as spaces.
    """
    try:
        return tomllib.loads(
            re.sub(r"(?m)^([^\"'\n]*)", lambda plain: plain[1].replace("\xa0", " "), text)
        )
    except (ValueError, RecursionError) as error:
        curly = " Use straight quotes." if re.search("[“”‘’]", text) else ""
        raise TSPError(f"This is not valid TOML: {error}. Mend that line.{curly}") from None


def _crossed(document: Record, folder: Path, sources: Sources) -> list[Task]:
    if "problems" not in document:
        raise TSPError('There are no problems. Add a line such as: problems = ["random:5:0"]')
    problems = [_problem(entry, folder, sources) for entry in _listed(document["problems"])]
    tables = [_named(entry) for entry in _listed(document.get("encodings", "hobo"))]
    encodings = encoding_choices(tables, (), folder)
    devices = [_backend_in(entry) for entry in _listed(document.get("devices", [None]))]
    seeds = [check_int("seeds", seed, 0) for seed in _listed(document.get("seeds", 0))]
    algorithms = _algorithms(document, folder)
    if len(problems) * len(encodings) * len(algorithms) * len(devices) * len(seeds) > MAX_RUNS:
        raise TSPError(f"The study has over {MAX_RUNS:,} runs. Split it.")
    for problem, encoding in product(problems, encodings):
        encoding.build(problem)
    setups = [
        Setup(SOLVING[name], problem, encoding, settings, device)
        for problem, encoding, (name, settings), device in product(
            problems, encodings, algorithms, devices
        )
    ]
    for _, settings in algorithms:
        _check_can_run([setup for setup in setups if setup.settings is settings])
    return [Task(setup, seed) for setup in setups for seed in seeds]


def _check_can_run(setups: list[Setup]) -> None:
    """Refuse an algorithm's settings if they suit none of the file's problems and encodings.

    A run that is only too large, or that alone does not suit them, fails by itself later.
    """
    errors = []
    for setup in sorted(setups, key=lambda setup: setup.problem.n_cities):
        try:
            with warnings.catch_warnings(action="ignore"):  # they come when it runs
                setup.procedure.plan(setup).schedule  # noqa: B018
        except TooLargeError:
            return
        except TSPError as error:
            errors.append(error)
        else:
            return
    raise errors[0]


def _algorithms(document: Record, folder: Path) -> list[tuple[str, Record]]:
    """Return each algorithm with its settings, and QAOA once for each number of levels."""
    variants, unused = [], document.keys() & {"levels", *_SHARED}
    for entry in map(_named, _listed(document.get("algorithms", "qaoa"))):
        name = check_choice("algorithm", entry.pop("name"), SETTINGS)
        known = sorted(SETTINGS[name].options())
        _check_keys(entry, known, f"{name} setting")
        takes = {"levels", "shots"} if "levels" in known else {"budget"}
        takes |= {"budget"} if entry.get("train") == "shots" else set()
        inherited = {key: document[key] for key in sorted(takes & document.keys() - entry.keys())}
        unused -= inherited.keys()
        settings = inherited | import_references(entry, PARTS, folder)
        for each, _ in each_method(settings):
            if "levels" in known:
                counts = _listed(each.get("levels", QAOASettings.levels))
                variants += [(name, each | {"levels": count}) for count in counts]
            else:
                variants.append((name, each))
    for key in sorted(unused):
        raise TSPError(f"No algorithm of the study uses the top-level {key}. Remove it.")
    for name, settings in variants:
        SETTINGS[name].from_options(settings)  # which checks them
    return variants


def _feasibility(table: object, folder: Path, sources: Sources) -> FeasibilitySettings:
    if not isinstance(table, dict):
        raise TSPError("feasibility must be a table. Write [[feasibility]] on a line of its own.")
    keys = [field.name for field in fields(FeasibilitySettings) if field.name != "options"]
    _check_keys(table, [*keys, *CURVE_OPTIONS], "feasibility key")
    return FeasibilitySettings(**_arguments(table, keys, folder, sources))


def _comparison(table: object, folder: Path, sources: Sources) -> ComparisonSettings:
    if not isinstance(table, dict):
        raise TSPError("compare must be one table. Write [compare] on a line of its own.")
    keys = [field.name for field in fields(ComparisonSettings) if field.name != "options"]
    _check_keys(table, [*keys, "mixer", *CURVE_OPTIONS], "compare key")
    return ComparisonSettings(**_arguments(table, keys, folder, sources))


def _arguments(table: Record, keys: Collection[str], folder: Path, sources: Sources) -> Record:
    """Return an experiment's table as arguments. All but these keys are its algorithm's options."""
    table = import_references(table, PARTS, folder)
    table["options"] = {key: table.pop(key) for key in sorted(table.keys() - keys)}
    if "device" in table:
        table["device"] = [_backend_in(entry) for entry in _listed(table["device"])]
    if "problem" in table:
        table["problem"] = _problem(table["problem"], folder, sources)
    if "encodings" in table:
        table["encodings"] = encoding_choices(table["encodings"], (), folder)
    return table


def _problem(entry: object, folder: Path, sources: Sources) -> Problem:
    hints = _named(entry, "file")
    _check_keys(hints, ["file", *OF_FILES], "problem key")
    source = hints.pop("file")
    problem = load(folder / source if (folder / source).is_file() else source, **hints)
    sources[problem] = with_options(source, hints)
    return problem


def _told_apart(tasks: list[Task], sources: Sources) -> list[Task]:
    """Return the tasks, with a label of its own for each problem.

    Different problems of one name, such as a/dist.csv and b/dist.csv, go by their paths.
    """
    contents: dict[str, set[str]] = {}
    for setup in (task.setup for task in tasks):
        contents.setdefault(setup.problem.name, set()).add(setup.problem_name)

    def labelled(task: Task) -> Task:
        if task.setup.problem not in sources or len(contents[task.setup.problem.name]) == 1:
            return task
        keys = ["problem", *(task.labels.keys() & {"weights"})]
        return replace(task, labels=task.labels | dict.fromkeys(keys, sources[task.setup.problem]))

    return list(map(labelled, tasks))


def _backend_in(entry: object) -> Backend | None:
    if entry is None:
        return None
    options = _named(entry)
    cloud_options = {key: options.pop(key) for key in _CLOUD_OPTIONS if key in options}
    return Backend(options.pop("name"), options, **cloud_options)


def _named(entry: object, key: str = "name") -> Record:
    """Return a bare name, or a table with a name and options."""
    table = dict(entry) if isinstance(entry, dict) else {key: entry}
    if not isinstance(table.get(key), str):
        raise TSPError(f'Expected a text in quotes, or a table with {key} = "...".')
    return table


def _listed(value: Json) -> list[Json]:
    if value == []:
        raise TSPError("A list is empty, which leaves nothing to run. Fill it or remove it.")
    return value if isinstance(value, list) else [value]


def _check_keys(table: Record, known: Collection[str], what: str) -> None:
    for key in table:
        check_choice(what, key, known)
