"""Optimisers by name, with their defaults, whose measurement is in docs/results/vqe.md."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from tsp_encodings.algorithms.optimizers import own
from tsp_encodings.algorithms.optimizers.black_box import adam, cobyla, spsa
from tsp_encodings.algorithms.optimizers.frequencies import follow_frequencies
from tsp_encodings.algorithms.optimizers.natural import natural_gradient
from tsp_encodings.algorithms.optimizers.shift_rule import ShiftRule
from tsp_encodings.algorithms.optimizers.training import OptimizerContext
from tsp_encodings.circuits.ansatz.base import Ansatz
from tsp_encodings.circuits.ansatz.entangling import MAX_SCORED_LAYERS
from tsp_encodings.errors import TSPError, check_choice
from tsp_encodings.shots.objectives import CVaR, Gibbs, Mean, Objective
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.user_code import check_signature, distinct_name, simple_attributes

Minimize = Callable[
    [OptimizerContext, np.ndarray], np.ndarray
]  # from the first parameters to the last


@dataclass(frozen=True)
class Optimizer:
    name: str
    minimize: Minimize
    objective: Objective
    steps: int  # the budget is cut into about this many,
    least_shots: int = 50  # unless a circuit would get fewer shots than this
    circuits: Callable[[Ansatz, np.ndarray], int] = lambda ansatz, params: 1  # in a step
    needs_scores: bool = False  # it then has a Fisher matrix
    makes_attempts: bool = False
    prunes_circuit: bool = False  # it rules codes out, whose gates then go
    queued_steps: int = 40  # in a cloud
    batches: tuple[int, ...] = ()  # the circuits of each, if a step takes several
    options: Record | None = None  # of a user's object
    under_noise: Minimize | None = None  # replaces `minimize` on a device with noise

    def settings(self) -> Record:
        options = {} if self.options is None else {"optimizer_options": self.options}
        return {"optimizer": self.name} | options


OPTIMIZERS = {
    each.name: each
    for each in (
        Optimizer(
            "natural",
            natural_gradient,
            CVaR(0.02),
            200,
            500,
            needs_scores=True,
            makes_attempts=True,
            queued_steps=24,
        ),
        Optimizer("spsa", spsa, Gibbs(), 400, circuits=lambda ansatz, params: 2),
        Optimizer("adam", adam, Gibbs(), 40, circuits=lambda *at: 1 + len(ShiftRule(*at).shifted)),
        Optimizer("cobyla", cobyla, Gibbs(), 200),
    )
}


_NATURAL_ON_REGISTERS = Optimizer(
    "natural",
    follow_frequencies,
    CVaR(0.3),
    400,
    150,
    makes_attempts=True,
    prunes_circuit=True,
    queued_steps=24,
    under_noise=partial(follow_frequencies, noisy=True),
)


def make_optimizer(optimizer: Any, ansatz: Ansatz, params: np.ndarray) -> Optimizer:
    """Return the named optimiser or the user's; by default, the best for the ansatz."""
    if hasattr(optimizer, "step"):
        if isinstance(optimizer, type):
            check_signature(optimizer, "optimizer's class", ())
            optimizer = optimizer()
        batches = own.batches_in_a_step(optimizer, ansatz, params)
        circuits = sum(batches)
        return Optimizer(
            distinct_name(optimizer, OPTIMIZERS),
            partial(own.drive, optimizer),
            Mean() if own.wants_frequencies(optimizer) else Gibbs(),
            steps=OPTIMIZERS["spsa" if circuits <= 2 else "adam"].steps,
            circuits=lambda ansatz, params: circuits,
            batches=tuple(batches),
            options=simple_attributes(optimizer),
        )
    if optimizer is None:
        optimizer = "natural" if ansatz.scorable or ansatz.registers else "spsa"
    method = OPTIMIZERS[check_choice("optimizer", optimizer, OPTIMIZERS)]
    if method.needs_scores and ansatz.registers:
        return _NATURAL_ON_REGISTERS
    if method.needs_scores and not ansatz.scorable:
        raise TSPError(
            f"The {method.name} optimizer needs one of our ansätze, with at most "
            f"{MAX_SCORED_LAYERS} layers. Choose spsa, adam or cobyla."
        )
    return method
