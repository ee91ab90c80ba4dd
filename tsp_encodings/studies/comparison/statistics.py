"""Intervals and tests over repeated runs.

Seeds on one instance say nothing about other instances. The independent units are therefore the
instances, each as its mean over the seeds; or the seeds, if there is one instance.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from tsp_encodings.algorithms.readings import CONFIDENCE


def shots_to_solution(chance: float | None, training: int) -> int | None:
    """Return the training, and then enough shots to see an optimal tour with 99% certainty."""
    if not chance:
        return None
    return training + math.ceil(math.log(0.01) / math.log1p(-min(chance, 0.999)))


def unit_means(instances: Sequence[int], values: ArrayLike) -> np.ndarray:
    """Both have an entry for each run."""
    distinct, which = np.unique(instances, return_inverse=True)
    values = np.asarray(values, float)
    return values if len(distinct) == 1 else np.bincount(which, values) / np.bincount(which)


def interval(units: np.ndarray, comparisons: int = 1) -> list[float]:
    """Return Student's interval for the mean, widened by Bonferroni for that many comparisons."""
    quantile = stats.t.ppf(1 - (1 - CONFIDENCE) / 2 / comparisons, len(units) - 1)
    reach = quantile * units.std(ddof=1) / math.sqrt(len(units))
    return [float(units.mean() - reach), float(units.mean() + reach)]


def is_above_zero(differences: np.ndarray, comparisons: int) -> bool:
    """This is a paired test. Two equal differences show no spread, and prove nothing."""
    enough = len(differences) > 2 or np.ptp(differences) > 0
    return bool(enough and interval(differences, comparisons)[0] > 1e-12)
