"""tsp.noisy against density matrices, made by default.mixed from plain Kraus operators."""

from functools import reduce
from itertools import product

import numpy as np
import pennylane as qml
import pytest
from cases import B, assert_drawn_from
from pennylane.exceptions import DeviceError
from scipy.stats import unitary_group

import tsp_encodings as te
from tsp_encodings.algorithms.qaoa.mixers import make_mixer
from tsp_encodings.backends.noisy import chain, dense
from tsp_encodings.backends.noisy.model import NoiseModel
from tsp_encodings.backends.noisy.sampling import noisy_program
from tsp_encodings.circuits.chain import ChainAnsatz
from tsp_encodings.circuits.gates import GATE_SET, Gate, operations

RNG = np.random.default_rng(0)
NOISE = {"one_qubit_error": 0.01, "two_qubit_error": 0.02, "readout_error": 0.03}
PAULIS = [np.eye(2), *(kind.compute_matrix() for kind in (qml.X, qml.Y, qml.Z))]


def random_gates(n, count, names=tuple(GATE_SET), neighbours=False):
    gates = []
    for name in RNG.choice(names, count).tolist():
        wires, angles = GATE_SET[name]
        chosen = RNG.permutation(2) + RNG.integers(n - 1) if neighbours else RNG.permutation(n)
        gates.append(Gate(name, tuple(chosen[:wires].tolist()), *RNG.uniform(-4, 4, angles)))
    return gates


def with_networks(n):
    """Stretches of CNOT, CZ and RZ that leave the wires mixed up."""
    turns = lambda: [Gate("RY", (wire,), RNG.uniform(0, 3)) for wire in range(n)]  # noqa: E731
    network = lambda: random_gates(n, 24, ("CNOT", "CZ", "RZ"))  # noqa: E731
    return turns() + network() + turns() + network() + turns()


def qaoa_circuit(name, mixer):
    encoding = te.make_encoding(name, te.Problem(B / 40))
    return operations(make_mixer(mixer, encoding).gates([[0.3, 0.5], [-0.4, -0.2]]))


CIRCUITS = {
    "one wire": [qml.RY(0.4, 0)],
    "random": operations(random_gates(5, 50)),
    "networks": operations(with_networks(6)),
    "qaoa": qaoa_circuit("hobo", "x"),
    "grover": qaoa_circuit("hobo-compact", "grover"),
    "chain": operations(ChainAnsatz(6, 2).gates(RNG.uniform(0, 6, (3, 6)))),
    "general gates": [
        qml.Rot(0.3, 1, 2, 0),
        qml.QubitUnitary(unitary_group.rvs(4, random_state=0), [2, 0]),
        qml.IsingXY(0.7, [1, 2]),
        qml.T(1),
        qml.SWAP([0, 3]),
        qml.CRX(1.1, [3, 1]),
    ],
}


def exact(ops, n, one_qubit_error=0, two_qubit_error=0, readout_error=0):
    noisy = []
    for op in ops:
        error = (one_qubit_error, two_qubit_error)[len(op.wires) - 1]
        first, *words = (reduce(np.kron, w) for w in product(PAULIS, repeat=len(op.wires)))
        kraus = [np.sqrt(1 - error) * first, *(np.sqrt(error / len(words)) * w for w in words)]
        noisy += [op, qml.QubitChannel(kraus, op.wires)]
    noisy += [qml.BitFlip(readout_error, wire) for wire in range(n)]
    tape = qml.tape.QuantumScript(noisy, [qml.probs(wires=range(n))])
    return qml.execute([tape], qml.device("default.mixed", wires=n))[0]


def run(ops, measurement, shots=1000, **options):
    tape = qml.tape.QuantumScript(ops, [measurement], shots=shots)
    return qml.execute([tape], qml.device("tsp.noisy", **{"seed": 0} | options))[0]


@pytest.mark.parametrize("name", CIRCUITS)
def test_its_distribution_is_that_of_the_density_matrix(name):
    n = 1 + max(max(op.wires) for op in CIRCUITS[name])
    bits = run(CIRCUITS[name], qml.sample(), 100_000, wires=n, **NOISE)
    assert_drawn_from(bits[:50_000], exact(CIRCUITS[name], n, **NOISE))  # so they are in no order


