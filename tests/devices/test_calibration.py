"""Circuits and noise from a machine's calibration."""

import runpy
from itertools import pairwise

import numpy as np
import pennylane as qml
import pytest
from cases import ROOT, B, generic, shared_json

import tsp_encodings as te
from tsp_encodings.circuits.routing.calibration import chip_of, local_backend
from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.circuits.routing.layer import CostLayer

pytest.importorskip("qiskit_ibm_runtime", reason="the qiskit extra is not installed")

GUADALUPE = te.Backend("qiskit.remote", {"backend": "fake_guadalupe"})
MODEL = te.Backend("tsp.noisy", {"calibration": "fake_guadalupe"})
SMALL = te.HOBO(te.Problem(generic(4)))


@pytest.mark.slow
def test_on_ibm_the_circuit_is_made_for_the_chip_and_our_model_comes_near():
    ours, model = (te.qaoa(SMALL, 2, device=d, shots=8000) for d in (GUADALUPE, MODEL))
    theirs = te.qaoa(SMALL, 2, device=GUADALUPE, shots=8000, coupling="none")
    edges = set(local_backend("fake_guadalupe").coupling_map)
    assert all(tuple(ours.qubits[w] for w in on) in edges for _, on, *_ in ours.gates if on[1:])
    assert all(tuple(theirs.qubits[w] for w in on) in edges for _, on, *_ in theirs.gates if on[1:])
    assert (ours.settings["coupling"], model.gates) == ("device", ours.gates)
    assert ours.p_feasible > 1.3 * theirs.p_feasible
    assert model.p_feasible == pytest.approx(ours.p_feasible, abs=0.05)


def test_a_chip_gets_our_routing_even_where_its_transpiler_does_better(monkeypatch):
    wasteful = CostLayer.from_plus
    monkeypatch.setattr(CostLayer, "from_plus", lambda layer, gamma: wasteful(layer, gamma) * 9)
    fake, model = (te.qaoa(SMALL, 1, device=each, shots=10) for each in (GUADALUPE, MODEL))
    assert (fake.gates, fake.qubits) == (model.gates, model.qubits)


def test_the_calibration_picks_the_best_path():
    rng = np.random.default_rng(0)
    ring = [*pairwise(range(9)), (0, 8)]
    chip = Chip(dict(zip(ring, rng.random(9), strict=True)), dict(enumerate(rng.random(9))))
    paths = [[(start + k) % 9 for k in range(4)] for start in range(9)]

    def errors(path):
        return sum(3 * chip.error(*pair) for pair in pairwise(path)) + sum(
            map(chip.readout.get, path)
        )

    assert set(chip.choices(4, 3)[0]) == set(min(paths, key=errors))


def test_vqe_lies_along_a_path_of_working_qubits():
    result = te.vqe(
        te.Ranked(te.load("random:12:0")),
        te.Backend("tsp.noisy", {"calibration": "fake_torino"}),
        2000,
    )
    chip = chip_of(local_backend("fake_torino"))
    assert sum(name == "CZ" for name, *_ in result.gates) == result.n_qubits - 1 == 28
    used = [chip.error(*pair) for pair in pairwise(result.qubits)]
    assert np.mean(used) < np.mean(list(chip.errors.values()))


def test_the_device_has_each_qubits_own_rates():
    backend = local_backend("fake_guadalupe")
    device = qml.device("tsp.noisy", calibration=backend, seed=0)

    def ones(ops, wire):
        tape = qml.tape.QuantumScript(ops, [qml.probs(wires=[wire])], shots=200_000)
        return qml.execute([tape], device)[0][1]

    misread, gate = backend.target["measure"][4,].error, backend.target["cx"][1, 4].error
    assert ones([qml.RZ(1.0, 4)], 4) == pytest.approx(misread, abs=0.001)
    kept = (1 - 2 * misread) * (1 - 2 * 1.25 * gate * 8 / 15) ** 20
    assert ones([qml.CNOT([1, 4])] * 20, 4) == pytest.approx((1 - kept) / 2, abs=0.003)
    with pytest.raises(te.TSPError, match="does not couple"):
        ones([qml.CNOT([0, 4])], 4)


@pytest.mark.parametrize(("gate", "pulses"), [(qml.RX, 2), (qml.RY, 2), (qml.X, 1), (qml.RZ, 0)])
def test_a_gate_on_one_qubit_has_the_errors_of_its_pulses(gate, pulses):
    """A pulse of infidelity r shrinks ⟨Z⟩ by 1 − 2r."""
    backend = local_backend("fake_guadalupe")
    ops = [gate(*[0.0] * gate.num_params, wires=4)] * 600
    tape = qml.tape.QuantumScript(ops, [qml.expval(qml.Z(4))], shots=40_000)
    (found,) = qml.execute([tape], qml.device("tsp.noisy", calibration=backend, seed=0))
    misread, pulse = (backend.target[name][4,].error for name in ("measure", "sx"))
    assert found == pytest.approx((1 - 2 * misread) * (1 - 2 * pulse) ** (600 * pulses), abs=0.015)


