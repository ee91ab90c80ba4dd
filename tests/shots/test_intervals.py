"""Each interval covers a known truth at least 93% of the time, in seeded simulations."""

import numpy as np
import pytest
from scipy import special, stats

from tsp_encodings.results.metrics import Metrics
from tsp_encodings.results.pooling import Repeats, pool
from tsp_encodings.shots.intervals import Proportion, mean_interval
from tsp_encodings.studies.comparison.break_even import ExcessAtRate, crossing
from tsp_encodings.studies.comparison.statistics import is_above_zero, ratio_interval

LEAST, TRIALS = 0.93, 600

# How a rate differs from one instance to the next.
POPULATIONS = {
    "even": lambda rng, n: rng.beta(8, 40, n),
    "skewed": lambda rng, n: rng.beta(0.3, 3, n),
    "rare": lambda rng, n: rng.beta(0.5, 200, n),
    "near 1": lambda rng, n: rng.beta(4, 0.4, n),
    "long tail": lambda rng, n: special.expit(rng.normal(-4, 1, n)),
}


def coverage(intervals, truth):
    return np.mean([low <= truth <= high for low, high in intervals])


def runs_of(rng, shots, feasible, optimal_among_valid):
    valid = rng.binomial(shots, feasible)
    optimal = rng.binomial(valid, optimal_among_valid)
    return [Metrics(shots, v, o, is_sampled=True) for v, o in zip(valid, optimal, strict=True)]


@pytest.mark.parametrize("shots", [1, 3, 10, 36, 200, 4000])
def test_the_interval_of_one_run_holds_at_every_rate(shots):
    hits = np.arange(shots + 1)
    low, high = np.array([Proportion(k, shots, True).interval for k in hits]).T
    assert (low < high).all()
    for truth in [*np.geomspace(0.01 / shots, 0.5, 150), 0.9, 0.999]:
        assert stats.binom.pmf(hits, shots, truth) @ ((low <= truth) & (truth <= high)) >= 0.95


@pytest.mark.parametrize("shots", [30, 2000])
@pytest.mark.parametrize("instances", [2, 3, 5, 20])
@pytest.mark.parametrize("name", POPULATIONS)
def test_the_interval_over_instances_holds(name, instances, shots):
    rng, draw = np.random.default_rng(0), POPULATIONS[name]
    truth = draw(rng, 10**6).mean()
    pooled = (pool(runs_of(rng, shots, draw(rng, instances), 0)) for _ in range(TRIALS))
    assert coverage((each.feasible.interval for each in pooled), truth) >= LEAST


@pytest.mark.parametrize(("instances", "shots"), [(3, 2000), (5, 2000), (5, 100), (20, 300)])
def test_the_interval_among_valid_shots_holds_with_few_of_them(instances, shots):
    """Instances that are often valid are more often optimal too, so the weights matter."""
    rng = np.random.default_rng(1)

    def draw(n):
        ease = rng.normal(size=n)
        return special.expit(0.7 * ease - 3), special.expit(0.7 * ease + rng.normal(-2, 0.7, n))

    feasible, among_valid = draw(10**6)
    truth = feasible @ among_valid / feasible.sum()
    pooled = [pool(runs_of(rng, shots, *draw(instances))) for _ in range(TRIALS)]
    assert coverage((each.optimal_among_valid.interval for each in pooled), truth) >= LEAST


@pytest.mark.parametrize("runs", [2, 3, 10])
@pytest.mark.parametrize("success", [0.05, 0.5, 0.9])
def test_the_interval_over_trainings_that_may_fail_holds(runs, success):
    rng, repeats = np.random.default_rng(2), Repeats([0] * runs, all_or_nothing=True)
    intervals = []
    for _ in range(TRIALS):
        rates = (rng.random(runs) < success) * rng.uniform(0.7, 0.9, runs)
        intervals.append(pool(runs_of(rng, 4000, np.ones(runs), rates), repeats).optimal.interval)
    assert coverage(intervals, 0.8 * success) >= LEAST


