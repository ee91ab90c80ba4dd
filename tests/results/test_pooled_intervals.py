"""A pooled interval is of the right shots, and never narrower than their noise."""

import numpy as np
import pytest
from scipy.stats import binomtest

import tsp_encodings as te
from tsp_encodings.algorithms.catalogue import make_plan
from tsp_encodings.results.metrics import Metrics, metrics
from tsp_encodings.results.pooling import Repeats, pool
from tsp_encodings.runs.pipeline import reference_for
from tsp_encodings.shots.histogram import LengthHistogram, SampleSummary

RUNS = 8


@pytest.mark.parametrize("repeats", [Repeats(range(RUNS)), Repeats([0] * RUNS, same_circuit=True)])
def test_runs_that_agree_keep_the_noise_of_their_shots(repeats):
    pooled = pool([Metrics(1000, 50, 10, is_sampled=True)] * RUNS, repeats)
    for rate, hits, trials in [
        (pooled.feasible, 50, 1000),
        (pooled.optimal, 10, 1000),
        (pooled.optimal_among_valid, 10, 50),
    ]:
        low, high = binomtest(RUNS * hits, RUNS * trials).proportion_ci()
        assert rate.interval[0] <= low + 1e-9
        assert rate.interval[1] >= high - 1e-9


def test_the_spread_among_valid_shots_does_not_shrink_with_the_invalid_ones():
    def interval(shots):
        runs = [Metrics(shots, 1000, optimal, is_sampled=True) for optimal in (100, 200, 300, 400)]
        return pool(runs).optimal_among_valid.interval

    assert interval(100_000) == pytest.approx(interval(1000))
    assert interval(1000)[0] < 0.15 < 0.35 < interval(1000)[1]


def test_the_best_tour_seen_is_optimal_only_if_it_is_the_optimum():
    reference = reference_for(make_plan("vqe", te.Factoradic(te.load("europe4")), {}, None, 0))
    rates = [reference.rates(SampleSummary(0.8, reference.optimum * k, 0.5)) for k in (1, 1.01)]
    assert [each["p_optimal"] for each in rates] == [0.5, 0]


def of_rates(*valid, shots=1000, is_sampled=True):
    return [Metrics(shots, count, 0, is_sampled) for count in valid]


def test_each_run_counts_alike_however_many_shots_it_has():
    pooled = pool([*of_rates(10, shots=100), *of_rates(900)])
    assert pooled.feasible.value == pytest.approx((0.1 + 0.9) / 2)
    assert pooled.valid_shots == 910


def test_the_unit_is_the_instance_or_else_the_run():
    assert Repeats([0, 0, 1]).unit_means([1, 3, 5]).tolist() == [2, 5]
    assert Repeats([0, 0, 0]).unit_means([1, 3, 5]).tolist() == [1, 3, 5]


def test_runs_of_one_circuit_differ_by_their_shots_alone():
    pooled = pool(of_rates(480, 500, 520), Repeats([0] * 3, same_circuit=True))
    assert pooled.feasible.interval == pytest.approx(binomtest(1500, 3000).proportion_ci())


@pytest.mark.parametrize(("valid", "successes"), [(1000, 3), (0, 0)])
def test_three_runs_that_may_end_anywhere_count_as_three_trials(valid, successes):
    runs = of_rates(valid, valid, valid)
    anywhere = pool(runs, Repeats([0] * 3, all_or_nothing=True)).feasible.interval
    assert anywhere == pytest.approx(binomtest(successes, 3).proportion_ci(), abs=0.01)


def test_exact_rates_have_no_interval_and_no_shots():
    pooled = pool(of_rates(0.2, 0.4, shots=1, is_sampled=False))
    assert (pooled.feasible.interval, pooled.valid_shots) == (None, None)


def test_a_run_without_a_valid_shot_says_nothing_of_valid_shots():
    runs = [Metrics(1000, 500, optimal, is_sampled=True) for optimal in (100, 200, 300)]
    with_none = pool([*runs, *of_rates(0)]).optimal_among_valid
    assert with_none.interval == pytest.approx(pool(runs).optimal_among_valid.interval)


def test_the_metrics_of_a_few_shots():
    lengths, counts = np.array([12.0, 15.0]), np.array([3, 1])
    found = metrics(LengthHistogram(lengths, counts, 4, 10, is_sampled=True), optimum=10)
    assert (found.valid_shots, found.optimal.value) == (4, 0)
    assert (found.best_ratio, found.mean_ratio) == pytest.approx((1.2, 1.275))
