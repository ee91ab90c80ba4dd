"""95% intervals: for a share of shots, and for a mean over repeated runs.

docs/statistics.md explains the methods, and tests/shots/test_intervals.py measures their coverage.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

CONFIDENCE = 0.95
TAIL = (1 - CONFIDENCE) / 2  # the chance of a miss on either side
Interval = list[float]  # its two ends


class Proportion(NamedTuple):
    """Hits among trials. Where these are probabilities, `is_sampled` is false."""

    hits: float
    trials: float
    is_sampled: bool

    @property
    def value(self) -> float | None:
        """The share of the hits; None if there was no trial."""
        if self.trials <= 0:
            return None
        return min(1.0, max(0.0, float(self.hits / self.trials)))

    @property
    def interval(self) -> Interval | None:
        """Clopper and Pearson's interval, which holds its 95% with few hits too."""
        if not (self.is_sampled and self.trials):
            return None
        misses = self.trials - self.hits
        low = special.betaincinv(self.hits, misses + 1, TAIL) if self.hits else 0
        high = special.betaincinv(self.hits + 1, misses, 1 - TAIL) if misses else 1
        return [float(low), float(high)]


def mean_interval(
    values: np.ndarray, extremes: Interval, weights: np.ndarray | None = None
) -> Interval:
    """Return Gaffke's interval for the weighted mean of independent values.

    Each end is a quantile of the mean under random weights (Dirichlet's), after one more value is
    added at the extreme on that side. So it allows for a kind of run that was not seen. For values
    of 0 and 1 between those extremes, it is Clopper and Pearson's interval.

    Args:
        extremes: the least and the most that another value could be.
    """
    weights = np.ones(len(values)) if weights is None else weights
    weights = np.append(weights, weights.max())
    lowest = min(extremes[0], values.min())
    highest = max(extremes[1], values.max())
    return [
        _quantile_of_mean(np.append(values, lowest), weights, TAIL),
        _quantile_of_mean(np.append(values, highest), weights, 1 - TAIL),
    ]


def prediction_limits(values: np.ndarray, noise: float = 0) -> Interval:
    """Return Student's limits for one more of these values, with `noise` added to the variance."""
    count = len(values)
    spread = math.sqrt((values.var(ddof=1) + noise) * (1 + 1 / count))
    reach = special.stdtrit(count - 1, 1 - TAIL) * spread
    return [values.mean() - reach, values.mean() + reach]


def rate_limits(hits: np.ndarray, trials: np.ndarray) -> Interval:
    """Return the limits for the rate of one more run, predicted from the log-odds of these.

    Rates are skewed near 0 and 1, and their log-odds far less so. Few hits can hide how much the
    runs differ, so their shot noise is added to the spread.
    """
    if len(hits) < 2:
        return [0.0, 1.0]
    for_it = hits + 0.5  # half a shot keeps the odds finite
    against = trials - hits + 0.5
    shot_noise = np.mean(1 / for_it + 1 / against)
    return special.expit(prediction_limits(np.log(for_it / against), shot_noise)).tolist()


def _quantile_of_mean(values: np.ndarray, weights: np.ndarray, level: float) -> float:
    """Return that quantile of Σ Dᵢwᵢxᵢ / Σ Dᵢwᵢ, where D is uniform on the simplex."""
    low, high = float(values.min()), float(values.max())
    if high - low <= 1e-12 * abs(high):
        return low if level < 0.5 else high
    scaled = (values - low) / (high - low)

    def excess(mean: float) -> float:
        return _chance_below_zero(weights * (scaled - mean)) - level

    return low + (high - low) * optimize.brentq(excess, 0, 1, xtol=1e-14)


def _chance_below_zero(terms: np.ndarray) -> float:
    """Return P(Σ Dᵢ·termᵢ < 0), by the beta distribution of the same range, mean and variance."""
    low, high = terms.min(), terms.max()
    if low >= 0 or high <= 0:
        return float(low < 0)
    scaled = (terms - low) / (high - low)
    mean = scaled.mean()
    variance = scaled.var() / (len(terms) + 1)
    size = mean * (1 - mean) / variance - 1
    return float(special.betainc(mean * size, (1 - mean) * size, -low / (high - low)))
