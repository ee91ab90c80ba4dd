"""Other numbers for the cities, so that their order in a file cannot give away a good tour."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from tsp_encodings.problems.cities import in_order
from tsp_encodings.problems.problem import Problem, Tour, from_home

_OWN_STREAM = 0x5EED  # keeps these random numbers apart from the run's others


@dataclass(frozen=True, eq=False)
class Renumbering:
    """The user's problem, and the order in which a run takes its cities.

    Attributes:
        order: the user's number of the run's city 0, 1, 2 and so on; None for the user's own order.
    """

    given: Problem
    order: Tour | None = None

    @classmethod
    def drawn(cls, given: Problem, seed: int) -> Self:
        """Return a uniformly random order. City 0, from which tours start, keeps its number."""
        others = np.random.default_rng([seed, _OWN_STREAM]).permutation(range(1, given.n_cities))
        return cls(given, (0, *others.tolist()))

    @cached_property
    def problem(self) -> Problem:
        """The problem with the run's numbers."""
        return self.given if self.order is None else in_order(self.given, self.order)

    def to_given(self, tour: Tour) -> Tour:
        """Return a tour of the run with the user's numbers."""
        if self.order is None:
            return tour
        return from_home(np.take(self.order, tour))

    def from_given(self, tour: Tour) -> Tour:
        """Return a tour of the user's with the run's numbers."""
        if self.order is None:
            return tour
        return from_home(np.argsort(self.order).take(tour))
