"""Small groups of wires as density matrices, against PennyLane's mixed-state simulator."""

import numpy as np
import pennylane as qml
import pytest
from scipy import stats

from tsp_encodings.circuits.gates import Gate, cnot, operations
from tsp_encodings.encodings.bits import value_of
from tsp_encodings.simulators.depolarizing import Depolarizing
from tsp_encodings.simulators.noisy import density, sampling
from tsp_encodings.simulators.noisy.model import NoiseModel
from tsp_encodings.simulators.noisy.program import Fault, Program


def random_gates(wires, rng, count=25):
    gates = []
    for name in rng.choice(["PauliX", "Hadamard", "RX", "RY", "RZ", "CNOT", "CZ"], count).tolist():
        on = rng.choice(wires, 2 if name.startswith("C") else 1, replace=False).tolist()
        gates.append(Gate(name, tuple(on), rng.uniform(-3, 3) if name.startswith("R") else None))
    return gates


def on_default_mixed(program, misread):
    @qml.qnode(qml.device("default.mixed", wires=program.n_wires))
    def chances():
        for number, gate in enumerate(program.gates, 1):
            operations([gate])
            for fault in (each for each in program.faults if each.before == number):
                if len(fault.wires) == 2:
                    Depolarizing(fault.probability, fault.wires)
                    continue
                z = fault.probability * fault.z_share
                x = (fault.probability - z) / 2
                paulis = [qml.matrix(op(0)) for op in (qml.I, qml.X, qml.Y, qml.Z)]
                roots = np.sqrt([1 - fault.probability, x, x, z])
                qml.QubitChannel(list(roots[:, None, None] * paulis), fault.wires)
        for wire, error in enumerate(misread):
            qml.BitFlip(error, wire)
        return qml.probs(wires=range(program.n_wires - 1, -1, -1))

    with qml.QueuingManager.stop_recording():
        return chances()


@pytest.mark.parametrize("seed", range(3))
def test_the_probabilities_are_those_of_default_mixed(seed):
    rng = np.random.default_rng(seed)
    gates, misread = random_gates(range(3), rng), rng.uniform(0, 0.1, 3)
    faults = [Fault(i, g.wires, rng.uniform(0, 0.1), rng.random()) for i, g in enumerate(gates, 1)]
    program = Program(3, gates, faults)
    expected = on_default_mixed(program, misread)
    np.testing.assert_allclose(density.probabilities(program, misread), expected, atol=1e-12)


def test_interleaved_groups_and_an_idle_wire_give_their_joint_distribution():
    rng, noise = np.random.default_rng(0), NoiseModel(0.02, 0.05, 0.1)
    first, second = ([*random_gates(wires, rng, 12), cnot(*wires)] for wires in ([0, 3], [4, 1]))
    gates = [gate for pair in zip(first, second, strict=True) for gate in pair]
    program, shots = sampling.noisy_program(gates, 5, noise), 50_000
    assert isinstance(sampling.quickest(program, shots)[0], density.DensityMatrices)
    bits = sampling.sample(program, noise, shots, rng)
    seen = np.bincount(value_of(bits[:, ::-1]), minlength=32)
    expected = shots * on_default_mixed(program, [0.1] * 5)
    assert stats.chisquare(seen, expected).pvalue > 1e-3
