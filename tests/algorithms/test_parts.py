"""The public parts of QAOA's circuit, and a result's circuit at other angles."""

import numpy as np
import own_parts
import pennylane as qml
import pytest
from cases import B

import tsp_encodings as te
from tsp_encodings.algorithms.qaoa.mixers.catalogue import MIXERS

PROBLEM = te.Problem(B)
CASES = [
    ("hobo", "x"),
    ("qubo", "xy"),
    ("hobo-compact", "grover"),
    ("insertion", "grover"),
    ("insertion", "multi-grover"),
    *(("hobo-compact", name) for name in ("swap", "reversal", "multi-swap", "multi-reversal")),
]
WARM = [(*case, {"warm_start": [0, 2, 3, 1]}) for case in CASES[:5]]


def test_the_cases_hold_every_mixer():
    assert {mixer for _, mixer in CASES} == MIXERS.keys()


def from_parts(encoding, mixer, params, /, bias=None, wires=None, **of_cost):
    te.initial_state(encoding, mixer, bias=bias, wires=wires)
    for level in range(len(params[0])):
        te.cost_layer(encoding, params[0, level], wires=wires, **of_cost)
        te.mixer_layer(encoding, params[1:, level], mixer, bias=bias, wires=wires)


def state_of(function, wires):
    return qml.QNode(
        lambda: [function(), qml.state()][1], qml.device("default.qubit", wires=wires)
    )()


@pytest.mark.parametrize(
    ("name", "mixer", "options"),
    [
        *((*case, {}) for case in CASES),
        *WARM,
        ("hobo", "grover", {"shuffle_cities": True, "seed": 1}),
    ],
)
def test_the_parts_and_a_results_angles_give_its_state(name, mixer, options):
    result = te.qaoa(te.make_encoding(name, PROBLEM), 2, mixer, shots=10, **options)
    encoding, params = result.circuit_encoding(), np.array(result.parameters)
    bias = result.warm_start and result.warm_start["bias"]
    count = encoding.n_qubits + te.n_ancillas(encoding, mixer)
    labels = [f"q{wire}" if wire % 2 else ("q", -wire) for wire in range(count)]
    ran = state_of(result.circuit, count)
    for of_cost in ({}, {"mixer": mixer}):
        state = state_of(
            lambda o=of_cost: from_parts(encoding, mixer, params, bias, labels, **o), labels
        )
        assert abs(np.vdot(ran, state)) == pytest.approx(1)
    chances = (np.abs(state) ** 2).reshape(2**encoding.n_qubits, -1)[:, 0]
    assert chances[encoding.feasible_strings()[0]].sum() == pytest.approx(
        result.noiseless["p_feasible"]
    )
    queued = qml.tape.make_qscript(from_parts)(encoding, mixer, params, bias, mixer=mixer)
    assert queued.operations == result.circuit() == result.circuit(params)


def test_the_cost_layer_keeps_constants_off_where_the_run_did():
    result = te.qaoa(te.HOBO(te.Problem(np.array(B) + 1e5)), 1, shots=10)
    params = np.array(result.parameters)
    queued = qml.tape.make_qscript(from_parts)(result.circuit_encoding(), "x", params)
    assert queued.operations == result.circuit()


def test_the_hamiltonian_takes_labels():
    encoding, labels = te.HOBO(PROBLEM), ["a", 7, "c", ("d", 1), 0, "f", "spare"]

    @qml.qnode(qml.device("default.qubit"))
    def energy():
        qml.BasisState(encoding.encode([0, 2, 3, 1]), labels[:6])
        return qml.expval(encoding.hamiltonian(wires=labels))

    assert energy() == pytest.approx(10)


def slopes_by_differences(cost, params):
    steps = 1e-6 * np.eye(params.size).reshape(-1, *params.shape)
    return np.reshape([(cost(params + h) - cost(params - h)) / 2e-6 for h in steps], params.shape)


def assert_is_differentiable(circuit, encoding, params):
    jax = pytest.importorskip("jax", reason="JAX is not installed")

    @qml.qnode(qml.device("default.qubit"))
    def cost(params):
        circuit(params)
        return qml.expval(qml.Z(0) @ qml.Z(encoding.n_qubits - 1) + qml.Z(1))

    expected = slopes_by_differences(cost, params)
    assert np.abs(expected).max() > 0.01
    np.testing.assert_allclose(qml.grad(cost)(qml.numpy.array(params)), expected, atol=1e-6)
    with jax.enable_x64():
        np.testing.assert_allclose(jax.jit(jax.grad(cost))(params), expected, atol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "mixer"), CASES)
