"""Telling the user's function of each step, and stopping when it says so."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tsp_encodings.errors import TSPError
from tsp_encodings.problems.problem import Tour
from tsp_encodings.problems.renumbering import Renumbering
from tsp_encodings.shots.sample import Best
from tsp_encodings.storage.user_code import check_signature


@dataclass(frozen=True)
class Step:
    """What a callback gets after each step. Like the optimiser, it does not see the optimum.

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


Callback = Callable[[Step], object]
Watcher = Callable[[np.ndarray, float, Best, int], None]  # parameters, objective, best, shots used


def watcher_for(callback: Callback | None, numbering: Renumbering) -> Watcher | None:
    """Make what a training calls after each step. It raises `Stopped` if the callback says so."""
    if callback is None:
        return None
    if not callable(callback):
        raise TSPError(f"callback must be a function of one argument, got {callback!r}.")
    check_signature(callback, "callback", ["step"])
    numbers = itertools.count(1)

    def watch(parameters: np.ndarray, objective: float, best: Best, shots: int) -> None:
        length = None if best.tour is None else best.length
        tour = None if best.tour is None else numbering.to_given(best.tour)
        step = Step(next(numbers), parameters.copy(), objective, shots, tour, length)
        try:
            answer = callback(step)
        except StopIteration:
            answer = True
        if isinstance(answer, bool | np.bool_) and answer:  # not what write() or plot() returns
            raise Stopped(parameters)

    return watch
