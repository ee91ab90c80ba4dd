"""A cloud run has a price before it."""

import io
from pathlib import Path

import clouds
import pytest
from clouds import backend
from released_clouds import IONQ_ON_BRAKET, PROBLEM

import tsp_encodings as te

pytestmark = [pytest.mark.usefixtures("offline"), pytest.mark.filterwarnings("ignore:Resuming")]

GARNET = "arn:aws:braket:eu-north-1::device/qpu/iqm/Garnet"
EUROPE6 = te.Factoradic(te.load("europe6"))


@pytest.fixture(autouse=True)
def plugins():
    for name in ("pennylane_qiskit", "braket.pennylane_plugin", "pennylane_ionq"):
        pytest.importorskip(name, reason="an extra is not installed")


def ibm(name, **options):
    return te.Backend("qiskit.remote", {"backend": f"ibm_{name}", **options})


@pytest.mark.parametrize(
    ("machine", "circuits", "shots", "charged"),
    [  # from public reports of users, in 2026
        ("kingston", 1, 1024, 2),
        ("kingston", 1, 2048, 3),
        ("marrakesh", 21, 512, 5),
        ("marrakesh", 21, 2048, 14),
        ("kingston", 4, 25_000, 30),
        ("marrakesh", 30, 4096, 37),
        ("marrakesh", 45, 4096, 54),
    ],
)
def test_ibms_seconds_are_those_that_users_were_charged(machine, circuits, shots, charged):
    quote = te.dry_run(te.compare, PROBLEM, "hobo", ibm(machine), shots, seeds=circuits)
    assert quote.jobs == 1
    assert quote.qpu_seconds == pytest.approx(charged, rel=0.15, abs=1)


@pytest.mark.parametrize(
    ("device", "seconds", "dollars"),
    [
        (ibm("fez"), 26 * 2 + 200_000 * 280e-6, 108 * 1.6),
        (ibm("miami"), 26 * 2 + 200_000 * 4030e-6, 858 * 1.6),
        (ibm("fez", execution={"rep_delay": 1e-4}), 26 * 2 + 200_000 * 130e-6, 78 * 1.6),
        (GARNET, None, 26 * 0.3 + 200_000 * 0.00145),
        (IONQ_ON_BRAKET, None, 26 * 0.3 + 200_000 * 0.08),
        (te.Backend(GARNET, rates={"shot": 0.001}), None, 26 * 0.3 + 200),
        (te.Backend(GARNET, {"reservation_arn": "arn:aws:braket:x"}), None, None),
        (clouds.ARN, None, None),
        (te.Backend(clouds.ARN, rates={"job": 1}), None, None),
        (te.Backend("ionq.qpu", {"backend": "tempo-1"}), None, None),
        ("lightning.qubit", 0, 0),
    ],
    ids=str,
)
def test_a_dry_run_prices_by_the_table(device, seconds, dollars):
    quote = te.dry_run(te.vqe, EUROPE6, device)
    assert (quote.qpu_seconds, quote.cost_usd) == (pytest.approx(seconds), pytest.approx(dollars))
    assert ("unknown" in str(quote)) == (seconds is None)
    assert ("Estimated price" in str(quote)) == quote.cloud


@pytest.mark.parametrize("shots", [100, 20_000])
def test_ionq_charges_by_the_gate_with_a_minimum(monkeypatch, shots):
    cloud = clouds.ionq(monkeypatch)
    call = (te.HOBO(PROBLEM), 2)
    quote = te.dry_run(te.qaoa, *call, device=backend(cloud), shots=shots)
    assert cloud.requests == []
    te.qaoa(*call, device=backend(cloud), shots=shots)
    (gates,) = cloud.jobs["job-0"].circuits
    pairs = sum("control" in gate for gate in gates)
    by_gates = shots * (0.000164 * (len(gates) - pairs) + 0.001121 * pairs)
    assert quote.cost_usd == pytest.approx(max(25.79, by_gates))
    assert quote.for_shots["cost_usd"] == pytest.approx(by_gates)


def test_a_deep_circuit_takes_longer():
    shallow, deep = (
        te.dry_run(te.qaoa, te.HOBO(PROBLEM), levels, device=ibm("fez")) for levels in (1, 100)
    )
    assert deep.qpu_seconds > 1.5 * shallow.qpu_seconds


def test_the_bill_splits_by_encoding_and_into_fees_and_shots():
    quote = te.dry_run(te.compare, PROBLEM, ["qubo", "hobo"], GARNET, 1000, seeds=3, mitigate=True)
    share = {"circuits": 9, "shots": 9000, "qpu_seconds": None, "cost_usd": pytest.approx(15.75)}
    assert quote.by_encoding == {"qubo": share, "hobo": share}
    assert quote.for_jobs["cost_usd"] == pytest.approx(18 * 0.3)
    assert quote.for_shots["cost_usd"] == pytest.approx(18_000 * 0.00145)


