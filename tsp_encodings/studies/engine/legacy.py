"""The runs in a study's folder that an earlier release stored under other names."""

import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import numpy as np

from tsp_encodings.algorithms.naming import NOT_IN_A_PAID_NAME
from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.devices.adapters.registry import adapter_for
from tsp_encodings.devices.backend import without_logistics
from tsp_encodings.devices.legacy import (
    earlier_format,
    earlier_identities,
    warn_of_hidden_noise,
)
from tsp_encodings.errors import TSPError
from tsp_encodings.problems.problem import Problem, problem_from_record, problem_record
from tsp_encodings.results.legacy import kept_only_its_prepared_shot, may_have_kept_an_early_state
from tsp_encodings.storage import documents
from tsp_encodings.storage.documents import Json, Record, plain
from tsp_encodings.storage.fingerprint import is_known_by_name
from tsp_encodings.storage.hashing import name_of
from tsp_encodings.studies.engine.problems import all_but_equal
from tsp_encodings.studies.engine.task import Outcome, Task, setup_name


class OlderRuns:
    """The runs that an earlier release stored, whose files are never changed or removed.

    Format 1 hashed the distances to their last bit, so its runs are found by their descriptions.
    Format 2 left the code of a user's own parts out of a run's name. Formats 2 and 3 put
    options into it that change no job.
    """

    def __init__(self, study: Path) -> None:
        self._folder, self._manifest = study / "runs", study / "study.json"

    def problem_like(self, problem: Problem) -> Problem | None:
        """Return the problem as a result of the folder holds it."""
        stored = map(problem_from_record, self._problems.get(problem.name, {}).values())
        return next((each for each in stored if all_but_equal(problem, each)), None)

    def outcome(self, task: Task) -> Outcome | None:
        device = task.setup.device
        recorded, own = task.setup.identity_on(earlier_identities(device)[3] if device else None)
        name = task.name_under(setup_name(recorded, own))
        if (
            name != task.name
            and name in self._listed
            and earlier_format(self._folder / f"{name}.json")
        ):
            if device and adapter_for(device, 1).hid_its_noise:
                warn_of_hidden_noise(device, self._folder.parent)
            return documents.read_record(self._folder, name, "run")
        if own and all(map(is_known_by_name, own)):
            name = task.name_under(recorded)
            if name in self._listed and (
                outcome := documents.read_record(self._folder, name, "run")
            ):
                return outcome
        exact = _format_1_name(task) if self._names else None
        for name, outcome in sorted(self._like(task), key=lambda found: found[0] != exact):
            with suppress(TSPError):  # it cannot run today, and will say why
                if today := task.setup.procedure.upgraded(task, outcome, name == exact):
                    return today
        return None

    def holds(self, task: Task) -> bool:
        """Tell whether this very run is there, usable or not."""
        return any(name == _format_1_name(task) for name, _ in self._like(task))

    def warn_of_outdated(self, outcomes: Mapping[Task, Outcome | None]) -> None:
        if count := sum(_is_outdated(task, each) for task, each in outcomes.items() if each):
            warnings.warn(
                f"{count} runs in {self._folder.parent} are of format 1, and had other defaults "
                "for their device than new runs have. They are kept, since they may have been paid "
                "for. To compare like with like, use another folder.",
                stacklevel=2,
            )
        prepared = sum(
            kept_only_its_prepared_shot(outcome, task.setup.settings.get("training", {}))
            for task, outcome in outcomes.items()
            if outcome
        )
        if prepared:
            warnings.warn(
                f"{prepared} runs in {self._folder.parent} are of an earlier release, which kept "
                "only their best shot, prepared again, and not the circuit that they trained. To "
                "measure that too, move runs/ out of the folder; paid jobs are then replayed.",
                stacklevel=2,
            )

    def warn_of_older_training(self, outcomes: Mapping[Task, Outcome | None]) -> None:
        """Warn of kept VQE runs that would be trained, or laid on their chip, otherwise today."""
        older = {task: each for task, each in outcomes.items() if each and self._is_older(task)}
        if count := sum(map(_was_paid_under_other_defaults, older)):
            warnings.warn(
                f"{count} runs in {self._folder.parent} are of an earlier release, whose registers "
                "had no patches and whose optimiser did not allow for noise. They are kept, since "
                "they may have been paid for. To compare like with like, use another folder.",
                stacklevel=2,
            )

        def is_early(task: Task) -> bool:
            settings = task.setup.settings
            return may_have_kept_an_early_state(older[task], settings.get("training", settings))

        if count := sum(map(is_early, older)):
            warnings.warn(
                f"{count} VQE runs in {self._folder.parent} are of an earlier release, and ended "
                "on a mostly invalid state, which new runs would finish. To compare like with "
                "like, use another folder.",
                stacklevel=2,
            )

    def _is_older(self, task: Task) -> bool:
        """Tell whether a finished run is of a format before 4. It may still have an older name."""
        file = self._folder / f"{task.name}.json"
        return not file.exists() or documents.format_of(file) in (1, 2, 3)

    @cached_property
    def _listed(self) -> list[str]:
        """Once this release has resumed the study, its list has today's names alone."""
        manifest = documents.read_unless_damaged(self._manifest, "study") or {}
        return [entry.get("name") for entry in manifest.get("runs", ())]

    def _like(self, task: Task) -> Iterator[tuple[str, Outcome]]:
        if not self._names:
            return
        for name in self._names.get(_label(task.description), ()):
            if outcome := documents.read_record(self._folder, name, "run"):
                yield name, outcome

    @cached_property
    def _names(self) -> dict[str, list[str]]:
        names = defaultdict(list)
        for name, record in self._records():
            names[_label(record.get("task") or {})].append(name)
        return names

    @cached_property
    def _problems(self) -> dict[str, Record]:
        problems: dict[str, Record] = defaultdict(dict)
        for name, record in self._records():
            outcome = record.get("outcome") or {}
            if record.get("checksum") == documents.digest([name, outcome]) and "problem" in outcome:
                problem = outcome["problem"]
                problems[problem["name"]][documents.digest(problem)] = problem
        return problems

    def _records(self) -> Iterator[tuple[str, Record]]:
        for file in sorted(self._folder.glob("*.json")):
            is_older = documents.format_of(file) == 1
            if is_older and (record := documents.read_unless_damaged(file, "run")):
                yield file.stem, record


