"""The runs in a study's folder that an earlier release stored."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tsp_encodings.algorithms.methods import BASE_VERSION
from tsp_encodings.algorithms.naming import NOT_IN_A_PAID_NAME
from tsp_encodings.devices.adapters.registry import adapter_for
from tsp_encodings.devices.backend import without_transport_options
from tsp_encodings.devices.legacy import (
    NOT_SHARPENED,
    asks_for_sharpening,
    earlier_format,
    earlier_identities,
    warn_of_hidden_noise,
)
from tsp_encodings.errors import TSPError
from tsp_encodings.problems.problem import Problem, problem_from_record, problem_record
from tsp_encodings.results.legacy import (
    kept_only_its_prepared_shot,
    prepared_its_best_shot,
    with_todays_uniform_tours,
)
from tsp_encodings.storage import documents
from tsp_encodings.storage.documents import Json, Record, to_jsonable
from tsp_encodings.storage.fingerprint import is_known_by_name
from tsp_encodings.storage.hashing import content_hash
from tsp_encodings.studies.engine.problems import all_but_equal
from tsp_encodings.studies.engine.stored_run import StoredRun
from tsp_encodings.studies.engine.task import Outcome, Task, run_name, setup_name

_FEW_VALID = 0.5
_ELSEWHERE = "To compare like with like, use another folder."
_OTHER_DEVICE_DEFAULTS = (
    "are of format 1, and had other defaults for their device than new runs have. They are kept, "
    f"since they may have been paid for. {_ELSEWHERE}"
)
_ONLY_PREPARED = (
    "are of an earlier release, which kept only their best shot, prepared again, and not the "
    "circuit that they trained. To measure that too, move runs/ out of the folder; paid jobs are "
    "then replayed."
)
_NO_PATCHES = (
    "are of an earlier release, whose registers had no patches and whose optimiser did not allow "
    f"for noise. They are kept, since they may have been paid for. {_ELSEWHERE}"
)
_UNFINISHED = (
    "are VQE runs of an earlier release, and ended on a mostly invalid state, which new runs would "
    f"finish. {_ELSEWHERE}"
)


class OlderKind(NamedTuple):
    """How the stored runs of one procedure are brought to today's format.

    Attributes:
        from_format_1: gives today's form of a task's outcome, or None if the run would differ now.
            Its last argument tells whether the old name proves that it had this problem. If not,
            its measures must.
        with_todays_keys: completes an outcome, given the run's description.
    """

    from_format_1: Callable[[Task, Outcome, bool], Outcome | None]
    with_todays_keys: Callable[[Outcome, Record], Outcome] = lambda outcome, description: outcome


class OlderRuns:
    """The runs that an earlier release stored, whose files are never changed or removed.

    Format 1 hashed the distances to their last bit, so its runs are found by their descriptions.
    Format 2 left the code of a user's own parts out of a run's name. Formats 2 and 3 put
    options into it that change no job.
    """

    def __init__(self, study: Path, kinds: Mapping[str, OlderKind]) -> None:
        self._kinds = kinds
        self._folder, self._manifest = study / "runs", study / "study.json"

    def problem_like(self, problem: Problem) -> Problem | None:
        """Return the problem as a result of the folder holds it."""
        stored = map(problem_from_record, self._problems.get(problem.name, {}).values())
        return next((each for each in stored if all_but_equal(problem, each)), None)

    def as_listed(self, name: str, description: Record) -> Outcome | None:
        """Return the outcome of this name, with the keys of today's."""
        outcome = documents.read_record(self._folder, name, "run")
        return outcome and self._with_todays_keys(outcome, description)

    def upgraded(self, task: Task) -> StoredRun | None:
        """Return what an earlier release stored for this run, unless it must be made again."""
        file = self._folder / f"{task.name}.json"
        outcome = documents.read_record(self._folder, task.name, "run")
        is_of_format_4 = bool(outcome) and documents.format_of(file) == 4
        if not (outcome := outcome or self._find_under_older_name(task)):
            return None
        caveats = tuple(_caveats(task, outcome, is_of_format_4))
        outcome = self._with_todays_keys(outcome, task.description)
        outcome = with_todays_uniform_tours(outcome, task.setup.problem)
        return StoredRun(outcome, BASE_VERSION, caveats)

    def holds(self, task: Task) -> bool:
        """Tell whether format 1 stored this very run, usable or not."""
        return any(name == _format_1_name(task) for name, _ in self._like(task))

    def _kind(self, description: Record) -> OlderKind:
        return self._kinds.get(description["procedure"], OlderKind(_result_of_format_1))

    def _with_todays_keys(self, outcome: Outcome, description: Record) -> Outcome:
        if "reason" in outcome:
            return outcome
        return self._kind(description).with_todays_keys(outcome, description)

    def _find_under_older_name(self, task: Task) -> Outcome | None:
        device = task.setup.device
        facts, own = task.setup.facts
        recorded = content_hash([*facts, earlier_identities(device)[3] if device else None])
        name = run_name(setup_name(recorded, own), task)
        is_listed = name != task.name and name in self._listed
        if is_listed and earlier_format(self._folder / f"{name}.json"):
            if device:
                warn_of_hidden_noise(adapter_for(device, 1), self._folder.parent)
            return documents.read_record(self._folder, name, "run")
        name = run_name(recorded, task)
        is_listed = bool(own) and all(map(is_known_by_name, own)) and name in self._listed
        if is_listed and (outcome := documents.read_record(self._folder, name, "run")):
            return outcome
        exact = _format_1_name(task) if self._names else None
        for name, outcome in sorted(self._like(task), key=lambda found: found[0] != exact):
            with suppress(TSPError):  # it cannot run today, and will say why
                upgrade = self._kind(task.description).from_format_1
                if today := upgrade(task, outcome, name == exact):
                    return today
        return None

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
        options = without_transport_options(device["options"])
        options.pop("debiasing", None)
        description = description | {"device": device | {"options": options}}
    return content_hash(description)


