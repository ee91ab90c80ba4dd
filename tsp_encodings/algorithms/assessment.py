"""Judging a finished run against the optimum and the classical baselines."""

from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import numpy as np

from tsp_encodings import __version__
from tsp_encodings.algorithms.result import Result
from tsp_encodings.algorithms.seeds import Streams
from tsp_encodings.algorithms.training import Sample, Scorer, Step
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.problems import heuristics
from tsp_encodings.problems.exact import is_optimal, optimal_length
from tsp_encodings.storage import plain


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

    def history(self, steps: list[Step]) -> dict[str, Any]:
        columns = {key: np.array([getattr(step, key) for step in steps]) for key in Step._fields}
        shortest, share = columns.pop("shortest"), columns.pop("p_shortest")
        if self.optimum is None:
            return columns | {"p_optimal": [None] * len(steps)}
        return columns | {"p_optimal": np.where(is_optimal(shortest, self.optimum), share, 0)}

    def uniform_rates(self, sampled: np.ndarray | None = None) -> dict[str, Any]:
        """The rates of uniformly random bits: exact if possible, else from `sampled` lengths."""
        if listing := self.encoding.feasible_strings():
            return self.rates(listing[1], np.ones(len(listing[1])), 2**self.encoding.n_qubits)
        if sampled is None:
            sampled = self._untrained_lengths(100_000, np.random.default_rng(0))
        return self.rates(sampled, np.ones(len(sampled)), len(sampled))

    def result(self, scorer: Scorer, final: Sample, seed: int, **details: Any) -> Result:
        """The result of a run whose last shots were `final`."""
        encoding, problem = self.encoding, self.encoding.problem
        shots, rng = scorer.sampler.shots_used, Streams.from_seed(seed).baselines
        tour = None if scorer.best[1] is None else encoding.decode(scorer.best[1])
        untrained = self._untrained_lengths(shots, rng)
        baselines = {
            "uniform": heuristics.best_random_length(problem, shots, rng),
            "untrained": untrained.min(),
            "nearest_neighbour": problem.tour_length(heuristics.nearest_neighbour(problem)),
            "two_opt": problem.tour_length(heuristics.two_opt(problem)),
        }
        details["settings"]["device_options"] = scorer.sampler.backend.public_options
        valid = np.isfinite(final.lengths)
        lengths, groups = np.unique(final.lengths[valid], return_inverse=True)
        tally = np.bincount(groups, final.counts.counts[valid]).astype(int)
        return Result(
            encoding=encoding.name,
            encoding_options=plain(encoding.recorded_options()),
            n_qubits=encoding.n_qubits,
            problem=problem,
            device=scorer.sampler.backend.name,
            seed=int(seed),
            shots_used=shots,
            tour=tour,
            length=None if tour is None else problem.tour_length(tour),
            optimum=self.optimum,
            **self.sample_rates(final),
            uniform=self.uniform_rates(untrained),
            baselines=plain(baselines),
            counts=final.counts.to_mapping(),
            final_lengths=plain({"length": lengths, "count": tally}),
            versions={"tsp-encodings": __version__}
            | {name: version(name) for name in ("pennylane", "numpy", "scipy")},
            **plain(details),
        )

    def _untrained_lengths(self, shots: int, rng: np.random.Generator) -> np.ndarray:
        n = self.encoding.n_qubits
        chunk = max(1, 2**22 // n)
        sizes = (min(chunk, shots - start) for start in range(0, shots, chunk))
        draws = (rng.integers(2, size=(size, n), dtype=bool) for size in sizes)
        return np.concatenate([self.encoding.lengths(bits) for bits in draws])
