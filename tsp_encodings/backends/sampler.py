"""The one way in which algorithms get shots, whatever the device."""

import math
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache, partial, reduce
from operator import add
from pathlib import Path
from typing import Any

import numpy as np

from tsp_encodings import storage
from tsp_encodings.backends.adapters.registry import adapter_for
from tsp_encodings.backends.backend import Backend
from tsp_encodings.backends.bill import split
from tsp_encodings.backends.cloud.desk import Desk, Order, Pending
from tsp_encodings.backends.cloud.service import Service
from tsp_encodings.backends.counts import Counts
from tsp_encodings.backends.journal import (
    Entry,
    Job,
    Journal,
    format_1_jobs,
    read_entry,
    write_entry,
)
from tsp_encodings.backends.memory import check_fits
from tsp_encodings.backends.state import State
from tsp_encodings.circuits.gates import Gate, wire_count
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.errors import RunFailedError, TSPError
from tsp_encodings.estimate import Estimate

CLOUD_JOURNAL = Path("tsp-encodings-journal")
CLOUD_LEAST_SHOTS = (
    100  # that we plan for any circuit in a cloud: the most that one is known to ask
)


def journal_folder(backend: Backend) -> Path | None:
    if backend.journal:
        return Path(backend.journal)
    adapter = adapter_for(backend, 1)
    return CLOUD_JOURNAL if adapter.cloud or adapter.unknown else None


def has_format_1_jobs(device: Any) -> bool:
    """Then a run keeps that format's defaults, so that it asks for those very jobs."""
    if device is None or (folder := journal_folder(backend := Backend.of(device))) is None:
        return False
    return bool(
        format_1_jobs(folder) or (adapter_for(backend, 1).cloud and format_1_jobs(CLOUD_JOURNAL))
    )


def is_queued(device: Any) -> bool:
    """Whether each step of a training waits in a queue, so that a run should take few."""
    in_cloud = device is not None and adapter_for(Backend.of(device), 1).cloud
    return in_cloud and not has_format_1_jobs(device)


def sampling_time(device: Any, gates: list[Gate], n_qubits: int, shots: int) -> Estimate:
    """For one circuit. Opens no device."""
    adapter = adapter_for(Backend.of(device), wire_count(gates, n_qubits))
    if adapter.n_wires > (adapter.capacity()[0] if adapter.builtin else 30):
        return Estimate()  # it is refused at once, or we cannot tell
    return Estimate(adapter.seconds(gates, shots), adapter.quicker)


