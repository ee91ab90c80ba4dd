import csv
import math

import numpy as np
import pennylane as qml
import pytest
from cases import B, generic, length, tours
from own_parts import Listed

import tsp_encodings as te

needs_qiskit = pytest.mark.skipif(
    "qiskit.remote" not in qml.plugin_devices, reason="the qiskit extra is not installed"
)


def test_rows_hold_what_their_counts_say():
    problem = te.Problem(B)
    result = te.compare(problem, shots=2000)
    assert [(r.encoding, r.algorithm, r.n_qubits) for r in result.rows] == [
        ("qubo", "qaoa", 9),
        ("hobo", "qaoa", 6),
        ("mixed", "qaoa", 9),
        ("factoradic", "vqe", 3),
    ]
    for row in result.rows:
        encoding = te.make_encoding(row.encoding, problem)
        tours = [encoding.decode(bits) for bits, n in row.counts.items() for _ in range(n)]
        lengths = [problem.tour_length(tour) for tour in tours if tour]
        assert (row.p_feasible, row.p_optimal) == (len(lengths) / 2000, lengths.count(10) / 2000)
        assert row.mean_ratio == pytest.approx(sum(lengths) / len(lengths) / 10)
        missed = [(1 - row.p_optimal) ** (row.shots_to_optimum - k) for k in (0, 1)]
        assert missed[0] <= 0.01 < missed[1]
        assert row.p_feasible == pytest.approx(row.noiseless["p_feasible"], abs=0.04)
    p, (low, high) = result.rows[1].p_feasible, result.rows[1].p_feasible_interval
    assert (high - low) / 2 == pytest.approx(1.96 * math.sqrt(p * (1 - p) / 2000), rel=0.01)
    assert "factoradic (VQE) is ahead" in result.verdict


def test_equal_encodings_overlap():
    assert "overlap" in te.compare(te.Problem(B), ["hobo", "hobo-compact"], shots=30).verdict


def test_vqe_for_all():
    rows = te.compare(te.Problem(B), ["qubo", "hobo"], algorithm="vqe", budget=10_000).rows
    assert [(row.algorithm, row.two_qubit_gates) for row in rows] == [("vqe", 8), ("vqe", 5)]


def test_an_encoding_that_does_not_fit_keeps_its_row():
    result = te.compare(te.Problem(generic(8)), ["qubo", "factoradic"], budget=2000)
    assert "49 qubits" in result.rows[0].reason
    assert (result.rows[0].p_feasible, result.rows[1].reason, result.failed) == (None, None, 0)


def test_options_sweep_the_device_before_them(cli):
    flags = (
        "--device lightning.qubit --device default.mixed --device-option two_qubit_error=0.01,0.3"
    )
    rows = cli(f"compare europe4 --encodings hobo {flags} --json --out c").json["rows"]
    assert [row["device_options"].get("two_qubit_error") for row in rows] == [None, 0.01, 0.3]
    assert rows[0]["p_feasible"] > rows[1]["p_feasible"] > rows[2]["p_feasible"]
    assert rows[2]["p_feasible"] == pytest.approx(6 / 64, abs=0.02)
    with open("c/comparison.csv") as file:
        lows = [float(line["p_optimal_low"]) for line in csv.DictReader(file)]
    assert lows == [row["p_optimal_interval"][0] for row in rows]
    assert te.Study.load("c").comparison == te.Comparison.load("c/comparison.json")
    assert cli("plot c --out c.svg").status == 0


def test_mitigated_rates_stand_beside_the_raw_ones():
    device = te.Backend("default.mixed", {"readout_error": 0.05})
    raw, both = (
        te.compare(te.Problem(B), ["hobo"], device, mitigate=m).rows[0] for m in (False, True)
    )
    assert (raw.mitigated, raw.p_feasible) == (None, both.p_feasible)
    assert both.p_feasible < both.noiseless["p_feasible"] - 0.05
    assert both.mitigated == pytest.approx(both.noiseless, abs=0.035)


@needs_qiskit
def test_a_fake_ibm_machine_routes_what_fits(cli):
    run = cli(
        "compare random:4:0 --device qiskit.remote --device-option backend=fake_manila --json"
    )
    assert [bool(row["reason"]) for row in run.json["rows"]] == [True, True, True, False]
    flags = "--device qiskit.remote --device-option backend=fake_guadalupe --shots 500 --json"
    for row in cli(f"compare random:4:0 {flags}").json["rows"][:3]:
        assert row["two_qubit_gates"] > row["logical_two_qubit_gates"]
        assert row["p_feasible"] < row["noiseless"]["p_feasible"]


def test_a_leader_that_is_no_better_than_its_uniform_bits_is_called_so():
    scrambling = te.Backend("default.mixed", {"readout_error": 0.5})
    result = te.compare(
        te.Problem(B), ["hobo", "factoradic"], scrambling, algorithm="vqe", budget=500
    )
    assert "no better than" in result.verdict


def test_the_uniform_tours_are_as_many_as_the_shots():
    problem = te.Problem(generic(8))
    every = np.sort([length(problem.distances, tour) for tour in tours(8)])
    rows = [
        te.compare(problem, "factoradic", shots=200, seed=s, budget=30).rows[0] for s in range(40)
    ]
    ranks = np.searchsorted(every / every[0], [row.uniform["best_ratio"] for row in rows]) + 0.5
    assert ranks.mean() == pytest.approx(5040 / 200, rel=0.5)


def test_own_classes_go_through_on_several_workers():
    class Local(Listed):
        name = "local"

    encodings = [Local, {"name": Listed, "shift": 2}, "factoradic"]
    one, two = (te.compare(te.Problem(B), encodings, budget=2000, workers=n) for n in (1, 2))
    assert one == two
    assert [row.label for row in two.rows] == ["local", "listed shift=2", "factoradic"]
    assert all(row.p_optimal > 1 / 8 for row in two.rows)


def test_two_classes_of_one_name_are_refused():
    with pytest.raises(te.TSPError, match="both called hobo"):
        te.compare(te.Problem(B), ["hobo", type("Mine", (te.HOBO,), {"name": "hobo"})])
