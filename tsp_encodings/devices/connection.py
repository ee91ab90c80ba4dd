"""The one object that changes during a run, and the one way in which a run gets shots."""

import math
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from copy import deepcopy
from dataclasses import replace
from functools import cache, partial, reduce
from operator import add
from pathlib import Path
from typing import TypeVar

import numpy as np

from tsp_encodings.circuits.ansatz.base import Ansatz
from tsp_encodings.circuits.gates import Gate, GateCounts
from tsp_encodings.circuits.routing.calibration import without_dead_qubits
from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.circuits.routing.layout import MappedCircuit
from tsp_encodings.devices.adapters.generic import Identity
from tsp_encodings.devices.adapters.registry import adapter_for
from tsp_encodings.devices.backend import Backend
from tsp_encodings.devices.bill import split
from tsp_encodings.devices.calibration_history import CalibrationHistory
from tsp_encodings.devices.cloud.job_queue import CircuitRequest, JobQueue, Pending
from tsp_encodings.devices.cloud.service import Service
from tsp_encodings.devices.cloud.tickets import TicketLine
from tsp_encodings.devices.device_info import DeviceInfo
from tsp_encodings.devices.journal import Job, Journal, JournalEntry, read_entry, write_entry
from tsp_encodings.devices.legacy import TODAY, FormatDefaults
from tsp_encodings.devices.random_streams import RandomStreams
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.errors import RunFailedError, TooLargeError, TSPError
from tsp_encodings.shots.counts import Counts
from tsp_encodings.simulators.capacity import check_fits
from tsp_encodings.simulators.state import State
from tsp_encodings.storage import documents
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.hashing import name_of

T = TypeVar("T")
_USUAL_LIMITS = (1, 100_000)  # of the shots on a machine that can no longer be asked
TrainingCache = dict[str, Record]  # what the runs of one batch have trained, by name