class Sampler:
    """Samples circuits on an encoding's qubits, and counts the shots that it asks for."""

    def __init__(
        self, device: Any, encoding: Encoding, rng: np.random.Generator, ancillas: int = 0
    ) -> None:
        self.backend = backend = Backend.of(device)
        self.adapter = adapter = adapter_for(backend, encoding.n_qubits, ancillas)
        self.shots_used, self.n_wires = 0, encoding.n_qubits + ancillas
        self.qubits_read: list[int] | None = None  # by the last job, where the device tells
        self._rng, self._replayed, self._desk = rng, False, Desk.shared() or Desk()
        self._nested, self._on_qubits = False, tuple[int, ...]()
        adapter.check_installed()
        if adapter.cloud and not backend.yes:
            raise TSPError(
                f"{backend} runs in the cloud and may cost money. To agree, pass --yes, "
                "or device=Backend(..., yes=True)."
            )
        if adapter.cloud and not adapter.service and (not backend.wait or backend.timeout):
            raise TSPError(f"{backend.name} submits and waits in one call. Drop wait and timeout.")
        self.journal = None
        if folder := journal_folder(backend):
            storage.check_writable(folder)
            self.journal = Journal(
                folder, backend, encoding, CLOUD_JOURNAL if adapter.cloud else None
            )
        if adapter.unknown:
            _warn_of_unknown(backend.name, folder)
        with self.failures("could not be opened", "Check its options and your account."):
            check_fits(encoding, *adapter.capacity(), ancillas=ancillas)
            adapter.check_wires()
            self._max_shots = min(adapter.max_shots(), adapter.shot_limit or sys.maxsize)
            self.least_shots = max(adapter.min_shots(), adapter.least_shots)

    def check_shots(self, shots: int) -> None:
        """Refuse, before anything is paid, shots that the device would refuse later."""
        if (fewest := min(split(shots, self._max_shots))) < self.least_shots:
            raise TSPError(
                f"{self.backend} takes at least {self.least_shots:,} shots a circuit, but one "
                f"would get {fewest:,}. Raise the shots."
            )

    def sample(self, circuits: Sequence[list[Gate]], shots: int) -> list[Counts]:
        """Send the circuits as one batch, or in as few jobs as the device allows."""
        self.check_shots(shots)
        circuits = [self.fitted([_with_float_angle(gate) for gate in gates]) for gates in circuits]
        sizes, width = split(shots, self._max_shots), self.adapter.circuits_per_job
        batches = [circuits[start : start + width] for start in range(0, len(circuits), width)]
        jobs = iter(self.together([partial(self._job, b, size) for b in batches for size in sizes]))
        parts = ([next(jobs) for _ in sizes] for _ in batches)
        return [reduce(add, pieces) for part in parts for pieces in zip(*part, strict=True)]

    def together(self, steps: Sequence[Callable[[], Any]]) -> list[Any]:
        """What each step gives. A cloud gets the jobs of all before any is waited for."""
        if self.adapter.service is None:
            return [step() for step in steps]
        nested, before = self._nested, (self._rng.bit_generator.state, self.shots_used)
        while True:
            found, self._nested = [], True
            try:
                for step in steps:
                    with suppress(Pending):
                        found.append(step())
            finally:
                self._nested = nested
            if len(found) == len(steps):
                return found
            if nested or self._desk is Desk.shared():
                raise Pending
            self._desk.settle()
            self._rng.bit_generator.state, self.shots_used = before

    @contextmanager
    def on_qubits(self, qubits: list[int] | None) -> Iterator[None]:
        """Within this, wire i is on that physical qubit."""
        self._on_qubits = () if has_format_1_jobs(self.backend) else tuple(qubits or ())
        try:
            with self.failures("failed", "Check the device."), self.adapter.on_qubits(qubits):
                yield
        finally:
            self._on_qubits = ()

    def fitted(self, gates: list[Gate]) -> list[Gate]:
        """The circuit as it is sent: with swaps, if the adapter's layout needs them."""
        return self.adapter.layout.fit(gates) if self.adapter.layout else gates

    def draw(self, state: State, angles: np.ndarray, shots: int) -> Counts:
        """Shots from a simulated state, without its gates."""
        probabilities = state.distribution(angles)
        tally = self._rng.multinomial(shots, probabilities / probabilities.sum())
        self.shots_used += shots
        return Counts.from_rows(state.bits(np.flatnonzero(tally)), tally[tally > 0])

    @contextmanager
    def failures(self, what: str, mend: str) -> Iterator[None]:
        try:
            yield
        except TSPError:
            raise
        except Exception as error:
            raise self.adapter.failure(what, error, mend) from None

    def _job(self, circuits: Sequence[list[Gate]], shots: int) -> list[Counts]:
        # Neighbouring seeds give Aer nearly the same shots, so each job draws its own afresh.
        seed, layout = int(self._rng.integers(1, 2**31)), self.adapter.layout
        qubits = self._on_qubits or (layout.qubits if layout and layout.physical else ())
        job, name, entry = Job(circuits, shots, seed, qubits), "", None
        if self.journal:
            name = self.journal.name(job)
            entry = read_entry(self.journal.folder, name)
            if entry and any(entry.counts) and name not in self._desk.asked:
                self._announce_replay(self.journal.folder)
        entry = entry or Entry([None] * len(circuits))
        self.qubits_read = entry.qubits
        if not all(entry.counts):
            if self.journal and (service := self.adapter.service):
                self._order(service, self.journal.folder, name, job, entry)
                raise Pending
            self._run(name, job, entry)
        self.shots_used += shots * len(circuits)
        return [counts for counts in entry.counts if counts]

    def _run(self, name: str, job: Job, entry: Entry) -> None:
        """Fill the entry's gaps, from a device that submits and waits in one call."""
        mend = "Check the device and run again"
        mend += f"; finished jobs are kept in {self.journal.folder}." if self.journal else "."
        missing = [i for i, counts in enumerate(entry.counts) if counts is None]
        with self.failures("failed", mend):
            fresh = self.adapter.run([job.circuits[i] for i in missing], job.shots, job.seed)
            for i, counts in zip(missing, fresh, strict=True):
                entry.counts[i] = counts
            if self.journal and any(fresh):
                self.qubits_read = self.adapter.qubits_read(job.circuits[0])
                write_entry(self.journal.folder, name, Entry(entry.counts, self.qubits_read))
        if not all(fresh):
            raise RunFailedError(f"{self.backend} failed: a job came back with no shots. {mend}")

    def _order(self, service: Service, folder: Path, name: str, job: Job, entry: Entry) -> None:
        if name in self._desk.failures:
            raise RunFailedError(self._desk.failures[name])
        if self._desk.is_expecting(name, folder, self.adapter, service):
            return
        missing = [i for i, counts in enumerate(entry.counts) if counts is None]
        with self.failures("could not compile the circuit", "Check its options and your account."):
            prepared = [service.prepare(job.circuits[i]) for i in missing]
        self.qubits_read = prepared[0].qubits
        write_entry(folder, name, Entry(entry.counts, self.qubits_read))
        facts = {"entry": name, "of": len(job.circuits), "shots": job.shots}
        for place, each in zip(missing, prepared, strict=True):
            line = facts | {"place": place, "read": self.adapter.read_wires, "qubits": each.qubits}
            self._desk.order(Order(self.adapter, service, folder, each.payload, line))

    def _announce_replay(self, folder: Path) -> None:
        if not self._replayed:
            self._replayed = True
            warnings.warn(
                f"Resuming: jobs already in {folder} are not sent again. For fresh shots, change "
                "the seed.",
                stacklevel=2,
            )


@cache
def _warn_of_unknown(name: str, journal: Path | None) -> None:
    warnings.warn(
        f"Nothing is known of the device {name}, so it runs without asking. If it sends jobs to a "
        f"cloud, they may cost money. Their counts are kept in {journal}.",
        stacklevel=3,
    )


def _with_float_angle(gate: Gate) -> Gate:
    """Some plugins reject NumPy scalars, and most turn NaN into plausible samples."""
    if gate.angle is None or (type(gate.angle) is float and math.isfinite(gate.angle)):
        return gate
    if not math.isfinite(angle := float(gate.angle)):
        raise TSPError(
            f"{gate.name} on wire {gate.wires[0]} has the angle {angle}. Make it finite."
        )
    return Gate(gate.name, gate.wires, angle)
