"""A cost function over measured bitstrings that PennyLane can differentiate."""

from collections.abc import Callable
from typing import Any

from tsp_encodings.algorithms.interfaces import check_autograd
from tsp_encodings.algorithms.objectives import make_objective
from tsp_encodings.algorithms.optimizers.shift_rule import differentiable_cost
from tsp_encodings.algorithms.scoring import Sample, Scorer
from tsp_encodings.algorithms.seeds import Streams
from tsp_encodings.algorithms.vqe.settings import VQESettings
from tsp_encodings.backends.coupling import chip_for, place_anyhow
from tsp_encodings.backends.sampler import Sampler
from tsp_encodings.circuits.ansatze import make_ansatz
from tsp_encodings.circuits.gates import Gate, wire_count
from tsp_encodings.encodings.base import Encoding, check_encoding
from tsp_encodings.errors import TSPError, check_int


def sample_cost(
    encoding: Encoding,
    ansatz: str | Callable[..., Any] = VQESettings.ansatz,
    device: Any = "lightning.qubit",
    shots: int = 1000,
    *,
    objective: Any = "mean",
    layers: int | None = None,
    seed: int = 0,
) -> Callable[[Any], Any]:
    """`cost(params)`: the objective over the energies of fresh shots of the ansatz.

    `qml.grad` and PennyLane's optimisers work on it; JAX and PyTorch cannot trace it. A gradient
    takes one batch of two circuits for each gate angle, by the parameter-shift rule on the samples.

    Args:
        ansatz, objective: as for `vqe`.
        device: a device's name, or a PennyLane device.
        shots: for each circuit.
        layers: of the entangling ansatz, whose parameters have shape (layers + 1, n_qubits).
    """
    check_encoding(encoding)
    shots = check_int("shots", shots, 1)
    circuit = make_ansatz(ansatz, encoding, VQESettings(layers=layers).layers, has_params=True)
    statistic = make_objective(objective, encoding.problem, shots)
    if statistic.at(1) != statistic:
        raise TSPError("A cost function has no end to schedule towards. Leave final_alpha out.")
    rng = Streams.from_seed(seed).device
    scorer = Scorer(encoding, Sampler(device, encoding, rng))

    def measure(circuits: list[list[Gate]]) -> list[Sample]:
        wires = wire_count(circuits[0] if circuits else [], encoding.n_qubits)
        if wires > scorer.sampler.n_wires:  # ancillas show only once there are parameters
            scorer.sampler = Sampler(device, encoding, rng, wires - encoding.n_qubits)
        if circuits and scorer.sampler.adapter.has_chip and not scorer.sampler.adapter.layout:
            place_anyhow(
                scorer.sampler, chip_for(None, scorer.sampler, [encoding.name, seed]), circuits[0]
            )
        return scorer.measure(circuits, shots)

    sampled = differentiable_cost(circuit, statistic, measure)

    def cost(params: Any) -> Any:
        check_autograd("sample_cost", params)
        return sampled(params)

    return cost
