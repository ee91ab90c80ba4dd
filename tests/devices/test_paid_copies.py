"""Copies on the fake services: their bills, their books, and resuming."""

import re
from collections import Counter

import clouds
import pytest

import tsp_encodings as te

pytestmark = [pytest.mark.usefixtures("offline"), pytest.mark.filterwarnings("ignore:Resuming")]

EUROPE = te.load("europe4")
ROWS = {"encodings": ["hobo-compact", "factoradic"], "levels": 1, "mixer": "x", "shots": 24_000}


@pytest.fixture
def ibm(monkeypatch):
    return clouds.ibm(monkeypatch, "FakeMumbaiV2")  # of 27 qubits


def test_a_comparison_is_billed_as_predicted_resumes_and_agrees_with_one_without_copies(ibm):
    run = ROWS | {"copies": 3, "mitigate": True, "out": "out"}
    quote = te.dry_run(te.compare, EUROPE, device=clouds.backend(ibm), **run)
    assert (quote.shots, quote.without_copies["shots"]) == (6 * 8000, 6 * 24_000)
    ibm.state = "queued"
    with pytest.raises(te.Queued):
        te.compare(EUROPE, device=clouds.backend(ibm, wait=False), **run)
    for gate in ibm.properties["gates"]:  # a new calibration, which would give other places
        gate["parameters"][0]["value"] *= 1 + gate["qubits"][0] % 3
    ibm.state = "done"
    found = te.compare(EUROPE, device=clouds.backend(ibm), **run)
    assert ibm.shots == quote.shots == sum(job["shots"] for job in found.jobs)
    assert ibm.seconds == pytest.approx(quote.qpu_seconds, abs=1)
    assert te.compare(EUROPE, device=clouds.backend(ibm), **run) == found
    assert len(ibm.jobs) == quote.jobs

    alone = te.compare(EUROPE, device=clouds.backend(ibm), **ROWS)
    for row, other in zip(found.rows, alone.rows, strict=True):
        assert (row.shots, row.parameters) == (other.shots, other.parameters)
        assert row.runs_with_uneven_copies == 0
        for key in ("p_feasible", "p_optimal"):
            assert getattr(row, key) == pytest.approx(getattr(other, key), abs=0.018)
            assert row.mitigated[key] == pytest.approx(getattr(row, key))
            assert [c[key] for c in row.copies] == pytest.approx(
                [row.noiseless[key]] * 3, abs=0.025
            )


def test_every_copy_is_sent_with_the_same_gates_on_the_qubits_that_the_result_names(ibm):
    result = te.qaoa(te.HOBO(EUROPE), 2, device=clouds.backend(ibm), shots=300, copies=3)
    (circuit,) = ibm.jobs["job-0"].circuits
    steps = [[circuit.find_bit(qubit).index for qubit in step.qubits] for step in circuit.data]
    pairs = [qubits for qubits in steps if len(qubits) == 2]
    ours = Counter(frozenset(wires) for _, wires, *_ in result.gates if len(wires) == 2)
    for copy in result.copies:
        own = (pair for pair in pairs if pair[0] in copy["qubits"])
        assert Counter(frozenset(map(copy["qubits"].index, pair)) for pair in own) == ours
    assert len(pairs) == 3 * ours.total()


def test_a_copy_on_a_faulty_qubit_draws_a_warning(ibm, cli):
    command = f"qaoa europe4 --levels 2 --shots 6000 --copies 3 {ibm.flags}"
    assert "Warning: the copies" not in cli(f"{command} --out a").out
    ibm.flipped = set(te.Result.load("a/result.json").copies[1]["qubits"][:2])
    report = " ".join(cli(f"{command} --seed 1").out.split())
    assert "more than chance and the calibration explain" in report
    compared = cli(f"compare europe4 --encodings hobo --levels 2 --copies 3 {ibm.flags}")
    assert "Warning: the copies of hobo differ" in compared.out
    assert "creg c[6]" in cli("export a/result.json").out
    assert "creg c[18]" in cli("export a/result.json --as-sent").out


