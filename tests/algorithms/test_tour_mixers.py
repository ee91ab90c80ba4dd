"""The mixers that keep every state a tour, and QAOA's warm starts."""

import math
from dataclasses import replace
from itertools import permutations

import numpy as np
import pennylane as qml
import pytest
from cases import SPARSE, generic, length, probabilities, shares, tours

import tsp_encodings as te
from tsp_encodings.algorithms.qaoa.mixers.catalogue import make_mixer
from tsp_encodings.algorithms.qaoa.simulator import value_and_gradient
from tsp_encodings.circuits.gates import operations, two_qubit_count
from tsp_encodings.encodings.bits import value_of
from tsp_encodings.problems.scale import tour_deviation

ANGLES = np.array([[0.07, -0.11], [0.4, -0.9]])


def on_lightning(mixer, angles=ANGLES):
    """[bitstring, ancilla]"""
    wires = mixer.encoding.n_qubits + mixer.ancillas
    found = probabilities(lambda: operations(mixer.gates(angles)), wires)
    return found.reshape(2**mixer.encoding.n_qubits, -1)


def with_a_beta_for_each(moves):
    return np.vstack([ANGLES[0], np.random.default_rng(0).uniform(-1, 1, (moves, 2))])


def assert_gradient(state, angles=ANGLES):
    steps = 1e-6 * np.eye(angles.size).reshape(-1, *angles.shape)
    values = [[value_and_gradient(state, angles + s * d)[0] for d in steps] for s in (1, -1)]
    expected = np.subtract(*values) / 2e-6
    np.testing.assert_allclose(value_and_gradient(state, angles)[1], expected, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("name", ["swap", "reversal", "multi-swap", "multi-reversal"])
def test_the_simulation_is_the_product_of_the_moves(name):
    distances, orders = generic(7), list(permutations(range(1, 7)))
    place = {order: k for k, order in enumerate(orders)}
    lengths = np.array([length(distances, (0, *order)) for order in orders])
    ket = np.full(720, 720**-0.5 + 0j)
    angles = with_a_beta_for_each(15) if "multi" in name else ANGLES
    for gamma, *betas in angles.T:
        ket *= np.exp(-1j * gamma * lengths)
        ends = [(i, i + span) for span in range(1, 6) for i in range(6 - span)]
        for (i, j), beta in zip(ends, np.broadcast_to(betas, 15), strict=True):
            way = 1 if "swap" in name else -1
            moved = [(*o[:i], o[j], *o[i + 1 : j][::way], o[i], *o[j + 1 :]) for o in orders]
            ket = np.cos(beta) * ket - 1j * np.sin(beta) * ket[[place[o] for o in moved]]
    state = make_mixer(name, te.QUBO(te.Problem(distances))).simulation(1)
    np.testing.assert_allclose(state.distribution(angles), abs(ket) ** 2, atol=1e-13)
    assert_gradient(state, angles)


@pytest.mark.parametrize("name", ["swap", "reversal"])
@pytest.mark.parametrize(
    ("encoding", "n", "fix_first"),
    [
        *((e, n, True) for e in ("qubo", "hobo", "hobo-compact") for n in (4, 5)),
        ("hobo", 4, False),
        ("hobo", 3, True),
        ("mixed", 4, True),
        ("domain-wall", 4, True),
    ],
)
def test_the_gates_agree_with_the_simulation(name, encoding, n, fix_first):
    encoded = te.make_encoding(encoding, te.Problem(generic(n)), fix_first=fix_first)
    found = on_lightning(make_mixer(name, encoded))
    expected = te.QAOASimulator(encoded, name).probabilities(*ANGLES)
    np.testing.assert_allclose(found, np.outer(expected, [1, 0]), atol=1e-10)


def test_a_beta_for_each_move_reaches_the_gates_and_autograd():
    encoding, angles = te.HOBO(te.Problem(generic(5))), with_a_beta_for_each(6)
    simulator = te.QAOASimulator(encoding, "multi-reversal")
    found = on_lightning(make_mixer("multi-reversal", encoding), angles)
    expected = simulator.probabilities(angles[0], angles[1:])
    np.testing.assert_allclose(found, np.outer(expected, [1, 0]), atol=1e-10)
    slopes = qml.grad(simulator.energy, (0, 1))(angles[0], angles[1:])
    direct = simulator.value_and_grad(angles[0], angles[1:])[1]
    np.testing.assert_allclose(np.vstack(slopes), direct.reshape(7, 2))
    with pytest.raises(te.TSPError, match="6 such lists"):
        simulator.energy(angles[0], angles[2:])


def test_a_beta_for_each_move_gains_with_the_same_gates():
    encoding = te.CompactHOBO(te.load("random:6:0"))
    shared = te.qaoa(encoding, 4, "reversal")
    same = te.qaoa(encoding, mixer="multi-reversal", params=shared.parameters, strategy="ramp")
    assert (same.gate_list(), same.noiseless) == (shared.gate_list(), shared.noiseless)
    own = te.qaoa(encoding, 4, "multi-reversal")
    assert np.shape(own.parameters) == (11, 4)
    assert own.p_optimal > 1.3 * shared.p_optimal
    assert two_qubit_count(own.gate_list()) == two_qubit_count(shared.gate_list())
    again = te.qaoa(encoding, mixer="multi-reversal", params=own.parameters, strategy="ramp")
    assert again.noiseless == own.noiseless
    ax = te.plots.landscape(own, points=5)
    assert own.history["objective"][-1] <= ax.collections[0].get_array().min()
    for mixer, message in (("reversal", r"betas\]; got"), ("multi-reversal", "10 rows")):
        with pytest.raises(te.TSPError, match=message):
            te.qaoa(encoding, mixer=mixer, params=own.parameters[:5])
    with pytest.raises(te.TSPError, match="Drop initial_state"):
        te.qaoa(encoding, mixer="multi-swap", initial_state=[])


def test_the_initial_state_is_even_and_its_gates_grow_polynomially():
    mixer = make_mixer("swap", te.CompactHOBO(te.Problem(generic(6))))
    found = probabilities(lambda: operations(mixer.prepare()), 16)[::2]
    valid = value_of(np.array([mixer.encoding.encode(tour) for tour in tours(6)]))
    np.testing.assert_allclose(found[valid], 1 / 120, atol=1e-12)
    large = te.resources(te.CompactHOBO(te.Problem(generic(17))), mixer="reversal")
    assert (large.ancillas, large.preparation_cnots < 25 * 16**2) == (1, True)


@pytest.mark.parametrize("n", [3, 4, 7])
def test_the_deviation_of_the_lengths(n):
    expected = np.std([length(generic(n), tour) for tour in tours(n)])
    assert tour_deviation(te.Problem(generic(n))) == pytest.approx(expected)
    assert tour_deviation(te.Problem(np.full((n, n), 0.1))) == 0


def test_reversal_finds_short_tours_at_any_scale():
    distances = te.load("random:7:0").distances
    small, large = (te.qaoa(te.QUBO(te.Problem(distances * k)), 6, "reversal") for k in (1, 1e4))
    assert (small.p_feasible, small.device) == (1, "tsp.subspace")
    assert small.initial["p_optimal"] == pytest.approx(2 / math.factorial(6))
    assert small.noiseless["p_optimal"] == pytest.approx(large.noiseless["p_optimal"], rel=0.01)
    assert small.noiseless["p_optimal"] > 30 * small.initial["p_optimal"]
    sparse = te.qaoa(te.CompactHOBO(te.Problem(SPARSE)), 3, "reversal")
    assert sparse.p_optimal > 5 * sparse.initial["p_optimal"]


@pytest.mark.parametrize("form", ["", "multi-"])
def test_the_commands_take_them(cli, form):
    result = cli(f"qaoa europe4 --mixer {form}reversal --levels 2 --out r --json").json
    assert result["p_feasible"] == 1
    for flags in ("", "--coupling line", "--ancillas"):
        assert cli(f"export r {flags}").out.count("measure") == 6
    level = cli(f"resources europe4 --encodings hobo --mixer {form}reversal --json").json["rows"][0]
    gates = te.Result.from_dict(result).gate_list()
    assert two_qubit_count(gates) == level["preparation_cnots"] + 2 * level["cnots"]
    noisy = "--device tsp.noisy --device-option two_qubit_error=0.003 --workers 1 --json"
    line = f"europe4 --encodings hobo --mixer {form}swap {noisy}"
    (row,) = cli(f"compare {line} --coupling line").json["rows"]
    assert 0.15 < row["p_feasible"] < 0.8 < row["noiseless"]["p_feasible"]
    assert cli(f"feasibility {line} --levels 2").status == 0


@pytest.mark.parametrize(
    ("name", "encoding"), [("x", "hobo"), ("xy", "qubo"), ("grover", "qubo"), ("grover", "hobo")]
)
def test_a_warm_mixer_has_its_initial_state_on_top(name, encoding):
    encoded = te.make_encoding(encoding, te.Problem(generic(4)))
    cold, bits = make_mixer(name, encoded), encoded.encode([0, 3, 1, 2])
    mixer = replace(cold, bias=cold.bias_towards(bits[None], np.ones(1), 0.5))
    state, wires = mixer.simulation(1), range(encoded.n_qubits)
    held = value_of(state.bits(np.arange(len(state.energies))))
    np.testing.assert_allclose(on_lightning(mixer)[held, 0], state.distribution(ANGLES), atol=1e-10)
    assert_gradient(state)
    first, turn = (
        qml.matrix(qml.tape.QuantumScript(operations(gates)), wire_order=wires)
        for gates in (mixer.prepare(), mixer.layer(1e-4))
    )
    assert abs(first[value_of(bits), 0]) ** 2 == pytest.approx(0.75**6 if name == "x" else 8 / 27)
    generator = 1e4j * (turn - turn.conj().T)[np.ix_(held, held)] / 2
    assert abs(np.linalg.eigh(generator)[1][:, -1].conj() @ first[held, 0]) == pytest.approx(1)


def test_warm_starts_help_and_say_so(cli):
    encoding = te.CompactHOBO(te.load("random:6:1"))
    cold, warm, own = (
        te.qaoa(encoding, 2, "grover", shots=300, device="tsp.subspace", warm_start=start)
        for start in (None, "two_opt", "samples")
    )
    assert min(warm.p_optimal, own.p_optimal) > 3 * cold.p_optimal
    assert (warm.warm_start["length"], cold.warm_start) == (warm.baselines["two_opt"], None)
    assert (own.shots_used, own.initial) == (1500, pytest.approx(cold.initial))
    ran = probabilities(own.circuit, encoding.n_qubits)
    np.testing.assert_allclose(shares(own.counts), ran, atol=0.1)
    assert te.repeat(own) == own
    assert cli("qaoa europe4 --warm-start samples --rounds 2 --dry-run --json").json["jobs"] == 2
    assert "no warm start" in cli("qaoa europe4 --mixer swap --warm-start two_opt").err
    assert "rounds" in cli("compare europe4 --warm-start samples").err


def test_the_landscape_is_the_objective_and_has_its_low_at_the_trained_point(cli):
    encoding = te.HOBO(te.load("europe4"))
    result = te.qaoa(encoding, 1)
    ax = te.plots.landscape(result, points=9)
    mesh, corners = ax.collections[0].get_array(), ax.collections[0].get_coordinates()
    gamma, beta = (corners[1, 6] + corners[2, 7]) / 2
    assert mesh[1, 6] == pytest.approx(te.QAOASimulator(encoding).energy([gamma], [beta]))
    assert ax.lines[0].get_xydata().tolist() == [np.ravel(result.parameters).tolist()]
    assert result.history["objective"][0] <= mesh.min()
    te.vqe(encoding, budget=500).save("vqe.json")
    assert "QAOA result" in cli("plot vqe.json --landscape").err
