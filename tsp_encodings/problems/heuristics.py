"""Classical tours that results are compared with. A solver sees one only as a warm start."""

import numpy as np

from tsp_encodings.jit import interpreted_if, kernel
from tsp_encodings.problems.greedy import RankedRoads
from tsp_encodings.problems.problem import Problem, Tour


def nearest_neighbour(problem: Problem) -> Tour:
    """Go from city 0 always to the nearest unvisited city; ties go to the lowest number."""
    tour, left = [0], list(range(1, problem.n_cities))
    while left:
        tour.append(left.pop(int(problem.distances[tour[-1], left].argmin())))
    return tuple(tour)


def greedy_edge(problem: Problem) -> Tour:
    """Take the shortest road that gives no city a third road and closes no early cycle; repeat."""
    none = np.empty((0, 2), np.uint16), np.empty((1, 0), np.uint8)
    return tuple(RankedRoads(problem).routes(*none)[0].tolist())


def two_opt(problem: Problem) -> Tour:
    """Reverse stretches of the nearest-neighbour tour until no reversal shortens it."""
    # A missing road costs more than any tour, so that reversals can get rid of it.
    distances = np.minimum(problem.distances, 2 * problem.n_cities * problem.longest_road or 1)
    tour = np.array(nearest_neighbour(problem))
    improve = interpreted_if(problem.n_cities <= 20, _reverse_while_shorter)
    improve(distances, tour, 1e-12 * problem.n_cities * distances.max())
    return tuple(tour.tolist())


HEURISTICS = {each.__name__: each for each in (nearest_neighbour, greedy_edge, two_opt)}


def best_random_length(
    problem: Problem, count: int, rng: np.random.Generator, good_enough: float = 0.0
) -> float:
    """Return the shortest of `count` tours drawn uniformly, or the first that is good enough."""
    tour = np.arange(problem.n_cities)
    best = np.arange(problem.n_cities)
    _shuffle_for_best(problem.distances, tour, best, count, good_enough, rng)
    return problem.tour_length(best)


@kernel
def _shuffle_for_best(
    distances: np.ndarray,
    tour: np.ndarray,
    best: np.ndarray,
    count: int,
    good_enough: float,
    rng: np.random.Generator,
) -> None:
    """Draw uniform tours, and keep the shortest in `best`.

    A shuffle ends as soon as its tour is too long; the next is uniform from any order.
    """
    n, shortest = len(distances), np.inf
    for draw in range(count):
        length = 0.0
        for t in range(1, n):
            other = t + int(rng.random() * (n - t))
            tour[t], tour[other] = tour[other], tour[t]
            length += distances[tour[t - 1], tour[t]]
            if length >= shortest and draw:
                break
        length += distances[tour[-1], 0]
        if length < shortest or not draw:
            shortest = length
            for t in range(n):
                best[t] = tour[t]
            if shortest <= good_enough:
                return


@kernel
def _reverse_while_shorter(distances: np.ndarray, tour: np.ndarray, tolerance: float) -> None:
    n, improved = len(tour), True
    while improved:
        improved = False
        for i in range(1, n - 1):
            inside = 0.0  # what driving the stretch backwards adds; 0 for symmetric distances
            for j in range(i + 1, n):
                before, first, last, after = tour[i - 1], tour[i], tour[j], tour[(j + 1) % n]
                inside += distances[last, tour[j - 1]] - distances[tour[j - 1], last]
                new = distances[before, last] + distances[first, after]
                old = distances[before, first] + distances[last, after]
                if new + inside < old - tolerance:
                    for k in range((j - i + 1) // 2):
                        tour[i + k], tour[j - k] = tour[j - k], tour[i + k]
                    inside, improved = -inside, True
