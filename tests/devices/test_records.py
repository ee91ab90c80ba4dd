"""After a cloud run, our record equals the service's own books."""

import json
import re
from pathlib import Path

import clouds
import numpy as np
import pytest
from cases import shares
from clouds import FINISHED, SECRET, Killed, backend
from released_clouds import PROBLEM, qaoa

import tsp_encodings as te
from tsp_encodings.tables import as_text

pytestmark = [pytest.mark.usefixtures("offline"), pytest.mark.filterwarnings("ignore")]

SMALL = te.Factoradic(PROBLEM)
CALLS = {
    "vqe": lambda device: te.vqe(SMALL, device, 1000, shots=400),
    "compare": lambda device: te.compare(
        PROBLEM, ["factoradic", "hobo-compact"], device, 200, levels=1, mitigate=True, out="study"
    ),
    "qaoa-curves": lambda device: te.feasibility(
        PROBLEM, encodings="factoradic", levels=2, device=device, shots=200, out="study"
    ),
    "vqe-curves": lambda device: te.feasibility(
        PROBLEM, encodings="factoradic", algorithm="vqe", budget=1000, shots=800, device=device
    ),
}


def assert_are_the_books(jobs, cloud):
    assert [job["id"] for job in jobs] == list(cloud.jobs)
    for ours, theirs in zip(jobs, cloud.jobs.values(), strict=True):
        assert ours["shots"] == sum(theirs.shots)
        assert ours["qpu_seconds"] == pytest.approx(theirs.seconds)
        assert ours["cost_usd"] == pytest.approx(theirs.dollars)


@pytest.mark.parametrize("name", CALLS)
def test_each_job_has_one_record(cloud, name):
    cloud.markup = 1.5
    outcome = CALLS[name](backend(cloud))
    assert_are_the_books(outcome.jobs, cloud)
    job = outcome.jobs[0]
    assert job["submitted"] < job["finished"] and job["finished"][:19] == FINISHED[:19]
    assert (job["machine"], job["qpu_seconds_source"], job["cost_usd_source"]) in [
        ("ibm_fake", "service", "estimate"),
        (clouds.ARN, "estimate", "estimate"),
        ("qpu.forte-1", "service", "service"),
    ]
    last_line = as_text(outcome.report()).splitlines()[-1]
    assert re.match(rf"Ran on {job['machine']}, .* to 2031-01-02: {len(cloud.jobs)} job", last_line)
    assert f"${cloud.dollars:,.2f}" in last_line
    outcome.save("saved.json")
    assert type(outcome).load("saved.json").jobs == outcome.jobs
    assert CALLS[name](backend(cloud)).jobs == outcome.jobs


@pytest.mark.slow
@pytest.mark.parametrize("name", ["vqe", "compare"])
def test_the_record_survives_a_kill_at_every_step(cloud, name, monkeypatch, tmp_path):
    """A step is a request, before or after it arrives, or a file that is written or removed."""
    changes, fatal = [], 0

    def counted(change):
        def change_or_die(path, *arguments, **options):
            if not path.name.endswith(".tmp") or change.__name__ == "replace":
                changes.append(path)
                if len(changes) == fatal:
                    raise Killed
            return change(path, *arguments, **options)

        return change_or_die

    for change in (Path.replace, Path.unlink):
        monkeypatch.setattr(Path, change.__name__, counted(change))
    cloud.markup = 1.5
    CALLS[name](backend(cloud))
    jobs, in_two_jobs = len(cloud.jobs), 18
    steps = [(k + 1, when) for k in range(len(cloud.requests[:10])) for when in ("before", "after")]
    steps += [(k + 1, "file") for k in range(len(changes[:in_two_jobs]))]
    for number, when in steps:
        (folder := tmp_path / f"{when}-{number}").mkdir()
        monkeypatch.chdir(folder)
        for books in (cloud.jobs, cloud.requests, cloud.files, changes):
            books.clear()
        fatal, cloud.trouble = number * (when == "file"), {number: (when, Killed())}
        with pytest.raises(Killed):
            CALLS[name](backend(cloud))
        fatal, cloud.trouble = 0, {}
        assert_are_the_books(CALLS[name](backend(cloud)).jobs, cloud)
        assert (len(cloud.jobs), list(folder.rglob("open/*.json"))) == (jobs, []), (number, when)


@pytest.mark.parametrize("trouble", ["lost", "pending"])
@pytest.mark.parametrize("key", ["quantum_seconds", "qpu_charge_time_seconds"])
def test_a_missing_usage_loses_no_shots_and_is_fetched_later(monkeypatch, trouble, key):
    cloud = clouds.ibm(monkeypatch)
    cloud.markup, cloud.usage_is, cloud.seconds_key = 4, trouble, key
    first = qaoa(backend(cloud))
    (job,) = first.jobs
    assert (job["qpu_seconds"], job["qpu_seconds_source"]) == (pytest.approx(2.14), "estimate")
    cloud.usage_is = "known"
    again = qaoa(backend(cloud))
    assert again.counts == first.counts
    assert_are_the_books(again.jobs, cloud)


