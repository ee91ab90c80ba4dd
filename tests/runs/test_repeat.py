from dataclasses import replace

import numpy as np
import pennylane as qml
import pytest
from cases import B

import tsp_encodings as te

SMALL = te.HOBO(te.Problem(B))


@pytest.mark.parametrize(
    ("run", "given", "change"),
    [
        (te.qaoa, {"levels": 2}, {"mixer": "grover"}),
        (te.qaoa, {"levels": 2, "mixer": "swap"}, {"mixer": "x"}),
        (te.qaoa, {"levels": 1, "objective": te.CVaR(0.3)}, {"mixer": "grover"}),
        (te.qaoa, {"levels": 1, "circuit_penalty": 9.0}, {"mixer": "grover"}),
        (te.vqe, {"budget": 2000}, {"optimizer": "spsa"}),
        (te.vqe, {"budget": 2000}, {"ansatz": "product", "budget": 4000}),
        (te.vqe, {"budget": 2000, "shots": 70}, {"budget": 4000}),
    ],
)
def test_defaults_follow_a_change_and_what_was_given_stays(run, given, change):
    assert te.repeat(run(SMALL, **given), **change) == run(SMALL, **given | change)


def aer_noise():
    noise = pytest.importorskip("qiskit_aer.noise", reason="the qiskit extra is not installed")
    model = noise.NoiseModel()
    model.add_all_qubit_quantum_error(noise.depolarizing_error(0.2, 2), ["cx"])
    return {"noise_model": model}


def flipping():
    flip = {qml.noise.op_eq(qml.RX): qml.noise.partial_wires(qml.BitFlip, 0.3)}
    return qml.add_noise(qml.device("default.mixed", wires=6), qml.NoiseModel(flip))


def remote_aer():
    options = aer_noise()
    from qiskit_aer import AerSimulator

    return qml.device("qiskit.remote", wires=6, backend=AerSimulator(**options))


@pytest.mark.parametrize(
    "make",
    [
        lambda: qml.device("qiskit.aer", wires=6, **aer_noise()),
        lambda: te.Backend("qiskit.aer", aer_noise()),
        remote_aer,
        flipping,
        lambda: qml.device("lightning.qubit", wires=6, c_dtype=np.complex64),
    ],
)
def test_a_device_that_the_record_cannot_rebuild_is_asked_for(make):
    result = te.Result.from_dict(te.qaoa(SMALL, 1, device=make(), shots=50).to_dict())
    with pytest.raises(te.TSPError, match="again as device="):
        te.repeat(result)
    assert te.repeat(result, device=make()).counts == result.counts


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("lightning.qubit", {}),
        ("default.qubit", {}),
        ("default.mixed", {}),
        ("tsp.noisy", {"readout_error": 0.1}),
        ("qiskit.aer", {}),
    ],
)
def test_an_open_device_that_the_record_holds_is_rebuilt(name, options):
    if name not in qml.plugin_devices:
        pytest.skip(f"the plugin of {name} is not installed")
    result = te.qaoa(SMALL, 1, device=qml.device(name, wires=6, **options), shots=4000)
    assert te.repeat(result).p_feasible == pytest.approx(result.p_feasible, abs=0.05)
    if name == "qiskit.aer":  # which an earlier release recorded alike with noise and without
        with pytest.raises(te.TSPError, match="again as device="):
            te.repeat(replace(result, versions={"tsp-encodings": "0.2.0"}))
