"""What a dry run refuses, and what `resources` says of a device. Neither contacts a service."""

import json

import clouds
import pytest

import tsp_encodings as te

pytest.importorskip("qiskit_ibm_runtime", reason="the qiskit extra is not installed")
pytestmark = pytest.mark.usefixtures("offline")

FEZ = "--device tsp.noisy --device-option calibration=fake_fez"
IBM = "--device qiskit.remote --device-option backend="
IONQ = "--device ionq.simulator"
QUBO = "random:20:0 --encoding qubo"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"vqe {QUBO} {FEZ}", ["361", "156"]),
        (f"vqe {QUBO} {IBM}ibm_fez", ["361", "156"]),
        (f"vqe {QUBO} {IBM}fake_manila", ["361", "holds 5"]),
        (f"vqe {QUBO} --device ionq.qpu --device-option backend=forte-1", ["361", "holds 36"]),
        (f"vqe {QUBO} --device arn:aws:braket:us-east-1::device/qpu/ionq/Forte-1", ["holds 36"]),
        (f"vqe random:31:0 --encoding hobo-compact --ansatz registers {FEZ}", ["At most 30"]),
        (f"vqe random:6:0 --encoding insertion {IONQ} --coupling 0-1,1-2", ["At most 4"]),
        ("vqe europe4 --device ionq.qpu", ["backend=NAME"]),
        (f"qaoa europe4 {IONQ} --device-option min_shots=500 --shots 100", ["at least 500"]),
        (f"qaoa europe4 {IONQ} --coupling 0-1,1-2", ["6 linked", "is 3"]),
        (f"qaoa europe4 {FEZ} --coupling grid", ["its own coupling graph"]),
        ("qaoa random:12:0 --encoding hobo --strategy ramp --device tsp.noisy", ["44 qubits"]),
        (f"compare random:8:0 --encodings qubo {IBM}fake_manila", ["49", "holds 5"]),
        (f"feasibility europe4 --encodings qubo {IBM}fake_manila", ["9 qubits", "holds 5"]),
    ],
)
def test_a_dry_run_refuses_what_the_run_would(cli, line, words):
    outcome = cli(f"{line} --dry-run")
    assert outcome.status == 2 and all(word in outcome.err for word in words), outcome.err


def test_a_dry_run_of_a_comparison_bills_only_the_rows_that_fit(cli, tmp_path):
    line = f"compare random:20:0 --encodings qubo,insertion {IBM}ibm_fez --shots 100 --dry-run"
    outcome = cli(line)
    assert outcome.status == 0 and "1 circuit in 1 job, 100 shots" in outcome.out
    assert "left out: qubo needs 361" in outcome.err and not list(tmp_path.iterdir())


def test_a_dry_run_of_a_study_marks_the_runs_that_would_fail(cli, tmp_path):
    (tmp_path / "study.toml").write_text(
        'problems = ["random:20:0"]\nencodings = ["qubo", "insertion"]\nalgorithms = ["vqe"]\n'
        'devices = [{name = "tsp.noisy", calibration = "fake_fez"}]\n'
    )
    outcome = cli("study study.toml --dry-run --json")
    first, second = (run["status"] for run in json.loads(outcome.out)["runs"])
    assert "will fail: qubo needs 361" in first and second == "to do"


def test_nobody_is_asked_to_pay_for_a_circuit_that_is_too_wide(cli, monkeypatch):
    cloud = clouds.ibm(monkeypatch)
    monkeypatch.setattr("tsp_encodings.cli.devices._someone_may_answer", lambda: True)
    options = " ".join(f"--device-option {key}={value}" for key, value in cloud.options.items())
    outcome = cli(f"vqe random:5:0 --encoding qubo --device qiskit.remote {options}")
    assert outcome.status == 2 and "holds 7" in outcome.err and "Go on?" not in outcome.err


def test_resources_lists_the_most_cities_that_fit(cli):
    line = f"resources --cities 4 --encodings insertion,hobo-compact,factoradic {FEZ}"
    rows = json.loads(cli(f"{line} --json").out)["rows"]
    # Of the qubits, 154 are linked. These sizes take 153, 150 and ⌈log₂ 39!⌉ = 154.
    assert [(row["most_cities"], row["most_cities_in_patches"]) for row in rows] == [
        (37, 37),
        (31, 30),
        (40, None),
    ]
    assert ["insertion", "37", "37"] in map(str.split, cli(line).out.splitlines())
    assert "states no limit" in cli("resources --device tsp.noisy").err


def test_resources_says_so_in_python_too():
    device = te.Backend("tsp.noisy", {"calibration": "fake_guadalupe"})
    counted = te.resources(te.QUBO(te.load("europe4")), device=device)
    assert counted.most_cities == 5  # (5 - 1)^2 = 16 qubits, which are all that the chip has
    # The patches 0 1 2 3, 4 7 6 10, 5 8 9 11 and 15 12 13 14 are each connected on this chip.
    assert counted.most_cities_in_patches == 5
