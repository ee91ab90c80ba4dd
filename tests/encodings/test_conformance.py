"""What every encoding must do."""

import warnings

import numpy as np
import pennylane as qml
import pytest
from cases import B_LENGTHS, SPARSE, B, S, bitstrings, generic, length, tours

import tsp_encodings as te
from tsp_encodings.encodings.catalogue import ENCODINGS
from tsp_encodings.encodings.conformance import SIZES

VARIANTS = [(name, {"neighbours": "all"} if name == "edges" else {}) for name in ENCODINGS] + [
    ("mixed", {"bits": 1}),
    ("mixed", {"bits": 3}),
    ("factoradic", {"wrap": True}),
]
PROBLEMS = {"B": B, "three": generic(3), "five": generic(5), "sparse": SPARSE}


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


def test_it_passes_the_public_check(variant):
    name, options = variant
    assert te.check_encoding(name, cities=SIZES, **options).endswith("hard cases.")


def test_a_tour_has_one_length_to_the_last_bit(make):
    encoding = make(te.load("random:12:0").distances)
    ways = [np.roll(np.arange(12)[::step], turn) for step in (1, -1) for turn in range(12)]
    energies = encoding.energy([encoding.encode(way) for way in ways])
    assert {*energies, *map(encoding.problem.tour_length, ways)} == {energies[0]}


def test_bit_order(make):
    encoding = make(B)
    assert encoding.energy([encoding.encode(tour) for tour in tours(4)]).tolist() == B_LENGTHS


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
