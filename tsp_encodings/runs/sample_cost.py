"""A cost function over measured bitstrings that PennyLane can differentiate."""

from collections.abc import Callable

from tsp_encodings.algorithms.autodiff_guard import check_autograd
from tsp_encodings.algorithms.optimizers.shift_rule import differentiable_cost
from tsp_encodings.algorithms.vqe.settings import AnsatzLike, VQESettings
from tsp_encodings.circuits.ansatz.catalogue import make_ansatz, warn_of_untouched
from tsp_encodings.circuits.gates import Angle, Gate, wire_count
from tsp_encodings.circuits.routing.layout import place
from tsp_encodings.devices.backend import Device
from tsp_encodings.devices.cloud.job_queue import CalibrationChanged
from tsp_encodings.devices.connection import Connection
from tsp_encodings.devices.coupling import layout_for
from tsp_encodings.devices.device_info import DeviceInfo
from tsp_encodings.devices.random_streams import RandomStreams
from tsp_encodings.encodings.base import Encoding, require_encoding
from tsp_encodings.errors import TSPError, check_int
from tsp_encodings.shots.objectives import ObjectiveLike, make_objective
from tsp_encodings.shots.sample import Sample, scored
from tsp_encodings.signatures import short_signature


@short_signature
def sample_cost(
    encoding: Encoding,
    ansatz: AnsatzLike | None = None,
    device: Device = "lightning.qubit",
    shots: int = 1000,
    *,
    objective: ObjectiveLike = "mean",
    layers: int | None = None,
    seed: int = 0,
) -> Callable[[Angle], Angle]:
    """Return `cost(params)`: the objective over the energies of fresh shots of the ansatz.

    `qml.grad` and PennyLane's optimisers work on it; JAX and PyTorch cannot trace it. A gradient
    takes one batch of two circuits for each gate angle, by the parameter-shift rule on the samples.

    Args:
        encoding: gives each bitstring its energy.
        ansatz: as for `vqe`.
        objective: as for `vqe`.
        device: a device's name, or a PennyLane device.
        shots: for each circuit.
        layers: of the entangling ansatz, whose parameters have shape (layers + 1, n_qubits).
        seed: of the shots.

    Returns:
        The cost function. Each call takes new shots.

    Raises:
        TSPError: if the ansatz, the objective or the device is unknown, or does not fit.

    Examples:
        >>> import tsp_encodings as te
        >>> cost = te.sample_cost(te.Factoradic(te.load("europe4")), "product")
        >>> round(float(cost([[0.0, 0.0, 0.0]])))  # every shot is the first tour
        2311
    """
    require_encoding(encoding)
    shots = check_int("shots", shots, 1)
    circuit = make_ansatz(ansatz, encoding, VQESettings(layers=layers).layers, has_params=True)
    statistic = make_objective(objective, encoding.problem, shots)
    if statistic.at(1) != statistic:
        raise TSPError("A cost function has no end to schedule towards. Leave final_alpha out.")
    info = DeviceInfo.of(device)
    streams = RandomStreams.from_seed(seed)
    connection, layout = Connection(info, encoding, streams), None

    def sample(circuits: list[list[Gate]]) -> list[Sample]:
        nonlocal connection, layout
        wires = wire_count(circuits[0] if circuits else [], encoding.n_qubits)
        if circuits and callable(ansatz) and not connection.shots_used:
            warn_of_untouched(circuits[0], encoding.n_qubits)
        if wires > connection.adapter.n_wires:  # ancillas show only once there are parameters
            connection, layout = (
                Connection(info, encoding, streams, wires - encoding.n_qubits),
                None,
            )
        if circuits and info.has_chip and not layout:
            chip = connection.chip([encoding.name, seed])
            layout = layout_for(circuits[0], chip, connection, circuit.registers)
        before = streams.device.bit_generator.state
        try:
            found = connection.sample([place(gates, layout) for gates in circuits], shots)
        except CalibrationChanged:
            layout, streams.device.bit_generator.state = None, before
            return sample(circuits)
        return [scored(counts, encoding) for counts in found]

    sampled = differentiable_cost(circuit, statistic, sample)

    def cost(params: Angle) -> Angle:
        check_autograd("sample_cost", params)
        return sampled(params)

    return cost