@pytest.mark.parametrize("error", [0.05, 1])
def test_both_methods_agree_with_it_on_any_chain(error):
    gates = random_gates(5, 40, neighbours=True)
    program = noisy_program(gates, 5, NoiseModel(0.02, error))
    expected = exact(operations(gates), 5, 0.02, error)
    for method in (dense.Dense(program), chain.Chain(program, chain.bond_dimensions(program))):
        turned, flips = program.trajectories(30_000, np.random.default_rng(0))
        assert_drawn_from(method.sample(turned, np.random.default_rng(1)) ^ flips, expected)


def test_a_wide_state_is_lightnings():
    ops = operations(with_networks(11))
    tape = qml.tape.QuantumScript(ops, [qml.probs(wires=range(11))])
    expected = qml.execute([tape], qml.device("lightning.qubit", wires=11))[0]
    assert_drawn_from(run(ops, qml.sample(), 200_000, wires=11), expected)


def test_a_long_chain_has_the_marginals_of_a_short_one():
    """Two layers reach no further than four wires."""
    angles = RNG.uniform(0, 6, (3, 300))
    bits = run(operations(ChainAnsatz(300, 2).gates(angles)), qml.sample(), 20_000, **NOISE)
    short = exact(operations(ChainAnsatz(8, 2).gates(angles[:, 292:])), 8, **NOISE)
    assert_drawn_from(bits[:, 296:], short.reshape(16, 16).sum(axis=0))


def test_aer_agrees():
    aer = pytest.importorskip("qiskit_aer.noise", reason="the qiskit extra is not installed")
    model = aer.NoiseModel()
    model.add_all_qubit_quantum_error(aer.depolarizing_error(0.01 * 16 / 15, 2), "cx")
    devices = [
        te.Backend("qiskit.aer", {"noise_model": model, "optimization_level": 0}),
        te.Backend("tsp.noisy", {"two_qubit_error": 0.01}),
    ]
    theirs, ours = (te.qaoa(te.HOBO(te.Problem(B)), 2, device=d, shots=20_000) for d in devices)
    assert ours.p_feasible == pytest.approx(theirs.p_feasible, abs=0.02)
    assert ours.p_feasible < ours.noiseless["p_feasible"] - 0.1


def test_it_behaves_as_an_ordinary_device():
    @qml.qnode(
        qml.device("tsp.noisy", wires=["a", "b", "c"], readout_error=0.1, seed=0), shots=20_000
    )
    def circuit(angle):
        qml.RY(angle, "a")
        qml.X("b")
        qml.Toffoli(["a", "b", "c"])
        return qml.expval(qml.X("a") @ qml.X("c"))

    angle = qml.numpy.array(0.7)
    assert circuit(angle) == pytest.approx(0.8**2 * np.sin(0.7), abs=0.02)
    assert qml.grad(circuit)(angle) == pytest.approx(0.8**2 * np.cos(0.7), abs=0.02)
    first, again, other = (run(CIRCUITS["qaoa"], qml.counts(), seed=s, **NOISE) for s in (0, 0, 1))
    assert first == again != other


def test_an_opened_device_gives_what_its_name_gives():
    encoding, options = te.HOBO(te.Problem(B)), {"two_qubit_error": 0.01}
    opened = te.qaoa(encoding, 1, device=qml.device("tsp.noisy", wires=6, **options))
    assert opened == te.qaoa(encoding, 1, device=te.Backend("tsp.noisy", options))


def test_it_refuses_what_it_cannot_do():
    for ops, shots, message in (
        ([qml.AmplitudeDamping(0.1, 0)], 10, "cannot apply"),
        ([qml.RY(np.nan, 0)], 10, "finite"),
        ([qml.X(0)], None, "only samples"),
    ):
        with pytest.raises(DeviceError, match=message):
            run(ops, qml.probs(), shots)
    with pytest.raises(te.TSPError, match="no shallow chain"):
        run([qml.CNOT([0, k]) for k in range(1, 60)], qml.counts(), wires=60)
    with pytest.raises(te.TSPError, match="two_qubit_error must be"):
        qml.device("tsp.noisy", two_qubit_error=2)
