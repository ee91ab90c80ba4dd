"""Tours made road by road, the best first, from any set of favoured roads."""

from functools import cached_property

import numpy as np

from tsp_encodings.problems.problem import Problem


class RankedRoads:
    """All roads in one order: by length, with ties by their cities' numbers.

    With asymmetric distances, a road is an arc, and its length counts after the row and column
    minima are taken off, which shifts all tours alike. Missing roads come last.
    """

    def __init__(self, problem: Problem) -> None:
        self.symmetric, self.n_cities = problem.symmetric, problem.n_cities
        self.costs = problem.distances + np.diag(np.full(self.n_cities, np.inf))
        axes = () if self.symmetric else (1, 0)
        for axis in axes:
            least = self.costs.min(axis=axis, keepdims=True)
            self.costs -= np.where(np.isfinite(least), least, 0)

    def nearest(self, count: int) -> np.ndarray:
        """Return the roads among each city's `count` best, out and in, as sorted (roads, 2)."""
        chosen = _least_of_rows(self.costs, count) | _least_of_rows(self.costs.T, count).T
        chosen &= np.isfinite(self.costs)
        chosen[0, 1] |= not chosen.any()  # there is no tour, but a bitstring needs a bit
        roads = np.argwhere(np.triu(chosen) if self.symmetric else chosen)
        return roads[np.argsort(self.costs[*roads.T], kind="stable")].astype(np.uint16)

    def routes(self, roads: np.ndarray, bits: np.ndarray) -> np.ndarray:
        """Return a route from city 0 for each row of bits.

        It takes each road whose bit is 1, in order, unless that gives a city a third road or
        closes a cycle early; and then all other roads in the same way.
        """
        from tsp_encodings.jit import interpreted_if  # numba is slow to import
        from tsp_encodings.problems.joining import join

        joined = interpreted_if(not bits.size and len(bits) * self.n_cities <= 50, join)
        return joined(np.ascontiguousarray(bits), roads, *self._tables, self.symmetric)

    @cached_property
    def _tables(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the rank of each road, and the cities by that rank.

        Both are indexed [way, city, ·], where way 0 leads out and way 1 in.
        """
        n = self.n_cities
        ranks = np.empty(n * n, np.int32)
        ranks[np.argsort(self.costs, axis=None, kind="stable")] = np.arange(n * n)
        out = ranks.reshape(n, n)
        ways = np.stack([np.minimum(out, out.T)] if self.symmetric else [out, out.T])
        return ways, np.argsort(ways, axis=2).astype(np.uint16)


def _least_of_rows(costs: np.ndarray, count: int) -> np.ndarray:
    edge = np.partition(costs, count - 1, axis=1)[:, [count - 1]]
    below, ties = costs < edge, costs == edge
    room = count - below.sum(axis=1, keepdims=True)
    return below | ties & (ties.cumsum(axis=1, dtype=np.int16) <= room)
