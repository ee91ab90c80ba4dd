"""A user's own mixer, initial state and starting angles."""

import numpy as np
import pennylane as qml
import pytest
from cases import B, bitstrings, generic, probabilities, shares
from own_parts import Listed, turn_each
from scipy.linalg import expm

import tsp_encodings as te

SMALL = te.HOBO(te.Problem(B))
TINY = te.Factoradic(te.Problem(B / 40))
ANGLES = np.array([[0.3, -0.7], [-0.4, 1.1]])
HERMITIAN = (lambda a: a + a.conj().T)(generic(4) / 9 + 1j * generic(4, 1) / 7)


@pytest.mark.parametrize("mixer", [turn_each, qml.qaoa.x_mixer(range(6))], ids=["function", "sum"])
def test_an_own_x_mixer_trains_as_ours(mixer):
    own, ours = te.qaoa(SMALL, 3, mixer), te.qaoa(SMALL, 3)
    np.testing.assert_allclose(own.parameters, ours.parameters, rtol=1e-4)
    assert own.noiseless == pytest.approx(ours.noiseless, abs=1e-5)
    assert "mixer" in own.own


@pytest.mark.parametrize(
    "operator",
    [
        qml.X(0) @ qml.X(1) + qml.Y(0) @ qml.Y(1) + 0.3 * qml.Y(2) + 2 * qml.I(0),
        qml.Hamiltonian([0.5, -2], [qml.X(2) @ qml.Z(0), qml.Y(1)]),
        qml.X(1),
        qml.Hermitian(HERMITIAN, [2, 0]),
        0.7 * qml.Projector(np.array([1, 1j, 1, -1]) / 2, [0, 1]),
    ],
    ids=["sum", "hamiltonian", "pauli", "matrix", "projector"],
)
def test_an_operator_is_exponentiated(operator):
    state = np.exp(1j * np.arange(8)) * np.arange(1, 9) / 204**0.5
    simulator = te.QAOASimulator(TINY, operator, initial_state=qml.StatePrep(state, range(3)))
    for gamma, beta in ANGLES.T:
        state = np.exp(-1j * gamma * TINY.energy(bitstrings(3))) * state
        state = expm(-1j * beta * qml.matrix(operator, range(3))) @ state
    np.testing.assert_allclose(simulator.probabilities(*ANGLES), np.abs(state) ** 2, atol=1e-7)


def curved(beta):
    """Its angles are not linear in β, and it leaves an ancilla entangled."""
    qml.RY(qml.math.sin(beta) + beta**2, "aux")
    qml.CRX(beta, ["aux", 1])
    qml.IsingXY(beta, [0, 2])


def test_gradients_and_states_of_any_mixer_match_pennylanes():
    simulator = te.QAOASimulator(TINY, curved)

    @qml.qnode(qml.device("default.qubit"))
    def energy(angles):
        for wire in range(3):
            qml.Hadamard(wire)
        for gamma, beta in zip(*angles, strict=True):
            te.cost_layer(TINY, gamma)
            curved(beta)
        return qml.expval(TINY.hamiltonian())

    value, gradient = simulator.value_and_grad(*ANGLES)
    assert value == pytest.approx(energy(ANGLES), abs=1e-12)
    np.testing.assert_allclose(
        gradient, qml.grad(energy)(qml.numpy.array(ANGLES)).ravel(), atol=1e-8
    )


@pytest.mark.parametrize("train", [{}, {"train": "adjoint"}, {"train": "shots", "budget": 20_000}])
def test_every_way_of_training_samples_the_own_circuit(train, tmp_path):
    te.qaoa(TINY, 1, curved, **train).save(tmp_path / "r.json")
    result = te.Result.load(tmp_path / "r.json")
    exact = te.QAOASimulator(TINY, curved).probabilities(*result.parameters)
    np.testing.assert_allclose(probabilities(result.circuit, 3), exact, atol=1e-12)
    np.testing.assert_allclose(shares(result.counts), exact, atol=0.02)


