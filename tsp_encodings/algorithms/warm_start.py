"""Starting from a classical tour, which only the user's word brings into a run."""

import warnings
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from tsp_encodings.encodings.base import Encoding
from tsp_encodings.errors import TSPError, check_choice
from tsp_encodings.problems.heuristics import HEURISTICS
from tsp_encodings.problems.problem import Problem, Tour, checked_tour, from_home
from tsp_encodings.problems.renumbering import Renumbering
from tsp_encodings.storage.documents import Record


class WarmStart(NamedTuple):
    source: str  # a heuristic's name, or "tour"
    tour: Tour
    length: float
    bits: np.ndarray

    @classmethod
    def of(
        cls, given: str | tuple[int | str, ...], encoding: Encoding, numbering: Renumbering
    ) -> "WarmStart":
        """Find the bits to start near. `tour` has the user's numbers of the cities."""
        problem = numbering.given
        if isinstance(given, str):
            source, tour = given, HEURISTICS[check_choice("warm_start", given, HEURISTICS)](problem)
        else:
            source, tour = "tour", _tour_of(given, problem)
        if problem.tour_length(tour) == np.inf:
            raise TSPError(f"The warm start ({source}) takes a missing road. Give another.")
        route = numbering.from_given(tour)
        bits = np.asarray(encoding.to_bits(np.array(route)), np.uint8)
        if not encoding.reaches(route):
            tour = numbering.to_given(from_home(encoding.to_routes(bits[None])[0][0]))
            warnings.warn(
                f"No bitstring of {encoding.name} gives the warm start ({source}), so the run "
                "starts from the tour that its candidate roads give. Raise neighbours.",
                stacklevel=2,
            )
        return cls(source, tour, problem.tour_length(tour), bits)

    def record(self) -> Record:
        return {"source": self.source, "tour": self.tour, "length": self.length}


def _tour_of(cities: tuple[Any, ...], problem: Problem) -> Tour:
    """Read a tour of numbers from 0, or of names. The first city may stand again at the end."""
    cities = cities[:-1] if len(cities) > 1 and cities[0] == cities[-1] else cities
    if not all(isinstance(city, Integral) for city in cities):
        names = list(problem.names)
        if set(map(str, cities)) != set(names) and all(str(city).isdecimal() for city in cities):
            names = list(map(str, range(problem.n_cities)))
        cities = tuple(names.index(check_choice("city", str(city), names)) for city in cities)
    return from_home(checked_tour(cities, problem.n_cities))
