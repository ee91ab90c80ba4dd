"""What every cloud path must do. The real plugins run against fakes, with sockets blocked."""

import json
import os
import shutil
import signal
from pathlib import Path

import clouds
import numpy as np
import pennylane as qml
import pytest
from cases import ROTATED, B, shares
from clouds import CRN, SECRET, Killed, backend

import tsp_encodings as te
from tsp_encodings.devices.cloud import job_queue
from tsp_encodings.devices.cloud.service import counts_of
from tsp_encodings.devices.cloud.tickets import Tickets

SMALL = te.Factoradic(te.Problem(B))
STUDY = """
problems = "random:3:0"
algorithms = ["qaoa", {{name = "vqe", budget = 2000, shots = 1500}}]
levels = 1
shots = 100
seeds = [0, 1]
devices = {{name = "{device}", {options}}}
"""
COMMANDS = {
    "vqe": "vqe europe4 --budget 2000 --shots 1500",
    "qaoa": "qaoa europe4 --encoding factoradic --levels 1 --shots 200",
    "compare": "compare random:3:0 --encodings hobo,hobo-compact --levels 1 --shots 200 --mitigate",
    "study": "study s.toml --out out --workers 1 --yes",
}

pytestmark = [pytest.mark.filterwarnings("ignore"), pytest.mark.usefixtures("offline")]


def command(name, cloud):
    options = ", ".join(f'{key} = "{value}"' for key, value in cloud.options.items())
    Path("s.toml").write_text(STUDY.format(device=cloud.device, options=options))
    return COMMANDS[name] if name == "study" else f"{COMMANDS[name]} {cloud.flags}"


def start_afresh(cloud):
    cloud.jobs.clear()
    cloud.requests.clear()
    for folder in ("out", "tsp-encodings-journal"):
        shutil.rmtree(folder, ignore_errors=True)


def test_the_bits_are_those_of_the_circuit(cloud):
    result = te.qaoa(SMALL, 2, device=backend(cloud), shots=4000)
    exact = te.QAOASimulator(SMALL).probabilities(*result.parameters)
    np.testing.assert_allclose(shares(result.counts), exact, atol=0.035)
    assert (sum(result.counts.values()), cloud.shots, len(cloud.jobs)) == (4000, 4000, 1)


@pytest.mark.parametrize("kind", [clouds.braket, clouds.ionq])
def test_the_bits_of_a_routed_circuit_come_back_in_order(kind, monkeypatch):
    """No two of the three wires merely change places, so a sorted or inverse order would show."""
    device = backend(kind(monkeypatch))
    result = te.qaoa(SMALL, 2, device=device, shots=4000, coupling=ROTATED)
    routed = te.qaoa(SMALL, 2, shots=1, coupling=ROTATED)
    assert list(np.argsort(routed.qubits)) in ([1, 2, 0], [2, 0, 1])
    assert result.gates == routed.gates
    exact = te.QAOASimulator(SMALL).probabilities(*result.parameters)
    np.testing.assert_allclose(shares(result.counts), exact, atol=0.035)


@pytest.mark.slow
@pytest.mark.parametrize("name", COMMANDS)
def test_killed_at_any_step_it_pays_for_each_job_once(cli, cloud, name, monkeypatch):
    """A step is a request to the service, before or after it arrives, or a write to the journal."""
    monkeypatch.setattr("tsp_encodings.plots.documents.draw_study", lambda *_: {})
    line, writes, replace = command(name, cloud), [], Path.replace

    def counted(draft, target):
        if target.parent.name in ("open", "journal", "tsp-encodings-journal"):
            writes.append(target)
            if len(writes) == fatal:
                raise Killed
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", counted)
    fatal, bill = 0, cli(f"{line} --dry-run --json").json
    assert cli(line).status == 0
    paid, requests = (len(cloud.jobs), cloud.shots), list(cloud.requests)
    assert (paid[0] <= bill["jobs"], paid[1]) == (True, bill["shots"])
    first = [1 + requests.index(kind) for kind in ("submit", "status", "results")]
    last = len(requests) - requests[::-1].index("submit")
    steps = {(number, when) for number in (*first, last) for when in ("before", "after")}
    # The writes of later jobs repeat those of the first.
    for number, when in [
        *sorted(steps),
        *((k, "write") for k in range(1, min(len(writes), 9) + 1)),
    ]:
        start_afresh(cloud)
        writes.clear()
        fatal, cloud.trouble = number * (when == "write"), {number: (when, Killed())}
        with pytest.raises(Killed):
            cli(line)
        fatal, cloud.trouble = 0, {}
        assert cli(line).status == 0, (number, when)
        assert (len(cloud.jobs), cloud.shots) == paid, (number, when)
        assert cli("jobs --json").json["jobs"] == []


