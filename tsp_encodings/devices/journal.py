"""The counts of every job, and the cloud jobs that are still open."""

import shutil
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tsp_encodings.devices.adapters.base import Adapter
from tsp_encodings.devices.cloud.service import SentCircuit
from tsp_encodings.devices.cloud.tickets import Tickets
from tsp_encodings.devices.job import Job
from tsp_encodings.devices.job_options import Identity
from tsp_encodings.devices.legacy import OlderJobs, upgraded_entry
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.errors import RunFailedError
from tsp_encodings.shots.counts import Counts
from tsp_encodings.storage import documents, hashing
from tsp_encodings.storage.documents import Json, Record

_RADIANS = 1e-6  # far below what a device resolves, and far above what processors differ by


class JournalEntry(NamedTuple):
    """The counts of a job's circuits, as far as they are back."""

    counts: list[Counts | None]  # None until they are back
    qubits: list[int] | None = None  # from which the first circuit's bits are read, where seen
    sent: SentCircuit | None = None  # the first circuit, as a cloud got it
    unkeyed_options: Record | None = None  # of the device, which its key leaves out

    @property
    def missing(self) -> list[int]:
        return [place for place, counts in enumerate(self.counts) if counts is None]


def read_entry(folder: Path, name: str) -> JournalEntry | None:
    if (stored := documents.read_record(folder, name, "job")) is None:
        return None
    if isinstance(stored, list):
        stored = upgraded_entry(stored)
    counts = [each and Counts.from_mapping(each) for each in stored["counts"]]
    sent = SentCircuit(*stored["sent"]) if "sent" in stored else None
    return JournalEntry(counts, stored["qubits"], sent, stored.get("unkeyed_options"))


def write_entry(folder: Path, name: str, entry: JournalEntry) -> None:
    """Store a job's counts. The file keeps its format, which tells by what rule it was named."""
    counts = [each and each.to_mapping() for each in entry.counts]
    file = folder / f"{name}.json"
    notes = {"format_version": documents.format_of(file)} if documents.is_older(file) else {}
    optional = {key: getattr(entry, key) for key in ("sent", "unkeyed_options")}
    stored = {"counts": counts, "qubits": entry.qubits}
    stored |= {key: value for key, value in optional.items() if value is not None}
    documents.write_record(folder, name, "job", documents.to_jsonable(stored), **notes)


