"""A study's folder: study.json lists the runs, and runs/ has a record for each finished one.

The record of an earlier release stays as it is. Its first use puts today's form in runs/upgraded/.
"""

import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from tsp_encodings.algorithms.run_spec import METHODS_VERSION
from tsp_encodings.devices.cloud.ledger import save_calibration, stored_calibrations
from tsp_encodings.devices.job_record import Provenance
from tsp_encodings.errors import TSPError
from tsp_encodings.problems.problem import Problem
from tsp_encodings.storage import documents
from tsp_encodings.storage.documents import Record, to_jsonable
from tsp_encodings.storage.fingerprint import can_look_into
from tsp_encodings.storage.hashing import content_hash
from tsp_encodings.studies.engine.problems import Problems
from tsp_encodings.studies.engine.stored_run import StoredRun
from tsp_encodings.studies.engine.task import Outcome, Task, with_setups
from tsp_encodings.studies.upgrading import OlderRuns, older_runs_in

_LISTED = ("name", "task", "labels", "problem")  # of a run, in study.json
_OLDER_METHODS = (
    "began under an earlier version of our methods, which a new run would not use. They are kept, "
    "since they may have been paid for. To compare like with like, use another folder."
)


@dataclass(frozen=True)
class Run:
    """A run's place in its study, with its outcome, or None if it is not finished."""

    name: str
    task: Record
    labels: Record
    outcome: Outcome | None
    problem: str | None = None  # a hash of its content, if the folder has that
    wasted: Record | None = None  # the records of its jobs, if it has just failed

    @classmethod
    def of(cls, task: Task, outcome: Outcome | None = None, wasted: Record | None = None) -> "Run":
        problem = task.setup.problem_name
        return cls(task.name, task.description, task.labels, outcome, problem, wasted)


