"""The ways to read a circuit's shots: all of them, the valid ones, or repaired."""

from collections.abc import Mapping
from typing import TypedDict

import numpy as np

from tsp_encodings.results.reference import Judge, Rates
from tsp_encodings.storage import Json, Record

CONFIDENCE = 0.95
REPAIRED = ("p_optimal", "mean_ratio")  # what a curve keeps of repaired shots
_CONTROL_SHOTS = 20_000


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


def repaired_control(judge: Judge, rng: np.random.Generator) -> np.ndarray:
    """Return the lengths of many repaired random bitstrings."""
    return judge.untrained_lengths(_CONTROL_SHOTS, rng, repair=True)


def repaired_reading(
    judge: Judge, lengths: np.ndarray, counts: np.ndarray, control: np.ndarray
) -> Repaired:
    """`lengths` are those of the repaired shots, and `control` those of repaired random bits."""
    found = quality(judge, lengths, counts)
    share, uniform = found["p_optimal"], quality(judge, control, np.ones(len(control)))
    are_shots = share is not None and counts.dtype.kind == "i"  # and not probabilities
    interval = wilson(share or 0, int(counts.sum())) if are_shots else None
    return {**found, "p_optimal_interval": interval, "uniform": uniform}


def tour_lengths(lengths: np.ndarray, counts: np.ndarray) -> Lengths:
    """Return each length among the valid tours, and how often it came."""
    valid = np.isfinite(lengths)
    distinct, groups = np.unique(lengths[valid], return_inverse=True)
    tally = np.bincount(groups, counts[valid]).astype(counts.dtype)
    return {"length": distinct.tolist(), "count": tally.tolist()}


def among_valid(rates: Mapping[str, Json] | None) -> float | None:
    """Return the share of the valid shots that are optimal; None if there are none."""
    if not rates or not rates["p_feasible"] or rates["p_optimal"] is None:
        return None
    return min(1.0, rates["p_optimal"] / rates["p_feasible"])


def valid_reading(rates: Mapping[str, Json], shots: int | None, uniform: Rates) -> Record:
    """Return P(optimal) once the invalid shots are thrown away, beside that of random bits."""
    share, kept = among_valid(rates), round((rates["p_feasible"] or 0) * (shots or 0))
    return {
        "p_optimal_valid": share,
        "p_optimal_valid_interval": wilson(share, kept) if share is not None and kept else None,
        "uniform_valid": among_valid(uniform),
    }
