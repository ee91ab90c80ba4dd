"""The exact optimum, for judging results. No solver ever sees it."""

import math
from functools import lru_cache

import numpy as np

from tsp_encodings.errors import TSPError
from tsp_encodings.jit import kernel
from tsp_encodings.problems import milp
from tsp_encodings.problems.problem import Problem, Tour

HELD_KARP_CITIES = 20
MILP_CITIES = 200
MILP_SECONDS = 20
MILP_LEAST_SECONDS = 3


def optimal_tour(problem: Problem, seconds: float = math.inf) -> Tour | None:
    """A shortest tour, or None where it is out of reach. Raises if no tour exists.

    Integer programming gets about so many seconds, and no second try unless it gets far more.
    """
    seconds, tries = min(max(seconds, MILP_LEAST_SECONDS), MILP_SECONDS), _tries(problem)
    if not any(tries.values()) and seconds > 2 * max(tries, default=0):
        tries[seconds] = _search(problem, seconds)
    return tries[max(tries)]


@lru_cache(maxsize=8)
def _tries(problem: Problem) -> dict[float, Tour | None]:
    return {}


def _search(problem: Problem, seconds: float) -> Tour | None:
    roads = np.isfinite(problem.distances).sum
    if min(roads(axis=0).min(), roads(axis=1).min()) < 2:  # the diagonal counts as one
        raise _no_tour(problem)
    if problem.n_cities > MILP_CITIES:
        return None
    if problem.n_cities > HELD_KARP_CITIES:
        tour = milp.solve(problem, seconds)
    else:
        tour = tuple(_held_karp(problem.distances).tolist())
    if tour == ():
        raise _no_tour(problem)
    return tour


def optimal_length(problem: Problem) -> float | None:
    """The length of `optimal_tour`."""
    tour = optimal_tour(problem)
    return None if tour is None else problem.tour_length(tour)


@lru_cache(maxsize=8)
def optimal_share(problem: Problem) -> float | None:
    """The share of all valid tours that are optimal; None beyond 20 cities."""
    if problem.n_cities > HELD_KARP_CITIES:
        return None
    roads = problem.distances
    shortest = _count_shortest(roads, 1e-13 * (optimal_length(problem) or 0))
    if not problem.missing_roads:
        return shortest / math.factorial(problem.n_cities - 1)
    return shortest / _count_shortest(np.where(np.isfinite(roads), 0, roads), 0.0)


def is_optimal(lengths: np.ndarray | float, optimum: float) -> np.ndarray:
    """Which lengths equal the optimum, up to the rounding of the distances themselves."""
    return np.asarray(lengths) <= optimum * (1 + 1e-13)


def _no_tour(problem: Problem) -> TSPError:
    return TSPError(
        f"In {problem.name} no tour exists: every route through all cities needs a missing "
        "road. Add roads."
    )


@kernel
def _ways_home(distances: np.ndarray) -> np.ndarray:
    """Held and Karp's table: [left, j] is the shortest way home from city j + 1 through `left`."""
    m = len(distances) - 1
    rest = np.full((1 << m, m), np.inf)
    rest[0] = distances[1:, 0]
    into = np.ascontiguousarray(distances[1:, 1:].T)
    for left in range(1, 1 << m):
        for k in range(m):
            if left >> k & 1:
                onward = rest[left ^ (1 << k), k]
                for j in range(m):
                    rest[left, j] = min(rest[left, j], into[k, j] + onward)
    return rest


@kernel
def _count_shortest(distances: np.ndarray, slack: float) -> float:
    """How many tours never take a step that costs more than `slack` over the best one."""
    rest, m = _ways_home(distances), len(distances) - 1
    ways, everyone = np.zeros(rest.shape), (1 << m) - 1
    starts = np.array([distances[0, k + 1] + rest[everyone ^ 1 << k, k] for k in range(m)])
    for k in range(m):
        ways[everyone ^ 1 << k, k] = starts[k] <= starts.min() + slack
    for left in range(everyone, 0, -1):
        for j in range(m):
            for k in range(m if ways[left, j] else 0):
                onward = left ^ 1 << k
                if (
                    onward < left
                    and distances[j + 1, k + 1] + rest[onward, k] <= rest[left, j] + slack
                ):
                    ways[onward, k] += ways[left, j]
    return ways[0].sum()


@kernel
def _held_karp(distances: np.ndarray) -> np.ndarray:
    """Returns no cities if there is no tour."""
    rest, m = _ways_home(distances), len(distances) - 1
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
