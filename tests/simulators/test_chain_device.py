import numpy as np
import pennylane as qml
import pytest
from cases import assert_drawn_from
from pennylane.exceptions import DeviceError
from scipy.stats import unitary_group

import tsp_encodings as te
from tsp_encodings.circuits.ansatz.entangling import ChainAnsatz
from tsp_encodings.circuits.gates import operations

RNG = np.random.default_rng(0)
CIRCUITS = {
    f"{layers} layers": operations(ChainAnsatz(6, layers).gates(RNG.uniform(0, 6, (layers + 1, 6))))
    for layers in (0, 1, 3, 6)
} | {
    "general gates": [
        qml.QubitUnitary(unitary_group.rvs(4, random_state=i), wires)
        for i, wires in enumerate([(0, 1), (3, 2), (4, 5), (2, 1), (3, 4), (1, 0), (5, 4)])
    ],
    "decomposed": [
        qml.BasisState(np.array([1, 0, 1]), [0, 1, 2]),
        qml.AngleEmbedding(np.arange(6) + 0.5, range(6)),
        qml.MultiRZ(0.9, [1, 2, 3]),
        qml.CNOT([5, 4]),
        qml.RX(1.0, 2),
    ],
}


def run(ops, measurement, shots=1000, wires=6, device="tsp.chain", seed=0):
    tape = qml.tape.QuantumScript(ops, [measurement], shots=shots)
    return qml.execute([tape], qml.device(device, wires=wires, seed=seed))[0]


@pytest.mark.parametrize("name", CIRCUITS)
def test_its_distribution_is_lightnings(name):
    exact = run(CIRCUITS[name], qml.probs(), None, device="lightning.qubit")
    assert_drawn_from(run(CIRCUITS[name], qml.sample(), 400_000), exact)


def test_a_long_ghz_state_stays_correlated():
    ghz = [qml.Hadamard(0), *(qml.CNOT([i, i + 1]) for i in range(1499))]
    counts = run(ghz, qml.counts(), wires=1500)
    assert counts.keys() == {"0" * 1500, "1" * 1500}
    assert counts["0" * 1500] == pytest.approx(500, abs=70)


def test_it_behaves_as_an_ordinary_device():
    @qml.qnode(qml.device("tsp.chain", wires=["a", "b"], seed=0), shots=[20_000, 20_000])
    def circuit(angles):
        qml.RY(angles, "a")
        qml.X("b")
        return qml.expval(qml.X("a") + 2 * qml.Z("b")), qml.probs(wires=["b"])

    for mean, probabilities in circuit(np.array([0.3, 1.2])):
        np.testing.assert_allclose(mean, np.sin([0.3, 1.2]) - 2, atol=0.03)
        np.testing.assert_array_equal(probabilities, [[0, 1], [0, 1]])
    assert run([qml.X(0)], qml.counts(wires=[2, 0])) == {"01": 1000}


def test_seeds_repeat():
    first, again, other = (
        run(CIRCUITS["1 layers"], qml.sample(), seed=s).tolist() for s in (0, 0, 1)
    )
    assert first == again != other


@pytest.mark.parametrize(
    ("ops", "shots", "message"),
    [
        ([qml.CNOT([0, 2])], 10, "not neighbours"),
        ([qml.CZ([0, 1])] * 7, 10, "too deep"),
        ([qml.BitFlip(0.1, 0)], 10, "cannot apply BitFlip"),
        ([qml.RY(np.nan, 0)], 10, "finite"),
        ([qml.X(0)], None, "only samples"),
    ],
)
def test_it_refuses_what_it_cannot_do_exactly(ops, shots, message):
    with pytest.raises(DeviceError, match=message):
        run(ops, qml.probs(), shots)


def test_vqe_moves_to_it_beyond_lightning_and_beats_its_baselines():
    assert te.vqe(te.Ranked(te.load("random:7:0")), budget=100).device == "lightning.qubit"
    result = te.vqe(te.Ranked(te.load("random:16:0")))
    assert (result.device, result.n_qubits) == ("tsp.chain", 45)
    assert result.gap < 0.05
    assert result.length < 0.95 * min(result.baselines["untrained"], result.baselines["uniform"])
