"""A job's key holds what changes the job, and nothing else."""

import json
import shutil
import ssl
from pathlib import Path

import clouds
import pennylane as qml
import pytest
from clouds import backend
from released_clouds import CALLS, IONQ_ON_BRAKET, PROBLEM, aer_noise, ibm_machine, qaoa

import tsp_encodings as te
from tsp_encodings.devices.cloud.ibm import _never_post_twice

RELEASED = Path(__file__).parents[1] / "formats" / "v3-clouds"
pytestmark = [pytest.mark.usefixtures("offline"), pytest.mark.filterwarnings("ignore:Resuming")]


@pytest.fixture
def aer():
    pytest.importorskip("pennylane_qiskit", reason="the qiskit extra is not installed")


@pytest.mark.parametrize(
    ("kind", "idle", "shaping"),
    [
        (clouds.ionq, {"debiasing": False}, {"debiasing": True}),
        (clouds.ionq, {"error_mitigation": {"debiasing": False}}, {"backend": "forte-2"}),
        (clouds.ionq, {"gateset": "qis", "sharpen": False}, {"compilation": {"opt": 0}}),
        (clouds.braket, {"verbatim": False}, {"disable_qubit_rewiring": True}),
        (clouds.braket, {"quiet": True, "max_shots": 5000}, {"device_parameters": {"a": 1}}),
        (clouds.ibm, {"optimization_level": 2}, {"optimization_level": 1}),
        (clouds.ibm, {"twirling": {"enable_gates": False}}, {"twirling": {"enable_gates": True}}),
        (
            clouds.ibm,
            {"options": {"dynamical_decoupling": {"enable": False}}, "num_processes": 1},
            {"options": {"dynamical_decoupling": {"enable": True}}},
        ),
    ],
    ids=lambda each: getattr(each, "__name__", None) or next(iter(each)),
)
def test_only_an_option_that_changes_the_job_makes_a_new_one(monkeypatch, kind, idle, shaping):
    cloud = kind(monkeypatch)
    first = qaoa(backend(cloud))
    assert qaoa(backend(cloud, idle)).counts == first.counts
    assert len(cloud.jobs) == 1
    qaoa(backend(cloud, shaping))
    assert len(cloud.jobs) == 2


def test_an_ibm_machine_counts_by_its_name(monkeypatch):
    cloud = clouds.ibm(monkeypatch)
    for version in ("1.0.0", "2.0.0"):
        cloud.configuration["backend_version"] = version
        qaoa(te.Backend("qiskit.remote", {"backend": ibm_machine()}, yes=True))
    qaoa(backend(cloud))
    assert len(cloud.jobs) == 1


@pytest.mark.parametrize("first", [False, True])
def test_sharpening_fetches_the_same_job_again(monkeypatch, first):
    cloud = clouds.ionq(monkeypatch)

    def rows(sharpen):
        device = backend(cloud, {"debiasing": True, "sharpen": sharpen})
        found = te.compare(PROBLEM, ["factoradic", "hobo"], device, 500, levels=1)
        return [len(row.counts) for row in found.rows]

    outcomes = {sharpen: rows(sharpen) for sharpen in (first, not first)}
    assert outcomes[True] == [1, 1]
    assert min(outcomes[False]) > 1
    assert len(cloud.jobs) == 1
    asked = len(cloud.requests)
    assert {sharpen: rows(sharpen) for sharpen in outcomes} == outcomes
    assert len(cloud.requests) == asked


def test_a_queued_job_can_be_collected_sharpened(monkeypatch):
    cloud = clouds.ionq(monkeypatch)
    cloud.state = "queued"
    with pytest.raises(te.Queued):
        qaoa(backend(cloud, {"debiasing": True}, wait=False))
    cloud.state = "done"
    assert len(qaoa(backend(cloud, {"debiasing": True, "sharpen": True})).counts) == 1
    assert len(qaoa(backend(cloud, {"debiasing": True})).counts) > 1
    assert len(cloud.jobs) == 1


