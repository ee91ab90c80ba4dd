"""The optimum that a finished run is held against. Nothing that trains may see it."""

import math
import warnings
from dataclasses import dataclass, replace
from typing import Self

from tsp_encodings.encodings.base import Encoding
from tsp_encodings.errors import TSPError
from tsp_encodings.problems.exact import HELD_KARP_CITIES, is_optimal, optimal_tour
from tsp_encodings.problems.problem import Tour
from tsp_encodings.problems.renumbering import Renumbering
from tsp_encodings.results.metrics import Rates, length_ratio, metrics, rates_of
from tsp_encodings.shots.histogram import LengthHistogram, SampleSummary

_TYPED_DIGITS = 1e-4  # of the optimum: a user's number may be off by so much


@dataclass(frozen=True)
class Reference:
    """An encoding with the optimum of its problem, which is None if it is out of reach.

    Attributes:
        numbering: how the cities of the encoding's problem stand to those of the user's.
        tour: an optimal tour of the encoding's problem, if one is known.
    """

    encoding: Encoding
    numbering: Renumbering
    optimum: float | None
    tour: Tour | None = None

    @classmethod
    def of(
        cls,
        encoding: Encoding,
        numbering: Renumbering,
        known: float | None = None,
        seconds: float = math.inf,
    ) -> Self:
        """Find the optimum. Raises if the problem has no tour.

        Args:
            known: the user's word for the optimum, which spares the search.
            seconds: about how long the search may take.
        """
        problem = numbering.given
        if known is not None and problem.n_cities > HELD_KARP_CITIES:
            return cls(encoding, numbering, known)
        tour = optimal_tour(problem, seconds)
        if tour is None:
            return cls(encoding, numbering, None)
        length = problem.tour_length(tour)
        if known is not None and abs(known - length) > _TYPED_DIGITS * length:
            raise TSPError(f"The optimum is {length:.10g}, not {known:.10g}. Leave optimum out.")
        return cls(encoding, numbering, length, numbering.from_given(tour))

    def having_seen(self, length: float) -> Self:
        """Drop the user's optimum, with a warning, if a tour of this length undercuts it."""
        if self.optimum is None or is_optimal(self.optimum, length):
            return self
        warnings.warn(
            f"A tour of length {length:.15g} undercuts the given optimum {self.optimum:.15g}, so "
            "the result has none. Check the number, and give all its digits.",
            stacklevel=2,
        )
        return replace(self, optimum=None, tour=None)

    def is_optimal(self, length: float) -> bool | None:
        """Tell whether this length is the optimum; None if that is unknown."""
        return None if self.optimum is None else bool(is_optimal(length, self.optimum))

    def optimum_reachable(self, best: float) -> bool | None:
        """Tell whether some bitstring gives the optimum, after a run that found `best`."""
        if self.encoding.reaches_every_tour or self.is_optimal(best):
            return True
        return None if self.tour is None else self.encoding.reaches(self.tour)

    def ratio(self, length: float | None) -> float | None:
        """Return the length over the optimum, if both are known."""
        return length_ratio(length, self.optimum)

    def rates(self, state: LengthHistogram | SampleSummary | None) -> Rates:
        """Return the two rates of a state. Both are None if the state is not known."""
        if state is None:
            return {"p_feasible": None, "p_optimal": None}
        histogram = state.histogram() if isinstance(state, SampleSummary) else state
        return rates_of(metrics(histogram, self.optimum))
