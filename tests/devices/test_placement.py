"""A cloud's circuit runs where the result says, and within limits that are known beforehand."""

import io
import json
import re
from pathlib import Path

import clouds
import numpy as np
import pytest
from cases import B, shares
from clouds import backend

import tsp_encodings as te

SMALL, GARNET = te.Factoradic(te.Problem(B)), ["cz", "prx"]
ON_IONQ = "arn:aws:braket:us-east-1::device/qpu/ionq/Forte-1"

pytestmark = [pytest.mark.filterwarnings("ignore"), pytest.mark.usefixtures("offline")]


def sources(cloud):
    programs = (getattr(job.work, "programs", [job.work]) for job in cloud.jobs.values())
    return [program.source for each in programs for program in each]


def qubits_in(source):
    return set(map(int, re.findall(r"\$(\d+)", source)))


@pytest.mark.parametrize(
    "native", [GARNET, ["rx", "rz", "cz"], ["rx", "rz", "iswap"], ["gpi", "gpi2", "zz"]], ids=str
)
def test_braket_gets_native_gates_on_the_best_qubits(monkeypatch, native):
    cloud = clouds.braket(monkeypatch, native=native)
    result = te.qaoa(SMALL, 2, device=backend(cloud), shots=5000, coupling="device")
    (source,) = sources(cloud)
    box = source.partition("box{")[2].partition("}")[0]
    assert set(re.findall(r"(?m)^[a-z]\w*", box)) <= set(native)
    assert qubits_in(source) == set(result.qubits) <= {2, 3, 4, 5}
    exact = te.QAOASimulator(SMALL).probabilities(*result.parameters)
    np.testing.assert_allclose(shares(result.counts), exact, atol=0.03)


def test_mitigation_on_braket_reads_the_same_qubits(monkeypatch):
    cloud = clouds.braket(monkeypatch, native=GARNET)
    device = backend(cloud, {"verbatim": True})
    (row,) = te.compare(te.Problem(B), "factoradic", device, 1000, mitigate=True).rows
    assert [qubits_in(source) for source in sources(cloud)] == [set(row.qubits)] * 3
    assert (len(cloud.jobs), row.mitigated["p_optimal"]) == (1, pytest.approx(row.p_optimal))


def test_couplings_that_the_chip_lacks_are_refused_unpaid(monkeypatch):
    cloud = clouds.braket(monkeypatch, native=GARNET)
    with pytest.raises(te.TSPError, match="the coupling 1-3, which"):
        te.qaoa(SMALL, 1, device=backend(cloud), shots=100, coupling=[(1, 3), (3, 5)])
    assert not cloud.jobs


@pytest.mark.parametrize(("native", "coupling"), [(GARNET, "line"), (["ecr", "v"], "device")])
def test_where_the_service_places_a_circuit_no_qubits_are_named(monkeypatch, native, coupling):
    cloud = clouds.braket(monkeypatch, native=native)
    with pytest.warns(UserWarning, match="Braket itself places"):
        result = te.qaoa(SMALL, 2, device=backend(cloud), shots=100, coupling=coupling)
    assert (result.qubits, "qubit[3] q;" in sources(cloud)[0]) == (None, True)


def test_options_that_a_program_set_would_drop_keep_circuits_apart(monkeypatch):
    cloud = clouds.braket(monkeypatch, native=["ecr", "v"])
    device = backend(cloud, {"disable_qubit_rewiring": True})
    options = {"mitigate": True, "coupling": "device"}
    (row,) = te.compare(te.Problem(B), "factoradic", device, 1000, **options).rows
    assert [qubits_in(source) for source in sources(cloud)] == [set(row.qubits)] * 3
    assert (len(cloud.jobs), row.p_optimal) == (
        3,
        pytest.approx(row.noiseless["p_optimal"], abs=0.05),
    )


@pytest.mark.parametrize("broken", ["coupling", "qubit"])
def test_a_dead_part_stops_a_run_under_way_and_a_new_run_avoids_it(cli, monkeypatch, broken):
    cloud = clouds.ibm(monkeypatch)
    qaoa = f"compare europe4 --encodings factoradic --json {cloud.flags}"
    vqe = f"vqe europe4 --budget 3000 --shots 900 --json {cloud.flags}"
    (row,) = cli(qaoa).json["rows"]
    cloud.trouble = {len(cloud.requests) + 1: ("after", ConnectionError("reset"))}
    cli(vqe)
    before, healthy, middle = len(cloud.jobs), json.dumps(cloud.properties), sorted(row["qubits"])
    used = cloud.jobs["job-1"].circuits[0]
    pairs = [
        {used.find_bit(q).index for q in step.qubits} for step in used.data if step.name == "cx"
    ]
    dead = next(pair for pair in pairs if pair <= set(middle))
    if broken == "qubit":
        down = {"name": "operational", "value": 0, "unit": "", "date": "2026-01-01T00:00:00Z"}
        cloud.properties["qubits"][dead := max(dead - {1, 5}, default=min(dead))].append(down)
        dead = {dead}
    for gate in (gate for gate in cloud.properties["gates"] if set(gate["qubits"]) == dead):
        gate["parameters"][0]["value"] = 1
    run = cli(vqe)
    assert (run.status, len(cloud.jobs)) == (1, before)
    assert f"{broken} " in run.err and "change the seed" in run.err
    assert cli(qaoa).json["rows"][0]["counts"] == row["counts"]
    for _ in range(2):
        assert not dead <= set(cli(f"{qaoa} --shots 300").json["rows"][0]["qubits"])
    cloud.properties = json.loads(healthy)
    assert (cli(f"{qaoa} --shots 300").status, len(cloud.jobs)) == (0, before + 1)
    assert cli(vqe).status == 0