class Journal:
    """A run is determined by its seed and its counts, so replaying these resumes it exactly.

    It is kept in the first of the `folders`, and takes over from the second what that one lacks.
    """

    def __init__(self, folders: Sequence[Path], adapter: Adapter, encoding: Encoding) -> None:
        self.folder, self._adapter, self._encoding = folders[0], adapter, encoding
        self._cache = hashing.ApproximateCache(self.folder, _RADIANS, 1e-12)
        others = [f for f in folders if f.is_dir() and f.resolve() != self.folder.resolve()]
        self._earlier = Journal(others, adapter, encoding) if others else None

    @property
    def device(self) -> Identity:
        return self._adapter.identity

    @property
    def unkeyed_options(self) -> Record | None:
        return self._adapter.unkeyed_options()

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
        is_taken = any(self._names(job, self._adapter.identity))  # by a job that went elsewhere
        device = self._with_unkeyed_options if is_taken else self._adapter.identity
        return self._cache.new_name(*self._label(job, device))

    def peek(self, job: Job) -> JournalEntry | None:
        """Return what is known of the job, and write nothing."""
        file = self.file_of(job)
        return read_entry(file.parent, file.stem) if file else None

    def file_of(self, job: Job) -> Path | None:
        """Return the file that holds this job, in either folder."""
        if name := self._find(job):
            return self.folder / f"{name}.json"
        return self._earlier.file_of(job) if self._earlier else None

    @cached_property
    def older_files(self) -> list[Path]:
        """The jobs and trainings that an earlier release wrote, in either folder."""
        files = (*self.folder.glob("*.json"), *self.folder.glob("training/*.json"))
        older = list(filter(documents.is_older, files))
        return older + (self._earlier.older_files if self._earlier else [])

    def warn_if_doubtful(self, name: str) -> None:
        """Warn if an earlier release stored these counts, and they may not be what is asked for."""
        if documents.is_older(self.folder / f"{name}.json") and self._older:
            self._older.warn_if_doubtful(name)

    def reopen(self, job: Job, name: str, entry: JournalEntry) -> bool:
        """Write tickets that fetch a paid job's results again, and tell whether there was one.

        If IonQ ran this job with the other value of `sharpen`, that saves paying again.
        """
        reopened = False
        for folder, other in self._find_postprocessing_variants(job):
            tickets = Tickets(folder).reopen(other, name)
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

    def _find_postprocessing_variants(self, job: Job) -> Iterator[tuple[Path, str]]:
        """Return the folder and the name of this job's shots, as they were fetched another way."""
        for device in self._postprocessing_variants:
            for name in self._names(job, device):
                yield self.folder, name
        if self._earlier:
            yield from self._earlier._find_postprocessing_variants(job)

    def load_for_device(self, name_for: Callable[[Identity], str]) -> Json:
        """Return what was saved under any name that the device has had, or None."""
        return next(filter(None, (self.load(name_for(each)) for each in self._identities())), None)

    def save_for_device(self, name_for: Callable[[Identity], str], outcome: object) -> Json:
        """Save the outcome, unless there is one already. Return the one that is saved."""
        outcome = self.load_for_device(name_for) or outcome
        self.save(name_for(self._adapter.identity), outcome)
        return outcome

    def load(self, name: str) -> Json:
        """Return the angles or the calibration that `save` was given, or None."""
        found = documents.read_record(self.folder / "training", name, "training")
        return found or (self._earlier and self._earlier.load(name))

    def save(self, name: str, outcome: object) -> None:
        """Save a training or a calibration, unless there is one of this name already.

        An optimiser can end elsewhere on another processor, and that would make new jobs.
        """
        if documents.read_record(self.folder / "training", name, "training") is None:
            documents.write_record(
                self.folder / "training", name, "training", documents.to_jsonable(outcome)
            )

    def _label(self, job: Job, device: Identity) -> tuple[str, list[float]]:
        shapes = [[gate[:2] for gate in each.gates] for each in job.circuits]
        key = documents.digest([device, self._encoding.name, shapes, *job[1:]])
        angles = [g.angle for each in job.circuits for g in each.gates if g.angle is not None]
        return key, [*angles, *np.log1p(np.ravel(self._encoding.penalty))]

    def _names(self, job: Job, device: Identity) -> Iterator[str]:
        return self._cache.names(*self._label(job, device))

    def _find(self, job: Job) -> str | None:
        for name in self._names(job, self._adapter.identity):
            if self._went_the_same_way(name):
                return name
            return next(self._names(job, self._with_unkeyed_options), None)
        return self._older.find(job) if self._older else None

    def _went_the_same_way(self, name: str) -> bool:
        """Tell whether a job had the options that this device has beyond its key."""
        options = self.unkeyed_options
        if options is None:
            return True
        entry = read_entry(self.folder, name)
        return entry is None or entry.unkeyed_options in (None, options)

    @property
    def _with_unkeyed_options(self) -> Identity:
        return [*self.device, self.unkeyed_options]

    def _identities(self) -> Iterator[Identity]:
        yield self._adapter.identity
        yield from self._postprocessing_variants
        if self._older:
            yield from self._older.identities.values()

    @property
    def _postprocessing_variants(self) -> list[Identity]:
        service = self._adapter.service
        return service.postprocessing_variants() if service else []

    @cached_property
    def _older(self) -> OlderJobs | None:
        """The way to the names of earlier formats, if the journal holds any of their files."""
        if not self.older_files:
            return None
        return OlderJobs(self.folder, self._adapter, self._encoding, self._names)
