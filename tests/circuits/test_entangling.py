import numpy as np
import pennylane as qml
import pytest
from cases import bitstrings

from tsp_encodings.circuits.ansatz.entangling import ChainAnsatz
from tsp_encodings.circuits.gates import operations


@pytest.mark.parametrize(("n", "layers"), [(1, 1), (4, 0), (5, 1), (4, 2), (5, 3)])
def test_scores_are_the_gradient_of_the_log_probabilities(n, layers):
    ansatz = ChainAnsatz(n, layers)
    params = np.random.default_rng(0).uniform(0, 6, (layers + 1, n))

    @qml.qnode(qml.device("default.qubit", wires=n))
    def probabilities(params):
        operations(ansatz.gates(params))
        return qml.probs()

    expected = qml.jacobian(lambda p: qml.numpy.log(probabilities(p)))(qml.numpy.array(params))
    scores = ansatz.scores(params, bitstrings(n).astype(np.uint8))
    np.testing.assert_allclose(scores, expected.reshape(2**n, -1), rtol=1e-7, atol=1e-8)


def test_an_impossible_bitstring_has_finite_scores():
    assert np.isfinite(ChainAnsatz(3, 1).scores(np.zeros((2, 3)), np.ones((1, 3), np.uint8))).all()
