"""What an optimiser may do: spend shots, see their energies, and keep a state."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tsp_encodings.algorithms.objectives import Objective
from tsp_encodings.algorithms.scoring import Sample, Scorer
from tsp_encodings.circuits.ansatz import Ansatz
from tsp_encodings.problems.exact import is_optimal


class OutOfShots(Exception):
    """Ends an optimiser that keeps no count of its own."""


class HistoryLine(NamedTuple):
    shots: int
    objective: float
    best_length: float  # of the run so far
    # The rest describes the shots of the state that the run would keep if it ended here.
    p_feasible: float
    shortest: float
    p_shortest: float


@dataclass
class Training:
    """An optimiser's view of a run. It holds neither the optimum nor any classical tour."""

    scorer: Scorer
    ansatz: Ansatz
    objective: Objective
    rng: np.random.Generator
    shots: int  # for each circuit
    steps: int  # that the budget pays for
    on_step: Callable[[np.ndarray, float], None]  # gets the parameters and their objective
    history: list[HistoryLine] = field(default_factory=list)
    kept: tuple[np.ndarray, Sample] = field(init=False)  # the answer if the run ended now

    def keep(self, params: np.ndarray, sample: Sample) -> None:
        self.kept = (params, sample)

    def measure(self, *params: np.ndarray) -> list[Sample]:
        return self.scorer.measure([self.ansatz.gates(point) for point in params], self.shots)

    def objective_at(self, step: int) -> Objective:
        return self.objective.at(step / max(1, self.steps - 1))

    def end_step(self, step: int, params: np.ndarray, sample: Sample) -> None:
        self.record(step, sample)
        self.on_step(params, self.history[-1].objective)

    def record(self, step: int, sample: Sample) -> None:
        kept = self.kept[1]
        shortest = float(kept.lengths.min())
        self.history.append(
            HistoryLine(
                self.scorer.sampler.shots_used,
                sample.value(self.objective_at(step)),
                self.scorer.best[0],
                kept.share(np.isfinite(kept.lengths)),
                shortest,
                kept.share(is_optimal(kept.lengths, shortest)),
            )
        )
