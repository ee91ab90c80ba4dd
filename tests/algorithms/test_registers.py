"""The registers ansatz: its gates, its samplers and its training."""

from functools import reduce

import numpy as np
import pennylane as qml
import pytest
from cases import assert_drawn_from, bitstrings, brute_force, generic, probabilities

import tsp_encodings as te
from tsp_encodings.circuits.ansatz.registers import RegisterAnsatz
from tsp_encodings.circuits.branching import branching
from tsp_encodings.circuits.gates import operations, two_qubit_count
from tsp_encodings.shots.counts import Counts
from tsp_encodings.simulators.depolarizing import Depolarizing

WITH_REGISTERS = ["qubo", "hobo", "hobo-compact", "mixed", "domain-wall", "lehmer", "insertion"]


def wanted(codes, weights):
    spread = np.zeros(2 ** codes.shape[1])
    spread[codes @ 2 ** np.arange(codes.shape[1])[::-1]] = weights / weights.sum()
    return spread


def product_of_registers(encoding, params):
    tables = encoding.register_tables
    parts = np.split(params**2, np.cumsum([len(codes) for codes in tables])[:-1])
    return reduce(np.kron, map(wanted, tables, parts))


def some_params(ansatz, seed=0):
    """A quarter of the codes are dropped, but never the first of a register."""
    rng = np.random.default_rng(seed)
    params = rng.uniform(0.3, 2, ansatz.sizes.sum()) * (rng.random(ansatz.sizes.sum()) > 0.25)
    params[ansatz.starts] = 1
    return params


def rows_of(counts):
    seen = Counts.from_mapping(counts)
    return seen.bits.repeat(seen.counts, axis=0)


@pytest.mark.parametrize("name", WITH_REGISTERS)
def test_a_register_gets_any_distribution_over_any_of_its_codes(name):
    rng = np.random.default_rng(0)
    codes = te.make_encoding(name, te.Problem(generic(9))).register_tables[0]
    for count in [*range(1, 9), 2, 3, 4, 5]:
        chosen, weights = codes[np.sort(rng.permutation(8)[:count])], rng.uniform(0.1, 1, count)
        gates = branching(chosen, weights, 0)
        found = probabilities(lambda gates=gates: operations(gates), codes.shape[1])
        np.testing.assert_allclose(found, wanted(chosen, weights), atol=1e-12)


def test_the_circuit_is_as_short_as_promised_and_shrinks():
    def cnots(codes):
        return two_qubit_count(branching(codes, np.arange(1.0, len(codes) + 1), 0))

    rng = np.random.default_rng(0)
    for k in range(1, 7):
        every = bitstrings(k).astype(np.uint8)
        for count in range(1, 2**k + 1):
            assert cnots(every[:count]) <= 2**k - 2
            assert cnots(every[np.sort(rng.permutation(2**k)[:count])]) <= 2**k - 2
        assert (cnots(every[-1:]), cnots(every[[0, -1]])) == (0, k - 1)
    assert cnots(np.eye(30, dtype=np.uint8)) <= 2 * 29
    assert cnots(np.tri(30, 29, -1, dtype=np.uint8)) <= 28


@pytest.mark.parametrize("device", [None, "lightning.qubit", "tsp.noisy"])
@pytest.mark.parametrize(("name", "cities"), [("insertion", 7), ("qubo", 4), ("mixed", 4)])
def test_every_sampler_gives_the_product_of_the_registers(name, cities, device):
    encoding = te.make_encoding(name, te.Problem(generic(cities)))
    params = some_params(RegisterAnsatz(encoding))
    result = te.vqe(encoding, device, ansatz="registers", params=params, callback=lambda step: True)
    expected = product_of_registers(encoding, np.array(result.parameters))
    assert result.parameters == params.tolist()
    np.testing.assert_allclose(probabilities(result.circuit, result.n_qubits), expected, atol=1e-12)
    assert_drawn_from(rows_of(result.counts), expected)


