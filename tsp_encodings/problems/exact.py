"""The exact optimum, for judging results. No solver ever sees it."""

from functools import lru_cache

import numpy as np

from tsp_encodings.errors import TSPError
from tsp_encodings.jit import kernel
from tsp_encodings.problems import milp
from tsp_encodings.problems.problem import Problem, Tour

HELD_KARP_CITIES = 20
MILP_CITIES = 200
MILP_SECONDS = 20


@lru_cache(maxsize=8)
def optimal_tour(problem: Problem) -> Tour | None:
    """A shortest tour, or None where it is out of reach. Raises if no tour exists."""
    roads = np.isfinite(problem.distances).sum
    if min(roads(axis=0).min(), roads(axis=1).min()) < 2:  # the diagonal counts as one
        raise _no_tour(problem)
    if problem.n_cities > MILP_CITIES:
        return None
    if problem.n_cities > HELD_KARP_CITIES:
        tour = milp.solve(problem, MILP_SECONDS)
    else:
        tour = tuple(_held_karp(problem.distances).tolist())
    if tour == ():
        raise _no_tour(problem)
    return tour


def optimal_length(problem: Problem) -> float | None:
    """The length of `optimal_tour`."""
    tour = optimal_tour(problem)
    return None if tour is None else problem.tour_length(tour)


def is_optimal(lengths: np.ndarray | float, optimum: float) -> np.ndarray:
    """Which lengths equal the optimum, up to the rounding of the distances themselves."""
    return np.asarray(lengths) <= optimum * (1 + 1e-13)


def _no_tour(problem: Problem) -> TSPError:
    return TSPError(
        f"In {problem.name} no tour exists: every route through all cities needs a missing "
        "road. Add roads."
    )


@kernel
def _held_karp(distances: np.ndarray) -> np.ndarray:
    """Held and Karp's dynamic programme. Returns no cities if there is no tour."""
    m = len(distances) - 1
    # rest[left, j]: the shortest way home from city j + 1 through the set `left`
    rest = np.full((1 << m, m), np.inf)
    rest[0] = distances[1:, 0]
    into = np.ascontiguousarray(distances[1:, 1:].T)
    for left in range(1, 1 << m):
        for k in range(m):
            if left >> k & 1:
                onward = rest[left ^ (1 << k), k]
                for j in range(m):
                    rest[left, j] = min(rest[left, j], into[k, j] + onward)
    tour = np.zeros(m + 1, np.int64)
    left = (1 << m) - 1
    for t in range(1, m + 1):
        best = np.inf
        for k in range(m):
            if left >> k & 1:
                length = distances[tour[t - 1], k + 1] + rest[left ^ (1 << k), k]
                if length < best:
                    best, tour[t] = length, k + 1
        if best == np.inf:
            return tour[:0]
        left ^= 1 << (tour[t] - 1)
    return tour
