import numpy as np
import pennylane as qml
import pytest
from cases import B, S, bitstrings, brute_force, generic, shared_json

import tsp_encodings as te
from tsp_encodings.algorithms.qaoa.mixers.catalogue import make_mixer
from tsp_encodings.circuits.gates import operations

CASES = [
    ("hobo-compact", 3, "x"),
    ("qubo", 3, "x"),
    ("factoradic", 5, "x"),
    ("hobo", 4, "x"),
    ("factoradic", 6, "x"),
    ("mixed", 4, "x"),
    ("hobo", 5, "x"),
    ("hobo", 6, "x"),
    ("qubo", 3, "xy"),
    ("qubo", 4, "xy"),
    ("qubo", 5, "xy"),
    ("qubo", 4, "grover"),
    ("qubo", 5, "grover"),
    ("hobo", 5, "grover"),
    ("hobo-compact", 5, "grover"),
    ("hobo-compact", 6, "grover"),
    ("mixed", 4, "grover"),
]
GAMMAS, BETAS = np.array([0.3, -0.7, 1.9]), np.array([-0.4, np.pi / 2, 2.2])


def encode(name, n):
    return te.make_encoding(name, te.Problem(generic(n) / 10))


def finite_differences(function, point):
    return [(function(point + h) - function(point - h)) / 2e-6 for h in 1e-6 * np.eye(len(point))]


def on_lightning(encoding, mixer, gammas, betas):
    gates = make_mixer(mixer, encoding).gates([gammas, betas])
    tape = qml.tape.QuantumScript(operations(gates), [qml.probs(wires=range(encoding.n_qubits))])
    return qml.execute([tape], qml.device("lightning.qubit", wires=encoding.n_qubits))[0]


@pytest.mark.parametrize(("name", "n", "mixer"), CASES)
def test_it_agrees_with_the_gate_circuit_on_lightning(name, n, mixer):
    encoding = encode(name, n)
    simulator, expected = (
        te.QAOASimulator(encoding, mixer),
        on_lightning(encoding, mixer, GAMMAS, BETAS),
    )
    np.testing.assert_allclose(simulator.probabilities(GAMMAS, BETAS), expected, atol=1e-12)
    energy = expected @ encoding.energy(bitstrings(encoding.n_qubits))
    assert simulator.energy(GAMMAS, BETAS) == pytest.approx(energy, abs=1e-9)


@pytest.mark.parametrize(("name", "n", "mixer"), [*CASES, ("hobo", 7, "x"), ("qubo", 7, "xy")])
def test_gradients_match_finite_differences(name, n, mixer):
    simulator = te.QAOASimulator(encode(name, n), mixer)
    value, gradient = simulator.value_and_grad(GAMMAS, BETAS)
    expected = finite_differences(lambda x: simulator.energy(x[:3], x[3:]), np.r_[GAMMAS, BETAS])
    assert value == simulator.energy(GAMMAS, BETAS)
    np.testing.assert_allclose(gradient, expected, rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("objective", [te.CVaR(0.3), te.Gibbs(2)])
@pytest.mark.parametrize(("n", "mixer"), [(3, "x"), (4, "x"), (4, "grover")])
def test_gradients_of_other_objectives(objective, n, mixer):
    simulator = te.QAOASimulator(encode("hobo", n), mixer)
    energies = simulator.encoding.energy(bitstrings(simulator.encoding.n_qubits))
    expected = finite_differences(
        lambda x: objective.value(energies, simulator.probabilities(x[:3], x[3:])),
        np.r_[GAMMAS, BETAS],
    )
    gradient = simulator.value_and_grad(GAMMAS, BETAS, objective)[1]
    np.testing.assert_allclose(gradient, expected, rtol=1e-5, atol=1e-7)


def test_threads_change_nothing_on_a_large_state():
    encoding = encode("mixed", 5)
    one, two = (te.QAOASimulator(encoding, threads=threads) for threads in (1, 2))
    np.testing.assert_array_equal(*(s.value_and_grad(GAMMAS, BETAS)[1] for s in (one, two)))
    expected = on_lightning(encoding, "x", [0.3], [-0.4])
    np.testing.assert_allclose(two.probabilities([0.3], [-0.4]), expected, atol=1e-13)


def test_it_reproduces_the_authors_runs():
    for case in shared_json("reference/qaoa_runs.json")["cases"]:
        encoding = te.make_encoding(
            case["encoding"], te.Problem(case["distances"]), case["penalty"]
        )
        simulator, angles = te.QAOASimulator(encoding), (case["gammas"], case["betas"])
        feasible = encoding.feasible(bitstrings(encoding.n_qubits))
        assert simulator.energy(*angles) == pytest.approx(case["energy"], abs=1e-8)
        p_feasible = simulator.probabilities(*angles)[feasible].sum()
        assert p_feasible == pytest.approx(case["p_feasible"], abs=1e-8)


def test_autograd_differentiates_it():
    simulator = te.QAOASimulator(encode("hobo", 4))
    expected = simulator.value_and_grad(GAMMAS, BETAS)[1]
    both = qml.grad(lambda x: 2 * simulator.energy(x[0], [x[1, 0], x[1, 1], x[1, 2]]))
    np.testing.assert_allclose(both(qml.numpy.array([GAMMAS, BETAS])).ravel(), 2 * expected)
    betas_only = qml.grad(lambda betas: simulator.energy(GAMMAS, betas))
    np.testing.assert_allclose(betas_only(qml.numpy.array(BETAS)), expected[3:])


@pytest.mark.parametrize(
    ("name", "mixer"), [("qubo", "xy"), ("qubo", "grover"), ("hobo", "grover")]
)
def test_the_lowest_state_that_a_mixer_reaches_is_an_optimal_tour(name, mixer):
    encoding = te.make_encoding(name, te.Problem(S))
    reached = bitstrings(encoding.n_qubits)[on_lightning(encoding, mixer, GAMMAS, BETAS) > 1e-20]
    assert len(reached) == 27
    lowest = encoding.decode(reached[encoding.energy(reached).argmin()])
    assert encoding.problem.tour_length(lowest) == pytest.approx(brute_force(S))


@pytest.mark.parametrize("mixer", ["x", "grover"])
def test_autograd_differentiates_the_probabilities(mixer):
    simulator = te.QAOASimulator(encode("hobo", 4), mixer)

    def purity(x):
        return qml.math.sum(simulator.probabilities(x[:3], x[3:]) ** 2)

    point = np.r_[GAMMAS, BETAS]
    expected = finite_differences(purity, point)
    np.testing.assert_allclose(qml.grad(purity)(qml.numpy.array(point)), expected, atol=1e-8)


def test_bad_input_is_refused():
    simulator = te.QAOASimulator(te.HOBO(te.Problem(B)))
    with pytest.raises(te.TSPError, match="one for each level"):
        simulator.energy([1, 2], [1])
    with pytest.raises(te.TSPError, match="finite"):
        simulator.energy([np.nan], [1])
    with pytest.raises(te.TSPError, match="one-hot"):
        te.QAOASimulator(simulator.encoding, "xy")
    with pytest.raises(te.TSPError, match="49 qubits"):
        te.QAOASimulator(encode("qubo", 8))
