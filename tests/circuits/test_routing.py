"""Circuits for a coupling graph."""

import re
from itertools import pairwise

import numpy as np
import pennylane as qml
import pytest
from cases import SPARSE, B, generic, probabilities, shares
from hypothesis import given, settings
from hypothesis import strategies as st
from own_parts import Listed

import tsp_encodings as te
from tsp_encodings.algorithms.qaoa.mixers.catalogue import make_mixer
from tsp_encodings.algorithms.qaoa.routing import RoutedQAOA
from tsp_encodings.circuits.gates import operations
from tsp_encodings.circuits.routing import network
from tsp_encodings.circuits.routing.chip import Chip, checked_coupling
from tsp_encodings.circuits.routing.layer import routed_cost
from tsp_encodings.simulators.gatewise import apply_gates

ANGLES = np.array([[0.3, -0.7, 0.5], [-0.4, 1.1, 0.2]])


@pytest.fixture
def quickly(monkeypatch):
    """Longer networks, by the same code."""
    monkeypatch.setattr(network, "_WORK", 1e6)
    monkeypatch.setattr(network, "shortest_network", network.shortest_network.__wrapped__)
    monkeypatch.setattr(
        "tsp_encodings.circuits.routing.layer.shortest_network", network.shortest_network
    )


@st.composite
def graphs(draw, n):
    """Any connected graph on n to n + 3 qubits, with any numbers."""
    names = draw(st.permutations(range(n + 3)))[: draw(st.integers(n, n + 3))]
    tree = [(names[i], names[draw(st.integers(0, i - 1))]) for i in range(1, len(names))]
    pairs = st.tuples(st.sampled_from(names), st.sampled_from(names))
    return tree + [(a, b) for a, b in draw(st.lists(pairs, max_size=4)) if a != b]


def assert_is_the_diagonal(encoding, coupling, edges):
    """CNOT and RZ map basis states to basis states, so this works at any width."""
    gates, layout = routed_cost(encoding, 0.3, checked_coupling(coupling))
    start = np.random.default_rng(0).integers(2, size=(100, encoding.n_qubits))
    bits, phase = dict(zip(layout.starts, start.T.copy(), strict=True)), np.zeros(100)
    for name, wires, angle in gates:
        on = [layout.qubits[wire] for wire in wires]
        if name == "CNOT":
            assert frozenset(on) in edges
            bits[on[1]] ^= bits[on[0]]
        else:
            phase += angle * (bits[on[0]] - 0.5)
    np.testing.assert_array_equal([bits[qubit] for qubit in layout.qubits], start.T)
    assert np.ptp(phase + 0.3 * encoding.energy(start)) < 1e-8


def test_the_layer_is_exact_on_any_graph(quickly):
    @settings(max_examples=40)
    @given(st.data())
    def check(data):
        name = data.draw(st.sampled_from(["qubo", "hobo", "hobo-compact", "mixed", "lehmer"]))
        distances = data.draw(
            st.sampled_from([generic(3), B, np.zeros((4, 4)), generic(5), SPARSE])
        )
        encoding = te.make_encoding(name, te.Problem(distances))
        edges = data.draw(graphs(max(2, min(encoding.n_qubits, 20))))
        if encoding.n_qubits < 20:
            assert_is_the_diagonal(encoding, edges, set(map(frozenset, edges)))

    check()


@pytest.mark.parametrize(("name", "n"), [("hobo", 16), ("qubo", 8), ("mixed", 7), ("hobo", 5)])
def test_it_is_exact_on_a_line_at_any_size(quickly, name, n):
    encoding = te.make_encoding(name, te.Problem(generic(n)))
    assert_is_the_diagonal(
        encoding, "line", set(map(frozenset, pairwise(range(encoding.n_qubits))))
    )


def with_ancilla(beta, wires):
    qml.CRY(beta, [wires[0], "aux"])
    qml.IsingXX(beta, [wires[-1], "aux"])
    for wire in wires:
        qml.RX(beta, wire)


@pytest.mark.parametrize(
    "coupling", ["line", "grid", "heavy-hex", "all", [(0, q) for q in range(1, 17)]], ids=str
)
@pytest.mark.parametrize(
    ("name", "n", "mixer"),
    [
        ("hobo", 4, "x"),
        ("qubo", 4, "xy"),
        ("qubo", 4, "grover"),
        ("hobo", 5, "grover"),
        ("mixed", 4, "grover"),
        ("factoradic", 4, with_ancilla),
    ],
)
def test_every_mixer_gives_the_state_of_the_simulator(quickly, name, n, mixer, coupling):
    encoding = te.make_encoding(name, te.Problem(generic(n) / 10))
    built = make_mixer(mixer, encoding)
    wires = encoding.n_qubits + built.ancillas
    routed = RoutedQAOA.of(built, Chip.of(checked_coupling(coupling), wires))
    for levels in (1, 2, 3):
        angles, edges = ANGLES[:, :levels], routed.layout(levels).edges
        assert all(tuple(sorted(g.wires)) in edges for g in routed.gates(angles) if g.wires[1:])
        state = np.zeros(2**wires, complex)
        state[0] = 1
        found = np.abs(apply_gates(state, routed.gates(angles))).reshape(2**encoding.n_qubits, -1)
        expected = te.QAOASimulator(encoding, mixer).probabilities(*angles)
        np.testing.assert_allclose((found**2).sum(axis=1), expected, atol=1e-10)


