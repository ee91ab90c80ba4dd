"""The ways to read a circuit's shots: all of them, the valid ones, or repaired."""

from typing import TypedDict

import numpy as np

from tsp_encodings.algorithms.judge import Judge, Rates

CONFIDENCE = 0.95


class Quality(Rates):
    mean_ratio: float | None  # the mean length of the valid tours, over the optimum


class Repaired(Quality):
    """These figures are of the repaired shots. Only a missing road leaves one infeasible."""

    p_optimal_interval: list[float] | None
    uniform: Quality  # of random bitstrings, repaired in the same way


class Lengths(TypedDict):
    length: list[float]
    count: list[float]


def wilson(share: float, shots: int) -> list[float]:
    """Return Wilson's 95% interval for a share of the shots."""
    from scipy import stats  # which is slow to load

    return list(stats.binomtest(round(share * shots), shots).proportion_ci(CONFIDENCE, "wilson"))


def quality(judge: Judge, lengths: np.ndarray, weights: np.ndarray) -> Quality:
    rates = judge.rates(lengths, weights, weights.sum())
    return {**rates, "mean_ratio": judge.mean_ratio(lengths, weights)}


def repaired_reading(
    judge: Judge, lengths: np.ndarray, counts: np.ndarray, control: np.ndarray
) -> Repaired:
    """`lengths` are those of the repaired shots, and `control` those of repaired random bits."""
    found = quality(judge, lengths, counts)
    share, uniform = found["p_optimal"], quality(judge, control, np.ones(len(control)))
    interval = None if share is None else wilson(share, int(counts.sum()))
    return {**found, "p_optimal_interval": interval, "uniform": uniform}


def tour_lengths(lengths: np.ndarray, counts: np.ndarray) -> Lengths:
    """Return each length among the valid tours, and how often it came."""
    valid = np.isfinite(lengths)
    distinct, groups = np.unique(lengths[valid], return_inverse=True)
    tally = np.bincount(groups, counts[valid]).astype(counts.dtype)
    return {"length": distinct.tolist(), "count": tally.tolist()}