def test_a_lost_poll_is_repeated_and_a_lost_submission_is_not(cli, cloud):
    line, lost = command("qaoa", cloud), ConnectionError("reset")
    cloud.trouble = {2: ("before", lost)}
    assert cli(line).status == 0
    start_afresh(cloud)
    cloud.trouble = {1: ("after", lost)}
    run = cli(line)
    assert (run.status, "may have arrived" in run.err) == (1, True)
    assert (cli(line).status, cloud.requests.count("submit")) == (0, 1)


def test_polls_that_keep_failing_abandon_nothing_and_show_no_secret(cli, cloud):
    line, cloud.down = command("compare", cloud) + " --out c", True
    run = cli(line)
    assert (run.status, "job-0" in run.err, len(cloud.jobs)) == (1, True, 1)
    kept = "".join(path.read_text() for path in Path("c").rglob("*.json"))
    cloud.down = False
    rows = cli(f"{line} --json").json["rows"]
    assert len(cloud.jobs) == 1
    assert all(row["mitigated"] == pytest.approx(row["noiseless"], abs=0.18) for row in rows)
    kept += run.err + "".join(path.read_text() for path in Path("c").rglob("*.json"))
    assert (SECRET in kept, CRN in kept) == (False, False)


def test_submit_now_and_collect_later_elsewhere(cli, cloud, monkeypatch):
    line, cloud.state = command("compare", cloud), "queued"
    (job,) = cli(f"{line} --no-wait --json").json["queued"]
    assert cloud.shots == 2 * 3 * 200
    assert "Still queued" in cli(f"{line} --no-wait").out
    credentials = "--device-option token=x" * ("token" in cloud.options)
    (listed,) = cli(f"jobs {credentials} --json").json["jobs"]
    assert (listed["id"], listed["state"], listed["shots"]) == (job, "queued", 1200)
    shutil.move("tsp-encodings-journal", "elsewhere/tsp-encodings-journal")
    monkeypatch.chdir("elsewhere")
    cloud.state = "done"
    assert (cli(f"{line} --no-wait --out c").status, len(cloud.jobs)) == (0, 1)
    assert Path("c/comparison.json").exists()


def test_a_time_out_or_ctrl_c_says_what_is_queued(cloud, monkeypatch):
    cloud.state = "queued"
    with pytest.raises(te.TSPError, match=r"time-out of 0.01 s passed. Still queued: \S*job-0"):
        te.qaoa(SMALL, 1, device=backend(cloud, timeout=0.01), shots=100)
    monkeypatch.setattr(job_queue.time, "sleep", lambda _: os.kill(os.getpid(), signal.SIGINT))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), pytest.warns(match=r"Still queued: \S*job-0"):
            te.qaoa(SMALL, 1, device=backend(cloud), shots=100)
    finally:
        signal.signal(signal.SIGINT, before)
    assert len(cloud.jobs) == 1


def test_a_failed_or_cancelled_job_ends_the_wait_with_its_reason(cli, cloud):
    line, cloud.state = command("qaoa", cloud), "failed"
    run = cli(line)
    assert (run.status, "job-0" in run.err, "the fridge is warm" in run.err) == (1, True, True)
    cloud.state = "queued"
    cli(f"{line} --no-wait")
    cloud.cancel("job-1")
    assert "was cancelled" in cli(line).err
    cli(f"{line} --no-wait")
    credentials = "--device-option token=x" * ("token" in cloud.options)
    assert "cancelled" in cli(f"jobs --cancel all {credentials}").out
    assert cloud.jobs["job-2"].cancelled
    assert "No job is open" in cli("jobs").out


