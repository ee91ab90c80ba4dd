"""QAOA on the digits of insertion, which needs no table of tours."""

import math
from dataclasses import replace
from functools import reduce
from itertools import product

import numpy as np
import pytest
from cases import SPARSE, generic, length, probabilities

import tsp_encodings as te
from tsp_encodings.algorithms.qaoa.mixers.catalogue import make_mixer
from tsp_encodings.algorithms.qaoa.routing import RoutedQAOA
from tsp_encodings.algorithms.qaoa.simulator import value_and_gradient
from tsp_encodings.circuits.gates import operations
from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.encodings.bits import value_of
from tsp_encodings.errors import TooLargeError, UnfitError
from tsp_encodings.results.replay import rebuilt_gates
from tsp_encodings.tables import as_text

ANGLES = np.array([[0.07, -0.11], [0.4, -0.9]])


def angles_for(mixer):
    return np.vstack([ANGLES[0], np.random.default_rng(0).uniform(-1, 1, (mixer.betas, 2))])


def tour_of(digits):
    """The last city's digit comes first."""
    tour = [0, 1]
    for city, before in enumerate(digits[::-1], 2):
        tour.insert(tour.index(before) + 1, city)
    return tour


@pytest.mark.parametrize("name", ["grover", "multi-grover"])
def test_the_simulation_is_a_product_of_reflections(name):
    distances, radices = generic(6), (5, 4, 3, 2)
    mixer = make_mixer(name, te.Insertion(te.Problem(distances)))
    lengths = np.array([length(distances, tour_of(d)) for d in product(*map(range, radices))])
    ket, angles = np.full(120, 120**-0.5 + 0j), angles_for(mixer)
    for gamma, *betas in angles.T:
        pairs = zip(radices, np.broadcast_to(betas, 4), strict=True)
        factors = [np.eye(r) + (np.exp(-1j * beta) - 1) / r for r, beta in pairs]
        ket = reduce(np.kron, factors) @ (np.exp(-1j * gamma * lengths) * ket)
    state = mixer.simulation(1)
    np.testing.assert_allclose(state.distribution(angles), abs(ket) ** 2, atol=1e-12)
    steps = 1e-6 * np.eye(angles.size).reshape(-1, *angles.shape)
    values = [[value_and_gradient(state, angles + s * d)[0] for d in steps] for s in (1, -1)]
    expected = np.subtract(*values) / 2e-6
    np.testing.assert_allclose(value_and_gradient(state, angles)[1], expected, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize(
    ("name", "cities", "fix_first", "warm", "coupling"),
    [
        ("grover", 3, True, False, None),
        ("grover", 5, True, False, None),
        ("grover", 5, True, True, None),
        ("multi-grover", 4, False, True, None),
        ("grover", 4, True, False, "line"),
        ("grover", 5, True, False, "heavy-hex"),
    ],
)
def test_lightning_agrees_on_the_real_gates(name, cities, fix_first, warm, coupling):
    encoding = te.Insertion(te.Problem(generic(cities)), fix_first=fix_first)
    mixer = make_mixer(name, encoding)
    if warm:
        bits = encoding.encode(range(cities))[None]
        mixer = replace(mixer, bias=mixer.bias_towards(bits, np.ones(1), 0.5))
    angles, wires = angles_for(mixer), encoding.n_qubits + mixer.ancillas
    circuit = RoutedQAOA.of(mixer, Chip.of(coupling, wires)) if coupling else mixer
    found = probabilities(lambda: operations(circuit.gates(angles)), wires)
    state, expected = mixer.simulation(1), np.zeros((2**encoding.n_qubits, 2**mixer.ancillas))
    expected[value_of(state.bits(np.arange(len(state.energies)))), 0] = state.distribution(angles)
    np.testing.assert_allclose(found, expected.ravel(), atol=1e-10)


def test_it_starts_from_uniform_tours_and_ends_far_above_them():
    result = te.qaoa(te.Insertion(te.load("random:8:0")), 9, "grover")
    assert result.initial["p_optimal"] == pytest.approx(2 / math.factorial(7))
    assert result.p_feasible == 1 and result.p_optimal > 100 * result.initial["p_optimal"]
    assert "on 14+25 qubits" in result.report()[0] and result.qasm().count("measure") == 14
    assert rebuilt_gates(result, ancillas=True) == result.gate_list()


@pytest.mark.parametrize(
    "options",
    [
        {"strategy": "ramp"},
        {"strategy": "random"},
        {"strategy": "transfer"},
        {"objective": "cvar"},
        {"objective": "mean"},
        {"warm_start": "samples"},
        {"shuffle_cities": True, "repair": True},
    ],
    ids=str,
)
def test_each_way_to_train_beats_a_uniform_tour(options):
    result = te.qaoa(te.Insertion(te.load("random:8:1")), 3, "grover", shots=500, **options)
    assert result.noiseless["p_optimal"] > 3 * 2 / math.factorial(7)


@pytest.mark.parametrize("options", [{"train": "adjoint"}, {"train": "shots", "budget": 20_000}])
def test_it_trains_on_a_device(options):
    result = te.qaoa(te.Insertion(te.load("random:4:0")), 1, "grover", shots=500, **options)
    assert result.device == "lightning.qubit" and result.noiseless["p_optimal"] > 0.5


def test_a_warm_start_puts_half_of_each_digit_on_the_tour():
    problem = te.load("random:6:0")
    tour = te.qaoa(te.Insertion(problem), 1, "grover").tour
    result = te.qaoa(te.Insertion(problem), 1, "grover", warm_start=tour)
    on_the_tour = math.prod(0.5 + 0.5 / radix for radix in range(2, 6))
    assert on_the_tour < result.initial["p_optimal"] < on_the_tour + 0.05  # with its reverse


def test_missing_roads_are_avoided():
    result = te.qaoa(te.Insertion(te.Problem(SPARSE)), 4, "grover", shots=500)
    assert result.noiseless["p_feasible"] > 2 * result.initial["p_feasible"]


def test_a_comparison_ranks_it_with_the_others_and_counts_its_ancillas():
    problem, encodings = te.load("random:5:0"), ["hobo-compact", "insertion"]
    comparison = te.compare(problem, encodings, mixer="grover", levels=2, seeds=2)
    assert [(row.from_table, row.ancillas) for row in comparison.rows] == [(False, 0), (False, 10)]
    text = as_text(comparison.report())
    assert "table" not in text and "5+10" in text
    with_table = te.compare(problem, encodings, mixer="x", levels=2)
    assert "a table of all tours" in as_text(with_table.report())


def test_its_feasibility_curve_stays_at_one():
    outcome = te.feasibility(
        cities=8, encodings=["insertion"], mixer="grover", levels=2, instances=1
    )
    (curve,) = outcome.curves
    assert curve.mean == pytest.approx([1, 1]) and curve.ancillas == 25


def test_other_mixers_and_encodings_are_told_what_to_use():
    problem = te.load("random:8:0")
    with pytest.raises(TooLargeError, match="the grover mixer"):
        te.qaoa(te.Insertion(problem), 1)
    with pytest.raises(UnfitError, match="Use insertion"):
        te.qaoa(te.HOBO(problem), 1, "multi-grover")
