"""What an optimiser may do: spend shots, see their energies, and keep a state."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tsp_encodings.algorithms.callback import Watcher
from tsp_encodings.algorithms.energies import TrainingEnergies
from tsp_encodings.algorithms.optimizers.fisher import Fisher
from tsp_encodings.circuits.ansatz.base import Ansatz
from tsp_encodings.circuits.gates import Gate
from tsp_encodings.circuits.routing.layout import Layout, place
from tsp_encodings.devices.connection import Connection
from tsp_encodings.problems.exact import is_optimal
from tsp_encodings.shots.counts import Counts
from tsp_encodings.shots.histogram import LengthHistogram, SampleSummary
from tsp_encodings.shots.objectives import Objective
from tsp_encodings.shots.sample import Best, Sample, scored


class OutOfShots(Exception):
    """Raised to end an optimiser that keeps no count of its own."""


class HistoryLine(NamedTuple):
    shots: int
    objective: float
    best_length: float  # of the run so far
    attempt: int  # from 1; an optimiser that restarts begins a new one
    state: SampleSummary  # of the trained circuit that the run would report if it ended here
    repaired: LengthHistogram | None  # of that circuit's repaired shots


class SampledCircuit(NamedTuple):
    """A circuit's parameters, and its shots."""

    params: np.ndarray
    sample: Sample


@dataclass
class OptimizerContext:
    """An optimiser's view of a run, without the optimum or any classical tour unasked."""

    connection: Connection
    layout: Layout | None
    ansatz: Ansatz
    objective: Objective
    shots: int  # for each circuit
    steps: int  # that the budget pays for
    energies: TrainingEnergies
    watch: Watcher | None
    best: Best = field(default_factory=Best)
    on_shots: Callable[[int], None] = lambda shots: None
    agree: int | None = None  # so many attempts that found the best tour end the training
    fisher: Fisher = field(default_factory=Fisher)
    repair_seed: int | None = None  # with one, the optimiser sees the energies of repaired shots
    ends: list[float] = field(default_factory=list)  # the best length of each finished attempt
    history: list[HistoryLine] = field(default_factory=list)
    best_circuit: SampledCircuit = field(init=False)  # the answer if the run ended now

    @property
    def rng(self) -> np.random.Generator:
        return self.connection.streams.training

    @property
    def agreed(self) -> bool:
        if self.agree is None or self.best.tour is None:
            return False
        return bool(is_optimal(np.array(self.ends), self.best.length).sum() >= self.agree)

    def set_best_circuit(self, params: np.ndarray, sample: Sample) -> None:
        """Make this circuit the run's answer."""
        self.best_circuit = SampledCircuit(params, sample)

    def measure(self, *params: np.ndarray, shots: int | None = None) -> list[Sample]:
        if self.connection.device.samples_without_gates and self.ansatz.registers:
            draw, shots = self.connection.draw, shots or self.shots
            return self._score([draw(self.ansatz, point, shots) for point in params])
        return self.sample([self.ansatz.gates(point) for point in params], shots)

    def sample(self, circuits: Sequence[list[Gate]], shots: int | None = None) -> list[Sample]:
        placed = [place(gates, self.layout) for gates in circuits]
        return self._score(self.connection.sample(placed, shots or self.shots))

    def _score(self, found: list[Counts]) -> list[Sample]:
        samples = [scored(counts, self.connection.encoding, self.repair_seed) for counts in found]
        for sample in samples:
            self.best = self.best.after(sample, self.connection.encoding)
        self.on_shots(self.connection.shots_used)
        return list(map(self.energies.rescored, samples))

    def objective_at(self, step: int) -> Objective:
        return self.objective.at(step / max(1, self.steps - 1))

    def end_step(self, step: int, params: np.ndarray, sample: Sample) -> None:
        self.record(step, sample)
        if self.watch:
            self.watch(params, self.history[-1].objective, self.best, self.connection.shots_used)

    def record(self, step: int, sample: Sample) -> None:
        """Add a line to the history."""
        trained = self.best_circuit.sample
        line = HistoryLine(
            shots=self.connection.shots_used,
            objective=sample.value(self.objective_at(step)) + self.energies.offset,
            best_length=self.best.length,
            attempt=len(self.ends) + 1,
            state=trained.summary(),
            repaired=trained.histogram() if trained.repair else None,
        )
        self.history.append(line)
