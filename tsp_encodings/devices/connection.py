"""The one object that changes during a run, and the one way in which a run gets shots."""

import math
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, suppress
from copy import deepcopy
from dataclasses import replace
from functools import partial, reduce
from operator import add
from typing import TypeVar

import numpy as np

from tsp_encodings.circuits.ansatz.base import Ansatz
from tsp_encodings.circuits.gates import Gate, GateCounts
from tsp_encodings.circuits.routing.calibration import without_dead_qubits
from tsp_encodings.circuits.routing.chip import Chip, Edges
from tsp_encodings.circuits.routing.layout import Layout, MappedCircuit
from tsp_encodings.circuits.routing.tiling import Tiling
from tsp_encodings.devices.adapters.limits import split
from tsp_encodings.devices.adapters.registry import adapter_for
from tsp_encodings.devices.backend import Backend
from tsp_encodings.devices.calibration_history import CalibrationHistory, RunFacts
from tsp_encodings.devices.cloud.job_queue import JobQueue, JobsPending
from tsp_encodings.devices.cloud.service import SentCircuit
from tsp_encodings.devices.device_info import DeviceInfo
from tsp_encodings.devices.failures import report_failures
from tsp_encodings.devices.job import Job
from tsp_encodings.devices.job_books import JobBooks
from tsp_encodings.devices.job_runner import JobRunner
from tsp_encodings.devices.journal import Journal
from tsp_encodings.devices.opening import DeviceStatus, check_gates, check_least_shots, open_device
from tsp_encodings.devices.random_streams import RandomStreams
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.errors import TooLargeError, TSPError
from tsp_encodings.shots.copies import executions_for, samples_in
from tsp_encodings.shots.counts import Counts
from tsp_encodings.simulators.state import State
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.hashing import content_hash

T = TypeVar("T")
TrainingCache = dict[str, Record]  # what the runs of one batch have trained, by name