@pytest.mark.parametrize(
    ("name", "n", "target"),
    [
        ("qubo", 4, 130),
        ("hobo", 4, 95),
        ("mixed", 4, 160),
        ("factoradic", 5, 80),
        ("hobo-compact", 5, 200),
        ("hobo", 5, 1000),
        ("qubo", 5, 700),
    ],
)
@pytest.mark.slow
def test_two_levels_on_a_line_are_short(name, n, target):
    result = te.qaoa(te.make_encoding(name, te.Problem(generic(n))), 2, coupling="line")
    pairs = re.findall(r"cx q\[(\d+)\],q\[(\d+)\]", result.qasm())
    assert {abs(int(a) - int(b)) for a, b in pairs} == {1}
    assert len(pairs) <= target
    assert result.p_feasible == pytest.approx(result.noiseless["p_feasible"], abs=0.02)


def test_it_repeats_and_depends_only_on_which_terms_exist():
    def network_of(seed):
        gates = routed_cost(te.Factoradic(te.Problem(generic(4, seed))), 1.0, "line")[0]
        return [gate[:2] for gate in gates]

    first, before = network_of(0), network.shortest_network.cache_info().misses
    assert network_of(1) == first
    assert network.shortest_network.cache_info().misses == before
    network.shortest_network.cache_clear()
    assert network_of(0) == first


@pytest.mark.parametrize(("name", "most"), [("qubo", 3 * 9 + 3 * 4 + 12), ("hobo", 6 * 9 + 12)])
def test_terms_that_are_constant_on_valid_registers_are_dropped(name, most):
    encoding = te.make_encoding(name, te.Problem(generic(5)))
    assert (
        len(make_mixer("grover", encoding).cost_terms().terms)
        <= most
        < len(encoding.ising_terms().terms)
    )


def test_qiskit_reads_the_exported_bits_in_the_encodings_order(cli):
    aer = pytest.importorskip("qiskit_aer", reason="the qiskit extra is not installed")
    from qiskit import qasm2

    edges = "7-3,3-5,5-0,0-1,1-6,5-2"
    result = cli(f"qaoa europe4 --levels 2 --coupling {edges} --out r.json --json").json
    te.qaoa(Listed(te.Problem(B)), 2).save("own.json")
    for file, flags in (
        ("r.json", ""),
        ("r.json", "--coupling grid"),
        ("own.json", "--coupling line"),
    ):
        circuit = qasm2.loads(cli(f"export {file} {flags}").out)
        counts = aer.AerSimulator(seed_simulator=0).run(circuit, shots=20_000).result().get_counts()
        seen = shares({bits[::-1]: count for bits, count in counts.items()})
        np.testing.assert_allclose(seen, shares(te.Result.load(file).counts), atol=0.02)
    assert set(result["qubits"]) < {0, 1, 2, 3, 5, 6, 7}
    assert te.repeat(te.Result.load("r.json")).to_dict() == result


@pytest.mark.parametrize("train", [{}, {"train": "shots", "budget": 15_000}])
def test_an_opened_device_gets_the_gates_on_its_own_coupled_wires(train):
    edges, sent = [(4, 1), (1, 5), (5, 0)], []

    class Recording(qml.devices.DefaultQubit):
        def execute(self, circuits, execution_config=None):
            sent.extend(op.wires.toset() for tape in circuits for op in tape.operations)
            return super().execute(circuits, execution_config)

    encoding = te.Factoradic(te.Problem(B))
    result = te.qaoa(encoding, 2, device=Recording(wires=6), coupling=edges, **train)
    assert all(wires in map(set, edges) for wires in sent if len(wires) == 2)
    exact = te.QAOASimulator(encoding).probabilities(*result.parameters)
    np.testing.assert_allclose(shares(result.counts), exact, atol=0.02)
    np.testing.assert_allclose(probabilities(result.circuit, 3), exact, atol=1e-10)


def test_an_own_ansatz_is_routed_with_swaps():
    def ring(params):
        for wire in range(5):
            qml.RY(params[wire], wire)
            qml.CNOT([wire, (wire + 2) % 5])

    encoding = te.Factoradic(te.Problem(generic(5)))
    result = te.vqe(encoding, budget=500, ansatz=ring, params=np.arange(5.0), coupling="line")
    assert all(abs(w[0] - w[-1]) <= 1 for _, w, *_ in result.gates)
    exact = probabilities(lambda: ring(result.parameters), 5)
    np.testing.assert_allclose(probabilities(result.circuit, 5), exact, atol=1e-10)


def test_resources_and_compare_count_the_routed_circuit(cli):
    encoding = te.HOBO(te.Problem(generic(4)))
    counted = te.resources(encoding, coupling="line")
    specs = qml.tape.QuantumScript(operations(routed_cost(encoding, 1.0, "line")[0])).specs
    assert (counted.cnots, counted.depth) == (
        specs["resources"].gate_types["CNOT"],
        specs["resources"].depth,
    )
    assert te.resources(encoding, coupling="all").cnots < te.resources(encoding).cnots
    assert (
        "on the coupling line" in cli("resources --cities 4 --encodings hobo --coupling line").out
    )
    (row,) = te.compare(encoding.problem, "hobo", coupling="line").rows
    assert row.two_qubit_gates == te.qaoa(encoding, 2, coupling="line").qasm().count("cx")
    assert row.logical_two_qubit_gates == 72


@pytest.mark.parametrize(
    ("coupling", "message"),
    [
        ("lime", "Did you mean 'line'"),
        ([(0, 0)], "pairs of different qubits"),
        ([0, 1], "pairs of different qubits"),
        ([(0, 1), (2, 3)], "needs 3 linked qubits"),
        ("device", "tells no coupling graph"),
    ],
)
def test_a_bad_coupling_is_refused(coupling, message):
    with pytest.raises(te.TSPError, match=message):
        te.qaoa(te.Factoradic(te.Problem(B)), coupling=coupling)
