import dataclasses
import json
import warnings
from itertools import pairwise

import numpy as np
import pennylane as qml
import pytest
from cases import SPARSE, STAR, B, S, generic, length, probabilities, shared, tours

import tsp_encodings as te
from tsp_encodings.encodings.catalogue import ENCODINGS
from tsp_encodings.results import reference

SMALL = te.Factoradic(te.Problem(B))


@pytest.mark.parametrize("name", ENCODINGS)
def test_every_encoding_finds_the_directed_tour(name):
    result = te.vqe(te.make_encoding(name, te.Problem(B)), budget=30_000)
    assert (result.tour, result.length, result.optimum) == ((0, 2, 3, 1), 10, 10)
    keeps_exploring = result.settings["ansatz"] == "registers"
    assert result.p_optimal > (1.5 * result.initial["p_optimal"] if keeps_exploring else 0.7)


@pytest.mark.parametrize(("file", "optimum"), [("five_d.txt", 19), ("tsp2_1248.txt", 1248)])
@pytest.mark.slow
def test_real_instances_end_on_their_optimum(file, optimum):
    encoding = te.Factoradic(te.load(shared(f"instances/{file}")))
    results = [te.vqe(encoding, seed=seed) for seed in range(5)]
    assert {result.length for result in results} == {optimum}
    assert np.mean([result.p_optimal for result in results]) >= 0.7


@pytest.mark.parametrize("optimizer", ["natural", "spsa", "adam", "cobyla"])
def test_every_optimiser_learns_within_its_budget(optimizer):
    device = qml.device("lightning.qubit", wires=3)
    with qml.Tracker(device) as tracker:
        result = te.vqe(SMALL, device, budget=20_011, optimizer=optimizer, ansatz="product")
    assert 18_000 < tracker.totals["shots"] == result.shots_used <= 20_011
    assert tracker.totals["batches"] == len(result.history["shots"]) + 1
    assert result.p_optimal > 0.5


@pytest.mark.parametrize("objective", ["mean", "gibbs", te.CVaR(0.5, final_alpha=0.1)])
def test_every_objective_learns(objective):
    assert te.vqe(SMALL, budget=20_000, objective=objective).p_optimal > 0.7


def test_a_template_or_function_can_be_the_ansatz():
    def product(params, wires):
        qml.AngleEmbedding(params, wires, rotation="Y")

    assert te.vqe(SMALL, budget=20_000, ansatz=product, params=np.full(3, 1.5)).p_optimal > 0.5
    result = te.vqe(SMALL, budget=2000, ansatz=qml.StronglyEntanglingLayers, layers=2)
    assert np.shape(result.parameters) == (2, 3, 3)
    with pytest.raises(te.TSPError, match="Pass params="):
        te.vqe(SMALL, ansatz=product)


def test_seeds_repeat_exactly():
    first = te.vqe(SMALL, budget=3000, seed=0)
    assert first == te.vqe(SMALL, budget=3000, seed=np.int64(0))
    assert first == te.vqe(SMALL, qml.device("lightning.qubit", wires=3), budget=3000, seed=0)
    assert first.parameters != te.vqe(SMALL, budget=3000, seed=1).parameters


def test_training_never_sees_the_optimum(monkeypatch):
    known = te.vqe(SMALL, budget=3000)
    monkeypatch.setattr(reference, "optimal_tour", lambda *_: None)
    blind = te.vqe(SMALL, budget=3000)
    assert (blind.optimum, blind.p_optimal) == (None, None)
    assert blind.parameters == known.parameters


def test_baselines_and_uniform_rates():
    result = te.vqe(SMALL, budget=3000)
    assert result.baselines == dict.fromkeys(
        ["uniform", "untrained", "annealing", "nearest_neighbour", "greedy_edge", "two_opt"], 10
    )
    assert result.uniform == {"p_feasible": 6 / 8, "p_optimal": 1 / 8}
    mixed = te.vqe(te.Mixed(te.Problem(B)), budget=100)
    assert mixed.uniform == {"p_feasible": 6 * 8 / 512, "p_optimal": 8 / 512}


def test_a_run_without_a_valid_shot_has_no_length():
    result = te.vqe(te.QUBO(te.Problem(generic(5))), budget=20)
    assert (result.tour, result.length, result.gap, result.p_feasible) == (None, None, None, 0)


