"""The part of the distances that every tour pays alike, such as service times.

A constant for each road, or for leaving or entering each city, changes no ranking of tours. If it
dwarfs the rest, though, it sets the penalty and every other scale, and drowns what is to be learnt.
"""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tsp_encodings.problems.problem import Problem
from tsp_encodings.problems.scale import without_far_roads

# Constants are taken off if the longest road is so many times what it would be without them.
DWARFING = 10
DWARFING_WITH_FEW_ROADS = 100  # as at four cities, whose few tours are often close by chance
_FEW_ROADS = 4  # out of a city, on average
_NEARLY_ALL = 2  # a simpler kind of constant will do, if it leaves at most twice as long a road
_ROUNDING = 1e-10
_MOST_SWEEPS = 100


class ReducedProblem(NamedTuple):
    """A problem in which every tour is shorter by `offset`."""

    problem: Problem
    offset: float


@lru_cache(maxsize=8)
def without_constants(problem: Problem) -> ReducedProblem | None:
    """Return the problem less its constants; None unless they dwarf the rest of its distances.

    Examples:
        >>> from tsp_encodings import load
        >>> drawn = load("random:6:0")
        >>> without_constants(drawn) is None
        True
        >>> round(without_constants(Problem(drawn.distances + 1000)).offset / 6000, 2)
        1.0
    """
    n = problem.n_cities
    usual = without_far_roads(problem)
    roads = np.where(np.isfinite(usual.distances) & ~np.eye(n, dtype=bool), usual.distances, np.nan)
    is_road = ~np.isnan(roads)
    if n < 4 or not (is_road.any(axis=0).all() and is_road.any(axis=1).all()):
        return None
    none = np.zeros(n)
    fitted = _fitted_constants(roads)
    least = np.nanmax(_less(roads, *fitted))
    factor = DWARFING_WITH_FEW_ROADS if is_road.sum() < _FEW_ROADS * n else DWARFING
    if not _ROUNDING * usual.longest_road < least < usual.longest_road / factor:
        return None
    kinds = [(none + np.nanmin(roads), none), (np.nanmin(roads, axis=1), none), fitted]
    leaving, entering = next(k for k in kinds if np.nanmax(_less(roads, *k)) <= _NEARLY_ALL * least)
    distances = _less(problem.distances, leaving, entering)
    np.fill_diagonal(distances, 0)
    if distances.min() < -_ROUNDING * usual.longest_road:  # a far road would fall below 0
        return None
    return ReducedProblem(
        replace(problem, distances=distances.clip(0)), math.fsum([*leaving, *entering])
    )


def _less(roads: np.ndarray, leaving: np.ndarray, entering: np.ndarray) -> np.ndarray:
    return roads - (leaving[:, None] + entering)


def _fitted_constants(roads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the constants of least squares for leaving and entering, less the shortest rest."""
    leaving, entering = np.zeros((2, len(roads)))
    for _ in range(_MOST_SWEEPS):
        leaving += np.nanmean(_less(roads, leaving, entering), axis=1)
        change = np.nanmean(_less(roads, leaving, entering), axis=0)
        entering += change
        if np.abs(change).max() <= _ROUNDING * np.nanmax(roads):
            break
    return leaving + np.nanmin(_less(roads, leaving, entering)), entering
