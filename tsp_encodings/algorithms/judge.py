"""Judging a finished run against the optimum."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tsp_encodings.algorithms.optimizers.training import HistoryLine
from tsp_encodings.algorithms.scoring import Sample
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.problems.exact import is_optimal, optimal_length


@dataclass(frozen=True)
class Judge:
    """Holds the optimum, which nothing that trains may see."""

    encoding: Encoding
    optimum: float | None

    @classmethod
    def of(cls, encoding: Encoding) -> "Judge":
        """Raises, before any shot is spent, if the problem has no tour."""
        return cls(encoding, optimal_length(encoding.problem))

    def rates(self, lengths: np.ndarray, weights: np.ndarray, total: float = 1) -> dict[str, Any]:
        """P(feasible) and P(optimal), where outcomes of these lengths have these weights."""

        def share(chosen: np.ndarray) -> float:
            return float(np.clip(weights[chosen].sum() / total, 0, 1))

        optimal = None if self.optimum is None else share(is_optimal(lengths, self.optimum))
        return {"p_feasible": share(np.isfinite(lengths)), "p_optimal": optimal}

    def sample_rates(self, sample: Sample) -> dict[str, Any]:
        return self.rates(sample.lengths, sample.counts.counts, sample.counts.shots)

    def history(self, steps: list[HistoryLine]) -> dict[str, Any]:
        columns = {
            key: np.array([getattr(step, key) for step in steps]) for key in HistoryLine._fields
        }
        shortest, share = columns.pop("shortest"), columns.pop("p_shortest")
        if self.optimum is None:
            return columns | {"p_optimal": [None] * len(steps)}
        return columns | {"p_optimal": np.where(is_optimal(shortest, self.optimum), share, 0)}

    def uniform_rates(self, sampled: np.ndarray | None = None) -> dict[str, Any]:
        """The rates of uniformly random bits: exact if possible, else from `sampled` lengths."""
        if listing := self.encoding.feasible_strings():
            return self.rates(listing[1], np.ones(len(listing[1])), 2**self.encoding.n_qubits)
        if sampled is None:
            sampled = self.untrained_lengths(100_000, np.random.default_rng(0))
        return self.rates(sampled, np.ones(len(sampled)), len(sampled))

    def untrained_lengths(self, shots: int, rng: np.random.Generator) -> np.ndarray:
        n = self.encoding.n_qubits
        chunk = max(1, 2**22 // n)
        sizes = (min(chunk, shots - start) for start in range(0, shots, chunk))
        draws = (rng.integers(2, size=(size, n), dtype=bool) for size in sizes)
        return np.concatenate([self.encoding.lengths(bits) for bits in draws])
