"""Shots with their energies and tour lengths."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from tsp_encodings.algorithms.objectives import Objective
from tsp_encodings.backends.counts import Counts
from tsp_encodings.backends.sampler import Sampler
from tsp_encodings.circuits.gates import Gate
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.problems.exact import is_optimal
from tsp_encodings.problems.problem import Tour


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


@dataclass
class Scorer:
    """Samples circuits, scores what comes back, and remembers the best tour."""

    encoding: Encoding
    sampler: Sampler
    on_shots: Callable[[int], None] = lambda shots: None
    best: tuple[float, np.ndarray | None] = (np.inf, None)  # its length and its bits
    shots_to_best: int | None = None  # until a tour of that length first came
    _scored: int = 0

    def measure(self, circuits: Sequence[list[Gate]], shots: int) -> list[Sample]:
        samples = [self.score(counts) for counts in self.sampler.sample(circuits, shots)]
        self.on_shots(self.sampler.shots_used)
        return samples

    def score(self, counts: Counts) -> Sample:
        energies, lengths = self.encoding.scored(counts.bits)
        if not is_optimal(self.best[0], lengths.min()):
            self.shots_to_best = self._scored + first_of(counts, is_optimal(lengths, lengths.min()))
        self._scored += counts.shots
        if lengths.min() < self.best[0]:
            self.best = (float(lengths.min()), counts.bits[lengths.argmin()].copy())
        return Sample(counts, energies, lengths)

    @property
    def best_tour(self) -> Tour | None:
        return None if self.best[1] is None else self.encoding.decode(self.best[1])


def first_of(counts: Counts, chosen: np.ndarray) -> int:
    """Where the first shot with a chosen outcome stands on average. Devices keep no order."""
    return round((counts.shots + 1) / (int(counts.counts[chosen].sum()) + 1))
