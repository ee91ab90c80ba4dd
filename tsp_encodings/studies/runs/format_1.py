"""The runs in a folder of format 1, whose names hashed the distances to their last bit."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from tsp_encodings import storage
from tsp_encodings.backends.backend import without_logistics
from tsp_encodings.errors import TSPError
from tsp_encodings.identity import name_of
from tsp_encodings.problems.problem import Problem, problem_from_record, problem_record
from tsp_encodings.studies.runs.problems import all_but_equal
from tsp_encodings.studies.runs.task import Outcome, Task


class OlderRuns:
    """They are found by their descriptions. Their files are never changed or removed."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def problem_like(self, problem: Problem) -> Problem | None:
        """The problem as a result of the folder holds it."""
        stored = map(problem_from_record, self._problems.get(problem.name, {}).values())
        return next((each for each in stored if all_but_equal(problem, each)), None)

    def outcome(self, task: Task) -> Outcome | None:
        exact = _name(task) if self._names else None
        for name, outcome in sorted(self._like(task), key=lambda found: found[0] != exact):
            with suppress(TSPError):  # it cannot run today, and will say why
                if upgraded := task.procedure.upgrade(task, outcome, name == exact):
                    return upgraded
        return None

    def holds(self, task: Task) -> bool:
        """Whether this very run is there, usable or not."""
        return any(name == _name(task) for name, _ in self._like(task))

    def _like(self, task: Task) -> Iterator[tuple[str, Outcome]]:
        for name in self._names.get(_label(task.description), ()) if self._names else ():
            if outcome := storage.read_record(self._folder, name, "run"):
                yield name, outcome

    @cached_property
    def _names(self) -> dict[str, list[str]]:
        names = defaultdict(list)
        for name, record in self._records():
            names[_label(record.get("task") or {})].append(name)
        return names

    @cached_property
    def _problems(self) -> dict[str, dict[str, Any]]:
        problems: dict[str, dict[str, Any]] = defaultdict(dict)
        for name, record in self._records():
            outcome = record.get("outcome") or {}
            if record.get("checksum") == storage.digest([name, outcome]) and "problem" in outcome:
                problem = outcome["problem"]
                problems[problem["name"]][storage.digest(problem)] = problem
        return problems

    def _records(self) -> Iterator[tuple[str, dict[str, Any]]]:
        for file in sorted(self._folder.glob("*.json")):
            with file.open("rb") as opened:
                is_older = re.search(rb'"format_version": 1\b', opened.read(64))
            if is_older and (record := storage.read_unless_damaged(file, "run")):
                yield file.stem, record


def _label(description: dict[str, Any]) -> str:
    """Without what has no bearing on a run, and what format 1 did not note."""
    if device := description.get("device"):
        options = without_logistics(device["options"])
        options.pop("debiasing", None)
        description = description | {"device": device | {"options": options}}
    return name_of(description)


def _name(task: Task) -> str:
    return storage.digest([task.description, _exact_digest(task.problem)])


@lru_cache(maxsize=256)
def _exact_digest(problem: Problem) -> str:
    return storage.digest(problem_record(problem))