def test_ionqs_limits_are_kept_before_the_first_job(cli, monkeypatch):
    cloud = clouds.ionq(monkeypatch)
    line = f"compare europe4 --encodings factoradic {cloud.flags} --device-option debiasing=true"
    assert "at least 500 shots" in cli(f"{line} --train shots --shots 400").out
    assert "holds 36" in cli(f"vqe europe11 --encoding hobo {cloud.flags}").err
    assert not cloud.jobs
    assert cli(f"{line} --algorithm vqe --train shots --budget 4000 --shots 500").status == 0
    assert cli(f"qaoa europe4 --shots 1500000 {cloud.flags} --dry-run --json").json["circuits"] == 2


def test_ionq_on_braket_takes_a_million_gates_times_shots(cli, monkeypatch):
    cloud = clouds.braket(monkeypatch, arn=ON_IONQ)
    assert (
        "gates times shots" in cli(f"qaoa europe4 --levels 150 --strategy ramp {cloud.flags}").err
    )
    mitigated = backend(cloud, {"device_parameters": {"errorMitigation": "Debias"}})
    with pytest.raises(te.TSPError, match="at least 2,500 shots"):
        te.qaoa(SMALL, 1, device=mitigated, shots=1000)
    assert not cloud.jobs
    monkeypatch.setattr("sys.stdin", io.StringIO("y\n"))
    run = cli(f"qaoa europe4 {cloud.flags}".replace("--yes", ""))
    assert (run.status, cloud.shots, f"in {len(cloud.jobs)} jobs" in run.err) == (0, 10_000, True)


def test_the_question_counts_the_jobs_that_are_made_and_binds_the_run(cli, monkeypatch):
    cloud = clouds.braket(monkeypatch, program_sets=False)
    line = f"qaoa europe4 --levels 1 --shots 20000 {cloud.flags}".replace("--yes", "")
    monkeypatch.setattr("sys.stdin", io.StringIO("y\ny\n"))
    assert ("4 circuits in 4 jobs" in cli(line).err, len(cloud.jobs)) == (True, 4)
    monkeypatch.setattr("tsp_encodings.devices.bill.Bill.jobs", 3)
    assert ("beyond what you agreed" in cli(f"{line} --seed 1").err, len(cloud.jobs)) == (True, 7)


def test_a_job_on_ibm_has_one_number_of_shots_and_at_most_ten_million(cli, monkeypatch):
    cloud = clouds.ibm(monkeypatch)
    cloud.state = "queued"
    del cloud.configuration["max_shots"]
    cli(f"qaoa europe4 --levels 1 --shots 20000002 {cloud.flags} --no-wait")
    assert sorted(job.shots for job in cloud.jobs.values()) == [[6_666_667]] * 2 + [[6_666_668]]
    cloud.jobs.clear()
    cli(
        f"qaoa europe4 --levels 1 --shots 201 {cloud.flags} --device-option max_shots=101 --no-wait"
    )
    assert sorted(job.shots for job in cloud.jobs.values()) == [[100], [101]]


def test_a_misspelt_option_leaves_no_job_and_no_ticket(cli, cloud):
    run = cli(f"qaoa europe4 --levels 1 --shots 200 {cloud.flags} --device-option twirlng=1")
    assert (bool(run.status), "twirlng" in run.err, "may have arrived" in run.err) == (
        True,
        True,
        False,
    )
    assert (cloud.jobs, list(Path().rglob("open/*"))) == ({}, [])


def test_ionqs_simulator_follows_the_seed(monkeypatch):
    cloud = clouds.ionq(monkeypatch)
    for options in ({}, {"noise_model": "forte-1"}):
        runs = []
        for seed in (0, 0, 1):
            device = te.Backend("ionq.simulator", options, yes=True, journal=f"j{len(cloud.jobs)}")
            runs.append(te.qaoa(SMALL, 1, device=device, seed=seed, shots=997).counts)
        assert runs[0] == runs[1] != runs[2] or (options and runs[0] == runs[1])
    first, again, other = (job.sent["noise"]["seed"] for job in list(cloud.jobs.values())[3:])
    assert first == again != other


def test_decoupling_and_twirling_reach_ibm(cli, monkeypatch):
    cloud = clouds.ibm(monkeypatch)
    options = ('dynamical_decoupling={"enable":true}', 'twirling={"enable_gates":true}')
    flags = " ".join(f"--device-option {option}" for option in options)
    assert cli(f"qaoa europe4 --levels 1 --shots 100 {cloud.flags} {flags}").status == 0
    sent = cloud.jobs["job-0"].params["options"]
    assert sent["dynamical_decoupling"]["enable"] is sent["twirling"]["enable_gates"] is True
