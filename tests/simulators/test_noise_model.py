"""The rates that a noise model gives to each gate."""

import warnings
from dataclasses import astuple, replace

import pytest

from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.errors import TSPError
from tsp_encodings.simulators.noisy.model import CalibratedNoise, NoiseModel, noise_model

CHIP = Chip({(0, 1): 0.01}, {0: 0.02, 1: 0.03}, {0: 0.001})


def test_a_rate_that_is_left_out_is_0():
    model = noise_model(one_qubit_error=0.1)
    assert astuple(model) == (0.1, 0, 0)
    assert (model.gate_error("RY", (0,)), model.gate_error("CZ", (0, 1))) == (0.1, 0)


def test_a_rate_is_a_probability():
    with pytest.raises(TSPError, match="readout_error"):
        NoiseModel(readout_error=1.5)


def test_the_scale_multiplies_the_gate_errors_up_to_1():
    rates = {"one_qubit_error": 0.1, "two_qubit_error": 0.2, "readout_error": 0.3}
    assert astuple(noise_model(error_scale=2, **rates)) == (0.2, 0.4, 0.3)
    assert astuple(noise_model(error_scale=20, **rates)) == (1, 1, 0.3)


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        ({}, None),
        ({"error_scale": 2}, "no gate errors to scale"),
        ({"error_scale": 2, "two_qubit_error": 0.1}, None),
        ({"calibration": "fake_manila", "error_scale": "fitted"}, "fitted with idle"),
        ({"calibration": "fake_manila", "error_scale": "fitted", "idle": True}, None),
        ({"calibration": "fake_manila"}, None),
    ],
)
def test_only_a_scale_that_misleads_draws_a_warning(options, warning):
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        noise_model(**options)
    messages = [str(each.message) for each in caught if each.category is UserWarning]
    assert [warning in message for message in messages] == ([True] if warning else [])


def test_the_fitted_scale_is_the_one_in_the_docs():
    plain, fitted = (noise_model("fake_manila", True, scale) for scale in (1, "fitted"))
    assert fitted.two_qubit_error == pytest.approx(1.3 * plain.two_qubit_error)
    assert fitted.one_qubit_error == pytest.approx(1.3 * plain.one_qubit_error)
    assert fitted.readout_error == plain.readout_error


def test_scaled_errors_end_at_a_fully_mixed_state():
    model = CalibratedNoise(machine=CHIP).on([0, 1])
    assert (model.gate_error("CZ", (0, 1)), model.gate_error("PauliX", (1,))) == (0.01, 0)
    worst = replace(model, scale=1e6)
    assert (worst.gate_error("CZ", (0, 1)), worst.gate_error("PauliX", (0,))) == (15 / 16, 3 / 4)


def test_a_qubit_beyond_the_calibration_is_refused():
    with pytest.raises(TSPError, match=r"no qubit 2\. Use 0 to 1\."):
        CalibratedNoise(machine=CHIP).on([0, 2])
