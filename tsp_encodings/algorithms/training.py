"""What an optimiser may do: spend shots, see their energies, and keep a state."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tsp_encodings.algorithms.objectives import Objective
from tsp_encodings.backends.counts import Counts
from tsp_encodings.backends.sampler import Sampler
from tsp_encodings.circuits.ansatz import Ansatz
from tsp_encodings.circuits.gates import Gate
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.problems.exact import is_optimal


@dataclass(frozen=True)
class Sample:
    """One circuit's distinct outcomes, with their energies and tour lengths."""

    counts: Counts
    energies: np.ndarray
    lengths: np.ndarray

    @property
    def probabilities(self) -> np.ndarray:
        return self.counts.counts / self.counts.shots

    def share(self, chosen: np.ndarray) -> float:
        """The share of the shots that came back which gave the chosen outcomes."""
        return float(self.counts.counts[chosen].sum() / self.counts.shots)

    def value(self, objective: Objective) -> float:
        return objective.value(self.energies, self.probabilities)


class Step(NamedTuple):
    """A line of the history."""

    shots: int
    objective: float
    best_length: float  # of the run so far
    # The rest describes the shots of the state that the run would keep if it ended here.
    p_feasible: float
    shortest: float
    p_shortest: float


@dataclass
class Scorer:
    """Samples circuits, scores what comes back, and remembers the best tour."""

    encoding: Encoding
    sampler: Sampler
    on_shots: Callable[[int], None] = lambda shots: None
    best: tuple[float, np.ndarray | None] = (np.inf, None)  # its length and its bits

    def measure(self, circuits: Sequence[list[Gate]], shots: int) -> list[Sample]:
        samples = [self.score(counts) for counts in self.sampler.sample(circuits, shots)]
        self.on_shots(self.sampler.shots_used)
        return samples

    def score(self, counts: Counts) -> Sample:
        lengths = self.encoding.lengths(counts.bits)
        if lengths.min() < self.best[0]:
            self.best = (float(lengths.min()), counts.bits[lengths.argmin()])
        return Sample(counts, self.encoding.energy(counts.bits), lengths)


@dataclass
class Training:
    """An optimiser's view of a run. It holds neither the optimum nor any classical tour."""

    scorer: Scorer
    ansatz: Ansatz
    objective: Objective
    rng: np.random.Generator
    shots: int  # for each circuit
    steps: int  # that the budget pays for
    history: list[Step] = field(default_factory=list)
    kept: tuple[np.ndarray, Sample] = field(init=False)  # the answer if the run ended now

    def keep(self, params: np.ndarray, sample: Sample) -> None:
        self.kept = (params, sample)

    def measure(self, *params: np.ndarray) -> list[Sample]:
        return self.scorer.measure([self.ansatz.gates(point) for point in params], self.shots)

    def objective_at(self, step: int) -> Objective:
        return self.objective.at(step / max(1, self.steps - 1))

    def record(self, step: int, sample: Sample) -> None:
        kept = self.kept[1]
        shortest = float(kept.lengths.min())
        self.history.append(
            Step(
                self.scorer.sampler.shots_used,
                sample.value(self.objective_at(step)),
                self.scorer.best[0],
                kept.share(np.isfinite(kept.lengths)),
                shortest,
                kept.share(is_optimal(kept.lengths, shortest)),
            )
        )
