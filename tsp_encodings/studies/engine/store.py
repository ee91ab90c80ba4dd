"""A study's folder: study.json lists the runs, and runs/ has a record for each finished one."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from tsp_encodings.errors import TSPError
from tsp_encodings.storage import documents
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.fingerprint import can_look_into
from tsp_encodings.storage.hashing import name_of
from tsp_encodings.studies.engine.legacy import OlderRuns
from tsp_encodings.studies.engine.problems import Problems
from tsp_encodings.studies.engine.task import Outcome, Task, with_setups


@dataclass(frozen=True)
class Run:
    """A run's place in its study, with its outcome, or None if it is not finished."""

    name: str
    task: Record
    labels: Record
    outcome: Outcome | None
    problem: str | None = None  # a hash of its content, if the folder has that

    @classmethod
    def of(cls, task: Task, outcome: Outcome | None = None) -> "Run":
        return cls(task.name, task.description, task.labels, outcome, task.setup.problem_name)


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder, self._manifest, self._runs = folder, folder / "study.json", folder / "runs"
        self._problems = Problems(folder / "problems")
        self._older = OlderRuns(folder)

    def resumed(self, tasks: Sequence[Task]) -> dict[Task, Outcome | None]:
        """Return the tasks on the folder's own distances, and its outcomes. Write nothing."""
        stored = {}
        for problem in dict.fromkeys(task.setup.problem for task in tasks):
            kept = self._problems.find(problem) or self._older.problem_like(problem)
            stored[problem] = replace(problem, distances=kept.distances) if kept else problem
        tasks = with_setups(tasks, lambda setup: replace(setup, problem=stored[setup.problem]))
        found = {task: self._outcome(task.name) or self._older.outcome(task) for task in tasks}
        # What did not fit one machine may fit this one.
        return {task: None if "reason" in (each or ()) else each for task, each in found.items()}

    def begin(self, outcomes: dict[Task, Outcome | None]) -> None:
        """List the study's runs. Records of other runs stay, in case they are wanted again."""
        documents.check_writable(self.folder)
        before = None
        if self._manifest.exists():
            if not documents.is_document(self._manifest) and not self._runs.is_dir():
                raise TSPError(f"{self._manifest} is not a study's. Choose another folder.")
            before = documents.read_unless_damaged(self._manifest, "study")
        self._warn_of_changes([task for task in outcomes if outcomes[task] is None], before or {})
        self._older.warn_of_outdated(outcomes)
        self._older.warn_of_older_training(outcomes)
        for folder in (self.folder, self._runs, self.folder / "problems"):
            documents.remove_drafts(folder)
        for problem in dict.fromkeys(task.setup.problem for task in outcomes):
            self._problems.keep(problem)
        for task, outcome in outcomes.items():
            if outcome and not (self._runs / f"{task.name}.json").exists():  # it had an older name
                self.save(task, outcome)
        runs = [vars(Run.of(task)) for task in outcomes]
        listed = [{key: run[key] for key in run if key != "outcome"} for run in runs]
        documents.write_atomic(
            self._manifest, documents.to_json(documents.stamp("study", {"runs": listed}))
        )

    def save(self, task: Task, outcome: Outcome) -> None:
        documents.write_record(self._runs, task.name, "run", outcome, task=task.description)

    def runs(self) -> list[Run]:
        if not self._manifest.exists():
            raise TSPError(f"{self.folder} holds no study.json. Give the folder of a study.")
        try:
            listed = documents.read_document(self._manifest, "study")["runs"]
            return [Run(**entry, outcome=self._outcome(entry["name"])) for entry in listed]
        except (KeyError, TypeError):
            raise TSPError(
                f"{self._manifest} is damaged. Run the study again to mend it."
            ) from None

    def _outcome(self, name: str) -> Outcome | None:
        return documents.read_record(self._runs, name, "run")

    def _warn_of_changes(self, missing: list[Task], manifest: Record) -> None:
        """Warn where a changed default makes a finished run start again.

        A run that was asked for in the same words, and done, has another name now.
        """
        done = {
            name_of([entry.get("task"), entry.get("problem")]): entry.get("name")
            for entry in manifest.get("runs", ())
            if missing and (self._runs / f"{entry.get('name')}.json").exists()
        }

        def changed(task: Task) -> bool:
            name = done.get(name_of([task.description, task.setup.problem_name]), task.name)
            is_renamed = name != task.name and can_look_into(task.setup.identity[1])
            return is_renamed or self._older.holds(task)

        if count := sum(map(changed, missing)):
            warnings.warn(
                f"{count} finished runs in {self.folder} had other defaults, or other code of "
                "yours, than apply now. They are run again, so that old and new don't mix; the "
                "old records stay in runs/.",
                stacklevel=2,
            )