def test_a_job_that_cannot_be_looked_for_is_not_sent_again_unasked(cli, cloud):
    line, lost = command("qaoa", cloud), ConnectionError("reset")
    cloud.trouble = dict.fromkeys(range(1, 5), ("before", lost))
    cli(line)
    assert ("--forget" in cli(line).err, cloud.jobs) == (True, {})
    cli("jobs --forget all")
    assert (cli(line).status, len(cloud.jobs)) == (0, 1)


@pytest.mark.slow
def test_a_default_vqe_run_takes_few_jobs_and_runs_share_them(cli, cloud):
    one = cli(f"vqe europe4 --budget 50000 {cloud.flags} --dry-run --json").json
    assert one["jobs"] == 26
    line = f"compare europe4 --encodings lehmer,ranked --algorithm vqe --train shots {cloud.flags}"
    assert cli(f"{line} --budget 2000 --shots 100").status == 0
    assert len(cloud.jobs) == 21
    assert min(min(job.shots) for job in cloud.jobs.values()) >= 100
    assert cloud.shots <= 2 * 2100


@pytest.mark.parametrize("program_sets", [True, False])
def test_braket_keeps_its_limits_and_sends_one_cnot_for_a_cz(cli, monkeypatch, program_sets):
    cloud = clouds.braket(monkeypatch, program_sets)
    run = cli(f"vqe europe4 --shots 99 {cloud.flags}")
    assert (run.status, "at least 100 shots" in run.err, cloud.jobs) == (2, True, {})
    line = f"compare random:3:0 --encodings hobo-compact --levels 1 {cloud.flags}"
    assert cli(f"{line} --train shots --budget 4000 --shots 6000 --mitigate").status == 0
    assert cloud.shots <= 4000 + 3 * 6000
    start_afresh(cloud)
    (row,) = te.compare(te.Problem(B), "factoradic", backend(cloud), 100, algorithm="vqe").rows
    assert row.two_qubit_gates == cloud.jobs["job-0"].text.count("cnot") == 2


def test_only_what_changes_the_outcome_makes_a_new_job(monkeypatch):
    cloud = clouds.braket(monkeypatch)
    for more in ({}, {"poll_timeout_seconds": 9}, {"s3_destination_folder": "amazon-braket-b/c"}):
        te.qaoa(SMALL, 1, device=backend(cloud, more), shots=100)
    te.qaoa(SMALL, 1, device=backend(cloud, journal="mine"), shots=100)
    assert len(cloud.jobs) == 1
    cloud = clouds.ionq(monkeypatch)
    for model in ("forte-1", "aria-1", "forte-1"):
        device = qml.device("ionq.simulator", wires=3, noise_model=model)
        te.qaoa(SMALL, 1, device=te.Backend(device, yes=True), shots=100)
    assert [job.sent["noise"]["model"] for job in cloud.jobs.values()] == ["forte-1", "aria-1"]


def test_ionq_is_raw_unless_asked_and_needs_a_target(monkeypatch):
    cloud = clouds.ionq(monkeypatch)
    for asked, job in ((False, "job-0"), (True, "job-1")):
        result = te.qaoa(SMALL, 1, device=backend(cloud, asked and {"debiasing": True}))
        assert cloud.jobs[job].sent["settings"]["error_mitigation"] == {"debiasing": asked}
        assert result.settings["device_options"]["debiasing"] is asked
    with pytest.raises(te.TSPError, match="needs a machine"):
        te.qaoa(SMALL, 1, device=te.Backend("ionq.qpu", yes=True))


