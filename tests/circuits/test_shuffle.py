"""The cost layer of insertion, held against the lengths that its decoder gives."""

import itertools

import numpy as np
import pennylane as qml
import pytest

import tsp_encodings as te
from tsp_encodings.circuits.cost import cost_gates
from tsp_encodings.circuits.gates import two_qubit_count
from tsp_encodings.circuits.shuffle import ShuffleLayer
from tsp_encodings.errors import TooLargeError

GAMMA = 0.3


def asymmetric(cities, **options):
    return te.Insertion(te.Problem(np.random.default_rng(cities).random((cities,) * 2)), **options)


def matrix(name, angle):
    if name == "Hadamard":
        return [[0.5**0.5, 0.5**0.5], [0.5**0.5, -(0.5**0.5)]]
    if name == "PauliX":
        return [[0, 1], [1, 0]]
    cosine, sine = np.cos(angle / 2), np.sin(angle / 2)
    if name == "RY":
        return [[cosine, -sine], [sine, cosine]]
    assert name == "RZ"
    return [[cosine - 1j * sine, 0], [0, cosine + 1j * sine]]


def phase_of(gates, bits):
    """Follow a basis state, which must come back as it was, with all ancillas at 0."""
    start = sum(int(bit) << wire for wire, bit in enumerate(bits))
    state = {start: 1.0}
    for name, wires, angle in gates:
        if name == "CNOT":
            state = {key ^ (key >> wires[0] & 1) << wires[1]: a for key, a in state.items()}
            continue
        entries, after, (wire,) = matrix(name, angle), {}, wires
        for key, amplitude in state.items():
            was = key >> wire & 1
            for bit in (0, 1):
                other = key ^ (was ^ bit) << wire
                after[other] = after.get(other, 0) + entries[bit][was] * amplitude
        state = {key: a for key, a in after.items() if abs(a) > 1e-11}
    assert list(state) == [start]
    return state[start]


def assert_phases_are_energies(gates, encoding, rows):
    found = np.array([phase_of(gates, row) for row in rows])
    left = found * np.exp(1j * GAMMA * encoding.energy(rows))
    np.testing.assert_allclose(left, left[0], atol=1e-9)


def in_range(encoding):
    return ShuffleLayer(encoding.insertion_digits, encoding.n_qubits, in_range=True).gates(GAMMA)


@pytest.mark.parametrize("cities", [3, 4, 5, 6])
def test_every_bitstring_of_a_small_problem_gets_its_length(cities):
    encoding = asymmetric(cities)
    rows = np.array(list(itertools.product((0, 1), repeat=encoding.n_qubits)))
    assert_phases_are_energies(cost_gates(encoding, GAMMA, True), encoding, rows)


@pytest.mark.parametrize("cities", [*range(7, 19), 21, 33, 34])
def test_tours_far_beyond_a_table_get_their_lengths(cities):
    """Up to 17 cities, the last city comes after each other one in turn."""
    encoding, rng = asymmetric(cities), np.random.default_rng(0)
    tours = [rng.permutation(cities - 1).tolist() for _ in range(cities - 1 if cities < 18 else 3)]
    for before, tour in enumerate(tours):
        tour.insert(tour.index(before) + 1, cities - 1)
    rows = np.array([encoding.encode(tour) for tour in tours])
    assert_phases_are_energies(in_range(encoding), encoding, rows)


@pytest.mark.parametrize(("cities", "fix_first"), [(7, False), (12, True), (16, True), (23, False)])
def test_digits_beyond_their_radix_count_as_the_decoder_reads_them(cities, fix_first):
    encoding = asymmetric(cities, fix_first=fix_first)
    rows = np.random.default_rng(1).integers(2, size=(5, encoding.n_qubits))
    rows[0] = 1
    assert_phases_are_energies(cost_gates(encoding, GAMMA, True), encoding, rows)


def test_a_missing_road_costs_the_penalty():
    distances = np.random.default_rng(0).random((5, 5))
    distances[[0, 4, 2], [3, 1, 4]] = np.inf
    encoding = te.Insertion(te.Problem(distances))
    rows = np.array(list(itertools.product((0, 1), repeat=encoding.n_qubits)))
    assert_phases_are_energies(cost_gates(encoding, GAMMA, True), encoding, rows)


def test_the_layer_is_differentiable_in_a_users_qnode():
    encoding = asymmetric(4)
    wires = encoding.n_qubits + te.resources(encoding, ancillas=True).ancillas

    @qml.qnode(qml.device("lightning.qubit", wires=wires))
    def energy(gamma):
        for wire in range(encoding.n_qubits):
            qml.Hadamard(wire)
        te.cost_layer(encoding, gamma, ancillas=True)
        for wire in range(encoding.n_qubits):
            qml.RX(-0.8, wire)
        return qml.expval(encoding.hamiltonian())

    value, gradient = te.QAOASimulator(encoding).value_and_grad([0.7], [-0.4])
    assert energy(0.7) == pytest.approx(value)
    assert qml.grad(energy)(qml.numpy.array(0.7)) == pytest.approx(gradient[0])


@pytest.mark.parametrize("cities", [8, 10, 16, 17])
def test_it_takes_fewer_cnots_than_hobo_compact(cities):
    encoding = asymmetric(cities)
    theirs = te.resources(te.CompactHOBO(encoding.problem)).cnots
    assert two_qubit_count(in_range(encoding)) < theirs


@pytest.mark.parametrize(("cities", "most"), [(16, 7500), (32, 36_000)])
def test_a_level_keeps_within_its_budget_of_cnots(cities, most):
    counted = te.resources(asymmetric(cities), mixer="grover", ancillas=True)
    hobo_qubits = te.CompactHOBO(asymmetric(cities).problem).n_qubits
    assert counted.cnots <= most and counted.terms is None
    assert counted.n_qubits + counted.ancillas < 2.2 * hobo_qubits


def test_beyond_the_table_the_message_names_the_option():
    assert {op.name for op in te.cost_layer(asymmetric(7), GAMMA)} == {"CNOT", "RZ"}
    with pytest.raises(TooLargeError, match="ancillas=True"):
        te.cost_layer(asymmetric(8), GAMMA)
    with pytest.raises(TooLargeError, match="at most 150 cities"):
        te.cost_layer(asymmetric(151), GAMMA, ancillas=True)


def test_a_subclass_with_another_energy_keeps_its_table():
    class Squared(te.Insertion):
        def energy(self, samples):
            return super().energy(samples) ** 2

    encoding = Squared(asymmetric(4).problem)
    rows = np.array(list(itertools.product((0, 1), repeat=encoding.n_qubits)))
    assert_phases_are_energies(cost_gates(encoding, GAMMA, True), encoding, rows)
