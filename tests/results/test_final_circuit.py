"""A run has one final circuit: the last trained one of the attempt that found the best tour."""

import re

import numpy as np
import pytest
from cases import bitstrings, generic, probabilities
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


@pytest.mark.parametrize("seed", range(3))
def test_it_is_the_last_circuit_of_the_attempt_that_found_the_best_tour(monkeypatch, seed):
    jobs, encoding = [], te.Insertion(te.Problem(generic(9)))

    def watched(self, circuits, shots, sample=Connection.sample):
        jobs.append((circuits[0].gates, *sample(self, circuits, shots)))
        return [jobs[-1][1]]

    monkeypatch.setattr(Connection, "sample", watched)
    result = te.vqe(encoding, noisy(0.02), 6000, seed)
    attempts = result.history["attempt"]  # of the first look, and of each step
    lengths = [encoding.lengths(counts.bits).min() for _, counts in jobs[1:-1]]
    finder = attempts[1 + np.argmin(lengths)]
    last_step = max(step for step, attempt in enumerate(attempts) if attempt == finder)
    assert attempts[-1] > 1
    assert jobs[last_step][0] == jobs[-1][0] == result.gate_list()
    assert all(two_qubit_count(gates) > 0 for gates, _ in jobs)
    assert result.counts == jobs[-1][1].to_mapping()
    assert result.shots_used == sum(counts.shots for _, counts in jobs)


@pytest.mark.parametrize("name", ["insertion", "lehmer"])
def test_the_attribute_the_report_and_the_circuit_agree(name):
    encoding = te.make_encoding(name, te.load("europe6"))
    result = te.vqe(encoding, budget=50_000)
    is_optimal = np.isclose(encoding.lengths(bitstrings(encoding.n_qubits)), result.optimum)
    exact = probabilities(result.circuit, encoding.n_qubits) @ is_optimal
    assert result.p_optimal == pytest.approx(exact, abs=0.025)
    assert result.p_optimal == result.last_trained["p_optimal"] == result.to_dict()["p_optimal"]
    optimal_tours = [t for t in result.top_tours(200) if np.isclose(t.length, result.optimum)]
    assert sum(tour.probability for tour in optimal_tours) == pytest.approx(result.p_optimal)
    assert f"p_optimal={result.p_optimal:.3f}" in repr(result)
    report = as_text(result.report())
    assert re.search(rf"final state +[\d.]+ +{result.p_optimal:.3f}", report)
    assert "prepared" not in report and "last trained" not in report
    assert not result.prepared_best_shot
    assert result.last_trained_lengths == result.final_lengths
    assert result.last_trained["two_qubit_gates"] == two_qubit_count(result.gate_list()) > 0


def test_the_figures_show_it():
    result = te.vqe(te.Insertion(PROBLEM), noisy(0.3), 6000)
    ax = te.plots.lengths(result, Figure().subplots())
    assert "final state (100.0% valid)" in ax.get_legend_handles_labels()[1]
    assert sum(bar.get_height() > 0 for bar in ax.containers[1]) > 5
    rates = te.plots.rates([result], Figure().subplots(), rate="p_optimal")
    assert rates.lines[1].get_ydata() == [result.p_optimal]


def test_a_row_counts_the_gates_that_training_ran():
    alone = te.vqe(te.Insertion(PROBLEM), noisy(0.05), 6000)
    (row,) = row_of(noisy(0.05), train="shots").rows
    first = te.vqe(te.Insertion(PROBLEM), noisy(0.05), 6000, callback=lambda step: True)
    assert row.two_qubit_gates == two_qubit_count(first.gate_list())
    assert row.last_trained["two_qubit_gates"] == two_qubit_count(alone.gate_list())
    assert (row.parameters, row.p_optimal) == (alone.parameters, row.last_trained["p_optimal"])


def test_a_training_without_noise_is_sampled_on_the_device():
    clean, scrambled = (row_of(noisy(error), shots=40_000).rows[0] for error in (0, 0.75))
    assert clean.parameters == scrambled.parameters
    assert clean.p_optimal == pytest.approx(clean.noiseless["p_optimal"], rel=0.15)
    assert scrambled.p_optimal_interval[1] < clean.p_optimal_interval[0]
    assert scrambled.shots_used == 40_000


def test_the_table_of_a_comparison_shows_it():
    comparison = row_of([noisy(0), noisy(0.75)], train="shots")
    for row, table in zip(comparison.rows, comparison.report()[1:4:2], strict=True):
        assert table.rows[0][-1] == f"{row.p_optimal:.3f}" != "1.000"


def test_a_curve_follows_the_trained_circuits():
    options = {"algorithm": "vqe", "budget": 6000, "runs": 2}
    (curve,) = te.feasibility(PROBLEM, encodings="insertion", **options).curves
    assert 2 * curve.uniform_tours["p_optimal"] < curve.p_optimal["mean"][-1] < 0.6


def test_with_repair_it_has_both_readings():
    result = te.vqe(te.HOBO(PROBLEM), budget=6000, ansatz="registers", repair=True)
    trained = result.last_trained
    assert trained["p_optimal"] <= trained["repaired"]["p_optimal"] < 1
    assert trained["p_feasible"] < trained["repaired"]["p_feasible"] == pytest.approx(1)