def test_probabilities_become_counts_without_losing_shots_or_rare_outcomes():
    assert counts_of({"0": 0.29, "1": 0.71}, 100, "k", False).to_mapping() == {"0": 29, "1": 71}
    rare = {"0" * 8: 0.49} | {f"{k:08b}": 0.002 for k in range(1, 256)}
    for exact in (False, True):
        counts = counts_of(rare, 100, "k", exact)
        assert (counts.shots, counts.counts[0]) == (100, pytest.approx(49, abs=15 if exact else 1))


def test_a_resumed_mitigation_on_ibm_reads_the_qubits_that_were_read(cli, monkeypatch):
    cloud = clouds.ibm(monkeypatch)
    line = f"compare europe4 --encodings factoradic --coupling none {cloud.flags}"
    assert cli(line).status == 0

    def read(circuit):
        pairs = [
            (step.clbits[0], step.qubits[0]) for step in circuit.data if step.name == "measure"
        ]
        return [
            circuit.find_bit(q).index
            for _, q in sorted(pairs, key=lambda p: circuit.find_bit(p[0]).index)
        ]

    (first,) = map(read, cloud.jobs["job-0"].circuits)
    for facts in (fact for qubit in first for fact in cloud.properties["qubits"][qubit]):
        facts["value"] = 0.4 if facts["name"] == "readout_error" else facts["value"]
    assert cli(f"{line} --mitigate").status == 0
    assert list(map(read, cloud.jobs["job-1"].circuits)) == [first, first]
    assert cli(f"{line} --seed 1").status == 0
    assert read(cloud.jobs["job-2"].circuits[0]) != first


def test_ibms_account_options_work_and_its_sdk_posts_once(cli, monkeypatch):
    cloud = clouds.ibm(monkeypatch)
    from qiskit_ibm_runtime import QiskitRuntimeService

    QiskitRuntimeService.save_account(SECRET, instance=CRN, name="lab", filename="./accounts.json")
    saved = "--device-option name=lab --device-option filename=./accounts.json"
    chosen = " ".join(
        f"--device-option {o}" for o in ("token=x", "region=us-east", "plans_preference=open")
    )
    for seed, options in enumerate((saved, chosen)):
        line = (
            f"{COMMANDS['qaoa']} --device qiskit.remote --device-option backend=ibm_fake {options}"
        )
        assert CRN not in json.dumps(cli(f"{line} --seed {seed} --yes --json").json)
    from pennylane_qiskit.qiskit_device import QiskitDevice

    account = QiskitRuntimeService(token=SECRET, instance=CRN)
    opened = QiskitDevice(3, account.backend("ibm_fake"))
    with pytest.raises(te.TSPError, match="yes=True"):
        te.qaoa(SMALL, 1, device=opened)
    te.qaoa(SMALL, 1, device=te.Backend(opened, yes=True))
    assert (len(cloud.jobs), Tickets(Path("tsp-encodings-journal")).all()) == (3, [])
    retry = account._active_api_client._session.adapters["https://"].max_retries
    assert (retry.is_retry("POST", 502), retry.is_retry("GET", 502)) == (False, True)


def test_a_known_remote_plugin_asks_first_and_an_unknown_one_warns(monkeypatch):
    class Other(qml.devices.DefaultQubit):
        name, runs = "aqt.sim", 0

        def execute(self, *args, **kwargs):
            Other.runs += 1
            return super().execute(*args, **kwargs)

    with pytest.raises(te.TSPError, match="yes=True"):
        te.qaoa(SMALL, 1, device=Other(wires=3))
    monkeypatch.setenv("AQT_TOKEN", SECRET)
    assert te.Backend("aqt.sim").redact(f"bad {SECRET}") == "bad ***"
    Other.name = "nobody.knows"
    with pytest.warns() as seen:
        results = [te.qaoa(SMALL, 1, device=Other(wires=3)) for _ in range(2)]
    assert sum("Nothing is known" in str(warning.message) for warning in seen) == 1
    assert (Other.runs, results[0]) == (1, results[1])


def test_a_wait_counts_no_shot_twice(cloud):
    result = te.qaoa(SMALL, 1, device=backend(cloud, {"max_shots": 100}), shots=300)
    assert result.shots_used == sum(result.counts.values()) == 300
