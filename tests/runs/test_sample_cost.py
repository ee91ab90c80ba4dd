import numpy as np
import pennylane as qml
import pytest
from cases import B, bitstrings

import tsp_encodings as te
from tsp_encodings.shots.objectives import Mean

ENCODING = te.Factoradic(te.Problem(B))


def tangled(params):
    """Shared and transformed parameters, and gates without a two-term rule."""
    for wire in range(3):
        qml.RY(params[wire], wire)
    qml.CRX(2 * params[0], [0, 1])
    qml.IsingXY(params[1] * params[3], [1, 2])
    qml.Rot(0.3, params[3], 0.1, 2)


def exact_cost(objective, params):
    @qml.qnode(qml.device("default.qubit", wires=3))
    def probabilities():
        tangled(params)
        return qml.probs()

    return objective.value(ENCODING.energy(bitstrings(3)), probabilities())


@pytest.mark.parametrize("objective", [Mean(), te.CVaR(0.5), te.Gibbs(0.1)])
def test_the_gradient_is_exact_within_shot_noise(objective):
    params = np.array([0.7, 1.9, 1.1, 0.8])
    steps = 1e-5 * np.eye(4)
    exact = [
        (exact_cost(objective, params + h) - exact_cost(objective, params - h)) / 2e-5
        for h in steps
    ]
    cost = te.sample_cost(ENCODING, tangled, shots=100_000, objective=objective)
    assert np.abs(exact).max() > 2
    assert cost(params) == pytest.approx(exact_cost(objective, params), abs=0.3)
    np.testing.assert_allclose(qml.grad(cost)(qml.numpy.array(params)), exact, atol=0.4)


@pytest.mark.parametrize("optimizer", [qml.AdamOptimizer(0.2), qml.SPSAOptimizer(40, a=0.05)])
def test_pennylanes_optimisers_lower_the_cost(optimizer):
    np.random.seed(0)
    cost = te.sample_cost(ENCODING, "product", qml.device("lightning.qubit", wires=3), shots=500)
    params = qml.numpy.full((1, 3), np.pi / 2)
    before = cost(params)
    for _ in range(40):
        params = optimizer.step(cost, params)
    assert cost(params) < before - 10


def test_a_gradient_is_one_batch():
    device = qml.device("default.qubit", wires=3)
    cost = te.sample_cost(ENCODING, qml.BasicEntanglerLayers, device, shots=10)
    with qml.Tracker(device) as tracker:
        qml.grad(cost)(qml.numpy.ones((2, 3)))
    assert (tracker.totals["batches"], tracker.totals["executions"]) == (2, 1 + 12)


def test_nan_angles_and_foreign_wires_are_refused():
    with pytest.raises(te.TSPError, match="angle nan"):
        te.sample_cost(ENCODING, tangled)(np.array([np.nan, 1, 1, 1]))
    with pytest.raises(te.TSPError, match="none of which is measured"):
        te.sample_cost(ENCODING, lambda params: qml.RY(params[0], 3))(np.ones(1))
