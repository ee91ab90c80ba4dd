"""Telling the user's function of each step, and stopping when it says so."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tsp_encodings.algorithms.scoring import Scorer
from tsp_encodings.errors import TSPError
from tsp_encodings.problems.problem import Tour


@dataclass(frozen=True)
class Step:
    """What a callback gets. Like the optimiser, it does not see the optimum.

    Attributes:
        number: counts the run's steps, from 1.
        parameters, objective: where the step stood. For QAOA, [gammas, betas] of the level in hand.
        shots_used, tour, length: so far, and the best valid tour among them; None if there is none.
    """

    number: int
    parameters: np.ndarray
    objective: float
    shots_used: int
    tour: Tour | None
    length: float | None


class Stopped(Exception):
    """The callback ended the training at these parameters."""

    def __init__(self, parameters: np.ndarray) -> None:
        self.parameters = parameters


def step_reporter(
    callback: Callable[[Step], object] | None, scorer: Scorer
) -> Callable[[np.ndarray, float], None]:
    """What an optimiser calls after each step. It raises `Stopped` if the callback asks for it."""
    if not (callback is None or callable(callback)):
        raise TSPError(f"callback must be a function of one argument, got {callback!r}.")
    number = 0

    def report(parameters: np.ndarray, objective: float) -> None:
        nonlocal number
        if callback is None:
            return
        number, tour = number + 1, scorer.best_tour
        length = None if tour is None else scorer.best[0]
        shots = scorer.sampler.shots_used
        try:
            answer = callback(Step(number, parameters.copy(), objective, shots, tour, length))
        except StopIteration:
            answer = True
        if isinstance(answer, bool | np.bool_) and answer:  # not what write() or plot() returns
            raise Stopped(parameters)

    return report
