"""What the services and their SDKs really do, where we once took them to do otherwise."""

import shutil
from pathlib import Path

import clouds
import pennylane as qml
import pytest
from cases import ROOT
from clouds import backend
from released_clouds import IONQ_ON_BRAKET, PROBLEM, qaoa
from released_runs import Remote

import tsp_encodings as te
from tsp_encodings.devices.cloud.service import JobLimits, packs

pytestmark = [pytest.mark.usefixtures("offline"), pytest.mark.filterwarnings("ignore:Resuming")]

SHARPENED = {"debiasing": True, "sharpen": True}


@pytest.mark.parametrize("artifact", ["histogram.json.v2", None])
def test_sharpened_shots_come_from_the_vote_or_from_the_older_url(monkeypatch, artifact):
    cloud = clouds.ionq(monkeypatch, artifact)
    assert len(qaoa(backend(cloud, SHARPENED)).counts) == 1
    averaged = qaoa(backend(cloud, {"debiasing": True}))
    assert (len(averaged.counts) > 1, len(averaged.jobs), len(cloud.jobs)) == (True, 1, 1)


def test_without_either_they_are_refused_and_nothing_is_lost(monkeypatch):
    cloud = clouds.ionq(monkeypatch)
    cloud.voting = False
    with pytest.raises(te.TSPError, match=r"no sharpened shots.*Leave sharpen out"):
        qaoa(backend(cloud, SHARPENED))
    assert len(qaoa(backend(cloud, {"debiasing": True})).counts) > 1
    assert len(cloud.jobs) == 1


def test_old_sharpened_shots_draw_a_warning(monkeypatch):
    cloud = clouds.ionq(monkeypatch)
    shutil.copytree(ROOT / "tests/formats/v4-clouds/ionq-sharpened", "journal")
    with pytest.warns(UserWarning, match="sharpen most likely did nothing"):
        qaoa(backend(cloud, SHARPENED, journal="journal"))
    assert not cloud.jobs


def test_ionq_takes_150000_gates_in_a_job(cli, monkeypatch):
    cloud = clouds.ionq(monkeypatch)
    cloud.state = "queued"
    line = "compare random:5:0 --encodings hobo --levels 50 --seeds 7 --strategy ramp --shots 10"
    options = {"levels": 50, "seeds": 7, "strategy": "ramp"}
    quote = te.dry_run(te.compare, "random:5:0", "hobo", backend(cloud), 10, **options)
    assert cli(f"{line} {cloud.flags} --no-wait").status == 0
    gates = [sum(map(len, job.circuits)) for job in cloud.jobs.values()]
    assert max(gates) <= 150_000 < sum(gates)
    assert quote.jobs == len(gates)


def test_one_circuit_over_that_limit_goes_alone():
    assert list(packs([(10, 90), (10, 200)], JobLimits(5, gates=100))) == [[0], [1]]


@pytest.mark.parametrize("mode", ["--dry-run", "--yes"])
def test_braket_limits_the_gates_of_the_deepest_circuit(cli, monkeypatch, mode):
    cloud = clouds.braket(monkeypatch, program_sets=False, arn=IONQ_ON_BRAKET)
    line = f"qaoa random:5:0 --levels 8 --train shots --shots 100 {cloud.flags} {mode}"
    run = cli(line)
    assert (run.status, "takes 2,000 gates in a circuit" in run.err, cloud.jobs) == (2, True, {})
    assert cli(f"{line} --device-option reservation_arn=arn:r --dry-run").status == 0


def test_a_reservation_lowers_the_shots_that_mitigation_needs(monkeypatch):
    cloud = clouds.braket(monkeypatch, program_sets=False, arn=IONQ_ON_BRAKET)
    mitigated = {"device_parameters": {"errorMitigation": [{"type": "Debias"}]}}
    call = (te.qaoa, te.Factoradic(PROBLEM), 1)
    with pytest.raises(te.TSPError, match="at least 2,500"):
        te.dry_run(*call, device=backend(cloud, mitigated), shots=500)
    reserved = backend(cloud, mitigated | {"reservation_arn": "arn:r"})
    assert te.dry_run(*call, device=reserved, shots=500).shots == 500


