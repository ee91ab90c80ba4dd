"""What PennyLane's users try first."""

import numpy as np
import pennylane as qml
import pytest
from cases import B

import tsp_encodings as te

ENCODING = te.Factoradic(te.Problem(B))
START = {"params": [1.5] * 3, "budget": 20_000}


def turns_on(wires):
    def ansatz(params):
        for angle, wire in zip(params, wires, strict=True):
            qml.RY(angle, wire)
        return qml.probs()

    return ansatz


def test_a_transform_of_a_qnode_applies_or_is_refused_by_name():
    qnode = qml.QNode(turns_on(range(3)), qml.device("default.mixed", wires=3))
    result = te.vqe(ENCODING, ansatz=qml.noise.insert(qnode, qml.RX, 0.2, "end"), **START)
    assert [name for name, *_ in result.gates] == ["RY"] * 3 + ["RX"] * 3
    flips = qml.NoiseModel({qml.noise.op_eq(qml.RY): qml.noise.partial_wires(qml.BitFlip, 0.5)})
    with pytest.raises(te.TSPError, match="With add_noise"):
        te.vqe(ENCODING, ansatz=qml.add_noise(qnode, flips), **START)


def test_wires_that_stay_untouched_are_named():
    with pytest.warns(UserWarning, match=r"never touches the wires \[0\]"):
        te.vqe(ENCODING, ansatz=turns_on([1, 2, 3]), **START)
    with pytest.warns(UserWarning, match=r"never touches the wires \[0\]"):
        te.sample_cost(ENCODING, turns_on([1, 2, 3]))(np.ones(3))


def test_wires_may_have_labels():
    lettered, numbered = (te.vqe(ENCODING, ansatz=turns_on(w), **START) for w in ("abc", range(3)))
    assert lettered.counts == numbered.counts
    qnode = qml.QNode(turns_on("abc"), qml.device("default.qubit", wires=list("cab")))
    assert [wires for _, wires, _ in te.vqe(ENCODING, ansatz=qnode, **START).gates] == [
        [1],
        [2],
        [0],
    ]
    with pytest.raises(te.TSPError, match=r"wires \['a', 'b'\] alone"):
        te.qaoa(ENCODING, 1, qml.X("a") + qml.X("b"))


def test_arguments_in_pennylanes_order_or_of_a_wrong_shape_get_a_message():
    with pytest.raises(te.TSPError, match=r"cost_layer\(encoding, gamma\)"):
        te.cost_layer(0.1, ENCODING.hamiltonian())
    with pytest.raises(te.TSPError, match=r"shape \(9,\), but .* needs \(1, 3, 3\)"):
        te.vqe(ENCODING, ansatz=qml.StronglyEntanglingLayers, params=np.ones(9))


@pytest.mark.parametrize("ansatz", ["entangling", "product", "registers"])
def test_rotosolve_runs_on_our_ansatze(ansatz):
    encoding = te.Lehmer(te.Problem(B))
    result = te.vqe(encoding, ansatz=ansatz, optimizer=qml.RotosolveOptimizer(), budget=40_000)
    assert (result.settings["objective"], result.shots_used <= 40_000) == ("mean", True)
    assert result.p_optimal > 0.9


def test_problems_load_by_name_or_path(tmp_path):
    np.savetxt(tmp_path / "b.csv", B, delimiter=",")
    names = ["europe4", "random:5:1", tmp_path / "b.csv"]
    by_name, loaded = (te.compare(p, "factoradic") for p in (names, list(map(te.load, names))))
    assert by_name == loaded
    assert te.feasibility("europe4", levels=1) == te.feasibility(te.load("europe4"), levels=1)
