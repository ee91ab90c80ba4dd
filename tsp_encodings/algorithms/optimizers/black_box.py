"""Optimisers that treat the circuit as a black box. Each returns the parameters to keep."""

from contextlib import suppress

import numpy as np
import scipy.optimize

from tsp_encodings.algorithms.optimizers.shift_rule import ShiftRule
from tsp_encodings.algorithms.optimizers.training import OptimizerContext, OutOfShots


def spsa(training: OptimizerContext, params: np.ndarray, reach: float = 0.3) -> np.ndarray:
    """Minimise by Spall's simultaneous perturbation.

    A step takes two circuits, `reach` radians either way.

    Differences are divided by their running size, so steps don't depend on the unit of length.
    """
    size = 0.0
    for step in range(training.steps):
        direction = training.rng.choice([-1.0, 1.0], params.shape)
        probe = reach / (step + 1) ** 0.101 * direction
        plus, minus = training.measure(params + probe, params - probe)
        training.set_best_circuit(params + probe, plus)
        training.end_step(step, params + probe, plus)
        objective = training.objective_at(step)
        difference = plus.value(objective) - minus.value(objective)
        size += (difference**2 - size) / min(step + 1, 20)
        rate = reach / 2 / (1 + 10 * step / training.steps) ** 0.602
        params = params - rate * difference / (np.sqrt(size) or 1) * direction
    return params


def adam(training: OptimizerContext, params: np.ndarray, rate: float = 0.15) -> np.ndarray:
    """Minimise by Adam (Kingma and Ba), with two shifted circuits for each gate angle."""
    mean = np.zeros_like(params)
    square = np.zeros_like(params)
    for step in range(training.steps):
        rule = ShiftRule(training.ansatz, params)
        centre, *shifted = training.sample([rule.centre, *rule.shifted])
        training.set_best_circuit(params, centre)
        training.end_step(step, params, centre)
        gradient = rule.gradient(training.objective_at(step), centre, shifted)
        mean, square = 0.8 * mean + 0.2 * gradient, 0.99 * square + 0.01 * gradient**2
        size = np.sqrt(square / (1 - 0.99 ** (step + 1)))
        params = params - rate * mean / (1 - 0.8 ** (step + 1)) / np.where(size > 0, size, 1)
    return params


def cobyla(training: OptimizerContext, params: np.ndarray) -> np.ndarray:
    """Minimise by Powell's COBYLA, with one circuit a step. It restarts whenever it settles."""
    steps = iter(range(training.steps))

    def cost(point: np.ndarray) -> float:
        if (step := next(steps, None)) is None:
            raise OutOfShots
        point = point.reshape(params.shape).copy()
        (sample,) = training.measure(point)
        objective = training.objective_at(step)
        if not step or sample.value(objective) <= training.best_circuit.sample.value(objective):
            training.set_best_circuit(point, sample)
        training.end_step(step, point, sample)
        return sample.value(objective)

    options = {"rhobeg": 1.0, "tol": 0.02, "maxiter": training.steps + params.size + 2}
    with suppress(OutOfShots):
        while True:
            start = scipy.optimize.minimize(cost, params.ravel(), method="COBYLA", options=options)
            params = start.x.reshape(params.shape)
    return training.best_circuit.params
