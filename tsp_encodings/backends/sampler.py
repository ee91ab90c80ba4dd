"""The one way in which algorithms get shots, whatever the device."""

import math
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from operator import add
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tsp_encodings import storage
from tsp_encodings.backends.adapters.registry import adapter_for
from tsp_encodings.backends.backend import Backend
from tsp_encodings.backends.counts import Counts
from tsp_encodings.backends.journal import Job, Journal
from tsp_encodings.backends.memory import check_fits
from tsp_encodings.backends.state import State
from tsp_encodings.circuits.gates import Gate, wire_count
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.errors import RunFailedError, TSPError
from tsp_encodings.estimate import Estimate

CLOUD_JOURNAL = "tsp-encodings-journal"


class Bill(NamedTuple):
    """What a run will ask of its device."""

    circuits: int = 0
    jobs: int = 0
    shots: int = 0
    cloud: bool = False

    @classmethod
    def of(cls, device: Any, batches: Iterable[tuple[int, int]]) -> "Bill":
        """For batches of (circuits, shots each). No cloud device is opened to learn its limits."""
        adapter = adapter_for(Backend.of(device), 1)
        limit = adapter.shot_limit or (sys.maxsize if adapter.cloud else None)
        if limit is None:
            adapter.check_installed()
            limit = adapter.max_shots()
        parts = [(count, shots, -(-shots // limit)) for count, shots in batches]
        return cls(
            sum(count * pieces for count, _, pieces in parts),
            sum(-(-count // adapter.circuits_per_job) * pieces for count, _, pieces in parts),
            sum(count * shots for count, shots, _ in parts),
            adapter.cloud,
        )

    @classmethod
    def total(cls, bills: Iterable["Bill"]) -> "Bill":
        circuits, jobs, shots, cloud = map(sum, zip(cls(), *bills, strict=True))
        return cls(circuits, jobs, shots, bool(cloud))

    def __str__(self) -> str:
        return f"{self.circuits:,} circuits in {self.jobs:,} jobs, {self.shots:,} shots"


def journal_folder(backend: Backend) -> Path | None:
    folder = backend.journal or (CLOUD_JOURNAL if adapter_for(backend, 1).cloud else None)
    return None if folder is None else Path(folder)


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
        self.backend = Backend.of(device)
        self.adapter = adapter = adapter_for(self.backend, encoding.n_qubits, ancillas)
        self.shots_used, self.n_wires = 0, encoding.n_qubits + ancillas
        self._rng, self._replayed = rng, False
        adapter.check_installed()
        if adapter.cloud and not self.backend.yes:
            raise TSPError(
                f"{self.backend} runs in the cloud and may cost money. To agree, pass --yes, "
                "or device=Backend(..., yes=True)."
            )
        folder = journal_folder(self.backend)
        self.journal = None if folder is None else Journal(folder, str(self.backend), encoding)
        if self.journal:
            storage.check_writable(self.journal.folder)
        with self.failures("could not be opened", "Check its options and your account."):
            check_fits(encoding, *adapter.capacity(), ancillas=ancillas)
            adapter.check_wires()
            self._max_shots = min(adapter.max_shots(), adapter.shot_limit or sys.maxsize)

    def sample(self, circuits: Sequence[list[Gate]], shots: int) -> list[Counts]:
        """Send the circuits as one batch, or in as few jobs as the device allows."""
        circuits = [self.fitted([_with_float_angle(gate) for gate in gates]) for gates in circuits]
        pieces = -(-shots // self._max_shots)
        sizes = [shots // pieces + (i < shots % pieces) for i in range(pieces)]
        found, width = [], self.adapter.circuits_per_job
        for start in range(0, len(circuits), width):
            jobs = [self._job(circuits[start : start + width], size) for size in sizes]
            found += [reduce(add, parts) for parts in zip(*jobs, strict=True)]
        return found

    def fitted(self, gates: list[Gate]) -> list[Gate]:
        """The circuit as it is sent: with swaps, if the adapter's layout needs them."""
        return self.adapter.layout.fit(gates) if self.adapter.layout else gates

    def draw(self, state: State, angles: np.ndarray, shots: int) -> Counts:
        """Shots from a simulated state, for a circuit too wide for any local device."""
        probabilities = state.distribution(angles)
        tally = self._rng.multinomial(shots, probabilities / probabilities.sum())
        self.shots_used += shots
        return Counts.from_rows(state.bits(np.flatnonzero(tally)), tally[tally > 0])

    @contextmanager
    def failures(self, what: str, mend: str) -> Iterator[None]:
        """Plugins raise anything at all, and may quote a credential as they do."""
        try:
            yield
        except TSPError:
            raise
        except Exception as error:
            cause = self.backend.redact(" ".join(self.adapter.explain(error).split()))
            raise RunFailedError(f"{self.backend} {what}: {cause.rstrip('.')}. {mend}") from None

    @property
    def _qubits(self) -> tuple[int, ...]:
        layout = self.adapter.layout
        return layout.qubits if layout and layout.physical else ()

    def _job(self, circuits: Sequence[list[Gate]], shots: int) -> list[Counts]:
        # Neighbouring seeds give Aer nearly the same shots, so each job draws its own afresh.
        seed = int(self._rng.integers(1, 2**31))
        key, results = "", None
        if self.journal:
            key = self.journal.name(Job(circuits, shots, seed, self._qubits))
            if results := self.journal.read(key):
                self._announce_replay(self.journal.folder)
        results = results or [None] * len(circuits)
        mend = "Check the device and run again"
        mend += f"; finished jobs are kept in {self.journal.folder}." if self.journal else "."
        if missing := [i for i, counts in enumerate(results) if counts is None]:
            with self.failures("failed", mend):
                fresh = self.adapter.run([circuits[i] for i in missing], shots, seed)
                for i, counts in zip(missing, fresh, strict=True):
                    results[i] = counts
            if self.journal and any(fresh):
                self.journal.write(key, results)
        self.shots_used += shots * len(circuits)
        if not all(results):
            raise RunFailedError(f"{self.backend} failed: a job came back with no shots. {mend}")
        return [counts for counts in results if counts]

    def _announce_replay(self, folder: Path) -> None:
        if not self._replayed:
            self._replayed = True
            warnings.warn(
                f"Resuming: jobs already in {folder} are not sent again. For fresh shots, change "
                "the seed or that folder.",
                stacklevel=2,
            )


def _with_float_angle(gate: Gate) -> Gate:
    """Some plugins reject NumPy scalars, and most turn NaN into plausible samples."""
    if gate.angle is None:
        return gate
    if not math.isfinite(angle := float(gate.angle)):
        raise TSPError(
            f"{gate.name} on wire {gate.wires[0]} has the angle {angle}. Make it finite."
        )
    return Gate(gate.name, gate.wires, angle)
