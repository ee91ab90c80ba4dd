"""How a comparison chooses a level, bounds its best tours, and claims a lead."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import ttest_1samp

from tsp_encodings.studies.comparison.grouping import _merit
from tsp_encodings.studies.comparison.statistics import is_above_zero, ratio_interval


def test_a_run_that_repairs_chooses_its_level_by_the_repaired_shots():
    def level(raw, repaired):
        rates = {"p_feasible": 1, "p_optimal": repaired}
        return SimpleNamespace(p_feasible=0.5, p_optimal=raw, repaired=repaired and rates)

    assert _merit(level(0.1, 0.4)) > _merit(level(0.2, 0.3))
    assert _merit(level(0.1, None)) < _merit(level(0.2, None))


def test_two_equal_differences_prove_no_lead():
    assert not is_above_zero(np.array([0.1, 0.1]), 1)


def test_a_lead_is_students_after_bonferroni():
    rng, verdicts = np.random.default_rng(0), []
    for _ in range(200):
        differences = rng.normal(1, 1, rng.integers(2, 12))
        comparisons = int(rng.integers(1, 6))
        p_value = ttest_1samp(differences, 0, alternative="greater").pvalue
        verdicts.append(is_above_zero(differences, comparisons))
        assert verdicts[-1] == (p_value < 0.025 / comparisons)
    assert 20 < sum(verdicts) < 180


def test_optimal_runs_may_hide_one_as_bad_as_the_guess():
    """After five of five, up to 1 − 0.025^(1/5) of all runs may fail."""
    low, high = ratio_interval(np.ones(5), guessed=1.4)
    assert (low, high) == pytest.approx((1, 1 + 0.4 * (1 - 0.025**0.2)), abs=0.01)
    assert ratio_interval(np.ones(5), guessed=1) is None
