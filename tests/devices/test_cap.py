"""No command spends past its cap, by more than the error in the estimates of its open jobs."""

import shutil
from pathlib import Path

import clouds
import pytest
from cases import ROOT
from clouds import backend
from released_clouds import PROBLEM, SERVICES, qaoa
from released_runs import FORMAT_4, NoisyRemote, Remote, whole_numbers

import tsp_encodings as te

pytestmark = [pytest.mark.usefixtures("offline"), pytest.mark.filterwarnings("ignore")]

SMALL = te.Factoradic(PROBLEM)
VQE = "vqe europe4 --budget 2000 --shots 400"
COMMANDS = [
    VQE,
    "qaoa europe4 --levels 1 --shots 200",
    "compare random:3:0 --levels 1 --shots 200",
    "feasibility random:3:0 --levels 2 --shots 200",
]


def vqe(device):
    return te.vqe(SMALL, device, 2000, shots=400)


@pytest.mark.parametrize("command", COMMANDS)
def test_work_over_the_cap_is_refused_before_its_first_job(cli, cloud, command):
    run = cli(f"{command} {cloud.flags} --max-cost 0.5")
    assert (run.status, "over --max-cost 0.5" in run.err, cloud.jobs) == (2, True, {})
    assert cli(f"{command} {cloud.flags} --max-cost 100").status == 0
    assert 0.5 < cloud.dollars <= 100


def test_a_cap_on_an_unknown_price_is_refused(monkeypatch):
    cloud = clouds.braket(monkeypatch, price=None)
    with pytest.raises(te.TSPError, match="cost is unknown"):
        qaoa(backend(cloud, max_cost=1e9))
    with pytest.raises(te.TSPError, match="seconds are unknown"):
        qaoa(backend(cloud, max_seconds=1e9))
    assert not cloud.jobs
    assert qaoa(backend(cloud, max_cost=1, rates={"shot": 0.001})).jobs[0]["cost_usd"] == 0.8


@pytest.mark.parametrize("kind", [clouds.ibm, clouds.ionq])
@pytest.mark.parametrize(("cap", "books"), [("max_cost", "dollars"), ("max_seconds", "seconds")])
def test_a_dearer_service_stops_the_run_which_goes_on_later(monkeypatch, kind, cap, books):
    cloud = kind(monkeypatch)
    whole = vqe(backend(cloud, journal="unbroken"))
    usual, jobs = getattr(cloud, books), len(cloud.jobs)
    cloud.jobs.clear()
    cloud.markup, limit = 3, 1.2 * usual
    for _ in range(3):  # asking again sends no more
        with pytest.raises(te.TSPError, match="over --max"):
            vqe(backend(cloud, **{cap: limit}))
    last = getattr(list(cloud.jobs.values())[-1], books)
    assert 1 < len(cloud.jobs) < jobs
    assert getattr(cloud, books) - last * 2 / 3 <= limit * 1.03
    assert vqe(backend(cloud, **{cap: 4 * usual})) == whole
    assert len(cloud.jobs) == jobs


def test_a_failed_attempt_counts(monkeypatch):
    cloud = clouds.ibm(monkeypatch)
    cloud.state = "failed"
    for message in ("fridge", "fridge", "over --max-seconds 5"):
        with pytest.raises(te.TSPError, match=message):
            qaoa(backend(cloud, max_seconds=5))
    assert cloud.seconds == 4


def test_one_cap_covers_all_devices_and_all_runs(monkeypatch):
    ibm, braket = clouds.ibm(monkeypatch), clouds.braket(monkeypatch)

    def compare(cap, seeds):
        devices = [backend(ibm), backend(braket, max_cost=cap)]
        return te.compare(PROBLEM, "factoradic", devices, 1000, levels=1, seeds=seeds, out="study")

    with pytest.raises(te.TSPError, match="over --max-cost 5"):
        compare(5, 1)  # each device alone costs less
    compare(7, 1)
    with pytest.raises(te.TSPError, match="paid and kept"):
        compare(7, 2)  # the second seed alone costs less
    assert (len(ibm.jobs), len(braket.jobs)) == (1, 1)
    assert len(compare(14, 2).jobs) == 4


