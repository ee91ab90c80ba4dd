"""No part of a machine's noise is dropped in silence."""

import warnings

import clouds
import numpy as np
import pennylane as qml
import pytest
from released_clouds import PROBLEM, aer_noise, qaoa

import tsp_encodings as te
from tsp_encodings.circuits.routing.calibration import local_backend
from tsp_encodings.devices.adapters.registry import adapter_for
from tsp_encodings.simulators.noisy.model import noise_model

fakes = pytest.importorskip(
    "qiskit_ibm_runtime.fake_provider", reason="the qiskit extra is not installed"
)
FAKES = sorted({getattr(kind, "backend_name", None) for kind in vars(fakes).values()} - {None})


@pytest.mark.parametrize(
    "options", [{"method": "statevector"}, {"backend": "aer_simulator_statevector"}]
)
@pytest.mark.parametrize("opened", [False, True])
def test_aer_may_not_draw_noisy_shots_from_one_state(options, opened):
    def device(**more):
        given = options | more
        return qml.device("qiskit.aer", 3, **given) if opened else te.Backend("qiskit.aer", given)

    with pytest.raises(te.TSPError, match=r"one state.*density_matrix"):
        qaoa(device(noise_model=aer_noise(0.05)))
    assert qaoa(device()).shots_used == 500


def check_against_its_properties(name):
    backend, noise = local_backend(name), noise_model(name, idle=True)
    properties, pulse = backend.properties(), "sx" if "sx" in backend.target else "u2"
    for qubit in {qubit for edge in noise.chip.errors for qubit in edge}:
        assert noise.chip.readout[qubit] == properties.readout_error(qubit) > 0
        infidelity = properties.gate_error(pulse, qubit)
        assert noise.chip.pulse[qubit] == pytest.approx(min(0.75, 1.5 * infidelity))
        assert noise.timing.pulse[qubit] == pytest.approx(properties.gate_length(pulse, qubit))
    device = te.Backend("tsp.noisy", {"calibration": name, "idle": True})
    assert 0 < qaoa(device).p_feasible < 1


@pytest.mark.parametrize("name", ["fake_london", "fake_boeblingen"])
def test_an_old_snapshot_has_all_its_errors(name):
    check_against_its_properties(name)


@pytest.mark.slow
@pytest.mark.parametrize("name", FAKES)
def test_every_fake_backend_has_all_its_errors(name):
    if name in ("fake_armonk", "fake_kyoto"):  # one qubit; no coupling that works
        with pytest.raises(te.TSPError, match="coupling"):
            noise_model(name)
    else:
        check_against_its_properties(name)


@pytest.mark.parametrize(
    ("gate", "figure", "rate"),
    [
        ("sx", "one-qubit error", "one_qubit_error"),
        ("cx", "two-qubit error", "two_qubit_error"),
        ("measure", "readout error", "readout_error"),
    ],
)
def test_a_figure_that_is_lacking_is_named_and_not_zero(gate, figure, rate):
    backend = local_backend("fake_manila")
    with warnings.catch_warnings(action="error"):
        noise_model(backend, idle=True)
    for facts in backend.target[gate].values():
        facts.error = None
    with pytest.warns(UserWarning, match=f"no {figure} for 0"):
        assert getattr(noise_model(backend), rate) > 0


def test_a_time_that_is_lacking_is_named():
    backend = local_backend("fake_manila")
    backend.target["sx"][3,].duration = None
    with pytest.warns(UserWarning, match="no one-qubit gate time for 3"):
        assert noise_model(backend, idle=True).timing.pulse[3] > 0


def test_a_backend_that_is_calibrated_again_makes_other_jobs(tmp_path):
    backend = local_backend("fake_manila")
    device = te.Backend("tsp.noisy", {"calibration": backend}, journal=tmp_path)
    before = qaoa(device)
    for facts in backend.target["measure"].values():
        facts.error = 0.3
    assert noise_model(backend).readout_error == 0.3
    assert qaoa(device).p_feasible < before.p_feasible


