"""The counts of every job, and the cloud jobs that are still open."""

import math
import shutil
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tsp_encodings.circuits.routing.layout import MappedCircuit
from tsp_encodings.devices.adapters.base import Adapter
from tsp_encodings.devices.cloud.tickets import Tickets
from tsp_encodings.devices.job_options import Identity
from tsp_encodings.devices.legacy import (
    earlier_format,
    earlier_identities,
    older_jobs,
    older_names,
    upgraded_entry,
    warn_of_hidden_noise,
)
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.errors import RunFailedError
from tsp_encodings.shots.counts import Counts
from tsp_encodings.storage import documents, hashing
from tsp_encodings.storage.documents import Json

_RADIANS = 1e-6  # far below what a device resolves, and far above what processors differ by


class Job(NamedTuple):
    circuits: Sequence[MappedCircuit]
    shots: int
    seed: int
    qubits: tuple[int, ...]  # if we chose them


class JournalEntry(NamedTuple):
    """The counts of a job's circuits, as far as they are back."""

    counts: list[Counts | None]  # None until they are back
    qubits: list[int] | None = None  # from which the first circuit's bits are read, where seen

    @property
    def missing(self) -> list[int]:
        return [place for place, counts in enumerate(self.counts) if counts is None]


def read_entry(folder: Path, name: str) -> JournalEntry | None:
    if (stored := documents.read_record(folder, name, "job")) is None:
        return None
    stored = upgraded_entry(stored)
    return JournalEntry(
        [each and Counts.from_mapping(each) for each in stored["counts"]], stored["qubits"]
    )


def write_entry(folder: Path, name: str, entry: JournalEntry) -> None:
    counts = [each and each.to_mapping() for each in entry.counts]
    version = earlier_format(folder / f"{name}.json")
    notes = {"format_version": version} if version else {}
    documents.write_record(folder, name, "job", {"counts": counts, "qubits": entry.qubits}, **notes)


class Journal:
    """A run is determined by its seed and its counts, so replaying these resumes it exactly.

    It is kept in the first of the `folders`, and takes over from the second what that one lacks.
    """

    def __init__(self, folders: Sequence[Path], adapter: Adapter, encoding: Encoding) -> None:
        self.folder, self._adapter, self._encoding = folders[0], adapter, encoding
        self._cache = hashing.ApproximateCache(self.folder, _RADIANS, 1e-12)
        others = [f for f in folders if f.is_dir() and f.resolve() != self.folder.resolve()]
        self._earlier = Journal(others, adapter, encoding) if others else None

    def name(self, job: Job) -> str:
        """Return the name under which this job was kept, or else a new one."""
        if name := self._find(job):
            return name
        if self._earlier and (name := self._earlier._find(job)):
            self.folder.mkdir(parents=True, exist_ok=True)
            if ticket := Tickets(self._earlier.folder).holding(name):
                Tickets(self.folder).write(ticket)
            shutil.copy(self._earlier.folder / f"{name}.json", self.folder)
            return name
        return self._cache.new_name(*self._label(job, self._adapter.identity))

    def peek(self, job: Job) -> JournalEntry | None:
        """Return what is known of the job, and write nothing."""
        if name := self._find(job):
            return read_entry(self.folder, name)
        return self._earlier.peek(job) if self._earlier else None

    def reopen(self, job: Job, name: str, entry: JournalEntry) -> bool:
        """Tell whether the job has run for another reading, and write tickets to fetch it again."""
        reopened = False
        for folder, other in self._read_otherwise(job):
            tickets = Tickets(folder).reopened(other, name)
            found = read_entry(folder, other)
            if not tickets and found and any(found.counts):
                option = self._adapter.service and self._adapter.service.reading_option
                raise RunFailedError(
                    f"{folder} holds this job, fetched with the other value of {option}, but not "
                    "its ID. Go back to that value; or, to pay for a new job, change the seed."
                )
            for ticket in tickets:
                write_entry(self.folder, name, entry)
                Tickets(self.folder).write(ticket)
                reopened = True
        return reopened

    def _read_otherwise(self, job: Job) -> Iterator[tuple[Path, str]]:
        """Return the folder and the name of this job's shots, as they were fetched another way."""
        for device in self._other_readings:
            for name in self._cache.names(*self._label(job, device)):
                yield self.folder, name
        if self._earlier:
            yield from self._earlier._read_otherwise(job)

    def kept_for_device(self, name_for: Callable[[Identity], str]) -> Json:
        """Return what was kept under any name that the device has had, or None."""
        others = [*self._other_readings, *self._earlier_identities.values()]
        found = (self.kept(name_for(device)) for device in [self._adapter.identity, *others])
        return next(filter(None, found), None)

    def keep_for_device(self, name_for: Callable[[Identity], str], outcome: object) -> Json:
        """Keep the outcome, unless there is one already. Return the one that is kept."""
        outcome = self.kept_for_device(name_for) or outcome
        self.keep(name_for(self._adapter.identity), outcome)
        return outcome

    def kept(self, name: str) -> Json:
        """Return the angles or the calibration that `keep` was given, or None."""
        found = documents.read_record(self.folder / "training", name, "training")
        return found or (self._earlier and self._earlier.kept(name))

    def keep(self, name: str, outcome: object) -> None:
        """Keep a training or a calibration, unless one of this name is kept already.

        An optimiser can end elsewhere on another processor, and that would make new jobs.
        """
        if documents.read_record(self.folder / "training", name, "training") is None:
            documents.write_record(
                self.folder / "training", name, "training", documents.plain(outcome)
            )

    def _label(self, job: Job, device: Identity) -> tuple[str, list[float]]:
        shapes = [[gate[:2] for gate in each.gates] for each in job.circuits]
        key = documents.digest([device, self._encoding.name, shapes, *job[1:]])
        angles = [g.angle for each in job.circuits for g in each.gates if g.angle is not None]
        return key, [*angles, *np.log1p(np.ravel(self._encoding.penalty))]

    def _find(self, job: Job) -> str | None:
        backend = self._adapter.backend
        for name in self._cache.names(*self._label(job, self._adapter.identity)):
            return name
        for version, device in self._earlier_identities.items():
            for name in self._cache.names(*self._label(job, device)):
                if (earlier_format(self.folder / f"{name}.json") or math.inf) <= version:
                    if self._adapter.hid_its_noise:
                        warn_of_hidden_noise(backend, self.folder)
                    return name
        if self._older and not job.qubits:
            older = older_names(backend, self._encoding, job.circuits, job.shots, job.seed)
            return next((name for name in older if name in self._older), None)
        return None

    @property
    def _other_readings(self) -> list[Identity]:
        service = self._adapter.service
        return service.other_readings() if service else []

    @cached_property
    def _earlier_identities(self) -> dict[int, Identity]:
        earlier = earlier_identities(self._adapter.backend).items()
        return {version: each for version, each in earlier if each != self._adapter.identity}

    @cached_property
    def _older(self) -> set[str]:
        return older_jobs(self.folder)
