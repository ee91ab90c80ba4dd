"""The parts of the intervals, against the formulas of docs/statistics.md."""

import numpy as np
import pytest
from scipy import special, stats

from tsp_encodings.results.evaluation import unsampled_record
from tsp_encodings.results.metrics import Metrics, length_ratio, metrics
from tsp_encodings.results.pooling import Repeats, pool
from tsp_encodings.shots.histogram import LengthHistogram, SampleSummary
from tsp_encodings.shots.intervals import Proportion, mean_interval, prediction_limits, rate_limits
from tsp_encodings.studies.comparison.statistics import ratio_interval


def students(values, noise=0):
    scale = np.sqrt((np.var(values, ddof=1) + noise) * (1 + 1 / len(values)))
    return list(stats.t.interval(0.95, len(values) - 1, np.mean(values), scale))


def test_prediction_limits_are_students():
    values = np.array([1.0, 2.5, 2.0, 4.0])
    assert prediction_limits(values) == pytest.approx(students(values))


def test_a_rate_is_predicted_from_the_log_odds_and_their_shot_noise():
    hits, trials = np.array([30.0, 45.0]), np.array([100.0, 120.0])
    odds = np.log([30.5 / 70.5, 45.5 / 75.5])
    noise = (1 / 30.5 + 1 / 70.5 + 1 / 45.5 + 1 / 75.5) / 2
    assert rate_limits(hits, trials) == pytest.approx(special.expit(students(odds, noise)))
    assert rate_limits(hits[:1], trials[:1]) == [0, 1]


@pytest.mark.parametrize(
    ("gaps", "guessed", "worst"),
    [
        ([0, 0, 0.1], None, 0.5),  # five times the worst that was seen
        ([0, 0.1, 0.1], 1.2, 0.5),  # equal gaps predict nothing
        ([0, 0, 0.1], 2.0, 1.0),  # the guess
        ([0, 0.1, 0.101], 2.0, students(np.cbrt([0.1, 0.101]))[1] ** 3),
        ([0.1, 0.12, 0.15, 0.11], 2.0, students(np.cbrt([0.1, 0.12, 0.15, 0.11]))[1] ** 3),
    ],
)
def test_the_best_tours_interval_allows_for_the_worst_gap_to_expect(gaps, guessed, worst):
    ratios = 1 + np.array(gaps, float)
    assert ratio_interval(ratios, guessed) == pytest.approx(mean_interval(ratios, [1, 1 + worst]))


def test_runs_weigh_by_their_share_of_valid_shots_and_not_by_their_shots():
    runs = [Metrics(100, 1, 1, True), Metrics(1000, 900, 90, True), Metrics(50, 40, 30, True)]
    pooled = pool(runs, Repeats([0, 1, 2], False, True)).optimal_among_valid
    over_runs = mean_interval(np.array([1, 0.1, 0.75]), [0, 1], np.array([0.01, 0.9, 0.8]))
    assert pooled.interval == pytest.approx(over_runs)


def test_one_run_has_the_interval_of_its_shots():
    pooled = pool([Metrics(100, 40, 10, True)], Repeats([0], False, True))
    assert pooled.feasible.interval == Proportion(40, 100, True).interval


def test_exact_rates_and_no_trials_have_no_interval():
    assert Proportion(0.3, 1, False).interval is None
    assert Proportion(0, 0, True).interval is None and Proportion(0, 0, True).value is None
    assert Proportion(1 + 1e-15, 1, False).value == 1
    assert Metrics(10, 5, None, True).optimal.value is None


def test_stored_rates_give_their_counts_back():
    stored = {"p_feasible": 0.25, "p_optimal": 0.1}
    assert Metrics.from_rates(stored, 200) == Metrics(200, 50, 20, True)
    assert Metrics.from_rates(stored) == Metrics(1, 0.25, 0.1, False)


def test_one_valid_shot_has_its_ratio_and_an_optimal_one_exactly_1():
    found = metrics(LengthHistogram.of_counts(np.array([6.0, np.inf])), 4.0)
    assert (found.best_ratio, found.mean_ratio) == (1.5, 1.5)
    assert length_ratio(4 + 1e-14, 4.0) == 1
    assert length_ratio(None, 4.0) is length_ratio(np.inf, 4.0) is length_ratio(4.0, None) is None


@pytest.mark.parametrize(
    ("summary", "rates"), [((0.5, 4.0, 0.125), (0.5, 0.125)), ((0.0, np.inf, 0.0), (0, 0))]
)
def test_a_summary_keeps_its_exact_rates(summary, rates):
    histogram = SampleSummary(*summary).histogram()
    found = metrics(histogram, 4.0)
    assert (found.feasible.value, found.optimal.value) == rates
    assert (histogram.weights.sum(), histogram.total) == (rates[0], 1)
    assert found.feasible.interval is None


def test_a_circuit_that_was_not_sampled_has_no_rates():
    record = unsampled_record(7)
    assert (record["shots"], record["valid_shots"], record["p_feasible"]) == (0, 0, None)