def test_our_mixer_takes_your_initial_state():
    def first_tour(encoding, wires):
        qml.BasisState(encoding.encode([0, 1, 2, 3]), wires)

    result = te.qaoa(te.QUBO(te.Problem(B)), 2, "xy", initial_state=first_tour)
    assert result.initial == pytest.approx({"p_feasible": 1, "p_optimal": 0})
    assert all(bits.count("1") == 3 for bits in result.counts)


def test_starting_angles():
    two = te.qaoa(SMALL, 2)
    assert te.qaoa(SMALL, params=two.parameters, strategy="ramp").counts == two.counts
    onward = te.qaoa(SMALL, 3, params=two.parameters)
    assert onward.history["level"] == [2, 3]
    assert onward.noiseless == pytest.approx(te.qaoa(SMALL, 3).noiseless, abs=1e-3)
    assert te.repeat(onward) == onward


@pytest.mark.parametrize("train", [{}, {"train": "shots", "budget": 50_000}])
def test_a_callback_can_stop_it_within_a_level(train):
    steps = []
    result = te.qaoa(
        SMALL, 4, callback=lambda s: steps.append(s) or s.parameters.shape[1] == 2, **train
    )
    assert [step.number for step in steps] == list(range(1, len(steps) + 1))
    assert (result.stopped, result.history["level"]) == (True, [1, 2])
    assert result.parameters == steps[-1].parameters.tolist()
    assert "stopped" in repr(result)


def test_a_subclass_exports_its_own_circuit(cli, parts):
    class Reversed(te.Factoradic):
        def to_routes(self, bits):
            return super().to_routes(bits[:, ::-1])

    te.qaoa(Reversed(te.Problem(B)), 2).save("r.json")
    result = te.Result.load("r.json")
    exact = te.QAOASimulator(Reversed(te.Problem(B))).probabilities(*result.parameters)
    np.testing.assert_allclose(probabilities(result.circuit, 3), exact, atol=1e-12)
    assert cli("export r.json").out == result.qasm()
    assert "Name the class" in cli("export r.json --hamiltonian").err
    te.qaoa(Listed(te.Problem(B), shift=1), 1).save("r.json")
    terms = cli("export r.json --hamiltonian --encoding parts:Listed").json["terms"]
    assert sum(term["coefficient"] for term in terms) == pytest.approx(80)  # all zeros is no tour


def test_a_changed_penalty_takes_effect():
    encoding = te.HOBO(te.Problem(B))
    simulator, fresh = te.QAOASimulator(encoding), te.HOBO(te.Problem(B), 3 * encoding.penalty)
    te.qaoa(encoding, 2)
    encoding.penalty *= 3
    assert te.qaoa(encoding, 2) == te.qaoa(fresh, 2)
    assert simulator.energy(*ANGLES) == te.QAOASimulator(fresh).energy(*ANGLES)


@pytest.mark.parametrize("mixer", ["x", "grover"])
def test_a_run_repeats_from_its_record(mixer):
    result = te.qaoa(te.HOBO(te.load("random:5:1")), 2, mixer)
    stated = te.make_encoding(result.encoding, result.problem, **result.encoding_options)
    assert te.qaoa(stated, 2, mixer) == te.repeat(result) == result
    other = te.repeat(result, circuit_penalty=2 * result.settings["circuit_penalty"])
    assert other.gates != result.gates
    assert te.repeat(other) == other


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mixer": lambda beta: None}, "queues no gates"),
        ({"mixer": lambda beta: qml.X(0)}, "depends on β"),
        ({"mixer": qml.RX(0.3, 0)}, "must be Hermitian"),
        ({"mixer": 1j * qml.X(0)}, "must be Hermitian"),
        ({"mixer": 3}, "quantum function of β"),
        ({"mixer": lambda beta: qml.BitFlip(0.1, 0)}, "breaks into no gates"),
        ({"initial_state": [0, 1, 1]}, "qml.BasisState"),
        ({"params": [0.1, 0.2, 0.3]}, r"\[gammas, betas\]"),
        ({"params": [[np.nan], [1]]}, "finite"),
        ({"callback": 3}, "function of one argument"),
    ],
)
def test_bad_parts_are_refused(options, message):
    with pytest.raises(te.TSPError, match=message):
        te.qaoa(SMALL, **options)
