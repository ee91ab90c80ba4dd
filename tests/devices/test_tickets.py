"""A job is paid for once, whatever its service answers."""

import json
import random
import shutil
from pathlib import Path

import clouds
import numpy as np
import pytest
from cases import B, shares
from clouds import SECRET, backend

import tsp_encodings as te
from tsp_encodings.devices.adapters.qiskit import QiskitRemoteAdapter
from tsp_encodings.devices.cloud.tickets import Tickets

SMALL, JOURNAL = te.Factoradic(te.Problem(B)), Path("tsp-encodings-journal")
QAOA = "qaoa europe4 --encoding factoradic --levels 1 --shots 200"

pytestmark = [pytest.mark.filterwarnings("ignore"), pytest.mark.usefixtures("offline")]


def jobs(cloud):
    keys = cloud.options.keys() & {"token", "instance"}
    return "jobs " + " ".join(f"--device-option {key}={cloud.options[key]}" for key in keys)


def on_disk():
    return {path: path.read_bytes() for path in JOURNAL.rglob("*.json")}


@pytest.mark.parametrize("reply", ["", "{}", '{"tomorrows": "format"}'])
def test_a_reply_that_cannot_be_read_keeps_its_ticket(cli, cloud, reply):
    cloud.replies = [reply] * 2
    for _ in range(2):
        run = cli(f"{QAOA} {cloud.flags}")
        assert (run.status, "empty or not understood" in run.err) == (1, True)
    (kept,) = JOURNAL.glob("unread/*")
    assert ("tomorrows" in kept.read_text()) == ("tomorrows" in reply)
    assert (cli(f"{QAOA} {cloud.flags}").status, len(cloud.jobs)) == (0, 1)
    assert Tickets(JOURNAL).all() == []


@pytest.mark.parametrize(
    "artifact", [None, "probabilities.json.v1", "histogram.json.v1", "histogram.json.v2"]
)
def test_ionqs_results_are_read_in_each_form(monkeypatch, artifact):
    cloud = clouds.ionq(monkeypatch, artifact)
    for seed, names in enumerate((["factoradic"], ["factoradic", "hobo"])):
        for row in te.compare(te.Problem(B), names, backend(cloud), seed=seed).rows:
            simulator = te.QAOASimulator(te.make_encoding(row.encoding, te.Problem(B)))
            exact = simulator.probabilities(*row.parameters)
            np.testing.assert_allclose(shares(row.counts), exact, atol=0.002)
    assert len(cloud.jobs) == 2


def test_another_account_is_told_apart_and_listing_changes_nothing(cli, cloud, monkeypatch):
    cloud.trouble = {1: ("after", ConnectionError("reset"))}
    cli(f"{QAOA} {cloud.flags}")
    before, mine = on_disk(), cloud.account
    with monkeypatch.context() as other:
        cloud.account = "someone else"
        other.setenv("IONQ_API_KEY", "another-key")
        listing = cli(jobs(cloud).replace(clouds.CRN, clouds.OTHER_CRN))
        again = cli(f"{QAOA} {cloud.flags}".replace(clouds.CRN, clouds.OTHER_CRN))
    assert "another account" in listing.out and "another account" in again.err
    cloud.account = mine
    assert "done" in cli(jobs(cloud)).out
    assert on_disk() == before
    assert not any(word in str(before) for word in (SECRET, clouds.CRN, mine))
    assert (cli(f"{QAOA} {cloud.flags}").status, len(cloud.jobs)) == (0, 1)


def test_a_task_that_is_being_cancelled_may_still_complete(cli, monkeypatch):
    cloud = clouds.braket(monkeypatch)
    cloud.state = "cancelling"
    assert "Still queued" in cli(f"{QAOA} {cloud.flags} --no-wait").out
    assert "cancelling" in cli("jobs --cancel all").out
    cloud.state = "done"
    assert (cli(f"{QAOA} {cloud.flags}").status, len(cloud.jobs)) == (0, 1)


def test_an_option_makes_a_new_job_only_if_it_bears_on_the_outcome(monkeypatch):
    cloud = clouds.ibm(monkeypatch)
    tags = {"environment": {"job_tags": ["mine"]}}
    for more in ({}, {"max_execution_time": 99}, tags, {"options": tags}):
        te.qaoa(SMALL, 1, device=backend(cloud, more), shots=100)
    assert len(cloud.jobs) == 1
    for degree in (0.5, 0.75):
        result = te.qaoa(
            SMALL, 1, device=backend(cloud, {"approximation_degree": degree}), shots=100
        )
    assert len(cloud.jobs) == 3
    assert result.settings["device_options"]["approximation_degree"] == 0.75
    assert "proxies" not in backend(cloud, {"proxies": {"urls": "x"}}).public_options


@pytest.mark.parametrize("more", [{"max_execution_time": 99}, {"approximation_degree": 0.99}])
def test_jobs_that_format_2_named_otherwise_are_not_paid_again(monkeypatch, more):
    cloud = clouds.ibm(monkeypatch)
    cloud.state, named = "queued", {"backend": "ibm_fake", **more}
    named.pop("approximation_degree", None)
    with monkeypatch.context() as earlier:
        earlier.setattr("tsp_encodings.storage.documents.FORMAT_VERSION", 2)
        earlier.setattr(QiskitRemoteAdapter, "identity", ["qiskit.remote", named])
        with pytest.raises(te.Queued):
            te.qaoa(SMALL, 1, device=backend(cloud, more, wait=False), shots=100)
    cloud.state = "done"
    for _ in range(2):
        te.qaoa(SMALL, 1, device=backend(cloud, more), shots=100)
    assert len(cloud.jobs) == 1


def test_the_jobs_of_a_retired_machine_are_collected(cli, monkeypatch):
    cloud = clouds.ibm(monkeypatch)
    line, cloud.state = f"compare europe4 --encodings hobo --mitigate {cloud.flags}", "queued"
    cli(f"{line} --no-wait")
    cloud.state, cloud.retired = "done", True
    assert "done" in cli(jobs(cloud)).out
    (row,) = cli(f"{line} --json").json["rows"]
    assert (row["shots"], bool(row["mitigated"]), len(cloud.jobs)) == (4000, True, 1)
    assert "could not be opened" in cli(f"{line} --seed 1").out


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_any_order_of_mishaps_pays_for_each_job_once(cli, cloud, seed):
    line = f"vqe europe4 --budget 3000 --shots 900 {cloud.flags} --no-wait --json"
    expected, paid = cli(line).json, cloud.shots
    shutil.rmtree(JOURNAL)
    cloud.jobs.clear()
    rng, lost = random.Random(seed), ConnectionError("reset")
    for _ in range(25):
        cloud.state = rng.choice(["queued", "done", "done"])
        cloud.replies = rng.choice([[], [], [""], ["{}"]])
        when = rng.choice(["before", "after"])
        cloud.trouble = {len(cloud.requests) + rng.randint(1, 6): (when, lost)}
        match rng.choice(["run", "run", "run", "list", "cancel"]):
            case "run":
                assert cli(line).status in (0, 1)
            case "list":
                before = on_disk()
                assert (cli(jobs(cloud)).status, on_disk()) == (0, before)
            case "cancel":
                cli(f"{jobs(cloud)} --cancel all")
    cloud.state, cloud.replies, cloud.trouble = "done", [], {}
    cli(line)  # which may still have a cancellation to report
    assert cli(line).json["shots_used"] == expected["shots_used"]
    assert sum(sum(job.shots) for job in cloud.jobs.values() if not job.cancelled) == paid
    assert json.loads(cli(f"{jobs(cloud)} --json").out)["jobs"] == []
