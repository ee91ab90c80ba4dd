"""A qubit for each candidate road."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from tsp_encodings.encodings.always_a_route import AlwaysARoute
from tsp_encodings.encodings.base import Penalty
from tsp_encodings.errors import TSPError, check_int
from tsp_encodings.problems.greedy import RankedRoads
from tsp_encodings.problems.problem import Problem, Tour
from tsp_encodings.signatures import short_signature


@short_signature
class Edges(AlwaysARoute):
    """Bit k favours the k-th shortest candidate road, and a greedy decoder makes the tour.

    It goes through the roads whose bit is 1, shortest first, and keeps each that gives no city a
    third road and closes no early cycle. It joins what is left by the shortest roads allowed. So
    the decoder does part of the work: all zeros is the greedy-edge tour. With symmetric distances
    a tour and its reverse are one bitstring; otherwise the roads are arcs.
    `fix_first` has no effect.

    Args:
        neighbours: the candidates are the roads between each city and so many of its nearest, or
            "all". With fewer than all, some tours cannot be reached.
    """

    name = "edges"
    uses_distances = True

    def __init__(
        self,
        problem: Problem,
        penalty: Penalty | None = None,
        fix_first: bool = True,
        neighbours: int | str = 8,
    ) -> None:
        super().__init__(problem, penalty, fix_first)
        self.neighbours = neighbours

    def __setattr__(self, key: str, value: object) -> None:
        if key == "neighbours" and value != "all":
            value = check_int("neighbours (or all)", value, 1)
        super().__setattr__(key, value)

    @cached_property
    def roads(self) -> np.ndarray:
        """Return the two cities of each qubit."""
        most = self.problem.n_cities - 1
        return self._ranked.nearest(
            most if self.neighbours == "all" else min(most, int(self.neighbours))
        )

    @property
    def n_qubits(self) -> int:
        return len(self.roads)

    @cached_property
    def reaches_every_tour(self) -> bool:
        """Whether every road has a qubit."""
        return self.n_qubits * (1 + self._ranked.symmetric) >= np.isfinite(self._ranked.costs).sum()

    def reaches(self, tour: Tour) -> bool:
        """Tell whether some bitstring decodes to this tour.

        If any bitstring gives the tour, then so does the one of all its candidate roads.
        """
        route = np.array(tour)
        found = self.to_routes(self.to_bits(route)[None])[0][0]
        return bool((self._taken(found) == self._taken(route)).all())

    def encode(self, tour: Iterable[int]) -> np.ndarray:
        tour = tuple(tour)
        bits = super().encode(tour)
        if self.reaches(tour):
            return bits
        if self.problem.tour_length(tour) == np.inf:
            raise TSPError(
                "edges has no qubit for a missing road. Give a tour over roads that exist."
            )
        raise TSPError(
            f"No bitstring gives this tour with neighbours={self.neighbours}: it takes roads that "
            'are no candidates. Raise neighbours, or make it "all".'
        )

    def to_bits(self, route: np.ndarray) -> np.ndarray:
        return self._taken(route)[*self.roads.T].astype(np.uint8)

    def to_routes(self, bits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._ranked.routes(self.roads, bits), np.ones(len(bits), bool)

    @cached_property
    def _ranked(self) -> RankedRoads:
        return RankedRoads(self.problem)

    def _taken(self, route: np.ndarray) -> np.ndarray:
        taken = np.zeros((len(route), len(route)), bool)
        taken[route, np.roll(route, -1)] = True
        return taken | taken.T if self._ranked.symmetric else taken
