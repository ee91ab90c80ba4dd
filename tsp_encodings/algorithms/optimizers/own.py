"""A PennyLane optimiser object, or any other with `step(cost, params)`."""

from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy

import numpy as np
import pennylane as qml

from tsp_encodings.algorithms.optimizers.shift_rule import differentiable_cost
from tsp_encodings.algorithms.optimizers.training import OptimizerContext, OutOfShots
from tsp_encodings.algorithms.vqe.settings import OwnOptimizer
from tsp_encodings.circuits.ansatz.base import Ansatz
from tsp_encodings.circuits.gates import Angle, Gate
from tsp_encodings.devices.adapters.plugin import global_seed
from tsp_encodings.errors import TSPError
from tsp_encodings.shots.counts import Counts
from tsp_encodings.shots.objectives import Mean
from tsp_encodings.shots.sample import Sample
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.user_code import keywords_of, short_name


def drive(optimizer: OwnOptimizer, training: OptimizerContext, params: np.ndarray) -> np.ndarray:
    """Step a copy, so that the user's object keeps no momentum from one run to the next."""
    stepper = deepcopy(optimizer)
    seen: list[tuple[np.ndarray, Sample]] = []
    left = training.steps * sum(batches_in_a_step(optimizer, training.ansatz, params))

    def measure(circuits: list[list[Gate]]) -> list[Sample]:
        nonlocal left
        if (left := left - len(circuits)) < 0:
            raise OutOfShots
        return training.sample(circuits)

    with global_seed(int(training.rng.integers(2**32))), suppress(OutOfShots):
        for step in range(training.steps):
            cost = differentiable_cost(
                training.ansatz, training.objective_at(step), measure, lambda *at: seen.append(at)
            )
            params = _take_step(stepper, cost, params, training.ansatz)
            if seen:
                training.set_best_circuit(*seen[0])
                training.end_step(step, *seen[0])
                seen.clear()
    return params


def wants_frequencies(optimizer: OwnOptimizer) -> bool:
    """Tell whether the optimiser must be given each angle's frequencies.

    Rotosolve fits a sinusoid in each angle, which only the mean energy follows.
    """
    return "nums_frequency" in keywords_of(optimizer.step)


def batches_in_a_step(optimizer: OwnOptimizer, ansatz: Ansatz, params: np.ndarray) -> list[int]:
    """Count the circuits in each batch of a step, on made-up shots."""
    counts, rng = [], np.random.default_rng(0)

    def measure(circuits: list[list[Gate]]) -> list[Sample]:
        counts.append(len(circuits))
        shot = Counts.from_mapping({"0": 1})
        return [Sample(shot, energy, energy) for energy in rng.random((len(circuits), 1))]

    try:
        with global_seed(0):
            _take_step(
                deepcopy(optimizer), differentiable_cost(ansatz, Mean(), measure), params, ansatz
            )
        cause = "it never calls the cost"
    except TSPError:
        raise
    except Exception as error:  # the optimiser may need a QNode, or a spectrum
        counts, cause = [], f"{type(error).__name__}: {str(error).rstrip('.')}"
    if not any(counts):
        raise TSPError(
            f"{short_name(optimizer)} cannot train a cost made from samples ({cause}). Use one "
            "whose step(cost, params) needs only values or gradients, such as qml.AdamOptimizer."
        )
    return counts


def _take_step(
    optimizer: OwnOptimizer, cost: Callable[[Angle], Angle], params: np.ndarray, ansatz: Ansatz
) -> np.ndarray:
    """Return the parameters after one step, as an array that PennyLane will train.

    PennyLane's optimisers leave a plain NumPy array as it is.
    """
    if wants_frequencies(optimizer) and (angles := ansatz.to_sinusoids(params)) is not None:

        def of_angles(angles: Angle) -> Angle:
            return cost(ansatz.from_sinusoids(np.array(angles, float)))

        known: Record = {"nums_frequency": {"angles": dict.fromkeys(np.ndindex(angles.shape), 1)}}
        found = optimizer.step(of_angles, qml.numpy.array(angles, requires_grad=True), **known)
        return ansatz.from_sinusoids(np.array(found, float))
    moved = optimizer.step(cost, qml.numpy.array(params, requires_grad=True))
    return np.array(moved, float).reshape(params.shape)