def test_a_bill_names_the_fewest_copies_that_halve_it_and_then_their_saving(ibm, cli):
    command = f"qaoa europe4 --encoding factoradic --levels 1 --shots 30000 {ibm.flags}"
    seconds = re.search(r"With --copies 3, the estimate is ([\d.]+) QPU", cli(command).err)[1]
    assert float(seconds) == pytest.approx(2 + 10_000 * 280e-6, abs=0.06)
    saving = " ".join(cli(f"{command} --copies 3").err.split())
    assert "10,000 executions take the place of 30,000" in saving
    assert f"they save {1 - 4.8 / 10.4:.0%}" in saving
    assert [sum(job.shots) for job in ibm.jobs.values()] == [30_000, 10_000]


def test_copies_that_do_not_fit_are_not_named_and_nothing_is_sent_for_them(ibm, cli):
    command = f"europe4 --levels 1 --shots 15000 {ibm.flags}"  # which only six copies would halve
    ran = cli(f"compare {command} --encodings factoradic,hobo --copies 4")
    assert (ran.status, ibm.jobs) == (2, {})
    assert "At most 3 fit" in ran.err
    assert "--copies" not in cli(f"qaoa {command}").err


def test_copies_are_not_left_to_the_transpiler(ibm):
    with pytest.raises(te.TSPError, match="Copies need our own routing"):
        te.qaoa(te.HOBO(EUROPE), 1, device=clouds.backend(ibm), copies=2, coupling="none")


def test_the_model_runs_the_machines_copies(ibm):
    run = {"encodings": "hobo", "levels": 2, "device": clouds.backend(ibm), "copies": 3}
    compared = te.compare(EUROPE, with_model=True, **run).rows
    curves = te.feasibility(EUROPE, with_model=True, **run).curves
    for machine, model in (compared, curves):
        for real, modelled in zip(machine.copies, model.copies, strict=True):
            assert real["qubits"] == modelled["qubits"]
            predicted = real["predicted"]["p_feasible"]
            assert modelled["p_feasible"] == pytest.approx(predicted, abs=0.06)
            assert real["p_feasible"] > predicted + 0.1  # the fake service has no noise


def test_a_training_on_braket_gives_each_circuit_its_least_executions_and_pays_once(monkeypatch):
    cloud = clouds.braket(monkeypatch)
    run = {"budget": 3000, "copies": 4}
    result = te.vqe(te.Factoradic(EUROPE), clouds.backend(cloud), **run)
    assert min(shots for job in cloud.jobs.values() for shots in job.shots) == 100
    assert 4 * cloud.shots == result.shots_used <= 3000
    assert te.vqe(te.Factoradic(EUROPE), clouds.backend(cloud), **run) == result
    assert 4 * cloud.shots == result.shots_used
    with pytest.raises(te.TSPError, match="at least 400 shots"):
        te.qaoa(te.Factoradic(EUROPE), 1, device=clouds.backend(cloud), shots=300, copies=4)


def test_on_a_chip_of_brakets_we_place_the_copies(monkeypatch):
    cloud = clouds.braket(monkeypatch, native=["cz", "prx"])
    run = {"device": clouds.backend(cloud), "shots": 8000, "copies": 2}
    with pytest.raises(te.TSPError, match="At most 1 fit"):
        te.qaoa(te.Factoradic(EUROPE), 1, **run)
    result = te.qaoa(te.Factoradic(EUROPE), 1, copy_gap=0, **run)
    assert sorted(sorted(copy["qubits"]) for copy in result.copies) == [[1, 2, 6], [3, 4, 5]]
    assert "verbatim" in result.sent_circuit
    for copy in result.copies:
        assert copy["p_optimal"] == pytest.approx(result.noiseless["p_optimal"], abs=0.03)


def test_ionq_charges_by_the_gate_so_that_copies_save_nothing(monkeypatch):
    cloud = clouds.ionq(monkeypatch)
    run = {"device": clouds.backend(cloud), "shots": 8000}
    quote = te.dry_run(te.qaoa, te.Factoradic(EUROPE), 1, copies=4, **run)
    assert quote.cost_usd == pytest.approx(quote.without_copies["cost_usd"])
    assert "they save nothing" in " ".join(str(quote).split())
    result = te.qaoa(te.Factoradic(EUROPE), 1, copies=4, **run)
    assert result.p_optimal == pytest.approx(result.noiseless["p_optimal"], abs=0.03)
    with pytest.raises(te.TSPError, match="At most 12 fit"):
        te.dry_run(te.qaoa, te.Factoradic(EUROPE), 1, copies=13, **run)