def test_autograd_and_jax_differentiate_the_parts(name, mixer):
    problem = PROBLEM if name == "insertion" else te.Problem(np.array(B)[:3, :3])
    result = te.qaoa(te.make_encoding(name, problem), 1, mixer, shots=10, strategy="ramp")
    encoding, params = result.circuit_encoding(), np.array(result.parameters) + 0.1

    def twice(params):
        result.circuit(params)
        te.cost_layer(encoding, params[0, 0], mixer=mixer)
        te.mixer_layer(encoding, params[1:, 0], mixer)

    assert_is_differentiable(twice, encoding, params)


@pytest.mark.parametrize("ansatz", ["entangling", "product", "registers"])
def test_a_vqe_circuit_can_be_trained_further(ansatz):
    encoding = te.Insertion(te.load("random:5:0"))
    result = te.vqe(encoding, "tsp.noisy", 2000, ansatz=ansatz, coupling="heavy-hex")
    params = np.array(result.parameters)
    ran, again = (np.abs(state_of(f, 5)) for f in (result.circuit, lambda: result.circuit(params)))
    np.testing.assert_allclose(again, ran, atol=1e-9)
    params = np.random.default_rng(0).uniform(0.5, 2, params.shape)
    params[..., -2] = 0
    assert_is_differentiable(result.circuit, encoding, params)


def test_the_parts_can_be_drawn_counted_and_transformed():
    encoding = te.CompactHOBO(PROBLEM)

    @qml.qnode(qml.device("default.qubit"))
    def circuit(params):
        from_parts(encoding, "grover", params, wires=["a", "b", "c", "d", "e", "f"])
        return qml.probs(wires=["a", "f"])

    params = np.array([[0.02], [0.4]])
    assert qml.draw(circuit)(params).startswith("a: ")
    level = te.resources(encoding, mixer="grover")
    assert (
        qml.specs(circuit)(params)["resources"].gate_sizes[2]
        == level.cnots + level.preparation_cnots
    )
    np.testing.assert_allclose(qml.compile(circuit)(params), circuit(params))


def test_a_result_asks_for_the_users_own_parts():
    result = te.qaoa(own_parts.Listed(PROBLEM), 1, own_parts.turn_each, shots=10)
    with pytest.raises(te.TSPError, match="Give it again as encoding="):
        result.circuit(result.parameters)
    with pytest.raises(te.TSPError, match="Give it again as mixer="):
        result.circuit(result.parameters, encoding=own_parts.Listed)
    again = result.circuit(result.parameters, encoding=own_parts.Listed, mixer=own_parts.turn_each)
    assert again == result.circuit()
    template = qml.BasicEntanglerLayers
    result = te.vqe(te.Factoradic(PROBLEM), budget=2000, ansatz=template)
    assert result.circuit(np.array(result.parameters), ansatz=template) == result.circuit()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda e: te.mixer_layer(0.3, e.hamiltonian()), "the encoding first"),
        (lambda e: te.mixer_layer(e, [0.1, 0.2], "multi-swap"), "one beta, or 3, got 2"),
        (lambda e: te.mixer_layer(e, 0.1, "swap", wires=range(6)), "and then 1 for the ancillas"),
        (lambda e: te.cost_layer(e, 0.1, wires=[0, 1, 2, 3, 4, 4]), "a label twice"),
        (lambda e: te.initial_state(e, "grover", bias=[0.5] * 6), r"shape \(3, 3\)"),
        (lambda e: te.initial_state(e, "x", bias=[2] * 6), "chances from 0 to 1"),
        (lambda e: te.initial_state(e, "swap", bias=np.ones((3, 3))), "no warm start"),
        (lambda e: te.initial_state(e, "xy"), "one-hot"),
        (lambda e: te.qaoa(e, 1, shots=1).circuit([0.1, 0.2]), r"\[gammas, betas\]"),
    ],
)
def test_what_does_not_fit_is_refused(call, message):
    with pytest.raises(te.TSPError, match=message):
        call(te.CompactHOBO(PROBLEM))
