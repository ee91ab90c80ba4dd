"""Refusing a Hamiltonian or a circuit in which rounding would swallow the distances."""

import numpy as np
from numpy.typing import ArrayLike

from tsp_encodings.errors import UnfitError
from tsp_encodings.problems.problem import Problem
from tsp_encodings.problems.scale import road_spread, without_far_roads

_MOST_ROUNDING = 1e-5  # of a usual road


def check_precision(problem: Problem, penalty: ArrayLike) -> None:
    """Raise if the largest weight is so large that the usual roads are lost beside it.

    Each term mixes large weights with small ones, and a float has only 16 digits.
    """
    usual = without_far_roads(problem)
    roads = usual.distances[np.isfinite(usual.distances)]
    # Fractions that nearly tie may differ by their own rounding alone. Whole numbers cannot.
    size = usual.longest_road if (roads % 1).any() else road_spread(problem)
    longest, highest = problem.longest_road, float(np.max(penalty))
    if not size or np.finfo(float).eps * max(longest, highest) <= _MOST_ROUNDING * size:
        return
    if longest > usual.longest_road:
        cause, advice = f"a road of {longest:.3g}", "If that stands for no road, write inf"
    elif highest > 100 * problem.n_cities * longest:
        cause, advice = f"the penalty {highest:.3g}", "Lower it, or leave it out"
    else:
        cause, advice = f"roads of {longest:.3g}", "Subtract the same number from every road"
    raise UnfitError(
        f"Beside {cause}, a Hamiltonian or a circuit would lose differences of about {size:.3g} "
        f"to rounding. {advice}."
    )