class Connection:
    """A run's open device, its journal, its random streams and the cache of trainings.

    The run sees one circuit and its samples. If it has copies, `sample` alone makes the wide
    circuit of the `tiling`, and the jobs count its executions.
    """

    def __init__(
        self,
        device: DeviceInfo,
        encoding: Encoding,
        streams: RandomStreams,
        ancillas: int = 0,
        training_cache: TrainingCache | None = None,
    ) -> None:
        self.encoding = encoding
        self.streams = streams
        self.training_cache = {} if training_cache is None else training_cache
        self.adapter = adapter_for(device.backend, encoding.n_qubits, ancillas)
        folders = device.journals
        self.journal = Journal(folders, self.adapter, encoding) if folders else None
        self.shots_used = 0  # that the device delivered
        self.tiling: Tiling | None = None  # of the copies, once the circuit is routed
        self._queue = JobQueue.shared() or JobQueue()
        self._nested = False
        self._warned_of_delivery = False
        self.calibrations = CalibrationHistory(
            self.adapter, self.journal, self.training_cache, self._todays_chip
        )
        opened = self._open()
        self._max_shots = min(opened.most_shots, device.limits.most_shots or sys.maxsize)
        self.device = replace(device, limits=device.limits.with_least_shots(opened.least_shots))
        seed = str(streams.device.bit_generator.state)
        run = content_hash([encoding.name, encoding.problem.distances, seed]) if folders else ""
        wide = self.adapter
        if (copies := device.copies) > 1:
            wide = adapter_for(device.backend, copies * encoding.n_qubits, copies * ancillas)
        self.books = JobBooks(wide, folders, run)  # a plan gives its run a better name
        self.jobs = JobRunner(
            wide, self.journal, self._queue, self.calibrations, self.books, opened.retired
        )

    @property
    def has_copies(self) -> bool:
        return self.device.copies > 1

    def check_shots(self, shots: int, circuits: Sequence[MappedCircuit] = ()) -> None:
        """Refuse, before anything is paid, shots that the device would refuse later."""
        self._check_shots(shots, self._as_sent(circuits))

    def _check_shots(self, shots: int, circuits: Sequence[MappedCircuit]) -> None:
        backend, limits = self.device.backend, self.device.limits
        limit = self._shot_limit(circuits, limits.gate_shots)
        if limit < min(limits.least_shots, self._max_shots):
            raise TooLargeError(
                f"{backend} takes {limits.gate_shots:,.0f} gates times shots in a job, which "
                f"leaves this circuit {limit:,} shots of the {limits.least_shots:,} that it must "
                "have. Use fewer levels or cities."
            )
        if circuits and limits.gates < math.inf:
            check_gates(self.device, max(map(self.jobs.adapter.target.gate_count, circuits)))
        check_least_shots(self.device, shots, limit)

    def sample(self, circuits: Sequence[MappedCircuit], shots: int) -> list[Counts]:
        """Send circuits of one layout as one batch, or in as few jobs as the device allows."""
        circuits = [each._replace(gates=list(map(_finite, each.gates))) for each in circuits]
        circuits = self._as_sent(circuits)
        self._check_shots(shots, circuits)
        if not self.has_copies:
            return self._execute(circuits, shots)
        copies, before = self.device.copies, self.shots_used
        outcomes = self._execute(circuits, executions_for(shots, copies))
        samples = [samples_in(each, copies, shots) for each in outcomes]
        self.shots_used = before + sum(each.shots for each in samples)
        return samples

    def _as_sent(self, circuits: Sequence[MappedCircuit]) -> Sequence[MappedCircuit]:
        return list(map(self.tiling.side_by_side, circuits)) if self.tiling else circuits

    def _execute(self, circuits: Sequence[MappedCircuit], shots: int) -> list[Counts]:
        width = self.device.limits.circuits
        batches = [circuits[start : start + width] for start in range(0, len(circuits), width)]
        sizes = self._split(circuits, batches[0], shots) if batches else []
        jobs = iter(
            self.run_batched([partial(self._job, b, size) for b in batches for size in sizes])
        )
        parts = ([next(jobs) for _ in sizes] for _ in batches)
        return [reduce(add, pieces) for part in parts for pieces in zip(*part, strict=True)]

    def draw(self, source: State | Ansatz, angles: np.ndarray, shots: int) -> Counts:
        """Take shots from a simulation, without its gates."""
        self.shots_used += shots
        return Counts.from_rows(*source.draw(angles, shots, self.streams.device))

    def run_batched(self, steps: Sequence[Callable[[], T]]) -> list[T]:
        """Run the steps, so that a cloud gets the jobs of all before any is waited for."""
        if not self.device.queued:
            return [step() for step in steps]
        generator = self.streams.device.bit_generator
        nested, before = self._nested, (generator.state, self.shots_used)
        while True:
            found, self._nested = [], True
            try:
                for step in steps:
                    with suppress(JobsPending):
                        found.append(step())
            finally:
                self._nested = nested
            if len(found) == len(steps):
                return found
            if nested or self._queue is JobQueue.shared():
                raise JobsPending
            self._queue.submit_and_wait()
            generator.state, self.shots_used = before

    def load(self, name: str) -> Record | None:
        """Return what was saved under this name. The journal's jobs ran with the journal's copy."""
        return (self.journal and self.journal.load(name)) or self.training_cache.get(name)

    def save(self, name: str, record: Record) -> None:
        self.training_cache[name] = record
        if self.journal:
            self.journal.save(name, record)

    def chip(self, run_facts: RunFacts) -> Chip | None:
        """Return the calibration that this run goes by."""
        return self.calibrations.chip(run_facts)

    def neighbours_on_chip(self) -> Edges:
        """Return all the device's couplings. A stored calibration has only those that worked."""
        target = self.adapter.target
        chip = self._todays_chip() if target.has_chip or target.tells_chip_if_asked else None
        return (*chip.errors, *chip.broken) if chip else ()

    def native_counts(self, placed: MappedCircuit) -> GateCounts | None:
        """Count the gates after the device's transpilation, unless it has changed under the run."""
        placed = self._first_copy(placed)
        if self._has_changed_under(placed):
            return None
        with self.report_device_failures("could not compile the circuit", "Check its options."):
            return self.adapter.target.native_counts(placed)

    def as_run(self, placed: MappedCircuit, sent: SentCircuit | None) -> MappedCircuit:
        """Return the circuit as the device ran it; of several copies, the first."""
        if self.tiling:
            placed, sent = self._first_copy(placed), None
        if self._has_changed_under(placed) and not sent:
            return placed
        with self.report_device_failures("could not compile the circuit", "Check its options."):
            return self.adapter.target.as_run(placed, sent)

    def _first_copy(self, placed: MappedCircuit) -> MappedCircuit:
        return self.tiling.each_copy(placed)[0] if self.tiling else placed

    def _has_changed_under(self, placed: MappedCircuit) -> bool:
        if self.jobs.retired:
            return True
        return self.device.queued and bool(self.calibrations.out_of_order(placed))

    def qubits_of(self, layout: Layout | None, sent: SentCircuit | None) -> list[int] | None:
        """Return the qubit on which each wire of a circuit ended, as far as we can know it."""
        if sent and sent.qubits and not (layout and layout.physical):
            return sent.qubits[: self.adapter.n_wires]
        return self.adapter.target.qubits_of(layout)

    def report_device_failures(self, what: str, advice: str) -> AbstractContextManager[None]:
        """Turn whatever a plugin raises within into one message, without credentials."""
        return report_failures(self.device.backend, what, advice)

    def _open(self) -> DeviceStatus:
        return open_device(self.adapter, self.journal, self.encoding)

    def _shot_limit(self, circuits: Sequence[MappedCircuit], gate_shots: float) -> int:
        if not circuits or gate_shots == math.inf:
            return self._max_shots
        gates = max(map(self.jobs.adapter.target.gate_count, circuits))
        return min(self._max_shots, max(1, int(gate_shots // gates)))

    def _split(
        self, circuits: Sequence[MappedCircuit], first: Sequence[MappedCircuit], shots: int
    ) -> list[int]:
        """Split the shots as the journal has the `first` batch, or else by today's limit."""
        limits = [self.device.limits.gate_shots, *self.device.limits.other_gate_shots]
        splits = [split(shots, self._shot_limit(circuits, each)) for each in dict.fromkeys(limits)]
        if self.journal and len(splits) > 1:
            for sizes in splits:
                job = self._next_job(first, sizes[0], deepcopy(self.streams.device))
                if self.journal.peek(job):
                    return sizes
        return splits[0]

    def _todays_chip(self) -> Chip | None:
        """Return the device's chip, less its dead qubits. A cloud's is fetched after each wait."""
        if self.jobs.retired:
            raise self.jobs.retired
        known, name = self._queue.calibrations, str(self.device.backend)
        if name not in known or not self.device.queued:
            with self.report_device_failures("gave no calibration", "Check the device."):
                if self.device.queued:
                    self.adapter.target.refresh()
                chip = self.adapter.target.chip()
            known[name] = chip and without_dead_qubits(chip)
        return known[name]

    def _next_job(
        self, circuits: Sequence[MappedCircuit], shots: int, rng: np.random.Generator
    ) -> Job:
        # Neighbouring seeds give Aer nearly the same shots, so each job draws its own afresh.
        seed = int(rng.integers(1, 2**31))
        first = circuits[0]
        return Job(circuits, shots, seed, first.read_from or first.physical_qubits)

    def _job(self, circuits: Sequence[MappedCircuit], shots: int) -> list[Counts]:
        entries = self._counts(self._next_job(circuits, shots, self.streams.device))
        found = [counts for counts in entries if counts]
        for counts in found:
            self.shots_used += counts.shots * self.device.copies
            if counts.shots != shots and not self._warned_of_delivery:
                self._warned_of_delivery = True
                _warn_of_delivery(self.device.backend, counts.shots, shots)
        return found

    def _counts(self, job: Job) -> list[Counts | None]:
        return self.jobs.counts(job)


def _warn_of_delivery(backend: Backend, delivered: int, asked: int) -> None:
    warnings.warn(
        f"{backend} delivered {delivered:,} of the {asked:,} shots that a circuit asked for. "
        "Rates, intervals and controls rest on the shots that were delivered.",
        stacklevel=2,
    )


def _finite(gate: Gate) -> Gate:
    """Make the angle a finite float. Some plugins reject NumPy's, and most let NaN pass."""
    if gate.angle is None or (type(gate.angle) is float and math.isfinite(gate.angle)):
        return gate
    if not math.isfinite(angle := float(gate.angle)):
        raise TSPError(
            f"{gate.name} on wire {gate.wires[0]} has the angle {angle}. Make it finite."
        )
    return Gate(gate.name, gate.wires, angle)