def _format_1_name(task: Task) -> str:
    return documents.digest(
        [task.description, documents.digest(problem_record(task.setup.problem))]
    )


def _caveats(task: Task, outcome: Outcome, is_of_format_4: bool) -> Iterator[str]:
    """Yield each way in which a run of a format before 4 differs from a new one."""
    if "reason" in outcome:
        return
    settings = task.setup.settings
    if _had_other_device_defaults(task, outcome):
        yield _OTHER_DEVICE_DEFAULTS
    if kept_only_its_prepared_shot(outcome, settings.get("training", {})):
        yield _ONLY_PREPARED
    if task.setup.device and asks_for_sharpening(adapter_for(task.setup.device, 1)):
        yield f"have shots that {NOT_SHARPENED}"
    if is_of_format_4:
        return
    is_paid = task.setup.device_info and task.setup.device_info.cloud
    if is_paid and _record_of(task).keys() & NOT_IN_A_PAID_NAME:
        yield _NO_PATCHES
    if _may_have_kept_an_early_state(outcome, settings.get("training", settings)):
        yield _UNFINISHED


def _record_of(task: Task) -> Record:
    with warnings.catch_warnings(action="ignore"):
        return task.setup.procedure.plan(task.setup).record()


def _had_other_device_defaults(task: Task, outcome: Outcome) -> bool:
    if outcome.get("format_version") != 1:
        return False
    if (device := task.setup.device_info) and (device.has_chip or device.cloud):
        return True
    return task.setup.procedure.name == "row" and "fisher" in _record_of(task)


def _may_have_kept_an_early_state(outcome: Outcome, settings: Record) -> bool:
    """Tell whether a VQE run ended on a state that is now finished."""
    used = {**settings, **outcome.get("settings", {})}
    feasible = (outcome.get("noiseless") or outcome)["p_feasible"]
    at_the_end = feasible[-1] if isinstance(feasible, list) else feasible
    usual = "natural"
    is_natural = used.get("optimizer", usual) == usual and not prepared_its_best_shot(used)
    is_vqe = "budget" in used and "levels" not in used
    return is_vqe and is_natural and not used.get("repair") and 0 < at_the_end < _FEW_VALID


def _result_of_format_1(task: Task, outcome: Outcome, same_problem: bool) -> Outcome | None:
    """Return the result, if it had this problem and these settings."""
    plan = task.setup.procedure.plan(task.setup, task.seed)
    stored = problem_from_record(outcome["problem"])
    if not (same_problem or all_but_equal(task.setup.problem, stored)):
        return None
    if plan.device.cloud:  # it was paid for, whatever the defaults are now
        return outcome
    now, then = to_jsonable(plan.record()), outcome["settings"]
    same = all(_close(value, then.get(key)) for key, value in now.items())
    return outcome if same and plan.device.name == outcome["device"] else None


def _close(a: Json, b: Json) -> bool:
    numbers = all(isinstance(each, float | list) for each in (a, b)) and np.shape(a) == np.shape(b)
    return bool(np.allclose(a, b, rtol=1e-9, atol=0) if numbers else a == b)
