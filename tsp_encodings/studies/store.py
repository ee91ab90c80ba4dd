"""A study's folder: study.json lists the runs, and runs/ has a record for each finished one."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tsp_encodings import storage
from tsp_encodings.errors import TSPError

if TYPE_CHECKING:
    from tsp_encodings.studies.task import Task


@dataclass(frozen=True)
class Run:
    """A run's place in its study, with its outcome, or None if it is not finished."""

    name: str
    task: dict[str, Any]
    labels: dict[str, Any]
    outcome: dict[str, Any] | None


@dataclass(frozen=True)
class Store:
    folder: Path

    @property
    def manifest(self) -> Path:
        return self.folder / "study.json"

    def begin(self, tasks: Sequence["Task"]) -> None:
        """List the study's runs. Records of other runs stay, in case they are wanted again."""
        storage.check_writable(self.folder)
        if self.manifest.exists():
            if not storage.is_document(self.manifest) and not (self.folder / "runs").is_dir():
                raise TSPError(f"{self.manifest} is not a study's. Choose another folder.")
            storage.read_unless_damaged(self.manifest, "study")
        storage.remove_drafts(self.folder)
        storage.remove_drafts(self.folder / "runs")
        runs = [{"name": t.name, "task": t.description, "labels": t.labels} for t in tasks]
        storage.write_atomic(self.manifest, storage.to_json(storage.stamp("study", {"runs": runs})))

    def outcome(self, name: str) -> dict[str, Any] | None:
        """The stored outcome; None if there is none, or if its record is damaged."""
        return storage.read_record(self.folder / "runs", name, "run")

    def save(self, task: "Task", outcome: dict[str, Any]) -> None:
        storage.write_record(self.folder / "runs", task.name, "run", outcome, task=task.description)

    def runs(self) -> list[Run]:
        if not self.manifest.exists():
            raise TSPError(f"{self.folder} holds no study.json. Give the folder of a study.")
        try:
            listed = storage.read_document(self.manifest, "study")["runs"]
            return [Run(**entry, outcome=self.outcome(entry["name"])) for entry in listed]
        except (KeyError, TypeError):
            raise TSPError(f"{self.manifest} is damaged. Run the study again to mend it.") from None
