"""Shots are those that the machine delivered."""

import json
from functools import partial
from pathlib import Path

import clouds
import pytest
from clouds import backend
from released_clouds import PROBLEM, qaoa
from scipy.stats import binomtest

import tsp_encodings as te

pytestmark = [pytest.mark.usefixtures("offline"), pytest.mark.filterwarnings("ignore:Resuming")]
ENCODINGS = ["factoradic", "hobo", "hobo-compact"]
SECOND_CIRCUIT = "job-0/programs/1/executables/0.json"


def rows(cloud, **options):
    return te.compare(PROBLEM, ENCODINGS, backend(cloud, options), 400, levels=1).rows


def s3_error(code):
    from botocore.exceptions import ClientError

    return ClientError({"Error": {"Code": code}}, "GetObject")


@pytest.mark.parametrize(
    ("kind", "only_probabilities"),
    [
        (clouds.ibm, False),
        (clouds.braket, False),
        (clouds.braket, True),
        (partial(clouds.ionq, artifact="histogram.json.v1"), False),
        (partial(clouds.ionq, artifact="histogram.json.v2"), False),
    ],
)
def test_a_short_reply_is_not_scaled_up(monkeypatch, kind, only_probabilities):
    cloud = kind(monkeypatch)
    cloud.delivers, cloud.only_probabilities = 100, only_probabilities
    for _sent_then_replayed in range(2):
        with pytest.warns(UserWarning, match="delivered 100 of the 500 shots"):
            result = qaoa(backend(cloud))
        assert sum(result.counts.values()) == result.shots_used == 100
        exact = binomtest(round(100 * result.p_feasible), 100).proportion_ci()
        assert result.p_feasible_interval == pytest.approx(exact)
    with pytest.warns(UserWarning, match="delivered 100 of the 400 shots"):
        assert {(row.shots, row.shots_used) for row in rows(cloud)} == {(100, 100)}


def test_a_program_sets_parts_are_fetched_with_the_users_session(monkeypatch):
    cloud = clouds.braket(monkeypatch)
    import boto3
    from braket.aws import AwsSession

    session = AwsSession(boto3.Session("their-id", "their-secret", region_name="us-east-1"))
    assert [row.shots for row in rows(cloud, aws_session=session)] == [400] * 3
    assert cloud.readers == {"their-id"}


def test_a_part_is_asked_for_again_and_its_error_is_named(monkeypatch):
    cloud = clouds.braket(monkeypatch)
    cloud.files[SECOND_CIRCUIT] = s3_error("AccessDenied")
    with pytest.raises(te.TSPError, match="AccessDenied"):
        rows(cloud)
    assert cloud.requests.count("results") == 3
    del cloud.files[SECOND_CIRCUIT]
    assert [row.shots for row in rows(cloud)] == [400] * 3
    assert len(cloud.jobs) == 1


@pytest.mark.parametrize("part", ["{}", "", "<html>", '{"measuredQubits": [0]}', "NoSuchKey"])
@pytest.mark.filterwarnings("ignore")
def test_one_empty_circuit_does_not_lose_the_others(monkeypatch, cli, part):
    cloud = clouds.braket(monkeypatch)
    cloud.files[SECOND_CIRCUIT] = s3_error(part) if part == "NoSuchKey" else part
    assert [row.shots for row in rows(cloud)] == [400, None, 400]
    (unread,) = Path("tsp-encodings-journal/unread").iterdir()
    first = json.loads(unread.read_text())["programResults"][0]["executableResults"][0]
    assert len(first["measurements"]) == 400
    cli("jobs --forget " + clouds.TASK + "job-0")
    assert [row.shots for row in rows(cloud)] == [400] * 3
    assert cloud.shots == 4 * 400


def test_a_noise_seed_leaves_the_jobs_independent(monkeypatch, tmp_path):
    cloud = clouds.ionq(monkeypatch)

    def seeds(noise_seed, folder):
        options = {"noise_model": "forte-1", "noise_seed": noise_seed}
        device = te.Backend("ionq.simulator", options, yes=True, journal=tmp_path / folder)
        for seed in (0, 1):
            te.qaoa(te.Factoradic(PROBLEM), 1, device=device, shots=100, seed=seed)
        return [job.sent["noise"]["seed"] for job in cloud.jobs.values()][-2:]

    assert len({*seeds(7, "a"), *seeds(8, "a")}) == 4
    assert seeds(7, "b") == seeds(7, "c")
    assert len(cloud.jobs) == 8
