"""The test of whether copies differ by more than chance and the calibration explain."""

import numpy as np
import pytest

from tsp_encodings.results.copies import uneven_rate

MODEL = np.linspace(0.4, 0.6, 12)


def copies(rng, true, model, shots=2000):
    def drawn(rate, shots):
        return {"shots": shots, "p_feasible": rng.binomial(shots, rate) / shots, "p_optimal": None}

    return [
        drawn(rate, shots) | {"predicted": None if model is None else drawn(model[k], 4000)}
        for k, rate in enumerate(true)
    ]


def alarms(true, model, **more):
    rng = np.random.default_rng(0)
    return sum(bool(uneven_rate(copies(rng, true, model, **more))) for _ in range(200))


@pytest.mark.parametrize("shots", [3, 50, 2000, 10**6])
@pytest.mark.parametrize("true", [MODEL, 0.6 * MODEL, np.full(12, 0.5), np.full(12, 0.001)])
def test_chance_and_a_machine_that_is_better_or_worse_as_a_whole_raise_no_alarm(true, shots):
    assert alarms(true, MODEL, shots=shots) <= 1


def test_one_copy_that_falls_behind_its_prediction_is_noticed():
    assert alarms(MODEL - 0.15 * (np.arange(12) == 6), MODEL) >= 195


def test_differences_need_a_prediction_to_be_explained():
    assert alarms(MODEL, None) == alarms(MODEL[::-1], MODEL) == 200
