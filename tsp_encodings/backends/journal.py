"""The counts of every job, and the cloud jobs that are still open."""

import shutil
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tsp_encodings import identity, storage
from tsp_encodings.backends.backend import Backend
from tsp_encodings.backends.cloud.tickets import Tickets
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


class Entry(NamedTuple):
    """What is known of a job."""

    counts: list[Counts | None]  # None until they are back
    qubits: list[int] | None = None  # from which the first circuit's bits are read, where seen


def read_entry(folder: Path, name: str) -> Entry | None:
    if (stored := storage.read_record(folder, name, "job")) is None:
        return None
    stored = {"counts": stored, "qubits": None} if isinstance(stored, list) else stored  # format 1
    return Entry(
        [each and Counts.from_mapping(each) for each in stored["counts"]], stored["qubits"]
    )


def write_entry(folder: Path, name: str, entry: Entry) -> None:
    counts = [each and each.to_mapping() for each in entry.counts]
    storage.write_record(folder, name, "job", {"counts": counts, "qubits": entry.qubits})


class Journal:
    """A run is determined by its seed and its counts, so replaying these resumes it exactly.

    What `folder` lacks is taken over from `earlier`, where the run was kept before it had a folder.
    """

    def __init__(
        self, folder: Path, backend: Backend, encoding: Encoding, earlier: Path | None = None
    ) -> None:
        self.folder, self._backend, self._encoding = folder, backend, encoding
        self._device, self._shelf = backend.identity, identity.Shelf(folder, _RADIANS, 1e-12)
        usable = earlier and earlier.is_dir() and earlier.resolve() != folder.resolve()
        self._earlier = Journal(earlier, backend, encoding) if earlier and usable else None

    def name(self, job: Job) -> str:
        """The name under which this job was kept, or else a new one."""
        if name := self._find(job):
            return name
        if self._earlier and (name := self._earlier._find(job)):
            self.folder.mkdir(parents=True, exist_ok=True)
            if ticket := Tickets(self._earlier.folder).holding(name):
                Tickets(self.folder).write(ticket)
            shutil.copy(self._earlier.folder / f"{name}.json", self.folder)
            return name
        return self._shelf.new_name(*self._label(job))

    def training(self, facts: Any) -> Any:
        """What `keep_training` kept for these facts, or None.

        An optimiser can end elsewhere on another processor, and its circuit would be a new job.
        """
        kept = storage.read_record(self.folder / "training", identity.name_of(facts), "training")
        if kept is None and self._earlier and (kept := self._earlier.training(facts)):
            self.keep_training(facts, kept)
        return kept

    def keep_training(self, facts: Any, outcome: Any) -> None:
        name = identity.name_of(facts)
        storage.write_record(self.folder / "training", name, "training", storage.plain(outcome))

    def _label(self, job: Job) -> tuple[str, list[float]]:
        shapes = [[gate[:2] for gate in gates] for gates in job.circuits]
        key = storage.digest([self._device, self._encoding.name, shapes, *job[1:]])
        angles = [g.angle for gates in job.circuits for g in gates if g.angle is not None]
        return key, [*angles, *np.log1p(np.ravel(self._encoding.penalty))]

    def _find(self, job: Job) -> str | None:
        older = self._format_1_names(job) if self._older and not job.qubits else ()
        names = (*self._shelf.names(*self._label(job)), *(n for n in older if n in self._older))
        return next(iter(names), None)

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
                run = [self._backend.format_1_identity, name, inherited | {"penalty": penalty}]
                yield storage.digest([run, circuits, job.shots, job.seed])


def format_1_jobs(folder: Path) -> set[str]:
    return {file.stem for file in folder.glob("[0-9a-f]" * 20 + ".json")}
