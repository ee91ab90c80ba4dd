"""What every encoding must do."""

import warnings

import numpy as np
import pennylane as qml
import pytest
from cases import B_LENGTHS, SPARSE, B, S, bitstrings, brute_force, generic, length, tours

import tsp_encodings as te
from tsp_encodings.encodings.catalogue import ENCODINGS

VARIANTS = [(name, {"neighbours": "all"} if name == "edges" else {}) for name in ENCODINGS] + [
    ("mixed", {"bits": 1}),
    ("mixed", {"bits": 3}),
    ("factoradic", {"wrap": True}),
]
PROBLEMS = {
    "S": S,
    "S*1000": S * 1000,
    "S/1000": S / 1000,
    "B": B,
    "three": generic(3),
    "five": generic(5),
    "far city": np.array([[0, 1, 1, 9], [1, 0, 1, 9], [1, 1, 0, 9], [9, 9, 9, 0]]),
    "equal": np.ones((4, 4)),
    "zero": np.zeros((4, 4)),
    "sparse": SPARSE,
    "one way": np.where(np.roll(np.eye(4), 1, axis=1), 5, np.inf),
}
MAX_QUBITS = 16


@pytest.fixture(params=VARIANTS, ids=lambda variant: f"{variant[0]}{variant[1] or ''}")
def variant(request):
    return request.param


@pytest.fixture(params=[True, False], ids=["fixed", "full"])
def make(request, variant):
    def make(distances, **options):
        name, own = variant
        return te.make_encoding(
            name, te.Problem(distances), fix_first=request.param, **own, **options
        )

    return make


@pytest.mark.parametrize("n", [3, 4, 5, 8, 9, 23])
def test_round_trip_and_energy_equals_length(make, n):
    distances, rng = generic(n), np.random.default_rng(n)
    encoding = make(distances)
    sample = tours(n) if n < 6 else [(0, *rng.permutation(n - 1) + 1) for _ in range(20)]
    bits = np.array([encoding.encode(tour) for tour in sample])
    assert bits.shape == (len(sample), encoding.n_qubits)
    assert [encoding.decode(row) for row in bits] == sample
    assert encoding.feasible(bits).all()
    assert encoding.energy(bits).tolist() == [length(distances, tour) for tour in sample]


def test_a_rotated_tour_is_the_same_tour(make):
    encoding = make(B)
    assert encoding.decode(encoding.encode([3, 1, 0, 2])) == (0, 2, 3, 1)


def test_a_tour_has_one_length_to_the_last_bit(make):
    encoding = make(te.load("random:12:0").distances)
    ways = [np.roll(np.arange(12)[::step], turn) for step in (1, -1) for turn in range(12)]
    energies = encoding.energy([encoding.encode(way) for way in ways])
    assert {*energies, *map(encoding.problem.tour_length, ways)} == {energies[0]}


def test_bit_order(make):
    encoding = make(B)
    assert encoding.energy([encoding.encode(tour) for tour in tours(4)]).tolist() == B_LENGTHS


def test_ground_states_are_optimal_tours(make):
    checked = 0
    for name, distances in PROBLEMS.items():
        encoding = make(distances)
        if encoding.n_qubits <= MAX_QUBITS:
            bits, optimum = bitstrings(encoding.n_qubits), brute_force(distances)
            energies = encoding.energy(bits)
            assert energies.min() == pytest.approx(optimum), name
            for row in bits[energies <= energies.min() * (1 + 1e-9)]:
                assert length(distances, encoding.decode(row)) == pytest.approx(optimum), name
            checked += 1
    assert checked


@pytest.mark.parametrize("name", ["B", "three", "five", "sparse"])
def test_hamiltonian_equals_energy(make, name):
    encoding = make(PROBLEMS[name])
    if (encoding.name, name) == ("edges", "five"):
        pytest.skip("20 arcs are too many for a table")
    operator, n = encoding.hamiltonian(), encoding.n_qubits
    assert operator.wires.tolist() == list(range(n))
    bits = bitstrings(n) if n <= 12 else np.random.default_rng(0).integers(2, size=(4096, n))
    values = sum(
        weight * (1 - 2 * bits[:, list(word)]).prod(axis=1)
        for word, weight in operator.pauli_rep.items()
    )
    np.testing.assert_allclose(values, encoding.energy(bits), rtol=1e-12, atol=1e-9)


def test_lightning_measures_the_hamiltonian(make):
    encoding = make(generic(3))

    @qml.qnode(qml.device("lightning.qubit", wires=encoding.n_qubits))
    def circuit():
        qml.BasisState(encoding.encode([0, 2, 1]), wires=range(encoding.n_qubits))
        return qml.expval(encoding.hamiltonian())

    assert circuit() == pytest.approx(length(generic(3), [0, 2, 1]))


def test_a_route_over_a_missing_road_is_infeasible(make):
    encoding = make(SPARSE)
    for tour in tours(5):
        if not encoding.reaches(tour):
            assert length(SPARSE, tour) == np.inf
            continue
        bits, exists = encoding.encode(tour), length(SPARSE, tour) < np.inf
        assert encoding.feasible(bits) == exists
        ways = [tour, *[(0, *tour[:0:-1])] * (encoding.name == "edges")]
        assert encoding.decode(bits) in (ways if exists else [None])
        assert encoding.energy(bits) == 19 if exists else 19 < encoding.energy(bits) < np.inf


@pytest.mark.parametrize("dtype", [np.int8, np.uint8, np.int32, np.uint64, bool, float])
def test_the_samples_type_does_not_matter(make, dtype):
    encoding = make(generic(14))
    bits = np.random.default_rng(0).integers(2, size=(50, encoding.n_qubits))
    bits[0] = 1
    np.testing.assert_array_equal(encoding.energy(bits.astype(dtype)), encoding.energy(bits))


def test_bad_samples_are_refused(make):
    encoding = make(S)
    assert encoding.energy(np.zeros((0, encoding.n_qubits), int)).shape == (0,)
    for value in (2, -1, 256, 0.5):
        with pytest.raises(te.TSPError, match="only 0 and 1"):
            encoding.energy(np.full((1, encoding.n_qubits), value))
    with pytest.raises(te.TSPError, match=f"{encoding.n_qubits} bits"):
        encoding.energy(np.zeros((1, encoding.n_qubits + 1), int))


def test_an_unsafe_penalty_warns_and_is_kept(make):
    with pytest.warns(UserWarning, match="penalty 0 is not above"):
        assert make(S, penalty=0).penalty == 0
    with warnings.catch_warnings(action="error"):
        make(S, penalty=make(S).penalty)
    with pytest.raises(te.TSPError, match="penalty"):
        make(S, penalty=-1)
