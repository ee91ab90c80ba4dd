import math

import numpy as np
import pennylane as qml
import pytest
from cases import SPARSE, B, bitstrings, generic

import tsp_encodings as te

CASES = [
    ("qubo", generic(4), {}),
    ("qubo", generic(5), {"fix_first": False}),
    ("hobo", generic(3), {}),
    ("hobo", generic(7), {}),
    ("hobo", generic(8), {"fix_first": False}),
    ("hobo", generic(16), {"fix_first": False}),
    ("hobo", np.zeros((5, 5)), {}),
    ("hobo", SPARSE, {}),
    ("hobo-compact", te.load("random:5:0").distances, {}),
    ("hobo-compact", generic(3), {}),
    ("mixed", generic(5), {}),
    ("mixed", generic(9), {"bits": 3, "fix_first": False}),
    ("mixed", generic(4), {"bits": 1}),
    ("factoradic", generic(5), {}),
]


@pytest.mark.parametrize("ancillas", [False, True])
@pytest.mark.parametrize(("name", "distances", "options"), CASES)
def test_the_layer_gives_each_bitstring_the_phase_of_its_energy(name, distances, options, ancillas):
    """CNOT and RZ map basis states to basis states, so this works at any width."""
    encoding = te.make_encoding(name, te.Problem(distances), **options)
    start = np.random.default_rng(0).integers(2, size=(200, encoding.n_qubits))
    start = np.pad(start, ((0, 0), (0, te.resources(encoding, ancillas=ancillas).ancillas)))
    bits, phase = start.copy(), np.zeros(len(start))
    for op in te.cost_layer(encoding, 0.3, ancillas=ancillas):
        if op.name == "CNOT":
            bits[:, op.wires[1]] ^= bits[:, op.wires[0]]
        else:
            assert op.name == "RZ"
            phase += op.data[0] * (bits[:, op.wires[0]] - 0.5)
    np.testing.assert_array_equal(bits, start)
    assert np.ptp(phase + 0.3 * encoding.energy(start[:, : encoding.n_qubits])) < 1e-9


@pytest.mark.parametrize("method", ["adjoint", "parameter-shift"])
def test_the_layer_is_differentiable_in_a_users_qnode(method):
    encoding = te.HOBO(te.Problem(B / 20))

    @qml.qnode(qml.device("lightning.qubit", wires=6), diff_method=method)
    def energy(gamma):
        for wire in range(6):
            qml.Hadamard(wire)
        te.cost_layer(encoding, gamma)
        for wire in range(6):
            qml.RX(-0.6, wire)
        return qml.expval(encoding.hamiltonian())

    expected = (energy(0.1 + 1e-6) - energy(0.1 - 1e-6)) / 2e-6
    assert qml.grad(energy)(qml.numpy.array(0.1)) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("n", "paper", "depth", "cnots"), [(8, 1023, 450, 800), (16, 8191, 1700, 7000)]
)
def test_hobo_beats_the_paper(n, paper, depth, cnots):
    encoding = te.HOBO(te.Problem(generic(n)), fix_first=False)
    ours, theirs = te.resources(encoding), te.resources(encoding, ancillas=True)
    assert ours.depth <= depth
    assert ours.cnots <= cnots
    assert (ours.ancillas, theirs.ancillas) == (0, n // 2)
    assert theirs.depth <= ours.paper["depth"] == paper


@pytest.mark.parametrize("n", range(3, 11))
def test_qubo_keeps_the_papers_depth_for_odd_sizes_too(n):
    assert te.resources(te.QUBO(te.Problem(generic(n)), fix_first=False)).depth <= 12 * n + 1


def test_counts_agree_with_pennylane_and_hoeffding():
    encoding = te.Mixed(te.Problem(B))
    counted = te.resources(encoding, error=2, confidence=0.9)
    specs = qml.tape.QuantumScript(te.cost_layer(encoding, 1.0)).specs["resources"]
    assert (counted.depth, counted.cnots) == (specs.depth, specs.gate_types["CNOT"])
    spread = np.ptp(encoding.energy(bitstrings(9)))
    assert counted.energy_range == pytest.approx(spread)
    assert counted.shots == math.ceil(spread**2 * math.log(20) / 8)


@pytest.mark.parametrize("name", ["qubo", "hobo", "hobo-compact", "mixed", "factoradic"])
@pytest.mark.parametrize("distances", [B, generic(3), SPARSE])
def test_the_energy_bounds_hold(name, distances):
    encoding = te.make_encoding(name, te.Problem(distances))
    energies, (low, high) = encoding.ising_terms().diagonal(), encoding.energy_bounds()
    assert low - 1e-9 <= energies.min() < energies.max() <= high + 1e-9