def test_a_failed_job_that_was_charged_counts(monkeypatch):
    cloud = clouds.ibm(monkeypatch)
    cloud.state = "failed"
    failed = CALLS["compare"](backend(cloud))
    assert failed.failed == 2
    assert_are_the_books(failed.jobs, cloud)
    monkeypatch.setattr(cloud, "state_of", lambda name: "failed" if name == "job-0" else "done")
    comparison = CALLS["compare"](backend(cloud))
    assert_are_the_books(comparison.jobs, cloud)
    assert [job["state"] for job in comparison.jobs] == ["failed", "done"]
    assert "2 jobs (1 without shots)" in str(comparison)
    assert te.Study.load("study").jobs == comparison.jobs


def test_braket_charges_for_the_shots_that_ran(monkeypatch):
    cloud = clouds.braket(monkeypatch)
    cloud.state = "failed"
    with pytest.raises(te.TSPError):
        qaoa(backend(cloud))
    cloud.state, cloud.delivers = "done", 300
    costs = [job["cost_usd"] for job in qaoa(backend(cloud)).jobs]
    assert costs == pytest.approx([0, 0.3 + 300 * 0.002])


def test_jobs_lists_the_ended_ones_too(cli, cloud):
    qaoa(backend(cloud))
    assert cli("jobs --json").json["jobs"] == []
    (job,) = cli("jobs --all --json").json["jobs"]
    assert (job["state"], job["cost_usd"]) == ("done", pytest.approx(cloud.dollars))
    assert job["id"].endswith("job-0")
    assert "1 job" in cli("jobs --all").out


def test_a_result_has_what_a_methods_section_needs(cli, monkeypatch):
    from qiskit import qasm2

    cloud = clouds.ibm(monkeypatch)
    encoding, device = te.Insertion(PROBLEM), backend(cloud)
    result = te.qaoa(encoding, 2, "x", device=device, shots=200)
    (sent,) = cloud.jobs["job-0"].circuits
    measured = [sent.find_bit(step.qubits[0]).index for step in sent.data if step.name == "measure"]
    assert sorted(result.qubits[:3]) == sorted(measured)
    result.save("result.json")
    exported = cli("export result.json").out
    assert exported == result.sent_circuit == cli("export result.json --as-sent").out
    read = qasm2.loads(exported, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    assert read.count_ops() == sent.count_ops()
    (calibration,) = result.calibrations.values()
    assert calibration["date"][:10] == cloud.properties["last_update_date"][:10]
    stated = {each["name"]: each["value"] for each in cloud.properties["qubits"][0]}
    assert calibration["readout_errors"][0] == [0, stated["readout_error"]]
    assert {"qiskit", "qiskit-ibm-runtime", "pennylane-qiskit"} < result.versions.keys()


def test_a_folder_holds_each_calibration_once(monkeypatch):
    cloud = clouds.ibm(monkeypatch)
    encodings = ["insertion", "factoradic"]
    options = {"mixer": "x", "levels": 1, "seeds": 2, "out": "study"}
    comparison = te.compare(PROBLEM, encodings, backend(cloud), 100, **options)
    holders = [file for file in Path("study").rglob("*.json") if "t1_and_t2" in file.read_text()]
    assert len(holders) == json.dumps(comparison.to_dict()).count("t1_and_t2") == 1
    assert te.Study.load("study").comparison.calibrations == comparison.calibrations
    assert all(circuit["qubits"] for circuit in comparison.circuits)


def test_no_secret_and_no_account_number_reaches_a_result(cloud):
    options = {}
    if cloud.device == clouds.ARN:
        reservation = f"arn:aws:braket:us-east-1:{cloud.account}:reservation/r"
        bucket = f"amazon-braket-us-east-1-{cloud.account}/tasks"
        options = {"reservation_arn": reservation, "s3_destination_folder": bucket}
    outcomes = [qaoa(backend(cloud, options))]
    cloud.state = "failed"
    outcomes.append(CALLS["compare"](backend(cloud, options)))
    shared = "".join(json.dumps(each.to_dict()) + as_text(each.report()) for each in outcomes)
    assert "job-1" in shared
    assert not [secret for secret in (SECRET, cloud.account, "0123456789") if secret in shared]


def test_export_gives_the_circuit_of_any_run_of_a_comparison(cli):
    qiskit = pytest.importorskip("qiskit", reason="the qiskit extra is not installed")
    line = "compare europe4 --encodings factoradic,hobo --levels 1,2 --shots 40000 --workers 1"
    assert cli(f"{line} --out c").status == 0
    refusal = cli("export c")
    assert (refusal.status, "europe4 hobo mixer=x levels=2" in refusal.err) == (2, True)
    comparison = te.Comparison.load("c/comparison.json")
    for number, circuit in enumerate(comparison.circuits):
        file = Path(f"c/runs/{circuit['run']}.json")
        text = cli(f"export c/comparison.json --run {number}").out
        assert text == cli(f"export {file}").out == comparison.qasm(circuit["run"])
        read = qiskit.qasm2.loads(text).remove_final_measurements(inplace=False)
        exact = qiskit.quantum_info.Statevector(read.reverse_bits()).probabilities()
        counts = json.loads(file.read_text())["outcome"]["counts"]
        np.testing.assert_allclose(shares(counts), exact, atol=0.012)
    assert number == 3
    assert "kept no circuit that was sent" in cli("export c --run 0 --as-sent").err
