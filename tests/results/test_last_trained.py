"""VQE reports the circuit that it trained, and not only its best shot, prepared again."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import tsp_encodings as te
from tsp_encodings.circuits.gates import two_qubit_count
from tsp_encodings.devices.connection import Connection
from tsp_encodings.tables import as_text

PROBLEM = te.load("random:6:0")


def noisy(error):
    return te.Backend("tsp.noisy", {"two_qubit_error": error})


def row_of(device, **options):
    return te.compare(PROBLEM, "insertion", device, algorithm="vqe", budget=6000, **options)


def test_it_is_the_circuit_that_ran_just_before_the_best_shot_was_prepared(monkeypatch):
    jobs, encoding = [], te.Insertion(PROBLEM)

    def watched(self, circuits, shots, sample=Connection.sample):
        jobs.append((circuits[0].gates, *sample(self, circuits, shots)))
        return [jobs[-1][1]]

    monkeypatch.setattr(Connection, "sample", watched)
    result = te.vqe(encoding, noisy(0.05), 6000)
    prepared = [gates for gates, _ in jobs].index(result.gate_list())
    gates, counts = jobs[prepared - 1]
    optimal = counts.counts[np.isclose(encoding.lengths(counts.bits), result.optimum)].sum()
    trained = result.last_trained
    assert (trained["p_optimal"], trained["shots"]) == (optimal / counts.shots, counts.shots)
    assert trained["two_qubit_gates"] == two_qubit_count(gates) > 0
    assert result.prepared_best_shot and trained["p_optimal"] < result.p_optimal == 1
    assert result.history["p_optimal"][-1] == trained["p_optimal"]
    assert result.history["prepared"].index(True) <= prepared
    assert result.shots_used == sum(counts.shots for _, counts in jobs)


def test_reports_and_figures_lead_with_it():
    result = te.vqe(te.Insertion(PROBLEM), noisy(0.3), 6000)
    report = as_text(result.report())
    assert report.index("last trained circuit") < report.index("best shot, prepared again")
    assert "final state" not in report
    assert f"p_optimal={result.last_trained['p_optimal']:.3f}" in repr(result)
    ax = te.plots.lengths(result, Figure().subplots())
    assert "last trained circuit (100.0% valid)" in ax.get_legend_handles_labels()[1]
    assert sum(bar.get_height() > 0 for bar in ax.containers[1]) > 5
    drawn = te.plots.convergence(result, Figure().subplots()).lines[0].get_ydata()
    assert min(drawn) > 1.001 * result.optimum
    assert te.plots.rates([result], Figure().subplots(), rate="p_optimal").lines[1].get_ydata() == [
        result.last_trained["p_optimal"]
    ]


def test_without_a_prepared_shot_it_is_the_final_state():
    result = te.vqe(te.Lehmer(PROBLEM), budget=3000)
    assert not result.prepared_best_shot
    assert result.last_trained["p_optimal"] == result.p_optimal
    assert result.last_trained["two_qubit_gates"] == result.n_qubits - 1


def test_a_row_counts_the_gates_that_training_ran():
    steps = []
    alone = te.vqe(te.Insertion(PROBLEM), noisy(0.05), 6000, callback=steps.append)
    (row,) = row_of(noisy(0.05), train="shots").rows
    first = te.vqe(te.Insertion(PROBLEM), noisy(0.05), 6000, callback=lambda step: True)
    assert row.two_qubit_gates == two_qubit_count(first.gate_list())
    assert row.two_qubit_gates >= row.last_trained["two_qubit_gates"] > 0
    assert row.last_trained == alone.last_trained


def test_a_training_without_noise_is_not_passed_off_as_the_devices():
    clean, scrambled = (row_of(noisy(error), shots=4000).rows[0] for error in (0, 0.75))
    assert clean.parameters == scrambled.parameters and clean.p_optimal == scrambled.p_optimal == 1
    assert scrambled.last_trained["p_optimal"] < clean.last_trained["p_optimal"] / 1.5
    assert scrambled.shots_used == 4000


def test_the_break_even_and_the_table_follow_the_trained_circuit():
    comparison = row_of([noisy(0), noisy(0.75)], train="shots")
    (found,) = comparison.break_even
    assert found["outside"] != "above"
    for row, table in zip(comparison.rows, comparison.report()[1::2], strict=False):
        assert table.rows[0][-1] == f"{row.last_trained['p_optimal']:.3f}" != "1.000"


def test_a_curve_follows_the_trained_circuits():
    options = {"algorithm": "vqe", "budget": 6000, "runs": 2}
    (curve,) = te.feasibility(PROBLEM, encodings="insertion", **options).curves
    assert 2 * curve.uniform_tours["p_optimal"] < curve.p_optimal["mean"][-1] < 0.6


def test_with_repair_it_has_both_readings():
    result = te.vqe(te.HOBO(PROBLEM), budget=6000, ansatz="registers", repair=True)
    trained = result.last_trained
    assert trained["p_optimal"] <= trained["repaired"]["p_optimal"] < 1
    assert trained["p_feasible"] < trained["repaired"]["p_feasible"] == pytest.approx(1)
