"""QAOA with angles that need no simulation of the whole problem."""

import numpy as np
import pennylane as qml
import pytest

import tsp_encodings as te
from tsp_encodings.algorithms.qaoa.mixers.tours import TourMixer

LARGE = te.CompactHOBO(te.load("europe11"))


class Zeros(qml.devices.Device):
    """A device of any width."""

    name = "null.zeros"

    def execute(self, circuits, execution_config=None):
        return tuple({"0" * 40: circuit.shots.total_shots} for circuit in circuits)


@pytest.mark.filterwarnings("ignore:The circuit is too large to simulate")
@pytest.mark.parametrize(
    "options",
    [
        {"strategy": "ramp"},
        {"strategy": "ramp", "mixer": "grover"},
        {"params": [[1e-5], [-0.3]]},
        {"strategy": "transfer"},
    ],
    ids=str,
)
def test_forty_qubits_build_run_and_export(options, cli):
    result = te.qaoa(LARGE, 1, device=Zeros(wires=40), shots=10, **options)
    assert (result.noiseless, result.initial["p_feasible"], result.shots_used) == (None, None, 10)
    assert result.parameters == options.get("params", result.parameters)
    result.save("r.json")
    assert cli("export r.json").out.count("measure") == 40
    assert cli("plot r.json").status == 0


def test_it_is_billed_and_a_training_is_still_refused(cli):
    pytest.importorskip("pennylane_qiskit", reason="the qiskit extra is not installed")
    command = "qaoa europe11 --encoding hobo-compact --dry-run --json --device qiskit.remote"
    command += " --device-option backend=ibm_fez"
    assert cli(f"{command} --strategy ramp").json["shots"] == 10_000
    assert "--strategy transfer" in cli(command).err
    with pytest.warns(UserWarning, match="untrained"):
        te.qaoa(LARGE, params=[[1e-5], [-0.3]], device=Zeros(wires=40), shots=1)


def test_transferred_angles_keep_most_of_the_trained_gain(monkeypatch):
    encoding, sizes, simulation = te.CompactHOBO(te.load("random:9:7")), [], TourMixer.simulation
    trained = te.qaoa(encoding, 4, "reversal", shots=1).noiseless["p_optimal"]

    def watched(mixer, threads):
        sizes.append(mixer.encoding.problem.n_cities)
        return simulation(mixer, threads)

    monkeypatch.setattr(TourMixer, "simulation", watched)
    result = te.qaoa(encoding, 4, "reversal", strategy="transfer", shots=1)
    assert result.noiseless["p_optimal"] > 0.6 * trained > 100 * result.initial["p_optimal"]
    assert sizes == [7] * 5 + [9]  # the last only scores and samples
    assert np.shape(result.parameters) == (2, 4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"params": [[0.1], [0.1]]}, "its own angles"),
        ({"mixer": "multi-swap"}, "no other size"),
        ({"mixer": qml.X(0)}, "your mixer"),
        ({"train": "shots"}, "Leave train out"),
    ],
)
def test_what_cannot_be_transferred_is_refused(options, message):
    with pytest.raises(te.TSPError, match=message):
        te.qaoa(te.HOBO(te.load("europe4")), 1, strategy="transfer", **options)
