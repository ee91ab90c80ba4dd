"""The tour lengths of a circuit's shots, which are all that its measures depend on."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self, TypedDict

import numpy as np


class Lengths(TypedDict):
    """Each length among the valid tours, and how often it came."""

    length: list[float]
    count: list[float]


@dataclass(frozen=True)
class LengthHistogram:
    """How often each tour length came.

    Attributes:
        lengths: distinct, of valid tours. NaN stands for longer ones that were not kept apart.
        weights: the count or the probability of each.
        valid, total: the weight of the valid tours, and of all outcomes.
        is_sampled: whether the weights count shots. Only then do rates have intervals.
    """

    lengths: np.ndarray
    weights: np.ndarray
    valid: float
    total: float
    is_sampled: bool

    @classmethod
    def of_counts(cls, lengths: np.ndarray, counts: np.ndarray | None = None) -> Self:
        """Tally outcomes, once each by default. An invalid one has an infinite length."""
        if counts is None:
            counts = np.ones(len(lengths), np.int64)
        distinct, weights = _tally(lengths, counts)
        return cls(distinct, weights, int(weights.sum()), int(counts.sum()), is_sampled=True)

    @classmethod
    def of_probabilities(cls, lengths: np.ndarray, probabilities: np.ndarray) -> Self:
        """Tally outcomes with their probabilities. What these lack to 1 is invalid."""
        distinct, weights = _tally(lengths, probabilities)
        return cls(distinct, weights, float(weights.sum()), 1.0, is_sampled=False)

    def record(self) -> Lengths:
        """Return the histogram as a result holds it."""
        return {"length": self.lengths.tolist(), "count": self.weights.tolist()}


class SampleSummary(NamedTuple):
    """The three measures of a state that give both of its rates, once the optimum is known."""

    p_feasible: float
    shortest: float
    p_shortest: float

    def histogram(self) -> LengthHistogram:
        """Return the histogram of two bins: the shortest length, and all others."""
        if not math.isfinite(self.shortest):
            return LengthHistogram(np.empty(0), np.empty(0), 0.0, 1.0, is_sampled=False)
        lengths = np.array([self.shortest, math.nan])
        weights = np.array([self.p_shortest, self.p_feasible - self.p_shortest])
        return LengthHistogram(lengths, weights, self.p_feasible, 1.0, is_sampled=False)


def _tally(lengths: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    valid = np.isfinite(lengths) & (weights != 0)
    distinct, groups = np.unique(lengths[valid], return_inverse=True)
    return distinct, np.bincount(groups, weights[valid]).astype(weights.dtype)