@pytest.mark.parametrize("reserved_first", [False, True])
def test_a_reservation_leaves_a_paid_run_its_split(monkeypatch, reserved_first):
    cloud = clouds.braket(monkeypatch, program_sets=False, arn=IONQ_ON_BRAKET)
    reservation = {"reservation_arn": "arn:aws:braket:us-east-1:1:reservation/a"}

    def run(is_reserved, seed=0):
        device = backend(cloud, reservation if is_reserved else {})
        return te.qaoa(te.CompactHOBO(PROBLEM), 4, device=device, shots=5000, seed=seed)

    first, paid = run(reserved_first), len(cloud.jobs)
    assert (paid == 1) == reserved_first
    assert run(not reserved_first).counts == first.counts
    assert len(cloud.jobs) == paid
    run(not reserved_first, seed=1)
    assert (len(cloud.jobs) == paid + 1) != reserved_first


@pytest.mark.usefixtures("aer")
@pytest.mark.filterwarnings("ignore:1 finished runs")
@pytest.mark.parametrize("how", ["named", "opened", "remote", "opened remote"])
def test_a_noise_model_counts_by_its_content(tmp_path, how):
    from qiskit_aer import AerSimulator

    def jobs_after(error):
        noise = {"noise_model": aer_noise(error)}
        device = {
            "named": lambda: ("qiskit.aer", noise),
            "opened": lambda: (qml.device("qiskit.aer", wires=3, **noise),),
            "remote": lambda: ("qiskit.remote", {"backend": AerSimulator(**noise)}),
            "opened remote": lambda: (
                qml.device("qiskit.remote", 3, backend=AerSimulator(), **noise),
            ),
        }[how]()
        te.compare(PROBLEM, "factoradic", te.Backend(*device), 50, levels=1, out=tmp_path / "out")
        return [len(list((tmp_path / "out" / each).glob("*.json"))) for each in ("journal", "runs")]

    assert [jobs_after(error) for error in (0.05, 0.05, 0.1)] == [[1, 1], [1, 1], [2, 2]]


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.filterwarnings("ignore:The release that wrote")
def test_the_keys_of_format_3_are_found(monkeypatch, tmp_path, name):
    folder = shutil.copytree(RELEASED / name, tmp_path / name)
    cloud, outcome = CALLS[name](monkeypatch, folder)
    stored = json.loads((folder / "outcome.json").read_text())
    assert not cloud.jobs
    if "rows" in stored:
        outcome, stored = outcome.rows[0], stored["rows"][0]
    assert outcome.counts == stored["counts"]


@pytest.mark.usefixtures("aer")
def test_an_old_job_of_unknown_noise_is_not_taken_in_silence(monkeypatch, tmp_path):
    folder = shutil.copytree(RELEASED / "opened-aer", tmp_path / "aer")
    with pytest.warns(UserWarning, match="did not note the noise model"):
        CALLS["opened-aer"](monkeypatch, folder)


def test_an_old_job_is_not_paid_again_to_be_sharpened(monkeypatch, tmp_path):
    cloud = clouds.ionq(monkeypatch)
    folder = shutil.copytree(RELEASED / "ionq-debiased", tmp_path / "ionq")
    with pytest.raises(te.TSPError, match="other value of sharpen"):
        qaoa(backend(cloud, {"debiasing": True, "sharpen": True}, journal=folder))
    assert not cloud.jobs


def test_a_submission_is_sent_once_after_a_tls_error(monkeypatch):
    clouds.ibm(monkeypatch)
    import requests

    account, sent = ibm_machine().service, []

    def broken(_, __, method, *args, **options):
        sent.append(method)
        raise ssl.SSLError("bad record mac")

    monkeypatch.setattr("urllib3.connectionpool.HTTPConnectionPool._make_request", broken)
    monkeypatch.setattr("urllib3.util.Retry.sleep", lambda *_: None)
    _never_post_twice(account)
    link = account._active_api_client._session.adapters["https://"]
    with pytest.raises(requests.exceptions.SSLError):
        link.send(requests.Request("POST", "https://fake.invalid/jobs").prepare())
    assert sent == ["POST"]
