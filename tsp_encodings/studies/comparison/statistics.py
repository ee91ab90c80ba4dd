"""What repeated runs show beyond their rates: the best tour, and whether one row leads another."""

import math

import numpy as np
from scipy import special

from tsp_encodings.shots.intervals import TAIL, Interval, mean_interval, prediction_limits

_ROUNDING = 1e-12
_WORSE_THAN_SEEN = 5


def ratio_interval(ratios: np.ndarray, guessed: float | None) -> Interval | None:
    """Return the 95% interval for the mean of these best tours over the optimum, one for each unit.

    Gaps are skewed, and often 0. So the worst that another could be is predicted from the cube
    roots of those above 0. It is at most the tour that was `guessed` with as many shots, or a few
    times the worst gap seen. If all runs and the guess are optimal, there is no interval.
    """
    gaps = ratios[ratios > 1 + _ROUNDING] - 1
    worst = max((guessed or 1) - 1, _WORSE_THAN_SEEN * gaps.max(initial=0))
    if len(gaps) > 1 and np.ptp(gaps) > _ROUNDING:
        worst = min(worst, prediction_limits(np.cbrt(gaps))[1] ** 3)
    low, high = mean_interval(ratios, [1, 1 + worst])
    return [low, high] if high - low > _ROUNDING else None


def is_above_zero(differences: np.ndarray, comparisons: int) -> bool:
    """Tell whether Student's paired test shows a lead, after Bonferroni for so many comparisons."""
    count = len(differences)
    if count == 2 and np.ptp(differences) == 0:  # these show no spread, and prove nothing
        return False
    quantile = special.stdtrit(count - 1, 1 - TAIL / comparisons)
    reach = quantile * differences.std(ddof=1) / math.sqrt(count)
    return bool(differences.mean() - reach > _ROUNDING)
