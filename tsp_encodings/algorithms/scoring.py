"""Shots with their energies and tour lengths."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tsp_encodings.algorithms.objectives import Objective
from tsp_encodings.backends.connection import Connection
from tsp_encodings.backends.counts import Counts
from tsp_encodings.circuits.routing.layout import Placed
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.problems.exact import is_optimal
from tsp_encodings.problems.problem import Tour


@dataclass(frozen=True)
class Sample:
    """A sample holds one circuit's distinct outcomes, with their energies and tour lengths."""

    counts: Counts
    energies: np.ndarray
    lengths: np.ndarray

    @property
    def probabilities(self) -> np.ndarray:
        return self.counts.counts / self.counts.shots

    def share(self, chosen: np.ndarray) -> float:
        """Return the share of the shots that came back which gave the chosen outcomes."""
        return float(self.counts.counts[chosen].sum() / self.counts.shots)

    def value(self, objective: Objective) -> float:
        return objective.value(self.energies, self.probabilities)

    def glimpse(self) -> "Glimpse":
        shortest = float(self.lengths.min())
        valid, best = np.isfinite(self.lengths), is_optimal(self.lengths, shortest)
        return Glimpse(self.share(valid), shortest, self.share(best))


class Glimpse(NamedTuple):
    """These figures of a sample give both of its rates, once the optimum is known."""

    p_feasible: float
    shortest: float
    p_shortest: float


class Best(NamedTuple):
    """The best valid tour among the shots so far."""

    length: float = math.inf
    tour: Tour | None = None
    shots_to_best: int | None = None  # until a tour of that length first came
    shots: int = 0  # that came back

    def after(self, sample: Sample, encoding: Encoding) -> "Best":
        counts, shortest = sample.counts, float(sample.lengths.min())
        best = self._replace(shots=self.shots + counts.shots)
        if not is_optimal(self.length, shortest):
            place = first_of(counts, is_optimal(sample.lengths, shortest))
            best = best._replace(shots_to_best=self.shots + place)
        if shortest < self.length:
            tour = encoding.decode(counts.bits[sample.lengths.argmin()])
            best = best._replace(length=shortest, tour=tour)
        return best


def scored(counts: Counts, encoding: Encoding) -> Sample:
    return Sample(counts, *encoding.scored(counts.bits))


def measure(connection: Connection, circuits: Sequence[Placed], shots: int) -> list[Sample]:
    return [scored(counts, connection.encoding) for counts in connection.sample(circuits, shots)]


def first_of(counts: Counts, chosen: np.ndarray) -> int:
    """Return where the first shot with a chosen outcome stands on average. Devices keep no
    order."""
    return round((counts.shots + 1) / (int(counts.counts[chosen].sum()) + 1))
