"""The counts of every job, kept as it returns."""

from dataclasses import dataclass
from pathlib import Path

from tsp_encodings import storage
from tsp_encodings.backends.counts import Counts


@dataclass(frozen=True)
class Journal:
    """A run is determined by its seed and its counts, so replaying these resumes it exactly."""

    folder: Path

    def read(self, job: str) -> list[Counts | None] | None:
        stored = storage.read_record(self.folder, job, "job")
        return None if stored is None else [each and Counts.from_mapping(each) for each in stored]

    def write(self, job: str, results: list[Counts | None]) -> None:
        storage.write_record(
            self.folder, job, "job", [each and each.to_mapping() for each in results]
        )
