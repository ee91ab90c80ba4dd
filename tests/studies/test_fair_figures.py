"""A comparison counts its failures, and says no more than its runs show."""

import math
from dataclasses import replace

import numpy as np
import pytest
from cases import B

import tsp_encodings as te
from tsp_encodings.shots.counts import Counts
from tsp_encodings.studies.comparison.shots_to_solution import Attempt, shots_to_optimum


def noisy(error):
    return te.Backend("tsp.noisy", {"two_qubit_error": error})


def words(text):
    return " ".join(str(text).split())


def test_shots_per_optimum_counts_the_runs_that_failed():
    options = {"algorithm": "vqe", "budget": 5000, "seeds": 8, "shots": 1000}
    comparison = te.compare(te.load("random:9:0"), "lehmer", **options)
    (row,) = comparison.rows
    firsts = [run["first_optimum_shots"] for run in row.runs if run["first_optimum_shots"]]
    assert 0 < len(firsts) == row.runs_with_optimum < 8
    spent = sum(firsts) + (8 - len(firsts)) * (row.training_shots + 1000)
    assert row.shots_per_optimum == round(spent / len(firsts))
    assert f"{row.shots_per_optimum:,} ({len(firsts)} of 8)" in str(comparison)
    trainings = math.ceil(math.log(0.01) / math.log(1 - len(firsts) / 8))
    assert row.shots_to_optimum == pytest.approx(trainings * row.training_shots, rel=0.01)


def test_no_success_gives_no_figure():
    comparison = te.compare(te.load("random:14:0"), "lehmer", budget=500, seeds=2, shots=10)
    (row,) = comparison.rows
    assert (row.shots_per_optimum, row.shots_to_optimum, row.runs_with_optimum) == (None, None, 0)
    assert "- (0 of 2)" in str(comparison)


@pytest.mark.parametrize(
    "chances", [[1] + [0] * 9, [0.01, 0.2, 0], [0.001, 0.002], [1e-5, 0.5], [0.3]], ids=str
)
@pytest.mark.parametrize("training", [50, 5000])
def test_the_shots_to_the_optimum_are_those_of_the_best_plan_with_restarts(chances, training):
    shots = np.arange(1, 500_000)
    missed = np.mean([(1 - chance) ** shots for chance in chances], axis=0)
    repeats = np.maximum(1, np.ceil(np.log(0.01) / np.log(missed + 1e-300)))
    found = shots_to_optimum([Attempt(training, chance) for chance in chances])
    assert found == (repeats * (training + shots)).min()


def test_three_successes_of_three_trainings_are_no_certainty():
    options = {"algorithm": "vqe", "budget": 5000, "seeds": 3}
    (row,) = te.compare(te.load("random:7:0"), "insertion", **options).rows
    assert row.saw_optimum == 1
    assert row.saw_optimum_interval == pytest.approx([0.025 ** (1 / 3), 1])
    assert row.p_optimal_interval[1] > 1 - 0.025 ** (1 / 3)  # as if all three had failed
    figures = vars(row) | {f"trained {key}": value for key, value in row.last_trained.items()}
    intervals = [value for key, value in figures.items() if key.endswith("_interval") and value]
    assert len(intervals) >= 7 and all(low < high for low, high in intervals)


def test_a_coarse_sweep_gives_only_the_bracket():
    options = {"encodings": "hobo-compact", "mixer": "grover", "shots": 20_000}
    problem = te.load("europe4")
    coarse = te.compare(problem, device=[noisy(0), noisy(0.1)], **options)
    (found,) = coarse.break_even
    assert (found["value"], found["interval"], found["outside"]) == (None, [0, 0.1], None)
    assert "sweep too coarse" in str(coarse)
    (finer,) = te.compare(problem, device=[noisy(0), noisy(0.01)], **options).break_even
    device = te.Backend("default.mixed", {"two_qubit_error": finer["value"]})
    (exact,) = te.compare(problem, device=device, **options).rows
    assert exact.p_optimal == pytest.approx(1 / 3, abs=0.012)


def test_the_report_names_every_setting_in_which_the_rows_differ():
    options = {"encodings": "hobo-compact", "mixer": ["x", "grover"], "levels": 1, "shots": 50}
    usual = te.compare(te.Problem(B), **options)
    named = "mixer (x, grover), objective (mean, gibbs), tighten, circuit_penalty, eta."
    assert f"which --full shows: {named}" in words(usual)
    assert "setting: tighten False True" in words(usual.describe(full=True))
    matched = te.compare(te.Problem(B), objective="mean", tighten=False, **options)
    assert "which --full shows: mixer (x, grover)." in words(matched)


def test_a_lead_that_few_instances_cannot_show_is_not_called_none():
    options = {"cities": 4, "instances": 2, "mixer": "grover", "levels": 3}
    comparison = te.compare(encodings=["hobo", "factoradic"], **options)
    ahead = replace(comparison.rows[0], p_optimal=0.9, p_optimal_interval=[0.2, 1])
    behind = replace(ahead, p_optimal=0.25)
    other = replace(ahead, encoding="other", from_table=True)
    assert "too few instances to tell whether it beats uniform tours" in (
        replace(comparison, rows=(ahead, other)).verdict
    )
    assert "no better than uniform tours" in replace(comparison, rows=(behind, other)).verdict


@pytest.mark.parametrize(
    ("options", "seeds_matter"),
    [
        ({}, False),
        ({"strategy": "ramp"}, False),
        ({"strategy": "random"}, True),
        ({"train": "shots", "budget": 4000}, True),
    ],
)
def test_seeds_are_advised_only_where_they_change_the_training(options, seeds_matter):
    first, second = (
        te.compare(te.Problem(B), ["hobo", "qubo"], levels=1, shots=50, seed=seed, **options)
        for seed in (0, 1)
    )
    assert (first.rows[0].parameters != second.rows[0].parameters) == seeds_matter
    assert ("--seeds" in first.verdict) == seeds_matter


def test_a_run_that_repairs_takes_the_level_that_is_best_when_repaired(monkeypatch):
    """011 is the optimal tour. Of the two invalid bitstrings, only 110 is repaired to it."""
    answers = iter([{"011": 300, "111": 700}, {"011": 200, "110": 800}] * 2)

    def sample(self, circuits, shots):
        return [Counts.from_mapping(next(answers))]

    class Mending(te.Factoradic):
        def repair(self, samples, seed=0):
            bits = np.array(samples)
            bits[(bits == [1, 1, 0]).all(axis=1)] = [0, 1, 1]
            return super().repair(bits, seed)

    monkeypatch.setattr("tsp_encodings.devices.connection.Connection.sample", sample)
    options = {"levels": [1, 2], "shots": 1000, "device": "lightning.qubit"}
    rows = [
        te.compare(te.Problem(B), Mending, repair=on, **options).rows[0] for on in (False, True)
    ]
    assert [row.level for row in rows] == [1, 2]
