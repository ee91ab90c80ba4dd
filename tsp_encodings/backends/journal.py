"""The counts of every job, kept as it returns."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tsp_encodings import identity, storage
from tsp_encodings.backends.counts import Counts
from tsp_encodings.circuits.gates import Gate
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.own import recordable

_RADIANS = 1e-6  # far below what a device resolves, and far above what processors differ by
_ULPS = 8  # by which a default penalty may have differed where a format 1 journal was written


class Job(NamedTuple):
    circuits: Sequence[list[Gate]]
    shots: int
    seed: int
    qubits: tuple[int, ...]  # if we chose them


class Journal:
    """A run is determined by its seed and its counts, so replaying these resumes it exactly."""

    def __init__(self, folder: Path, device: str, encoding: Encoding) -> None:
        self.folder, self._device, self._encoding = folder, device, encoding
        self._shelf = identity.Shelf(folder, _RADIANS, 1e-12)

    def name(self, job: Job) -> str:
        """The name under which this job was kept, or else a new one."""
        shapes = [[gate[:2] for gate in gates] for gates in job.circuits]
        key = storage.digest([self._device, self._encoding.name, shapes, *job[1:]])
        angles = [g.angle for gates in job.circuits for g in gates if g.angle is not None]
        numbers = [*angles, *np.log1p(np.ravel(self._encoding.penalty))]
        for name in self._shelf.names(key, numbers):
            return name
        for name in self._format_1_names(job) if self._older and not job.qubits else ():
            if name in self._older:
                return name
        return self._shelf.new_name(key, numbers)

    def read(self, name: str) -> list[Counts | None] | None:
        stored = storage.read_record(self.folder, name, "job")
        return None if stored is None else [each and Counts.from_mapping(each) for each in stored]

    def write(self, name: str, results: list[Counts | None]) -> None:
        outcome = [each and each.to_mapping() for each in results]
        storage.write_record(self.folder, name, "job", outcome)

    def training(self, facts: Any) -> Any:
        """What `keep_training` kept for these facts, or None.

        An optimiser can end elsewhere on another processor, and its circuit would be a new job.
        """
        return storage.read_record(self.folder / "training", identity.name_of(facts), "training")

    def keep_training(self, facts: Any, outcome: Any) -> None:
        name = identity.name_of(facts)
        storage.write_record(self.folder / "training", name, "training", storage.plain(outcome))

    @property
    def holds_format_1(self) -> bool:
        return bool(self._older)

    @cached_property
    def _older(self) -> set[str]:
        return format_1_jobs(self.folder)

    def _format_1_names(self, job: Job) -> Iterator[str]:
        """Format 1 hashed the penalty to its last bit, so its neighbours are tried as well."""
        encoding = self._encoding
        circuits = [
            [(*g[:2], g.angle and f"{g.angle:.9f}") for g in gates] for gates in job.circuits
        ]
        # Of a user's subclass it knew only the name and the options that were inherited.
        options = recordable(encoding.recorded_options())
        inherited = {
            k: v for k, v in options.items() if k in ("penalty", "fix_first", "bits", "wrap")
        }
        names = (vars(kind)["name"] for kind in type(encoding).__mro__ if "name" in vars(kind))
        for name in (name for name in dict.fromkeys(names) if name != "Encoding"):
            for ulps in sorted(range(-_ULPS, _ULPS + 1), key=abs):
                penalty = np.array(encoding.penalty) + ulps * np.spacing(encoding.penalty)
                run = [self._device, name, inherited | {"penalty": penalty}]
                yield storage.digest([run, circuits, job.shots, job.seed])


def format_1_jobs(folder: Path) -> set[str]:
    return {file.stem for file in folder.glob("[0-9a-f]" * 20 + ".json")}