def _label(description: Record) -> str:
    """Name a run without what has no bearing on it, and what format 1 did not note."""
    if device := description.get("device"):
        options = without_logistics(device["options"])
        options.pop("debiasing", None)
        description = description | {"device": device | {"options": options}}
    return name_of(description)


def _format_1_name(task: Task) -> str:
    return documents.digest(
        [task.description, documents.digest(problem_record(task.setup.problem))]
    )


def _was_paid_under_other_defaults(task: Task) -> bool:
    setup = task.setup
    if not (setup.device_info and setup.device_info.cloud):
        return False
    with warnings.catch_warnings(action="ignore"):
        return not setup.procedure.plan(setup).record().keys().isdisjoint(NOT_IN_A_PAID_NAME)


def _is_outdated(task: Task, outcome: Outcome) -> bool:
    """Whether the outcome is sound, but was made with a default that has changed since."""
    if outcome.get("format_version") != 1:
        return False
    if (device := task.setup.device_info) and (device.has_chip or device.cloud):
        return True
    return task.setup.procedure.keeps_outdated(task.setup)


def upgraded_result(task: Task, plan: Plan, outcome: Outcome, same_problem: bool) -> Outcome | None:
    """Return a result of format 1, if it had this problem and these settings."""
    stored = problem_from_record(outcome["problem"])
    if not (same_problem or all_but_equal(task.setup.problem, stored)):
        return None
    if plan.device.cloud:  # it was paid for, whatever the defaults are now
        return outcome
    now, then = plain(plan.record()), outcome["settings"]
    same = all(_close(value, then.get(key)) for key, value in now.items())
    return outcome if same and plan.device.name == outcome["device"] else None


def _close(a: Json, b: Json) -> bool:
    numbers = all(isinstance(each, float | list) for each in (a, b)) and np.shape(a) == np.shape(b)
    return bool(np.allclose(a, b, rtol=1e-9, atol=0) if numbers else a == b)