@pytest.mark.parametrize(
    ("gate", "entanglers"),
    [
        (qml.CZ([0, 1]), 1),
        (qml.SWAP([0, 1]), 3),
        (qml.IsingZZ(0.7, [0, 1]), 2),
        (qml.ControlledPhaseShift(0.7, [0, 1]), 2),
    ],
    ids=str,
)
def test_a_gate_has_the_errors_of_its_native_gates(gate, entanglers):
    """Each of these leaves |00⟩ as it is, and a native gate shrinks ⟨ZZ⟩ by 1 − 4r/3."""
    backend = local_backend("fake_manila")
    tape = qml.tape.QuantumScript([gate] * 20, [qml.expval(qml.Z(0) @ qml.Z(1))], shots=40_000)
    (found,) = qml.execute([tape], qml.device("tsp.noisy", calibration=backend, seed=0))
    read = np.prod([1 - 2 * backend.target["measure"][qubit,].error for qubit in (0, 1)])
    kept = 1 - 4 / 3 * backend.target["cx"][0, 1].error
    assert found == pytest.approx(read * kept ** (20 * entanglers), abs=0.015)


def test_a_gate_has_the_pulses_of_its_like():
    noise = noise_model("fake_manila").on([0])
    assert noise.gate_error("PauliY", (0,)) == noise.gate_error("PauliX", (0,)) > 0
    assert noise.gate_error("Adjoint(S)", (0,)) == 0


@pytest.mark.usefixtures("offline")
def test_iqms_one_qubit_errors_are_read(monkeypatch):
    cloud = clouds.braket(monkeypatch, native=["cz", "prx"])
    chip = adapter_for(clouds.backend(cloud), 3).target.chip()
    assert list(chip.pulse.values()) == pytest.approx([1.5 * 0.01] * 6)


def kill(cloud, qubit, what):
    if what == "readout":
        figures = cloud.properties["qubits"][qubit]
        next(each for each in figures if each["name"] == "readout_error")["value"] = 0.5
    else:
        gates = cloud.properties["gates"]
        pulse = next(each for each in gates if (each["gate"], each["qubits"]) == ("sx", [qubit]))
        next(each for each in pulse["parameters"] if each["name"] == "gate_error")["value"] = 1


@pytest.mark.usefixtures("offline")
@pytest.mark.filterwarnings("ignore:Resuming")
@pytest.mark.parametrize("what", ["readout", "pulse"])
def test_a_run_stops_paying_when_a_qubit_dies(monkeypatch, what):
    cloud = clouds.ibm(monkeypatch)

    def run(seed=0, **terms):
        return te.vqe(te.Factoradic(PROBLEM), clouds.backend(cloud, **terms), 600, seed=seed)

    cloud.state = "queued"
    with pytest.raises(te.Queued):
        run(wait=False)
    circuit = cloud.jobs["job-0"].circuits[0]
    dead = circuit.find_bit(circuit.get_instructions("measure")[0].qubits[0]).index
    kill(cloud, dead, what)
    cloud.state = "done"
    with pytest.raises(te.TSPError, match=f"uses qubit {dead}, .* nothing more was sent"):
        run()
    assert len(cloud.jobs) == 1
    assert dead not in run(seed=1).qubits


def test_the_error_scale_multiplies_a_calibrations_gate_errors_alone():
    backend = local_backend("fake_manila")
    noise = noise_model(backend, error_scale=3).on([0, 1])
    pair, pulse = backend.target["cx"][0, 1].error, backend.target["sx"][0,].error
    assert noise.gate_error("CNOT", (0, 1)) == pytest.approx(3 * 1.25 * pair)
    assert noise.gate_error("PauliX", (0,)) == pytest.approx(3 * 1.5 * pulse)
    assert noise.readout_errors(2)[0] == backend.target["measure"][0,].error


def test_the_error_scale_multiplies_given_gate_errors_alone():
    noise = noise_model(error_scale=3, two_qubit_error=0.02, readout_error=0.1)
    rates = noise.one_qubit_error, noise.two_qubit_error, noise.readout_error
    assert rates == pytest.approx((0, 0.06, 0.1))
