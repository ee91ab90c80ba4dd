"""Judging a finished run against the optimum."""

import math
import warnings
from dataclasses import dataclass
from typing import Literal, TypedDict

import numpy as np

from tsp_encodings.encodings.base import Encoding
from tsp_encodings.errors import TSPError
from tsp_encodings.problems.exact import HELD_KARP_CITIES, is_optimal, optimal_tour
from tsp_encodings.problems.heuristics import HEURISTICS, best_random_length
from tsp_encodings.problems.problem import Tour
from tsp_encodings.shots.sample import Glimpse, Sample


class Rates(TypedDict):
    """The shares of the shots that are a valid tour, and an optimal one."""

    p_feasible: float | None
    p_optimal: float | None


Rate = Literal["p_feasible", "p_optimal"]
RATES: tuple[Rate, ...] = ("p_feasible", "p_optimal")


@dataclass(frozen=True)
class Judge:
    """The judge holds the optimum, which nothing that trains may see."""

    encoding: Encoding
    optimum: float | None
    tour: Tour | None = None  # an optimal one

    @classmethod
    def of(
        cls, encoding: Encoding, known: float | None = None, seconds: float = math.inf
    ) -> "Judge":
        """`known` is the user's word for the optimum, which spares a search of so many `seconds`.

        Raises if the problem has no tour.
        """
        problem = encoding.problem
        if known is not None and problem.n_cities > HELD_KARP_CITIES:
            return cls(encoding, known)
        tour = optimal_tour(problem, seconds)
        length = None if tour is None else problem.tour_length(tour)
        if known is not None and length is not None and abs(known - length) > 1e-4 * length:
            raise TSPError(f"The optimum is {length:.10g}, not {known:.10g}. Leave optimum out.")
        return cls(encoding, length, tour)

    def having_seen(self, length: float) -> "Judge":
        """A tour that undercuts the user's optimum shows that to be wrong."""
        if self.optimum is None or is_optimal(self.optimum, length):
            return self
        warnings.warn(
            f"A tour of length {length:.15g} undercuts the given optimum {self.optimum:.15g}, so "
            "the result has none. Check the number, and give all its digits.",
            stacklevel=2,
        )
        return Judge(self.encoding, None)

    def optimum_reachable(self, best: float) -> bool | None:
        """Tell whether a bitstring gives the optimum; of several optimal tours, we know only
        one."""
        if self.encoding.reaches_every_tour or (
            self.optimum is not None and is_optimal(best, self.optimum)
        ):
            return True
        return None if self.tour is None else self.encoding.reaches(self.tour)

    def rates(self, lengths: np.ndarray, weights: np.ndarray, total: float = 1) -> Rates:
        """Return P(feasible) and P(optimal), where outcomes of these lengths have these weights."""

        def share(chosen: np.ndarray) -> float:
            return float(np.clip(weights[chosen].sum() / total, 0, 1))

        optimal = None if self.optimum is None else share(is_optimal(lengths, self.optimum))
        return {"p_feasible": share(np.isfinite(lengths)), "p_optimal": optimal}

    def sample_rates(self, sample: Sample) -> Rates:
        """These are the rates of the shots as they were measured, whatever a repair did."""
        return self.rates(sample.raw.lengths, sample.raw.counts.counts, sample.counts.shots)

    def ratio(self, length: float) -> float | None:
        """Return the length over the optimum, if both are known."""
        known = self.optimum and math.isfinite(length)
        return max(1.0, float(length / (self.optimum or 1))) if known else None

    def mean_ratio(self, lengths: np.ndarray, weights: np.ndarray) -> float | None:
        """Return the mean length of the valid tours over the optimum."""
        valid = np.isfinite(lengths) & (weights > 0)
        return (
            self.ratio(np.average(lengths[valid], weights=weights[valid])) if valid.any() else None
        )

    def glimpse_rates(self, glimpse: Glimpse) -> Rates:
        if self.optimum is None:
            return {"p_feasible": glimpse.p_feasible, "p_optimal": None}
        share = glimpse.p_shortest if is_optimal(glimpse.shortest, self.optimum) else 0.0
        return {"p_feasible": glimpse.p_feasible, "p_optimal": share}

    def uniform_rates(self, sampled: np.ndarray | None = None) -> Rates:
        """Return the rates of uniformly random bits: exact if possible, else from `sampled`
        lengths."""
        if listing := self.encoding.feasible_strings():
            return self.rates(listing[1], np.ones(len(listing[1])), 2**self.encoding.n_qubits)
        if sampled is None:
            sampled = self.untrained_lengths(100_000, np.random.default_rng(0))
        return self.rates(sampled, np.ones(len(sampled)), len(sampled))

    def baselines(
        self, untrained: np.ndarray | None, rng: np.random.Generator
    ) -> dict[str, float | None]:
        """Return the best of the untrained lengths, of as many random tours, and of heuristics."""
        problem, found = self.encoding.problem, dict.fromkeys(("uniform", "untrained"))
        if untrained is not None:
            found["uniform"] = best_random_length(problem, len(untrained), rng)
            found["untrained"] = untrained.min()
        return found | {
            name: problem.tour_length(make(problem)) for name, make in HEURISTICS.items()
        }

    def untrained_lengths(
        self, shots: int, rng: np.random.Generator, repair: bool = False
    ) -> np.ndarray:
        n = self.encoding.n_qubits
        chunk = max(1, 2**22 // n)
        sizes = (min(chunk, shots - start) for start in range(0, shots, chunk))
        octets = (rng.integers(256, size=(size, -(-n // 8)), dtype=np.uint8) for size in sizes)
        draws = (np.unpackbits(each, axis=1, count=n) for each in octets)
        read = (self.encoding.repair(bits, rng) if repair else bits for bits in draws)
        return np.concatenate([self.encoding.lengths(bits) for bits in read])