def test_other_runs_in_the_journal_do_not_count(monkeypatch):
    cloud = clouds.braket(monkeypatch)
    for seed in range(3):
        te.qaoa(SMALL, 1, device=backend(cloud, max_cost=1.3), shots=500, seed=seed)
    assert cloud.dollars == pytest.approx(3.9)


def test_a_queued_job_counts_at_its_estimate_and_can_be_collected(monkeypatch):
    cloud = clouds.braket(monkeypatch)

    def compare(seeds, **terms):
        device = backend(cloud, max_cost=2, **terms)
        return te.compare(PROBLEM, "factoradic", device, 500, levels=1, seeds=seeds)

    cloud.state = "queued"
    with pytest.raises(te.Queued):
        compare(1, wait=False)
    with pytest.raises(te.TSPError, match=r"\$2.60, over"):
        compare(2, wait=False)
    cloud.state = "done"
    assert len(compare(1).jobs) == len(cloud.jobs) == 1


@pytest.mark.parametrize("with_runs", [True, False])
def test_the_jobs_of_an_old_journal_count_at_their_estimate(monkeypatch, tmp_path, with_runs):
    left_out = shutil.ignore_patterns(*[] if with_runs else ["runs"])
    folder = ROOT / "tests/formats/v4-clouds/braket-trained-rows"
    folder = shutil.copytree(folder, tmp_path / "study", ignore=left_out)
    cloud = SERVICES["braket"](monkeypatch)

    def compare(cap, seeds):
        options = {"algorithm": "vqe", "budget": 800, "train": "shots", "seeds": seeds}
        device = backend(cloud, max_cost=cap)
        encodings = ["insertion", "factoradic"]
        return te.compare(whole_numbers(5), encodings, device, 100, out=folder, **options)

    one_seed = 9 * 0.3 + 2 * 900 * 0.002
    compare(0, 1)
    with pytest.raises(te.TSPError, match=r"\$12.60, over"):
        compare(1.9 * one_seed, 2)
    assert not cloud.jobs
    compare(2 * one_seed, 2)
    assert cloud.dollars == pytest.approx(one_seed)


def test_an_old_single_run_has_paid_all_and_records_it(tmp_path):
    journal = shutil.copytree(ROOT / "tests/formats/v4-runs/spsa/journal", tmp_path / "journal")
    device = te.Backend(NoisyRemote(), journal=journal, yes=True, max_cost=0, rates={"shot": 1})
    result = FORMAT_4["spsa"](device, None)
    assert sum(job["cost_usd"] for job in result.jobs) == result.shots_used
    assert {(job["id"], job["submitted"]) for job in result.jobs} == {(None, None)}


def test_a_plugin_without_a_queue_keeps_the_cap_by_the_users_rates():
    remote = Remote()

    def capped(dollars):
        return te.Backend(remote, yes=True, max_cost=dollars, rates={"shot": 0.01, "job": 1})

    with pytest.raises(te.TSPError, match=r"\$24.00, over"):
        vqe(capped(23))
    assert remote.paid == []
    assert [job["shots"] for job in vqe(capped(24)).jobs] == remote.paid


def test_a_cost_function_keeps_its_cap(monkeypatch):
    cloud = clouds.braket(monkeypatch)
    cost = te.sample_cost(SMALL, "product", device=backend(cloud, max_cost=1.2), shots=100)
    with pytest.raises(te.TSPError, match="over --max-cost"):
        for angle in range(5):
            cost([[angle, 1, 1]])
    assert cloud.dollars == pytest.approx(1)


def test_a_study_file_has_a_cap_which_the_flag_replaces(cli, monkeypatch):
    cloud = clouds.braket(monkeypatch)
    device = (
        f'devices = {{name = "{cloud.device}", s3_destination_folder = "amazon-braket-fake/r"}}'
    )
    Path("s.toml").write_text(
        f'problems = "europe4"\nlevels = 1\nshots = 500\nmax_cost = 1\n{device}'
    )
    line = "study s.toml --out out --workers 1 --yes"
    assert "over --max-cost 1" in cli(line).err
    with pytest.raises(te.TSPError, match="over --max-cost 1"):
        te.run_study("s.toml", "out", yes=True)
    assert not cloud.jobs
    assert cli(f"{line} --max-cost 2").out.splitlines()[-1].endswith("$1.30 (estimated).")
    assert te.run_study("s.toml", "out", yes=True).reused == len(cloud.jobs) == 1
