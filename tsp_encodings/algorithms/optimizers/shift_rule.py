"""The parameter-shift rule for statistics of samples."""

from collections.abc import Callable, Sequence

import autograd
import autograd.numpy as anp
import numpy as np
from autograd.extend import defvjp, primitive
from autograd.tracer import getval, isbox

from tsp_encodings.circuits.ansatz.base import Ansatz
from tsp_encodings.circuits.gates import Angle, Gate
from tsp_encodings.shots.objectives import Objective
from tsp_encodings.shots.sample import Sample


class ShiftRule:
    """The circuits that give an objective's gradient at `params`.

    Each outcome's probability obeys ∂p/∂θ = (p(θ + π/2) − p(θ − π/2))/2 in every gate angle θ.
    CVaR and Gibbs are not linear in p, so the rule is applied to the probabilities and chained
    with the objective's slope; shifting the objective itself would give a wrong gradient.
    """

    def __init__(self, ansatz: Ansatz, params: np.ndarray) -> None:
        gates: list[Gate] = []
        slots: list[int] = []

        def angles(traced: np.ndarray) -> np.ndarray:
            gates.extend(ansatz.gates(traced))
            slots.extend(i for i, gate in enumerate(gates) if isbox(gate.angle))
            return anp.array([gates[i].angle for i in slots]) if slots else 0 * anp.sum(traced)

        self._pull_back = autograd.make_vjp(angles)(params)[0]
        self.centre = [gate._replace(angle=getval(gate.angle)) for gate in gates]
        self.shifted = [self._shift(i, sign * np.pi / 2) for i in slots for sign in (1, -1)]

    def gradient(
        self, objective: Objective, centre: Sample, shifted: Sequence[Sample]
    ) -> np.ndarray:
        samples = [centre, *shifted]
        energies = np.concatenate([sample.energies for sample in samples])
        weights = np.pad(centre.probabilities, (0, len(energies) - len(centre.energies)))
        ends = np.cumsum([len(sample.energies) for sample in samples])
        slopes = np.split(objective.slope(energies, weights), ends[:-1])[1:]
        means = np.array([s @ x.probabilities for s, x in zip(slopes, shifted, strict=True)])
        return self._pull_back((means[::2] - means[1::2]) / 2 if shifted else 0.0)

    def _shift(self, slot: int, by: float) -> list[Gate]:
        gates = list(self.centre)
        gates[slot] = gates[slot]._replace(angle=gates[slot].angle + by)
        return gates


def differentiable_cost(
    ansatz: Ansatz,
    objective: Objective,
    measure: Callable[[list[list[Gate]]], list[Sample]],
    on_value: Callable[[np.ndarray, Sample], None] = lambda params, sample: None,
) -> Callable[[Angle], Angle]:
    """Return `cost(params)` from fresh shots, which autograd differentiates by the shift rule."""

    def cost(params: Angle) -> Angle:
        centre: list[Sample] = []

        @primitive
        def value(point: Angle) -> np.float64:
            point = np.array(point, float)
            centre.extend(measure([ansatz.gates(point)]))
            on_value(point, centre[0])
            return np.float64(centre[0].value(objective))

        def pull_back(_: Angle, point: Angle) -> Callable[[Angle], np.ndarray]:
            rule = ShiftRule(ansatz, np.array(point, float))
            gradient = rule.gradient(objective, centre[0], measure(rule.shifted))
            return lambda upstream: upstream * gradient

        defvjp(value, pull_back)
        return value(params)

    return cost