def provenance_of_runs(runs: Iterable[Run]) -> Provenance:
    """Return the records of the jobs of these runs, each once."""
    paid = (run.outcome or run.wasted or {} for run in runs)
    return Provenance.of_outcomes(
        each for each in paid if each.get("jobs") or each.get("calibrations")
    )


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder, self._manifest, self._runs = folder, folder / "study.json", folder / "runs"
        self._problems = Problems(folder / "problems")
        self._upgraded = self._runs / "upgraded"
        self.journal = folder / "journal"
        self._calibrations: dict[str, Record] = {}
        self._stored: dict[Task, StoredRun] = {}

    def resume(self, tasks: Sequence[Task]) -> dict[Task, Outcome | None]:
        """Return the tasks on the folder's own distances, and its outcomes. Write nothing."""
        problems = dict.fromkeys(task.setup.problem for task in tasks)
        stored = {problem: self._as_stored(problem) for problem in problems}
        tasks = with_setups(tasks, lambda setup: replace(setup, problem=stored[setup.problem]))
        for task in tasks:
            run = self._read(task.name) or (self._older and self._older.upgraded(task))
            if run and "reason" not in run.outcome:  # what did not fit one machine may fit this one
                self._stored[task] = run
        return dict.fromkeys(tasks) | {task: run.outcome for task, run in self._stored.items()}

    def has_begun(self, tasks: Sequence[Task]) -> bool:
        """Tell whether the folder holds the problem of these tasks, or the outcome of any."""
        is_known = self._problems.find(tasks[0].setup.problem) is not None
        return is_known or any(Store(self.folder).resume(tasks).values())

    def begin(self, outcomes: dict[Task, Outcome | None]) -> None:
        """List the study's runs. Records of other runs stay, in case they are wanted again."""
        documents.check_writable(self.folder)
        before = None
        if self._manifest.exists():
            if not documents.is_document(self._manifest) and not self._runs.is_dir():
                raise TSPError(f"{self._manifest} is not a study's. Choose another folder.")
            before = documents.read_unless_damaged(self._manifest, "study")
        self._warn_of_changes([task for task in outcomes if outcomes[task] is None], before or {})
        self._warn_of_older_methods()
        for folder in (self.folder, self._runs, self._upgraded, self.folder / "problems"):
            documents.remove_drafts(folder)
        for problem in dict.fromkeys(task.setup.problem for task in outcomes):
            self._problems.save(problem)
        for task, run in self._stored.items():
            if (
                not self._is_todays(task.name)
                and not (self._upgraded / f"{task.name}.json").exists()
            ):
                documents.write_record(self._upgraded, task.name, "run", to_jsonable(run._asdict()))
        self.list_runs(outcomes)

    def list_runs(self, tasks: Iterable[Task]) -> None:
        listed = [{key: getattr(Run.of(task), key) for key in _LISTED} for task in tasks]
        documents.write_atomic(
            self._manifest, documents.to_json(documents.stamp("study", {"runs": listed}))
        )

    def save(self, task: Task, outcome: Outcome) -> None:
        """Store a finished run. It names its calibrations, which the folder holds once."""
        if calibrations := outcome.get("calibrations"):
            names = [save_calibration(self.journal, each) for each in calibrations.values()]
            outcome = outcome | {"calibrations": names}
        documents.write_record(self._runs, task.name, "run", outcome, task=task.description)

    def runs(self) -> list[Run]:
        if not self._manifest.exists():
            raise TSPError(f"{self.folder} holds no study.json. Give the folder of a study.")
        try:
            listed = documents.read_document(self._manifest, "study")["runs"]
            return [Run(**entry, outcome=self._outcome(entry)) for entry in listed]
        except (KeyError, TypeError):
            raise TSPError(
                f"{self._manifest} is damaged. Run the study again to mend it."
            ) from None

    @cached_property
    def _older(self) -> OlderRuns | None:
        return older_runs_in(self.folder)

    def _as_stored(self, problem: Problem) -> Problem:
        """Return the problem with the folder's distances, which may differ in their last bits."""
        kept = self._problems.find(problem) or (self._older and self._older.problem_like(problem))
        return replace(problem, distances=kept.distances) if kept else problem

    def _is_todays(self, name: str) -> bool:
        file = self._runs / f"{name}.json"
        return file.exists() and not documents.is_older(file)

    def _has_record(self, name: str) -> bool:
        return any((folder / f"{name}.json").exists() for folder in (self._runs, self._upgraded))

    def _read(self, name: str) -> StoredRun | None:
        """Return the run of this name, if the folder has it in today's form."""
        if self._is_todays(name):
            outcome = documents.read_record(self._runs, name, "run")
            if outcome and outcome.get("calibrations"):
                outcome["calibrations"] = self._calibrations_named(outcome["calibrations"])
            return outcome and StoredRun(outcome, outcome.get("methods_version", METHODS_VERSION))
        upgraded = documents.read_record(self._upgraded, name, "run")
        return upgraded and StoredRun(**upgraded)

    def _calibrations_named(self, names: list[str]) -> dict[str, Record]:
        unread = set(names) - self._calibrations.keys()
        self._calibrations |= stored_calibrations(self.journal, unread)
        return {name: self._calibrations[name] for name in names if name in self._calibrations}

    def _outcome(self, listed: Record) -> Outcome | None:
        if run := self._read(listed["name"]):
            return run.outcome
        return self._older.as_listed(listed["name"], listed["task"]) if self._older else None

    def _warn_of_older_methods(self) -> None:
        """Warn of finished runs that are kept, though a new run would differ."""
        caveats: Counter[str] = Counter()
        for task, run in self._stored.items():
            caveats.update(run.caveats)
            is_older = run.methods_version < METHODS_VERSION and not run.caveats
            if is_older and run.methods_version < task.setup.methods_since:
                caveats[_OLDER_METHODS] += 1
        for caveat, count in caveats.items():
            warnings.warn(f"{count} runs in {self.folder} {caveat}", stacklevel=2)

    def _warn_of_changes(self, missing: list[Task], manifest: Record) -> None:
        """Warn where a changed default makes a finished run start again.

        A run that was asked for in the same words, and done, has another name now.
        """
        done = {
            content_hash([entry.get("task"), entry.get("problem")]): entry.get("name")
            for entry in manifest.get("runs", ())
            if missing and self._has_record(entry.get("name"))
        }

        def changed(task: Task) -> bool:
            name = done.get(content_hash([task.description, task.setup.problem_name]), task.name)
            is_renamed = name != task.name and can_look_into(task.setup.identity[1])
            return is_renamed or bool(self._older and self._older.holds(task))

        if count := sum(map(changed, missing)):
            warnings.warn(
                f"{count} finished runs in {self.folder} had other defaults, or other code of "
                "yours, than apply now. They are run again, so that old and new don't mix; the "
                "old records stay in runs/.",
                stacklevel=2,
            )