class Connection:
    """A run's open device, its journal, its random streams and the trainings that are kept."""

    def __init__(
        self,
        device: DeviceInfo,
        encoding: Encoding,
        streams: RandomStreams,
        ancillas: int = 0,
        rules: FormatDefaults = TODAY,
        memory: TrainingCache | None = None,
    ) -> None:
        self.device, self.encoding, self.streams, self.rules = device, encoding, streams, rules
        self.memory = {} if memory is None else memory
        self.adapter = adapter_for(device.backend, encoding.n_qubits, ancillas)
        folders = device.journals
        self.journal = Journal(folders, self.adapter, encoding) if folders else None
        self.shots_used = 0  # that the device delivered
        self.qubits_read: list[int] | None = None  # by the last job, where the device tells
        self._queue = JobQueue.shared() or JobQueue()
        self._nested = False
        self._replayed = False
        self._warned_of_delivery = False
        self._under_way = False  # some job of this run is paid for
        self._retired: RunFailedError | None = None  # why the machine cannot be opened
        self.calibrations = CalibrationHistory(
            self.adapter, self.journal, self.memory, self._todays_chip
        )
        self._open()

    def check_shots(self, shots: int, circuits: Sequence[MappedCircuit] = ()) -> None:
        """Refuse, before anything is paid, shots that the device would refuse later."""
        limit = self._shot_limit(circuits, self.device.gate_shots)
        if limit < min(self.device.least_shots, self._max_shots):
            raise TooLargeError(
                f"{self.device.backend} takes {self.device.gate_shots:,.0f} gates times shots in a "
                f"job, which leaves this circuit {limit:,} shots of the "
                f"{self.device.least_shots:,} that it must have. Use fewer levels or cities."
            )
        if (fewest := min(split(shots, limit))) < self.device.least_shots:
            raise TSPError(
                f"{self.device.backend} takes at least {self.device.least_shots:,} shots a "
                f"circuit, but one would get {fewest:,}. Raise the shots."
            )

    def sample(self, circuits: Sequence[MappedCircuit], shots: int) -> list[Counts]:
        """Send circuits of one layout as one batch, or in as few jobs as the device allows."""
        self.check_shots(shots, circuits)
        circuits = [each._replace(gates=list(map(_finite, each.gates))) for each in circuits]
        width = self.rules.circuits_per_job(self.adapter)
        batches = [circuits[start : start + width] for start in range(0, len(circuits), width)]
        sizes = self._split(circuits, batches[0], shots) if batches else []
        jobs = iter(self.together([partial(self._job, b, size) for b in batches for size in sizes]))
        parts = ([next(jobs) for _ in sizes] for _ in batches)
        return [reduce(add, pieces) for part in parts for pieces in zip(*part, strict=True)]

    def draw(self, source: State | Ansatz, angles: np.ndarray, shots: int) -> Counts:
        """Take shots from a simulation, without its gates."""
        self.shots_used += shots
        return Counts.from_rows(*source.draw(angles, shots, self.streams.device))

    def together(self, steps: Sequence[Callable[[], T]]) -> list[T]:
        """Run the steps, so that a cloud gets the jobs of all before any is waited for."""
        if not self.device.queued:
            return [step() for step in steps]
        generator = self.streams.device.bit_generator
        nested, before = self._nested, (generator.state, self.shots_used)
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
            if nested or self._queue is JobQueue.shared():
                raise Pending
            self._queue.settle()
            generator.state, self.shots_used = before

    def recall(self, name: str) -> Record | None:
        """Return what was kept under this name. The journal's jobs ran with the journal's copy."""
        return (self.journal and self.journal.kept(name)) or self.memory.get(name)

    def keep(self, name: str, record: Record) -> None:
        self.memory[name] = record
        if self.journal:
            self.journal.keep(name, record)

    def chip(self, run: object) -> Chip | None:
        """Return the calibration that this run goes by. `run` holds what names the run."""
        return self.calibrations.chip(run)

    def native_counts(self, placed: MappedCircuit) -> GateCounts | None:
        """A circuit that has run may no longer compile, on a machine that has changed since."""
        if self._retired or (self.device.queued and self.calibrations.out_of_order(placed)):
            return None
        with self.using_device("could not compile the circuit", "Check its options."):
            return self.adapter.native_counts(placed)

    @contextmanager
    def using_device(self, what: str, mend: str) -> Iterator[None]:
        """Within this, whatever a plugin raises becomes one message, without credentials."""
        try:
            yield
        except TSPError:
            raise
        except Exception as error:
            raise self.adapter.failure(what, error, mend) from None

    def _open(self) -> None:
        adapter, backend = self.adapter, self.device.backend
        adapter.check_installed()
        if adapter.cloud and not backend.yes:
            raise TSPError(
                f"{backend} runs in the cloud and may cost money. To agree, pass --yes, "
                "or device=Backend(..., yes=True)."
            )
        if adapter.cloud and not adapter.service and (not backend.wait or backend.timeout):
            raise TSPError(f"{backend.name} submits and waits in one call. Drop wait and timeout.")
        if self.journal:
            documents.check_writable(self.journal.folder)
            if adapter.unknown:
                _warn_of_unknown(backend.name, self.journal.folder)
        try:
            with self.using_device("could not be opened", "Check its options and your account."):
                ancillas = adapter.n_wires - adapter.n_qubits
                check_fits(self.encoding, *adapter.capacity(), ancillas=ancillas)
                adapter.check_device()
                least, most = adapter.min_shots(), adapter.max_shots()
                if adapter.service:
                    adapter.service.check_options()
        except RunFailedError as error:
            if not (self.journal and adapter.is_retired):
                raise
            self._retired = error
            least, most = self.journal.kept_for_device(_name_of_limits) or _USUAL_LIMITS
        if self.journal and adapter.service and not self._retired:
            # A limit that has grown since would split the shots into other jobs.
            _, most_at_first = self.journal.keep_for_device(_name_of_limits, [least, most])
            most = min(most, most_at_first)
        self._max_shots = min(most, adapter.shot_limit or sys.maxsize)
        self.device = replace(self.device, least_shots=max(least, adapter.least_shots))

    def _shot_limit(self, circuits: Sequence[MappedCircuit], gate_shots: float) -> int:
        if not circuits or gate_shots == math.inf:
            return self._max_shots
        gates = max(map(self.adapter.gate_count, circuits))
        return min(self._max_shots, max(1, int(gate_shots // gates)))

    def _split(
        self, circuits: Sequence[MappedCircuit], first: Sequence[MappedCircuit], shots: int
    ) -> list[int]:
        """Split the shots as the journal has the `first` batch, or else by today's limit."""
        limits = [self.device.gate_shots, *self.adapter.other_gate_shots()]
        splits = [split(shots, self._shot_limit(circuits, each)) for each in dict.fromkeys(limits)]
        if self.journal and len(splits) > 1:
            for sizes in splits:
                job = self._next_job(first, sizes[0], deepcopy(self.streams.device))
                if self.journal.peek(job):
                    return sizes
        return splits[0]

    def _todays_chip(self) -> Chip | None:
        """A cloud's is fetched again after each wait, and holds only qubits worth paying for."""
        if self._retired:
            raise self._retired
        known, name = self._queue.calibrations, str(self.device.backend)
        if name not in known or not self.device.queued:
            with self.using_device("gave no calibration", "Check the device."):
                if self.device.queued:
                    self.adapter.refresh()
                chip = self.adapter.chip()
            known[name] = without_dead_qubits(chip) if chip and self.device.queued else chip
        return known[name]

    def _next_job(
        self, circuits: Sequence[MappedCircuit], shots: int, rng: np.random.Generator
    ) -> Job:
        # Neighbouring seeds give Aer nearly the same shots, so each job draws its own afresh.
        seed, first = int(rng.integers(1, 2**31)), circuits[0]
        named = first.read_from if self.rules.names_calibrated_qubits else ()
        return Job(circuits, shots, seed, named or first.physical_qubits)

    def _job(self, circuits: Sequence[MappedCircuit], shots: int) -> list[Counts]:
        entries = self._counts(self._next_job(circuits, shots, self.streams.device))
        found = [counts for counts in entries if counts]
        for counts in found:
            self.shots_used += counts.shots
            if counts.shots != shots and not self._warned_of_delivery:
                self._warned_of_delivery = True
                _warn_of_delivery(self.device.backend, counts.shots, shots)
        return found

    def _counts(self, job: Job) -> list[Counts | None]:
        name, entry = "", None
        if self.journal:
            name = self.journal.name(job)
            entry = read_entry(self.journal.folder, name)
            if entry and any(entry.counts) and name not in self._queue.asked and not self._replayed:
                self._replayed = True
                warnings.warn(
                    f"Resuming: jobs already in {self.journal.folder} are not sent again. For "
                    "fresh shots, change the seed.",
                    stacklevel=2,
                )
        entry = entry or JournalEntry([None] * len(job.circuits))
        self.qubits_read = entry.qubits
        self._under_way |= any(entry.counts)
        if entry.missing:
            if self.journal and (service := self.adapter.service):
                self._order(service, self.journal, name, job, entry)
                raise Pending
            self._run(name, job, entry)
        return entry.counts

    def _run(self, name: str, job: Job, entry: JournalEntry) -> None:
        """Fill the entry's gaps, from a device that submits and waits in one call."""
        mend, missing = "Check the device and run again", entry.missing
        mend += f"; finished jobs are kept in {self.journal.folder}." if self.journal else "."
        with self.using_device("failed", mend):
            fresh = self.adapter.run([job.circuits[i] for i in missing], job.shots, job.seed)
            for i, counts in zip(missing, fresh, strict=True):
                entry.counts[i] = counts
            if self.journal and any(fresh):
                self.qubits_read = self.adapter.qubits_read(job.circuits[0])
                write_entry(self.journal.folder, name, JournalEntry(entry.counts, self.qubits_read))
        if not all(fresh):
            backend = self.device.backend
            raise RunFailedError(f"{backend} failed: a job came back with no shots. {mend}")

    def _order(
        self, service: Service, journal: Journal, name: str, job: Job, entry: JournalEntry
    ) -> None:
        folder = journal.folder
        if name in self._queue.failures:
            raise RunFailedError(self._queue.failures[name])
        is_expected = partial(self._queue.is_expecting, name, folder, self.adapter, service)
        if is_expected() or (journal.reopen(job, name, entry) and is_expected()):
            self._under_way = True
            return
        if self._retired:
            raise self._retired
        if not self._under_way:
            self.calibrations.check_is_the_latest()
        for broken in filter(None, map(self.calibrations.out_of_order, job.circuits)):
            mend = (
                "Once it works, the same command goes on. To start anew on working qubits, change "
                "the seed."
                if self._under_way
                else "Use coupling=device, a coupling without it, or fewer qubits."
            )
            raise RunFailedError(
                f"This run uses {broken}, which {self.device.backend} lacks or has out of order "
                f"today, so nothing more was sent. {mend}"
            )
        with self.using_device("could not compile the circuit", "Check its options and account."):
            prepared = [service.prepare(job.circuits[i], job.seed) for i in entry.missing]
        self.qubits_read = prepared[0].qubits
        write_entry(folder, name, JournalEntry(entry.counts, self.qubits_read))
        read = self.adapter.read_wires(job.circuits[0].layout)
        for place, each in zip(entry.missing, prepared, strict=True):
            line = TicketLine(name, len(job.circuits), job.shots, place, read, each.qubits)
            gates = self.adapter.gate_count(job.circuits[place])
            self._queue.order(
                CircuitRequest(self.adapter, service, folder, each.payload, line, gates)
            )
        self._under_way = True


def _name_of_limits(device: Identity) -> str:
    return name_of(["shot limits", device])


def _warn_of_delivery(backend: Backend, delivered: int, asked: int) -> None:
    warnings.warn(
        f"{backend} delivered {delivered:,} of the {asked:,} shots that a circuit asked for. "
        "Rates, intervals and controls rest on the shots that were delivered.",
        stacklevel=2,
    )


@cache
def _warn_of_unknown(name: str, journal: Path) -> None:
    warnings.warn(
        f"Nothing is known of the device {name}, so it runs without asking. If it sends jobs to a "
        f"cloud, they may cost money. Their counts are kept in {journal}.",
        stacklevel=3,
    )


def _finite(gate: Gate) -> Gate:
    """Some plugins reject NumPy scalars, and most turn NaN into plausible samples."""
    if gate.angle is None or (type(gate.angle) is float and math.isfinite(gate.angle)):
        return gate
    if not math.isfinite(angle := float(gate.angle)):
        raise TSPError(
            f"{gate.name} on wire {gate.wires[0]} has the angle {angle}. Make it finite."
        )
    return Gate(gate.name, gate.wires, angle)
