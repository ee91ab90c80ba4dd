"""What an optimiser may do: spend shots, see their energies, and keep a state."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tsp_encodings.algorithms.objectives import Objective
from tsp_encodings.algorithms.optimizers.fisher import Fisher
from tsp_encodings.algorithms.scoring import Sample, Scorer
from tsp_encodings.circuits.ansatz import Ansatz
from tsp_encodings.problems.exact import is_optimal


class OutOfShots(Exception):
    """Ends an optimiser that keeps no count of its own."""


class HistoryLine(NamedTuple):
    shots: int
    objective: float
    best_length: float  # of the run so far
    attempt: int  # from 1; an optimiser that restarts begins a new one
    # The rest describes the shots of the state that the run would keep if it ended here.
    p_feasible: float
    shortest: float
    p_shortest: float


@dataclass
class Training:
    """An optimiser's view of a run. It holds no optimum, and no classical tour unasked."""

    scorer: Scorer
    ansatz: Ansatz
    objective: Objective
    rng: np.random.Generator
    shots: int  # for each circuit
    steps: int  # that the budget pays for
    on_step: Callable[[np.ndarray, float], None]  # gets the parameters and their objective
    agree: int | None = None  # so many attempts that found the best tour end the training
    fisher: Fisher = field(default_factory=Fisher)
    ends: list[float] = field(default_factory=list)  # the best length of each finished attempt
    history: list[HistoryLine] = field(default_factory=list)
    kept: tuple[np.ndarray, Sample] = field(init=False)  # the answer if the run ended now

    @property
    def agreed(self) -> bool:
        if self.agree is None or self.scorer.best[1] is None:
            return False
        return bool(is_optimal(np.array(self.ends), self.scorer.best[0]).sum() >= self.agree)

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
                len(self.ends) + 1,
                kept.share(np.isfinite(kept.lengths)),
                shortest,
                kept.share(is_optimal(kept.lengths, shortest)),
            )
        )
