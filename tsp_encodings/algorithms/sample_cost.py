"""A cost function over measured bitstrings that PennyLane can differentiate."""

from collections.abc import Callable
from typing import Any

import numpy as np
from autograd.extend import defvjp, primitive

from tsp_encodings.algorithms.objectives import Objective, make_objective
from tsp_encodings.algorithms.seeds import Streams
from tsp_encodings.algorithms.shift_rule import ShiftRule
from tsp_encodings.algorithms.training import Sample, Scorer
from tsp_encodings.backends.sampler import Sampler
from tsp_encodings.circuits.ansatz import make_ansatz
from tsp_encodings.encodings.base import Encoding, check_encoding
from tsp_encodings.errors import TSPError, check_int


def sample_cost(
    encoding: Encoding,
    ansatz: str | Callable[..., Any] = "entangling",
    device: Any = "lightning.qubit",
    shots: int = 1000,
    *,
    objective: str | Objective = "mean",
    layers: int | None = None,
    seed: int = 0,
) -> Callable[[Any], Any]:
    """`cost(params)`: the objective over the energies of fresh shots of the ansatz.

    `qml.grad` and PennyLane's optimisers work on it. A gradient takes one batch of two circuits
    for each gate angle, by the parameter-shift rule on the samples.

    Args:
        ansatz: "entangling", "product", or a quantum function or template that takes the
            parameters and, if it likes, `wires`.
        device: a device's name, or a PennyLane device.
        shots: for each circuit.
        objective: "mean", "cvar", "gibbs", or a `CVaR` or `Gibbs`.
        layers: of the entangling ansatz, whose parameters have shape (layers + 1, n_qubits).
    """
    check_encoding(encoding)
    shots = check_int("shots", shots, 1)
    circuit = make_ansatz(ansatz, encoding.n_qubits, layers)
    statistic = make_objective(objective, encoding.problem)
    if statistic.at(1) != statistic:
        raise TSPError("A cost function has no end to schedule towards. Leave final_alpha out.")
    scorer = Scorer(encoding, Sampler(device, encoding, Streams.from_seed(seed).device))

    def cost(params: Any) -> Any:
        centre: list[Sample] = []

        @primitive
        def value(point: Any) -> np.float64:
            centre.extend(scorer.measure([circuit.gates(np.array(point, float))], shots))
            return np.float64(centre[0].value(statistic))

        def pull_back(_: Any, point: Any) -> Callable[[Any], np.ndarray]:
            rule = ShiftRule(circuit, np.array(point, float))
            gradient = rule.gradient(statistic, centre[0], scorer.measure(rule.shifted, shots))
            return lambda upstream: upstream * gradient

        defvjp(value, pull_back)
        return value(params)

    return cost