def test_a_new_calibration_does_not_make_a_resumed_run_pay_again(tmp_path, monkeypatch):
    device = te.Backend(GUADALUPE.device, GUADALUPE.options, journal=tmp_path)
    first = te.qaoa(te.Factoradic(te.Problem(B)), 1, device=device, shots=50)
    monkeypatch.setattr("tsp_encodings.devices.adapters.qiskit.chip_of", pytest.fail)
    monkeypatch.setattr("pennylane.execute", pytest.fail)
    with pytest.warns(UserWarning, match="Resuming"):
        assert te.qaoa(te.Factoradic(te.Problem(B)), 1, device=device, shots=50) == first


@pytest.mark.parametrize(
    ("options", "coupling", "message"),
    [
        ({"calibration": "fake_torin"}, None, "Did you mean 'fake_torino'"),
        ({"calibration": "aer_simulator"}, None, "with a coupling graph"),
        ({"calibration": "fake_manila", "readout_error": 0.1}, None, "own error rates"),
        ({"calibration": "fake_kyoto"}, None, "fake_kyoto has no working coupling"),
        ({"idle": True}, None, "idle needs a machine's calibration"),
        ({"error_scale": "fitted"}, None, "fitted needs a machine's calibration"),
        ({"calibration": "fake_manila", "error_scale": "fit"}, None, "or fitted"),
        ({"calibration": "fake_manila"}, None, "needs 6 qubits .* holds 5"),
        ({"calibration": "fake_guadalupe"}, "none", "own coupling graph"),
    ],
)
def test_bad_options_are_refused(options, coupling, message):
    with pytest.raises(te.TSPError, match=message):
        te.qaoa(SMALL, 1, device=te.Backend("tsp.noisy", options), coupling=coupling)


def test_a_gate_without_a_reported_error_counts_as_the_worst():
    backend = local_backend("fake_manila")
    for edge in ((1, 2), (2, 1)):
        backend.target["cx"][edge].error = None
    worst = max(facts.error or 0 for facts in backend.target["cx"].values())
    with pytest.warns(UserWarning, match="no two-qubit error for 1-2"):
        assert chip_of(backend).error(1, 2) == 1.25 * worst > 0


@pytest.mark.parametrize(("turn", "time"), [(qml.X, "t1"), (qml.H, "t2")])
def test_a_waiting_qubit_decays_by_its_own_times(turn, time):
    """Qubit 1 waits between two CNOTs that cancel, while 0 takes 2,000 pulses."""
    backend = local_backend("fake_manila")
    ops = [turn(1), qml.CNOT([2, 1]), *[qml.X(2)] * 2000, qml.CNOT([2, 1]), turn(1)]
    tape = qml.tape.QuantumScript(ops, [qml.expval(qml.Z(1))], shots=20_000)
    options = {"calibration": backend, "error_scale": 0, "seed": 0}
    awake, idle = (
        qml.execute([tape], qml.device("tsp.noisy", idle=i, **options))[0] for i in (0, 1)
    )
    wait = 2000 * backend.target["sx"][2,].duration
    decay = np.exp(-wait / getattr(backend.target.qubit_properties[1], time))
    assert idle / awake == pytest.approx(decay, abs=0.02)
    assert decay < 0.8


@pytest.mark.slow
def test_idle_qubits_cost_what_they_do_in_aer_with_scheduling():
    scheduled = te.Backend(GUADALUPE.device, GUADALUPE.options | {"scheduling_method": "alap"})
    idle = te.Backend("tsp.noisy", MODEL.options | {"idle": True})
    theirs, ours = (
        np.diff([te.qaoa(SMALL, 2, device=d, shots=8000).p_feasible for d in pair])[0]
        for pair in ((scheduled, GUADALUPE), (idle, MODEL))
    )
    assert theirs > 0.1
    assert ours == pytest.approx(theirs, abs=0.03)


@pytest.mark.slow
def test_the_fitted_model_comes_near_the_machines_that_it_was_not_fitted_to():
    workflow = runpy.run_path(ROOT / "workflows/real_devices.py")
    _, seven_qubits, _, torino = shared_json("reference/real_devices.json")
    for run in (seven_qubits, torino):
        run["mean_ratio"] = {key: run["mean_ratio"][key] for key in ("3", "7")}
        plain, fitted = ({}, {"idle": True, "error_scale": "fitted"})
        before, now = (
            workflow["miss"](run, workflow["modelled"](run, **o)) for o in (plain, fitted)
        )
        assert now < min(0.02, before)
