"""The size of a problem's roads, which a huge number that stands for "no road" must not set."""

from dataclasses import replace

import numpy as np

from tsp_encodings.problems.problem import Problem

_LEAP = 5  # from one length to the next, above which the longer roads are of another kind


def without_far_roads(problem: Problem) -> Problem:
    """Return the problem with such roads missing; the same object if it has none.

    They lie beyond a fivefold leap in the sorted lengths, and the roads below the leap could make
    a tour: they link all cities, and give each a way in and another way out.

    Examples:
        >>> roads = [[0, 1, 1e6, 2], [1, 0, 3, 2], [1e6, 3, 0, 1], [2, 2, 1, 0]]
        >>> without_far_roads(Problem(roads)).longest_road
        3.0
    """
    distances = problem.distances
    lengths = np.unique(distances[np.isfinite(distances) & (distances > 0)])
    for limit in lengths[:-1][lengths[1:] > _LEAP * lengths[:-1]]:
        if _could_hold_a_tour((distances <= limit) & ~np.eye(len(distances), dtype=bool)):
            return replace(problem, distances=np.where(distances <= limit, distances, np.inf))
    return problem


def road_spread(problem: Problem) -> float:
    """Return the longest usual road less the shortest; the longest itself if all are alike."""
    usual = without_far_roads(problem)
    roads = usual.distances[~np.eye(usual.n_cities, dtype=bool)]
    roads = roads[np.isfinite(roads)]
    return float(np.ptp(roads) or usual.longest_road) if len(roads) else 0.0


def with_roads_for_far_ones(problem: Problem) -> Problem:
    """Return the problem with each missing or far road twice as long as the longest usual one."""
    usual = without_far_roads(problem)
    return replace(usual, distances=np.minimum(usual.distances, 2 * usual.longest_road or 1))


def tour_deviation(problem: Problem) -> float:
    """Return the standard deviation of a uniform tour's length. No road may be missing."""
    n, apart = problem.n_cities, ~np.eye(problem.n_cities, dtype=bool)
    w = (problem.distances - problem.distances[apart].mean()) * apart
    out = w.sum(axis=1)
    into = w.sum(axis=0)
    same = (w * w).sum()
    back = (w * w.T).sum()
    # Sums of products over pairs of roads that follow each other, and that share no city.
    following = out @ into - back
    disjoint = same - back - 2 * following - out @ out - into @ into
    variance = (same + (2 * following + disjoint) / (n - 2)) / (n - 1)
    return float(np.sqrt(variance)) if variance > 1e-14 * same else 0.0


def _could_hold_a_tour(roads: np.ndarray) -> bool:
    from scipy.sparse.csgraph import connected_components

    linked = connected_components(roads, connection="strong")[0] == 1
    return bool(linked and (roads | roads.T).sum(axis=1).min() >= 2)