def test_missing_roads():
    assert te.vqe(te.Factoradic(te.Problem(SPARSE)), budget=5000).length == 19
    with pytest.raises(te.TSPError, match="no tour exists"):
        te.vqe(te.Factoradic(te.Problem(STAR)))


def test_ctrl_c_keeps_the_best_so_far():
    class Impatient(qml.devices.DefaultQubit):
        calls = 0

        def execute(self, *args, **kwargs):
            self.calls += 1
            if self.calls == 6:
                raise KeyboardInterrupt
            return super().execute(*args, **kwargs)

    with pytest.warns(UserWarning, match="Ctrl-C"):
        result = te.vqe(SMALL, Impatient(wires=3), shots=100)
    assert result.interrupted
    assert (result.length, len(result.history["shots"])) == (10, 5)


def test_a_run_too_large_for_memory_names_what_fits():
    with pytest.raises(te.TSPError, match=r"64 qubits.*factoradic \(16 qubits\)"):
        te.vqe(te.QUBO(te.Problem(generic(9))), "lightning.qubit")
    with pytest.raises(te.TSPError, match="needs 998001 qubits"):
        te.vqe(te.QUBO(te.Problem(generic(1000))))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget": 2}, "Raise it"),
        ({"budget": 100, "shots": 100}, "Raise it"),
        ({"seed": -1}, "seed"),
        ({"optimizer": "adma"}, "Did you mean 'adam'"),
        ({"ansatz": "product", "layers": 2}, "no entangling layers"),
        ({"device": qml.device("lightning.qubit", wires=[2, 1, 0])}, "wires=3"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(te.TSPError, match=message):
        te.vqe(SMALL, **options)


@pytest.mark.parametrize("distances", [S, SPARSE])
def test_a_result_is_frozen_and_survives_saving(distances, tmp_path):
    result = te.vqe(te.HOBO(te.Problem(distances)), budget=500)
    result.save(tmp_path / "a.json")
    assert te.Result.load(tmp_path / "a.json") == result
    json.loads((tmp_path / "a.json").read_text(), parse_constant=pytest.fail)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.length = 0


@pytest.mark.parametrize("optimizer", ["natural", "spsa", "adam", "cobyla"])
def test_every_attempt_starts_from_the_uniform_state(optimizer):
    """All tours tie but one, so only a start that knew of it could stand near it."""
    distances = np.ones((9, 9))
    secret = [0, 5, 2, 7, 1, 8, 3, 6, 4]
    distances[secret, np.roll(secret, -1)] = 0.5
    encoding, steps = te.Lehmer(te.Problem(distances)), []
    te.vqe(
        encoding,
        budget=6000,
        shots=50,
        optimizer=optimizer,
        ansatz="product",
        callback=steps.append,
    )
    jumps = [b for a, b in pairwise(steps) if np.abs(b.parameters - a.parameters).max() > 1.001]
    starts = [steps[0], *(jumps if optimizer == "natural" else [])]
    assert len(starts) > (optimizer == "natural")
    assert all(np.abs(step.parameters - np.pi / 2).max() < 0.5 for step in starts)


def test_the_random_baselines_get_as_many_shots_as_the_run():
    """The best of n draws ranks about 1/n, in lengths listed by brute force."""
    problem = te.Problem(generic(8))
    every = np.sort([length(problem.distances, tour) for tour in tours(8)])
    results = [te.vqe(te.Factoradic(problem), budget=200, shots=90, seed=s) for s in range(40)]
    for name, valid in (("uniform", 1), ("untrained", 5040 / 2**13)):
        ranks = np.searchsorted(every, [result.baselines[name] for result in results]) + 0.5
        assert ranks.mean() == pytest.approx(5040 / (valid * results[0].shots_used), rel=0.5)


def test_under_noise_it_still_restarts_and_keeps_a_collapsed_state():
    """Noise gives shots that the circuit all but never would, and never lets them collapse."""
    noise = {"one_qubit_error": 5e-4, "two_qubit_error": 0.005, "readout_error": 0.01}
    encoding, steps = te.Factoradic(te.load("random:8:100")), []
    with warnings.catch_warnings(action="error"):
        result = te.vqe(encoding, te.Backend("tsp.noisy", noise), 50_000, callback=steps.append)
    assert sum(np.abs(step.parameters[0]).max() < 0.2 for step in steps) > 3
    commonest = probabilities(result.circuit, 13).argmax()
    assert encoding.energy(f"{commonest:013b}") == result.optimum
    assert 0.7 < result.p_optimal < 0.99**13