@pytest.mark.parametrize(("successes", "runs"), [(3, 3), (0, 3), (9, 10), (2, 10)])
def test_runs_that_succeed_or_fail_count_as_runs_and_not_as_shots(successes, runs):
    each = [Metrics(4000, 4000, 4000 * (k < successes), is_sampled=True) for k in range(runs)]
    interval = pool(each, Repeats([0] * runs, all_or_nothing=True)).optimal.interval
    assert interval == pytest.approx(list(stats.binomtest(successes, runs).proportion_ci()))


def test_seeds_of_one_circuit_add_up_their_shots():
    each = [Metrics(100, valid, 0, is_sampled=True) for valid in (20, 31)]
    interval = pool(each, Repeats([0, 0], same_circuit=True)).feasible.interval
    assert interval == pytest.approx(list(stats.binomtest(51, 200).proportion_ci()))


def test_runs_that_agree_keep_the_noise_of_their_shots():
    """Without that floor, these 2,000 hits in 4,000 would give 0.489 to 0.511."""
    low, high = pool([Metrics(2, 1, 0, is_sampled=True)] * 2000).feasible.interval
    assert [low, high] == pytest.approx(list(stats.binomtest(2000, 4000).proportion_ci()))


def test_many_instances_give_about_students_interval():
    rng = np.random.default_rng(3)
    runs = runs_of(rng, 4000, rng.beta(8, 40, 400), 0)
    low, high = stats.ttest_1samp([run.feasible.value for run in runs], 0).confidence_interval()
    assert pool(runs).feasible.interval == pytest.approx([low, high], abs=0.05 * (high - low))


def test_the_quantiles_are_those_of_random_weights():
    values, weights = np.array([0.1, 0.15, 0.2, 0.5]), np.array([1, 3, 2, 0.5])
    shares = np.random.default_rng(4).dirichlet(np.ones(5), 10**5) * np.append(weights, 3)
    means = (shares @ np.append(values, extreme) / shares.sum(axis=1) for extreme in (0, 1))
    expected = [np.quantile(each, level) for each, level in zip(means, (0.025, 0.975), strict=True)]
    assert mean_interval(values, [0, 1], weights) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("guessed", [1.02, 1.5])
@pytest.mark.parametrize("runs", [2, 3, 6, 20])
@pytest.mark.parametrize("missing", [0.1, 0.4, 1])
def test_the_interval_of_the_best_tour_holds_where_most_runs_are_optimal(runs, missing, guessed):
    rng = np.random.default_rng(5)
    gaps = (rng.random((1000, runs)) < missing) * rng.exponential(0.02, (1000, runs))
    intervals = [ratio_interval(1 + each, guessed) for each in gaps]
    assert coverage(intervals, 1 + 0.02 * missing) >= LEAST
    assert all(1 <= low < high for low, high in intervals)


def test_runs_that_agree_where_guessing_does_too_have_no_interval():
    assert ratio_interval(np.ones(5), guessed=1) is None


def test_two_equal_differences_prove_no_lead():
    assert not is_above_zero(np.array([0.1, 0.1]), 1)
    assert is_above_zero(np.array([0.1, 0.101]), 1)


@pytest.mark.parametrize("shots", [200, 4000, 200_000])
@pytest.mark.parametrize("rates", [(110, 110), (60, 200)], ids=["one decay", "two decays"])
@pytest.mark.parametrize(
    "errors", [(0, 0.1), (0, 0.01), (0, 0.002, 0.004, 0.01), np.linspace(0, 0.01, 11)], ids=len
)
def test_the_interval_of_the_break_even_holds(errors, rates, shots):
    rng, floor, truth = np.random.default_rng(6), 0.03, 0.003

    def excess(error):
        return 0.4 * np.exp(-error * np.array(rates)).mean()

    def point(error):
        found = Proportion(rng.binomial(shots, floor + excess(error)), shots, True)
        return ExcessAtRate(error, *(np.array([found.value, *found.interval]) - floor))

    found = [crossing(list(map(point, errors)), excess(truth)) for _ in range(300)]
    bounds = [(each.low or 0, np.inf if each.high is None else each.high) for each in found]
    assert coverage(bounds, truth) >= LEAST
    values = [each.value for each in found if each.value]
    if max(errors) == 0.1:
        assert not values
    else:
        assert np.median(values) == pytest.approx(truth, rel=0.2)