@pytest.mark.parametrize(
    ("command", "device", "option"),
    [
        ("qaoa europe4 --train shots", "ibm", "--train simulator"),
        ("compare europe4 --train shots", "ibm", "--train simulator"),
        ("vqe europe6 --budget 5000", "ibm", "--shots 772"),
        ("vqe europe6", "garnet", "--budget 50000"),
        ("compare europe4 --algorithm vqe --train shots", "garnet", "--budget 12500"),
        ("feasibility europe4 --levels 3", "garnet", "--shots 1000"),
        ("vqe europe6", "ibm", None),
    ],
)
def test_an_option_that_halves_the_price_is_named_with_its_price(cli, command, device, option):
    flags = {"ibm": "qiskit.remote --device-option backend=ibm_fez", "garnet": GARNET}[device]
    line = f"{command} --device {flags} --dry-run --json"
    bill = cli(line).json
    assert (bill["cheaper"] and bill["cheaper"]["option"]) == option
    if option:
        price = cli(f"{line} {option}").json["cost_usd"]
        assert bill["cheaper"]["cost_usd"] == pytest.approx(price)
        assert price <= bill["cost_usd"] / 2


def test_python_and_the_command_give_the_same_bill(cli):
    Path("s.toml").write_text(f'problems = "europe4"\nlevels = [1, 2]\ndevices = "{GARNET}"')
    europe4 = te.load("europe4")
    for command, quote in {
        "vqe europe6": te.dry_run(te.vqe, EUROPE6, GARNET),
        "qaoa europe4": te.dry_run(te.qaoa, te.HOBO(europe4), device=GARNET),
        "compare europe4": te.dry_run(te.compare, europe4, device=GARNET),
        "feasibility europe4": te.dry_run(te.feasibility, europe4, device=GARNET),
    }.items():
        assert cli(f"{command} --device {GARNET} --dry-run --json").json == quote.to_dict()
    of_the_study = te.dry_run(te.run_study, "s.toml", "out")
    assert cli("study s.toml --dry-run --json").json["cost_usd"] == of_the_study.cost_usd == 29.6
    assert [path.name for path in Path().iterdir()] == ["s.toml"]
    with pytest.raises(te.TSPError, match="dry_run takes vqe"):
        te.dry_run(te.score)


def test_the_question_has_the_services_price_and_the_quota(cli, cloud, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("y\n"))
    if hasattr(cloud, "configuration"):
        cloud.configuration["default_rep_delay"] = 4000
    run = cli(f"qaoa europe4 --levels 1 --shots 4000 {cloud.flags.removesuffix('--yes')}")
    asked = " ".join(run.err.partition("Go on?")[0].split())
    dollars = float(asked.partition("Estimated price:")[2].partition("$")[2].split()[0].strip("."))
    assert dollars == pytest.approx(cloud.dollars, rel=0.02)
    quota = {"qiskit.remote": "600 QPU seconds are left", clouds.ARN: "$200.00 is left"}
    assert quota.get(cloud.device, "as IonQ quotes") in asked


def test_a_resumed_run_shows_what_is_paid_and_what_is_left(cli, monkeypatch, capsys):
    cloud = clouds.braket(monkeypatch)
    line = f"vqe europe4 --budget 2000 --shots 400 {cloud.flags} --rate shot=0.002"
    cloud.trouble = {10: ("before", clouds.Killed())}
    with pytest.raises(clouds.Killed):
        cli(line)
    capsys.readouterr()
    bill = cli(f"{line} --dry-run --json").json
    assert bill["paid"]["jobs"] == len(cloud.jobs) == 3
    assert bill["paid"]["cost_usd"] == pytest.approx(paid := cloud.dollars)
    assert "Paid already: 3 jobs" in cli(line).err
    assert bill["left"]["cost_usd"] == pytest.approx(cloud.dollars - paid)
    assert cli(f"{line} --dry-run --json").json["left"]["cost_usd"] == 0


@pytest.mark.parametrize(
    ("flag", "message"),
    [
        ("--rate shots=1", "Did you mean 'shot'"),
        ("--rate shot", "NAME=DOLLARS"),
        ("--rate shot=-1", "at least 0"),
        ("--max-cost nan", "finite number"),
        ("--device lightning.qubit --device-option max_cost=5", "Give --max-cost"),
    ],
)
def test_a_bad_rate_or_cap_is_refused(cli, flag, message):
    run = cli(f"vqe europe4 {flag}")
    assert (run.status, message in run.err) == (2, True)


@pytest.mark.parametrize("command", ["vqe europe4 --budget 2000 --shots 400", "compare europe4"])
def test_asking_again_builds_nothing_and_says_where_the_run_stands(
    cli, cloud, command, monkeypatch
):
    line, cloud.state = f"{command} {cloud.flags} --no-wait", "queued"
    place = "job 1 of at most 6" if command.startswith("vqe") else "job 1 of at most 1"
    assert place in cli(line).out
    with monkeypatch.context() as patch:
        patch.setattr("tsp_encodings.devices.connection.Connection.__init__", pytest.fail)
        patch.setattr("tsp_encodings.algorithms.circuit.ParametricCircuit.work", pytest.fail)
        assert place in cli(line).out
    if command.startswith("vqe"):
        monkeypatch.setattr(cloud, "state_of", lambda name: "done" if name == "job-0" else "queued")
        assert "job 2 of at most 6" in cli(line).out
