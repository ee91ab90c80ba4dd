"""Which optimiser a VQE run uses, and how it divides its budget."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tsp_encodings.algorithms.natural import MAX_ANGLES, natural_gradient
from tsp_encodings.algorithms.objectives import CVaR, Gibbs, Objective
from tsp_encodings.algorithms.optimizers import adam, cobyla, spsa
from tsp_encodings.algorithms.shift_rule import ShiftRule
from tsp_encodings.algorithms.training import Training
from tsp_encodings.backends.sampler import MAX_SHOTS
from tsp_encodings.circuits.ansatz import Ansatz
from tsp_encodings.circuits.chain import MAX_SCORED_LAYERS, ChainAnsatz
from tsp_encodings.errors import TSPError, check_choice, check_int

_LEAST_STEPS = 20


@dataclass(frozen=True)
class Optimizer:
    """An optimiser with its defaults. Their measurement is in docs/vqe.md."""

    minimize: Callable[[Training, np.ndarray], np.ndarray]
    objective: Objective
    steps: int  # the budget is cut into about this many,
    least_shots: int = 50  # unless a circuit would get fewer shots than this
    circuits: Callable[[Ansatz, np.ndarray], int] = lambda ansatz, params: 1  # in a step


OPTIMIZERS = {
    "natural": Optimizer(natural_gradient, CVaR(0.02), 200, least_shots=500),
    "spsa": Optimizer(spsa, Gibbs(), 400, circuits=lambda ansatz, params: 2),
    "adam": Optimizer(
        adam, Gibbs(), 40, circuits=lambda *point: 1 + len(ShiftRule(*point).shifted)
    ),
    "cobyla": Optimizer(cobyla, Gibbs(), 200),
}


def choose_optimizer(name: str | None, ansatz: Ansatz) -> str:
    scorable = (
        isinstance(ansatz, ChainAnsatz)
        and ansatz.layers <= MAX_SCORED_LAYERS
        and (ansatz.layers + 1) * ansatz.n_qubits <= MAX_ANGLES
    )
    if name is None:
        return "natural" if scorable else "spsa"
    if check_choice("optimizer", name, OPTIMIZERS) == "natural" and not scorable:
        raise TSPError(
            "The natural optimizer needs the product or entangling ansatz, with at most "
            f"{MAX_SCORED_LAYERS} layers and {MAX_ANGLES:,} angles. Choose spsa, adam or cobyla."
        )
    return name


@dataclass(frozen=True)
class Schedule:
    """Every shot of a run, fixed before it starts: a first look, training, and a last look."""

    first: int
    steps: int
    circuits: int  # in a step
    shots: int  # for each of those
    last: int

    @classmethod
    def within(cls, budget: int, shots: int | None, circuits: int, method: Optimizer) -> "Schedule":
        budget = check_int("budget", budget, 1, MAX_SHOTS)
        first, last = min(max(budget // 50, 1), 4000), min(max(budget // 20, 1), 10_000)
        spare = budget - first - last
        if shots is None:
            shots = min(max(spare // (method.steps * circuits), method.least_shots), 10_000)
            shots = max(1, min(shots, spare // (_LEAST_STEPS * circuits)))
        step = check_int("shots", shots, 1) * circuits
        if spare < step:
            raise TSPError(
                f"A budget of {budget:,} shots cannot pay for one step of {circuits} circuits × "
                f"{shots:,} shots and the two checks of the state. Raise it to at least "
                f"{int(step / 0.93) + 3:,}."
            )
        return cls(first, spare // step, circuits, int(shots), last)

    @property
    def batches(self) -> list[tuple[int, int]]:
        """The circuits, and the shots for each, of every batch that goes to the device."""
        return [(1, self.first), *[(self.circuits, self.shots)] * self.steps, (1, self.last)]

    @property
    def total(self) -> int:
        return sum(circuits * shots for circuits, shots in self.batches)
