"""Study files: TOML in, tasks out."""

import inspect
import re
import tomllib
from collections.abc import Collection
from dataclasses import fields, replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from tsp_encodings.algorithms.qaoa import QAOAPlan
from tsp_encodings.algorithms.vqe import VQEPlan
from tsp_encodings.backends.backend import Backend
from tsp_encodings.errors import TSPError, check_choice, check_int
from tsp_encodings.problems.loading import load
from tsp_encodings.problems.problem import Problem
from tsp_encodings.problems.readers.text import decode
from tsp_encodings.studies import procedures
from tsp_encodings.studies.experiment import Experiment
from tsp_encodings.studies.task import Task, build_encoding

_CROSSED = ("problems", "encodings", "algorithms", "levels", "devices", "seeds")
_SHARED = ("shots", "budget")
_PROCEDURES = {"vqe": procedures.VQE, "qaoa": procedures.QAOA}
_SETTINGS = {
    name: [
        *sorted(
            inspect.signature(plan).parameters.keys() - {"encoding", "device", "params", "seed"}
        ),
        *procedures.OBJECTIVE_KEYS[1:],
    ]
    for name, plan in (("vqe", VQEPlan), ("qaoa", QAOAPlan))
}
_HINTS = ("format", "metric", "decimal", "charset")
MAX_RUNS = 1_000_000


def read_study(path: Path) -> list[Task]:
    """Every run that the file asks for, once. Paths in it are relative to the file."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise TSPError(f"Cannot read {path}: {error.strerror}. Give a study's TOML file.") from None
    try:
        document = _parse(decode(data)[0])
        _check_keys(document, [*_CROSSED, *_SHARED, "feasibility"], "key")
        tables = _listed(document.pop("feasibility")) if "feasibility" in document else []
        tasks = _crossed(document, path.parent) if document or not tables else []
        for table in tables:
            tasks += _experiment(table, path.parent).tasks()
    except TSPError as error:
        raise TSPError(f"{path}: {error}") from None
    return list(dict.fromkeys(tasks))


def _parse(text: str) -> dict[str, Any]:
    """Word processors leave no-break spaces between keys and values; those count as spaces."""
    try:
        return tomllib.loads(
            re.sub(r"(?m)^([^\"'\n]*)", lambda plain: plain[1].replace("\xa0", " "), text)
        )
    except (ValueError, RecursionError) as error:
        curly = " Use straight quotes." if re.search("[“”‘’]", text) else ""
        raise TSPError(f"This is not valid TOML: {error}. Mend that line.{curly}") from None


def _crossed(document: dict[str, Any], folder: Path) -> list[Task]:
    if "problems" not in document:
        raise TSPError('There are no problems. Add a line such as: problems = ["random:5:0"]')
    problems = [_problem(entry, folder) for entry in _listed(document["problems"])]
    encodings = [_named(entry) for entry in _listed(document.get("encodings", "hobo"))]
    devices = [_device(entry) for entry in _listed(document.get("devices", [None]))]
    seeds = [check_int("seeds", seed, 0) for seed in _listed(document.get("seeds", 0))]
    algorithms = _algorithms(document)
    axes: list[list[Any]] = [problems, encodings, algorithms, devices, seeds]
    if np.prod([float(len(axis)) for axis in axes]) > MAX_RUNS:
        raise TSPError(f"The study has over {MAX_RUNS:,} runs. Split it.")
    for problem, encoding in product(problems, encodings):
        build_encoding(problem, encoding)
    return [
        Task(_PROCEDURES[name], problem, encoding, settings, seed, device)
        for problem, encoding, (name, settings), device, seed in product(*axes)
    ]


def _algorithms(document: dict[str, Any]) -> list[tuple[str, dict[str, Any]]]:
    """Each algorithm with its settings, and QAOA once for each number of levels."""
    variants, unused = [], document.keys() & {"levels", *_SHARED}
    for entry in map(_named, _listed(document.get("algorithms", "qaoa"))):
        name = check_choice("algorithm", entry.pop("name"), _PROCEDURES)
        _check_keys(entry, _SETTINGS[name], f"{name} setting")
        takes = {"budget"} if name == "vqe" else {"levels", "shots"}
        takes |= {"budget"} if entry.get("train") == "shots" else set()
        inherited = {key: document[key] for key in sorted(takes & document.keys() - entry.keys())}
        unused -= inherited.keys()
        settings = inherited | entry
        if name == "vqe":
            variants.append((name, settings))
        else:
            counts = _listed(settings.get("levels", 5))
            variants += [(name, settings | {"levels": count}) for count in counts]
    for key in sorted(unused):
        raise TSPError(f"No algorithm of the study uses the top-level {key}. Remove it.")
    # Settings that cannot work even on the smallest problem are faults of the file.
    probe = Task(procedures.VQE, Problem(np.ones((3, 3))), {"name": "qubo"}, {}, 0)
    for name, settings in variants:
        _PROCEDURES[name].bill(replace(probe, settings=settings))
    return variants


def _experiment(table: Any, folder: Path) -> Experiment:
    if not isinstance(table, dict):
        raise TSPError("feasibility must be a table. Write [[feasibility]] on a line of its own.")
    _check_keys(table, [field.name for field in fields(Experiment)], "feasibility key")
    if "problem" in table:
        table = table | {"problem": _problem(table["problem"], folder)}
    return Experiment(**table)


def _problem(entry: Any, folder: Path) -> Problem:
    hints = _named(entry, "file")
    _check_keys(hints, ["file", *_HINTS], "problem key")
    source = hints.pop("file")
    return load(folder / source if (folder / source).is_file() else source, **hints)


def _device(entry: Any) -> Backend | None:
    if entry is None:
        return None
    options = _named(entry)
    return Backend(options.pop("name"), options)


def _named(entry: Any, key: str = "name") -> dict[str, Any]:
    """A bare name, or a table with a name and options."""
    table = dict(entry) if isinstance(entry, dict) else {key: entry}
    if not isinstance(table.get(key), str):
        raise TSPError(f'Expected a text in quotes, or a table with {key} = "...".')
    return table


def _listed(value: Any) -> list[Any]:
    if value == []:
        raise TSPError("A list is empty, which leaves nothing to run. Fill it or remove it.")
    return value if isinstance(value, list) else [value]


def _check_keys(table: dict[str, Any], known: Collection[str], what: str) -> None:
    for key in table:
        check_choice(what, key, known)
