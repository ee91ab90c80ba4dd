"""Money and credentials, against a faulty device of our own. Nothing leaves this process."""

import io
import json
from pathlib import Path
from types import SimpleNamespace

import pennylane as qml
import pytest
from cases import B

import tsp_encodings as te
from tsp_encodings.devices.adapters import registry
from tsp_encodings.devices.adapters.plugin import PluginAdapter

TOKEN = "s3cr3t-t0ken"
SMALL = te.Factoradic(te.Problem(B))
VQE = f"vqe europe4 --budget 2000 --shots 200 --device toy.cloud --device-option api_key={TOKEN}"
COMPARE = f"compare europe4 --shots 100 --device toy.cloud --device-option token={TOKEN}"

pytestmark = pytest.mark.filterwarnings("ignore:Resuming")


@pytest.fixture
def toy(monkeypatch, tmp_path):
    """The books of a pretend cloud. `faults` maps a job's number to what goes wrong with it."""
    books = SimpleNamespace(opened=0, jobs=0, paid=[], faults={}, lossy=False)

    class Toy(qml.devices.DefaultQubit):
        def execute(self, circuits, execution_config=None):
            books.jobs += 1
            fault = books.faults.pop(books.jobs, None)
            if fault == "crash":
                raise ConnectionError(f"401 for the token {TOKEN}")
            if books.lossy:
                circuits = [tape.copy(shots=tape.shots.total_shots // 2) for tape in circuits]
            results = list(super().execute(circuits, execution_config))
            if fault == "empty":
                results[-1], circuits = {}, circuits[:-1]
            books.paid += [tape.shots.total_shots for tape in circuits]
            return tuple(results)

    class ToyAdapter(PluginAdapter):
        cloud = True

        def open_on(self, wires):
            books.opened += 1
            return Toy(wires=wires)

    monkeypatch.setitem(registry._ADAPTERS, "toy.", ToyAdapter)
    monkeypatch.setitem(qml.plugin_devices, "toy.cloud", None)
    monkeypatch.chdir(tmp_path)
    return books


def backend(**options):
    return te.Backend("toy.cloud", {"token": TOKEN, **options}, yes=True)


def everything_written():
    files = [path for path in Path().rglob("*") if path.is_file()]
    return "".join(f"{path}{path.read_text('latin-1')}" for path in files)


@pytest.mark.parametrize(
    "command", [VQE, COMPARE, f"{COMPARE} --mitigate --train shots --budget 5000"]
)
def test_a_dry_run_opens_nothing_and_foretells_the_bill(cli, toy, command):
    bill = cli(f"{command} --device-option max_shots=150 --dry-run --json").json
    assert toy.opened == 0
    assert cli(f"{command} --device-option max_shots=150 --yes").status == 0
    assert {key: bill[key] for key in ("circuits", "jobs", "shots", "cloud", "cost_usd")} == {
        "cost_usd": None,
        "circuits": len(toy.paid),
        "jobs": toy.jobs,
        "shots": sum(toy.paid),
        "cloud": True,
    }
    assert max(toy.paid) <= 150


@pytest.mark.parametrize(
    "device",
    [
        "qiskit.remote --device-option backend=ibm_fez",
        "arn:aws:braket:::device/quantum-simulator/amazon/sv1",
        "ionq.simulator",
    ],
)
def test_real_clouds_are_not_opened_without_consent(cli, monkeypatch, device):
    monkeypatch.setattr("tsp_encodings.devices.connection.Connection.__init__", pytest.fail)
    monkeypatch.setattr(qml, "device", pytest.fail)
    monkeypatch.setattr("socket.socket", pytest.fail)
    monkeypatch.setattr("sys.stdin", io.StringIO())
    assert cli(f"compare europe4 --device {device} --dry-run --json").json["shots"] == 16_000
    assert "Nothing was sent" in cli(f"qaoa europe4 --device {device}").err


@pytest.mark.parametrize(("answer", "status"), [("y\n", 0), ("n\n", 2), ("", 2)])
def test_a_cloud_run_asks_first(cli, toy, monkeypatch, answer, status):
    monkeypatch.setattr("sys.stdin", io.StringIO(answer))
    run = cli(VQE)
    assert "11 jobs, 2,000 shots" in run.err
    assert (run.status, toy.opened) == (status, int(not status))


def test_python_needs_consent_too(toy):
    with pytest.raises(te.TSPError, match="yes=True"):
        te.vqe(SMALL, "toy.cloud")
    assert toy.opened == 0


@pytest.mark.parametrize(
    ("fault", "cause"), [("crash", "ConnectionError: 401"), ("empty", "no shots")]
)
def test_a_resumed_run_never_pays_twice(toy, fault, cause):
    toy.faults[4] = fault
    with pytest.raises(te.TSPError, match=f"toy.cloud failed.*{cause}") as failure:
        te.vqe(SMALL, backend(), budget=2000, optimizer="spsa")
    assert TOKEN not in str(failure.value)
    result = te.vqe(SMALL, backend(), budget=2000, optimizer="spsa")
    assert sum(toy.paid) == result.shots_used <= 2000
    assert result == te.vqe(SMALL, backend(), budget=2000, optimizer="spsa")
    assert sum(toy.paid) == result.shots_used


def test_rates_use_the_shots_that_came_back(toy):
    toy.lossy = True
    with pytest.warns(UserWarning, match="delivered 500 of the 1,000 shots"):
        (row,) = te.compare(te.Problem(B), ["factoradic"], backend(), 1000, algorithm="vqe").rows
    assert (row.shots, row.shots_used) == (500, 500)
    assert row.p_optimal > 0.95


def test_a_failed_row_is_kept_and_alone_is_paid_again(cli, toy):
    toy.faults[2] = "crash"
    first = cli(f"{COMPARE} --yes --out c --json")
    assert first.status == 1
    assert [bool(row["reason"]) for row in json.loads(first.out)["rows"]] == [
        False,
        True,
        False,
        False,
    ]
    assert TOKEN not in first.out + first.err + everything_written()
    assert cli(f"{COMPARE} --yes --out c").status == 0
    assert toy.paid == [100] * 4


def test_a_study_keeps_no_token(cli, toy, monkeypatch):
    devices = f'devices = [{{name = "toy.cloud", api_key = "{TOKEN}"}}]'
    Path("s.toml").write_text(f'problems = "europe4"\nlevels = 1\nseeds = [0, 1]\n{devices}')
    with pytest.raises(te.TSPError, match="yes=True"):
        te.run_study("s.toml", "out")
    toy.faults[1] = "crash"
    runs = [cli(f"study s.toml --out out --workers 1 {flag}") for flag in ("--dry-run", "--yes")]
    assert [run.status for run in runs] == [0, 1]
    Path("s.toml").unlink()
    assert TOKEN not in everything_written() + "".join(run.out + run.err for run in runs)


def test_a_token_in_the_environment_is_masked(monkeypatch):
    monkeypatch.setenv("QISKIT_IBM_TOKEN", TOKEN)
    assert te.Backend("qiskit.remote").redact(f"bad {TOKEN}") == "bad ***"
