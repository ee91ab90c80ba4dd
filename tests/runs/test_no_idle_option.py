"""Every option changes the run, or draws a warning or an error that names it."""

import warnings
from dataclasses import fields

import numpy as np
import pennylane as qml
import pytest
from cases import generic

import tsp_encodings as te
from tsp_encodings.algorithms.options import SETTINGS

PROBLEM = te.Problem(generic(4))
TOUR = (0, 3, 1, 2)
COMMON = {
    "objective": te.CVaR(0.07),
    "coupling": "line",
    "warm_start": TOUR,
    "repair": True,
    "shuffle_cities": True,
    "shots": 77,
    "budget": 2600,
    "callback": lambda step: True,
    "seed": 5,
    "copies": 2,  # which Lightning refuses
    "copy_gap": 2,
}
# A value other than the default, for each option.
VALUES = {
    "qaoa": COMMON
    | {
        "params": [[0.02], [-0.3]],
        "levels": 1,
        "mixer": "reversal",
        "initial_state": lambda: qml.Hadamard(0),
        "strategy": "random",
        "tighten": None,  # the opposite of the default
        "circuit_penalty": 77,
        "train": "shots",
        "rounds": 2,
    },
    "vqe": COMMON
    | {
        "params": None,  # of the ansatz's shape
        "ansatz": "product",
        "layers": 2,
        "optimizer": "adam",
        "agree": 1,
        "optimum": 1.0,
    },
}
CONTEXTS = [
    *(("qaoa", {"mixer": mixer}) for mixer in ("x", "grover", "swap", "multi-swap")),
    *(("qaoa", {"strategy": strategy}) for strategy in ("ramp", "transfer")),
    ("qaoa", {"mixer": "swap", "strategy": "ramp"}),
    *(("vqe", {"optimizer": name}) for name in ("natural", "spsa", "cobyla")),
    ("vqe", {"ansatz": "registers"}),
    ("vqe", {"ansatz": "product"}),
]


def what_ran(result):
    steps = result.history.get("shots"), result.history.get("p_feasible")
    shots = result.counts, result.shots_used, steps, result.repaired
    return result.gates, shots, result.last_trained_lengths, result.qubits, result.stopped


@pytest.mark.parametrize("algorithm", SETTINGS)
def test_every_option_has_a_value_here(algorithm):
    assert {each.name for each in fields(SETTINGS[algorithm])} <= VALUES[algorithm].keys()


@pytest.mark.parametrize(("algorithm", "context"), CONTEXTS, ids=str)
def test_no_option_is_ignored_in_silence(algorithm, context):
    usual = {"levels": 2, "shots": 200} if algorithm == "qaoa" else {"budget": 4000}

    def run(**options):
        with warnings.catch_warnings(record=True, action="always") as told:
            result = getattr(te, algorithm)(te.CompactHOBO(PROBLEM), **usual | context | options)
        return result, " ".join(str(warning.message) for warning in told)

    plain, said = run()
    assert said == ""
    values = VALUES[algorithm] | {"tighten": not plain.settings.get("tighten")}
    if algorithm == "vqe":
        values |= {"params": np.random.default_rng(0).uniform(0, 3, np.shape(plain.parameters))}
    idle, refused = [], []
    tried = VALUES[algorithm].keys() - context.keys()
    for option in tried:
        try:
            result, said = run(**{option: values[option]})
        except te.TSPError:
            refused.append(option)
            continue
        if what_ran(result) == what_ran(plain) and option not in said:
            idle.append(option)
    assert idle == []
    assert len(refused) < len(tried) / 2, refused


def noisy_counts(options):
    with warnings.catch_warnings(action="error"):
        device = te.Backend("tsp.noisy", options)
        return te.qaoa(te.HOBO(PROBLEM), 1, shots=200, device=device).counts


@pytest.mark.parametrize("option", ["one_qubit_error", "two_qubit_error", "readout_error"])
def test_each_error_rate_changes_the_shots(option):
    assert noisy_counts({option: 0.1}) != noisy_counts({})


@pytest.mark.parametrize(
    "options",
    [
        {"idle": True},
        {"error_scale": 3},
        {"error_scale": "fitted"},
        {"error_scale": 3, "readout_error": 0.0},
    ],
    ids=str,
)
def test_an_option_of_the_noise_that_changes_nothing_is_named(options):
    with pytest.raises((te.TSPError, UserWarning), match=next(iter(options))):
        noisy_counts(options)


def test_transfer_trains_on_warm_subsets():
    problem = te.load("random:8:0")
    options = {"levels": 2, "mixer": "grover", "strategy": "transfer", "shots": 1}

    def run(**more):
        return te.qaoa(te.CompactHOBO(problem), device="tsp.simulator", **options | more)

    warm, cold = run(warm_start="two_opt"), run()
    with_cold_angles = run(warm_start="two_opt", strategy="ramp", params=cold.parameters)
    assert not np.allclose(warm.parameters, cold.parameters, rtol=0.02)
    assert warm.history["objective"][-1] < with_cold_angles.history["objective"][-1]


def test_mitigation_says_where_it_cannot_work():
    with pytest.warns(UserWarning, match="mitigate has no effect on qubo"):
        te.compare(te.load("europe6"), "qubo", budget=500, shots=10, mitigate=True)
