"""How many shots the optimum costs, with the runs that never found it counted too."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

RISK = 0.01  # of missing the optimum after `shots_to_optimum`
_MOST_SHOTS = 2**53


class RunShots(NamedTuple):
    """The shots of one run, and how many of them it took until the optimum came, if it did."""

    shots: int
    first_optimum: int | None


class Attempt(NamedTuple):
    """One training: its shots, and the chance that a further shot is optimal.

    The chance is 1 if the training itself saw the optimum.
    """

    training_shots: int
    chance: float


def shots_per_optimum(searches: Sequence[RunShots]) -> int | None:
    """Return all shots until the optimum or the end of a run, over the runs that found it.

    This is the expected running time of COCO (Hansen and others). None if no run found it.
    """
    found = sum(search.first_optimum is not None for search in searches)
    spent = sum(search.first_optimum or search.shots for search in searches)
    return round(spent / found) if found else None


def shots_to_optimum(attempts: Sequence[Attempt]) -> int | None:
    """Return the fewest shots that show the optimum of one problem with 99% certainty.

    The plan is to train, to sample the trained circuit, and to repeat both as often as it takes.
    Each repeat goes as one of these attempts did. None if none gave the optimum a chance.
    """
    chances = np.array([attempt.chance for attempt in attempts])
    training = round(np.mean([attempt.training_shots for attempt in attempts]))
    if not chances.any():
        return None
    if not training:  # every shot may as well come from a fresh attempt
        return _shots_for(np.array([chances.mean()]), RISK)
    hopeless = np.mean(chances == 0)
    repeats = 1 + math.floor(math.log(RISK) / math.log(hopeless)) if hopeless else 1
    fewest = _MOST_SHOTS
    while repeats * (training + 1) < fewest:
        shots = _shots_for(chances, RISK ** (1 / repeats))
        fewest = min(fewest, repeats * (training + shots))
        repeats += 1
    return fewest


def _shots_for(chances: np.ndarray, risk: float) -> int:
    """Return the fewest shots of a random one of these circuits that miss with at most `risk`."""

    def is_enough(shots: int) -> bool:
        return bool(np.mean((1 - chances) ** shots) <= risk)

    return bisect_left(range(_MOST_SHOTS), True, lo=1, key=is_enough)
