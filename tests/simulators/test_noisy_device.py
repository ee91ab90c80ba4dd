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
from tsp_encodings.algorithms.qaoa.mixers.catalogue import make_mixer
from tsp_encodings.circuits.ansatz.entangling import ChainAnsatz
from tsp_encodings.circuits.gates import GATE_SET, Gate, operations, wire_count
from tsp_encodings.simulators.noisy import chain, dense
from tsp_encodings.simulators.noisy.mirrors import mirrors_of
from tsp_encodings.simulators.noisy.model import NoiseModel
from tsp_encodings.simulators.noisy.program import Errors
from tsp_encodings.simulators.noisy.sampling import PauliFrameSimulator, noisy_program
from tsp_encodings.simulators.noisy.sparse import Sparse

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
        turned, flips = program.trajectories(program.errors(30_000, np.random.default_rng(0)))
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


@pytest.mark.slow
def test_a_sparse_state_has_the_distribution_of_the_density_matrix():
    """Each move has two blocks, and most shots have an error in one of them."""
    mixer = make_mixer("reversal", te.CompactHOBO(te.Problem(B / 40)))
    gates = mixer.gates([[0.3, 0.5], [-0.4, 0.9]])
    program = noisy_program(gates, 7, NoiseModel(0.002, 0.01))
    mirrors, rng = list(mirrors_of(program)), np.random.default_rng(0)
    assert [len(mirror.pairs) for mirror in mirrors] == [2] * 6
    bits = Sparse(program, mirrors).sample(program.errors(30_000, rng), rng)
    assert_drawn_from(bits, exact(operations(gates), 7, 0.002, 0.01))


@pytest.mark.parametrize(("name", "mixer"), [("hobo", "reversal"), ("hobo", "grover")])
def test_each_trajectory_is_that_of_the_gates_with_its_errors(name, mixer):
    """Twelve qubits and more bring in mirrors of six blocks, and the kernels for three wires."""
    gates = make_mixer(mixer, te.make_encoding(name, te.load("random:5:0"))).gates([[0.3], [0.9]])
    n, rng = wire_count(gates, 12), np.random.default_rng(1)
    program = noisy_program(gates, n, NoiseModel(0.002, 0.005))
    mirrors = list(mirrors_of(program))
    assert bool(mirrors) == (mixer == "reversal")
    methods = [
        PauliFrameSimulator(program, dense.Dense(program)),
        *([Sparse(program, mirrors)] if mirrors else []),
    ]
    for _ in range(8):
        starts, rows = program.errors(1, rng)
        rows, struck = rows[: starts[1]], list(gates)
        for before, a, b, word in rows[::-1].tolist():
            for wire, part in ((a, word), (b, word >> 2)):
                struck[before:before] = [Gate("PauliX", (wire,))] * (part & 1)
                struck[before:before] = [Gate("RZ", (wire,), np.pi)] * (part >> 1 & 1)
        tape = qml.tape.QuantumScript(operations(struck), [qml.probs(wires=range(n))])
        expected = qml.execute([tape], qml.device("lightning.qubit", wires=n))[0]
        same = Errors(len(rows) * np.arange(1001), np.tile(rows, (1000, 1)))
        for method in methods:
            bits = method.sample(same, rng)
            assert expected[bits @ 2 ** np.arange(n)[::-1]].min() > 1e-12
            assert_drawn_from(bits[:, :6], expected.reshape(64, -1).sum(axis=1))
            assert_drawn_from(bits[:, -6:], expected.reshape(-1, 64).sum(axis=0))


def test_the_error_scale_multiplies_gate_errors_and_leaves_the_readout():
    scaled = run(CIRCUITS["qaoa"], qml.counts(), error_scale=2, **NOISE)
    doubled = NOISE | {"one_qubit_error": 0.02, "two_qubit_error": 0.04}
    assert scaled == run(CIRCUITS["qaoa"], qml.counts(), **doubled)


@pytest.mark.parametrize("name", ["tsp.chain", "tsp.noisy"])
def test_a_diagonal_observable_takes_one_set_of_shots(name):
    device, both = qml.device(name, seed=0), qml.Z(0) + qml.Z(1)

    def bell(*measurements, shots):
        tape = qml.tape.QuantumScript([qml.H(0), qml.CNOT([0, 1])], measurements, shots=shots)
        return qml.execute([tape], device)[0]

    assert {abs(bell(qml.expval(both), shots=1)) for _ in range(20)} == {2}
    along_x, values, spread, bits, counts = bell(
        qml.expval(qml.X(0) @ qml.X(1) + 3 * qml.Z(0) @ qml.Z(1)),
        qml.sample(both + 0.5 * qml.Projector([1], 0)),
        qml.var(both),
        qml.sample(wires=[0]),
        qml.counts(both),
        shots=(10, 500),
    )[1]
    assert values.tolist() == np.where(bits[:, 0], -1.5, 2).tolist()
    assert (along_x, spread) == pytest.approx((4, np.var(2 - 4 * bits)))
    assert counts == {-2: bits.sum(), 2: 500 - bits.sum()}
    assert set(bell(qml.sample(qml.X(0) + qml.X(1)), shots=50).round(9)) == {-2, 2}


@pytest.mark.parametrize("name", ["tsp.chain", "tsp.noisy"])
def test_a_wide_hamiltonian_takes_one_simulation(name):
    encoding, device = te.QUBO(te.load("random:7:0")), qml.device(name, seed=0)
    hamiltonian, turns = encoding.hamiltonian(), [qml.RY(1.0, wire) for wire in range(36)]
    measured = [qml.expval(hamiltonian), qml.sample(hamiltonian), qml.sample(wires=range(36))]
    with qml.Tracker(device) as tracker:
        mean, energies, bits = qml.execute([qml.tape.QuantumScript(turns, measured, 50)], device)[0]
    np.testing.assert_allclose(energies, encoding.energy(bits))
    assert (mean, tracker.totals["simulations"]) == (pytest.approx(energies.mean()), 1)
