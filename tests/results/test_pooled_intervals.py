"""A pooled interval is of the right shots, and never narrower than their noise."""

import pytest
from scipy.stats import binomtest

import tsp_encodings as te
from tsp_encodings.algorithms.catalogue import make_plan
from tsp_encodings.results.metrics import Metrics
from tsp_encodings.results.pooling import Repeats, pool
from tsp_encodings.runs.pipeline import reference_for
from tsp_encodings.shots.histogram import SampleSummary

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