def test_a_job_that_ran_too_long_was_charged_and_is_not_worth_repeating(monkeypatch):
    cloud = clouds.ibm(monkeypatch)
    cloud.state = "too long"
    with pytest.raises(te.TSPError, match=r"IBM charges.*max_execution_time") as failure:
        qaoa(backend(cloud, {"max_execution_time": 1}))
    assert "sends it again" not in str(failure.value)


def test_a_slow_machine_gets_jobs_of_under_three_hours(monkeypatch):
    cloud = clouds.ibm(monkeypatch)
    cloud.configuration |= {"default_rep_delay": 4000, "max_shots": 10**7}
    cloud.state = "queued"
    with pytest.raises(te.Queued):
        te.qaoa(te.Factoradic(PROBLEM), 1, device=backend(cloud, wait=False), shots=4 * 10**6)
    assert [job.seconds < 3 * 3600 for job in cloud.jobs.values()] == [True, True]


@pytest.mark.parametrize(
    ("device", "cities", "status", "words"),
    [
        ("qiskit.remote --device-option backend=ibm_kingston", 14, 2, "holds 156"),
        ("qiskit.remote --device-option backend=ibm_miami", 12, 2, "holds 120"),
        ("qiskit.remote --device-option backend=ibm_nonsense", 14, 0, "do not know the width"),
        ("qiskit.remote --device-option backend=ibm_torino", 4, 0, "retired ibm_torino"),
        ("ionq.simulator", 7, 2, "holds 29"),
    ],
)
def test_a_dry_run_knows_the_machines_widths_or_says_so(cli, device, cities, status, words):
    for plugin in ("pennylane_qiskit", "pennylane_ionq"):
        pytest.importorskip(plugin, reason="an extra is not installed")
    run = cli(f"vqe random:{cities}:0 --encoding qubo --device {device} --dry-run")
    assert (run.status, words in " ".join((run.out + run.err).split())) == (status, True)


def test_a_machine_that_is_not_listed_may_only_be_down(monkeypatch):
    cloud = clouds.ibm(monkeypatch)
    cloud.retired = True
    with pytest.raises(te.TSPError, match="may be down, so run the same command again"):
        qaoa(backend(cloud))


def test_fractional_gates_are_refused(monkeypatch):
    from released_clouds import ibm_machine

    cloud = clouds.ibm(monkeypatch)
    opened = ibm_machine()
    opened.options.use_fractional_gates = True
    for options in ({"use_fractional_gates": True}, {"backend": opened}):
        with pytest.raises(te.TSPError, match="cannot use fractional gates"):
            qaoa(backend(cloud, options))
    assert not cloud.jobs


def test_the_end_of_ibms_sampler_is_named(monkeypatch):
    cloud = clouds.ibm(monkeypatch)
    from qiskit_ibm_runtime.api.exceptions import RequestsApiError

    cloud.trouble = {1: ("before", RequestsApiError("Program not found: sampler", 404))}
    with pytest.raises(te.TSPError, match="IBM has deprecated the program"):
        qaoa(backend(cloud))


@pytest.fixture
def regions(monkeypatch):
    """A plugin that we do not know, with a machine in each region."""
    machines = {}

    def device(name, wires, region=None, timeout=None, token=None):
        return machines.setdefault(region, Remote())

    monkeypatch.setitem(qml.plugin_devices, "aqt.sim", None)
    monkeypatch.setattr(qml, "device", device)
    return machines


def test_two_regions_never_share_their_shots(regions):
    for _ in range(2):
        for options in ({"region": "eu"}, {"region": "us"}, {}):
            qaoa(te.Backend("aqt.sim", options, yes=True))
    qaoa(te.Backend("aqt.sim", {"region": "us", "timeout": 5, "token": "s3cr3t"}, yes=True))
    assert {region: each.paid for region, each in regions.items()} == {
        region: [500] for region in ("eu", "us", None)
    }
    assert "s3cr3t" not in "".join(file.read_text() for file in Path().rglob("*.json"))


def test_nor_their_rows(regions):
    devices = [te.Backend("aqt.sim", {"region": each}, yes=True) for each in ("eu", "us")]
    for _ in range(2):
        rows = te.compare(PROBLEM, "factoradic", devices, 100, levels=1, out="study").rows
    assert (len(rows), [each.paid for each in regions.values()]) == (2, [[100], [100]])