@pytest.mark.parametrize("coupling", [None, "line"])
def test_registers_that_are_sampled_apart_have_the_noise_of_the_whole_circuit(coupling):
    encoding = te.Insertion(te.Problem(generic(6)))
    rates = {"one_qubit_error": 0.02, "two_qubit_error": 0.1}
    options = {"params": some_params(RegisterAnsatz(encoding)), "callback": lambda step: True}
    result = te.vqe(encoding, te.Backend("tsp.noisy", rates), coupling=coupling, **options)

    @qml.qnode(qml.device("default.mixed", wires=encoding.n_qubits))
    def exact():
        for gate in result.gate_list():
            operations([gate])
            Depolarizing(list(rates.values())[len(gate.wires) - 1], gate.wires)
        return qml.probs()

    assert_drawn_from(rows_of(result.counts), exact())


@pytest.mark.parametrize("coupling", ["line", "grid", "heavy-hex"])
def test_a_routed_circuit_keeps_its_registers_apart_at_any_width(coupling):
    encoding, noisy = te.Insertion(te.load("random:14:0")), {"two_qubit_error": 0.001}
    options = {"budget": 2000, "coupling": coupling, "callback": lambda step: True}
    result = te.vqe(encoding, te.Backend("tsp.noisy", noisy), **options)
    home = {wire: k for k, wires in enumerate(RegisterAnsatz(encoding).registers) for wire in wires}
    pairs = [wires for _, wires, *_ in result.gates if len(wires) == 2]
    assert pairs and all(home[a] == home[b] for a, b in pairs)
    assert coupling != "line" or all(abs(a - b) == 1 for a, b in pairs)


def test_the_shift_rule_gives_the_gradient():
    encoding = te.Insertion(te.Problem(generic(5)))
    params, energies = some_params(RegisterAnsatz(encoding)), encoding.energy(bitstrings(5))
    exact = [
        (product_of_registers(encoding, params + step) - product_of_registers(encoding, params))
        @ energies
        / 1e-7
        for step in 1e-7 * np.eye(len(params))
    ]
    cost = te.sample_cost(encoding, shots=100_000)
    found = qml.grad(cost)(qml.numpy.array(params, requires_grad=True))
    np.testing.assert_allclose(found, exact, atol=0.06)
    assert np.abs(exact).max() > 0.5


@pytest.mark.parametrize("fix_first", [True, False])
def test_training_finds_the_optimum_and_makes_it_likely(fix_first):
    distances = generic(9)
    encoding = te.Insertion(te.Problem(distances), fix_first=fix_first)
    result = te.vqe(encoding, budget=30_000)
    assert (result.settings["ansatz"], result.device) == ("registers", "tsp.registers")
    assert result.length == pytest.approx(brute_force(distances))
    untrained = RegisterAnsatz(encoding).gates(np.ones(len(result.parameters)))
    assert result.p_optimal > 50 * result.uniform_tours["p_optimal"]
    assert 0 < two_qubit_count(result.gate_list()) <= two_qubit_count(untrained)
    assert te.repeat(result) == result


def test_sixteen_cities_end_near_the_optimum_and_the_circuit_shrinks_on_the_way():
    encodings = [te.Insertion(te.load(f"random:16:{seed}")) for seed in range(10)]
    steps = []
    results = [te.vqe(each, budget=50_000, callback=steps.append) for each in encodings]
    assert np.mean([result.gap for result in results]) < 0.007
    first_attempt = steps[: results[0].history["attempt"].count(1) - 1]
    ansatz = RegisterAnsatz(encodings[0])
    start, end = (two_qubit_count(ansatz.gates(first_attempt[k].parameters)) for k in (0, -1))
    assert end < 0.9 * start


def test_a_warm_start_begins_at_its_tour_and_attempts_can_agree():
    encoding = te.Insertion(te.load("random:20:0"))
    result = te.vqe(encoding, budget=20_000, warm_start="two_opt", agree=2)
    assert result.history["best_length"][0] <= result.baselines["two_opt"]
    assert result.agreed


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("factoradic", {"ansatz": "registers"}, "factoradic has no registers"),
        ("edges", {"ansatz": "registers"}, "edges has no registers"),
        ("insertion", {"layers": 2}, "has no layers"),
        ("insertion", {"params": [1, 1]}, r"shape \(5,\)"),
        ("insertion", {"params": [1, 1, 1, 0, 0]}, "params 3 to 4 are all 0"),
    ],
)
def test_what_does_not_fit_is_refused(name, options, message):
    with pytest.raises(te.TSPError, match=message):
        te.vqe(te.make_encoding(name, te.load("europe4")), **options)
