"""The exact optimum, for judging results. No solver ever sees it."""

import math
from functools import lru_cache

import numpy as np

from tsp_encodings.errors import TSPError
from tsp_encodings.jit import interpreted_if, kernel
from tsp_encodings.problems import milp
from tsp_encodings.problems.problem import Problem, Tour

HELD_KARP_CITIES = 20
_FEW_CITIES = 7  # for which no kernel is worth compiling
MILP_CITIES = 200
MILP_SECONDS = 20
MILP_LEAST_SECONDS = 3


def optimal_tour(problem: Problem, seconds: float = math.inf) -> Tour | None:
    """Return a shortest tour, or None where it is out of reach. Raises if no tour exists.

    Integer programming gets about so many seconds, and no second try unless it gets far more.
    """
    seconds = min(max(seconds, MILP_LEAST_SECONDS), MILP_SECONDS)
    tries = _tries(problem)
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
        tour = _held_karp(problem.distances)
    if tour == ():
        raise _no_tour(problem)
    return tour


def optimal_length(problem: Problem) -> float | None:
    """Return the length of `optimal_tour`."""
    tour = optimal_tour(problem)
    return None if tour is None else problem.tour_length(tour)


@lru_cache(maxsize=8)
def optimal_share(problem: Problem) -> float | None:
    """Return the share of all orders of the cities that are optimal; None beyond 20 cities."""
    if problem.n_cities > HELD_KARP_CITIES:
        return None
    shortest = _count_shortest(problem.distances, 1e-13 * (optimal_length(problem) or 0))
    return shortest / math.factorial(problem.n_cities - 1)


def feasible_share(problem: Problem) -> float | None:
    """Return the share of all orders that take no missing road; None if it cannot be counted."""
    if not problem.missing_roads:
        return 1.0
    if problem.n_cities > HELD_KARP_CITIES:
        return None
    free_roads = np.where(np.isfinite(problem.distances), 0, np.inf)
    return _count_shortest(free_roads, 0.0) / math.factorial(problem.n_cities - 1)


def is_optimal(lengths: np.ndarray | float, optimum: float) -> np.ndarray:
    """Tell which lengths equal the optimum, up to the rounding of the distances themselves."""
    return np.asarray(lengths) <= longest_optimal(optimum)


def longest_optimal(optimum: float) -> float:
    """Return the greatest length that still counts as the optimum."""
    return optimum * (1 + 1e-13)


def _no_tour(problem: Problem) -> TSPError:
    return TSPError(
        f"In {problem.name} no tour exists: every route through all cities needs a missing "
        "road. Add roads."
    )


def _ways_home(distances: np.ndarray) -> np.ndarray:
    """Return the table of Held and Karp.

    Entry [left, j] is the shortest way home from city j + 1 through the cities `left`.
    """
    m = len(distances) - 1
    rest = np.full((1 << m, m), np.inf)
    rest[0] = distances[1:, 0]
    interpreted_if(m < _FEW_CITIES, _fill)(rest, np.ascontiguousarray(distances[1:, 1:].T))
    return rest


@kernel
def _fill(rest: np.ndarray, into: np.ndarray) -> None:
    for left in range(1, len(rest)):
        for k in range(len(into)):
            if left >> k & 1:
                onward = rest[left ^ (1 << k), k]
                for j in range(len(into)):
                    rest[left, j] = min(rest[left, j], into[k, j] + onward)


def _onward(distances: np.ndarray, rest: np.ndarray, here: int, left: int) -> np.ndarray:
    """Return, for each city k + 1 that is `left`, the shortest way home that goes there next."""
    k = np.arange(rest.shape[1])
    return np.where(left >> k & 1, distances[here, 1:] + rest[left ^ 1 << k, k], np.inf)


def _held_karp(distances: np.ndarray) -> Tour:
    """Return no cities if there is no tour."""
    rest, tour = _ways_home(distances), [0]
    left = len(rest) - 1
    while left:
        if (lengths := _onward(distances, rest, tour[-1], left)).min() == np.inf:
            return ()
        tour.append(int(lengths.argmin()) + 1)
        left ^= 1 << tour[-1] - 1
    return tuple(tour)


def _count_shortest(distances: np.ndarray, slack: float) -> float:
    """Count the tours that never take a step that costs more than `slack` over the best one."""
    rest = _ways_home(distances)
    k = np.arange(len(distances) - 1)
    ways = np.zeros(rest.shape)
    starts = _onward(distances, rest, 0, len(rest) - 1)
    ways[len(rest) - 1 ^ 1 << k, k] = starts <= starts.min() + slack
    interpreted_if(len(k) < _FEW_CITIES, _spread)(ways, rest, distances, slack)
    return float(ways[0].sum())


@kernel
def _spread(ways: np.ndarray, rest: np.ndarray, distances: np.ndarray, slack: float) -> None:
    for left in range(len(rest) - 1, 0, -1):
        for j in range(rest.shape[1]):
            for k in range(rest.shape[1] if ways[left, j] else 0):
                onward, most = left ^ 1 << k, rest[left, j] + slack
                if onward < left and distances[j + 1, k + 1] + rest[onward, k] <= most:
                    ways[onward, k] += ways[left, j]
