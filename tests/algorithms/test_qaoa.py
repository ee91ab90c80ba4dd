import numpy as np
import pytest
from cases import SPARSE, B, S, bitstrings, generic, shared_json, tours

import tsp_encodings as te
from tsp_encodings.algorithms.qaoa import strategies

SMALL = te.HOBO(te.Problem(B))


@pytest.mark.parametrize(
    ("name", "mixer"),
    [
        ("qubo", "x"),
        ("hobo", "x"),
        ("mixed", "x"),
        ("factoradic", "x"),
        ("qubo", "xy"),
        ("hobo", "grover"),
    ],
)
def test_the_sampled_circuit_is_the_trained_state(name, mixer):
    result = te.qaoa(te.make_encoding(name, te.Problem(B)), levels=4, mixer=mixer)
    assert (result.tour, result.length, result.device) == ((0, 2, 3, 1), 10, "lightning.qubit")
    for rate in ("p_feasible", "p_optimal"):
        assert getattr(result, rate) == pytest.approx(result.noiseless[rate], abs=0.02)
    assert result.p_optimal > 2 * result.initial["p_optimal"]
    assert result.history["level"] == [1, 2, 3, 4]


@pytest.mark.parametrize("name", ["qubo", "hobo", "mixed"])
def test_an_untrained_ramp_lowers_the_energy(name):
    encoding = te.make_encoding(name, te.Problem(S))
    angles = te.qaoa(encoding, strategy="ramp", shots=10).parameters
    uniform = encoding.energy(bitstrings(encoding.n_qubits)).mean()
    assert te.QAOASimulator(encoding).energy(*angles) < 0.7 * uniform


def test_random_restarts_follow_the_seed():
    first, again, other = (te.qaoa(SMALL, 2, seed=s, strategy="random") for s in (0, 0, 1))
    assert first == again
    assert first.parameters != other.parameters
    assert first.p_feasible > 2 * first.initial["p_feasible"]


def test_the_unit_of_length_does_not_matter():
    rates = [te.qaoa(te.HOBO(te.Problem(S * unit)), 3).noiseless for unit in (1e-3, 1e3)]
    assert rates[0] == pytest.approx(rates[1], abs=1e-4)


@pytest.mark.parametrize("distances", [B, SPARSE])
def test_tightening_shifts_all_tours_alike(distances):
    encoding = te.HOBO(te.Problem(distances))
    tight = te.HOBO(encoding.tightened_problem())
    bits = [encoding.encode(tour) for tour in tours(len(distances))]
    exists = encoding.feasible(bits)
    assert np.ptp((encoding.energy(bits) - tight.energy(bits))[exists]) == 0
    assert tight.penalty < encoding.penalty
    assert te.qaoa(encoding, 2, tighten=True).length == encoding.energy(bits).min()


def test_a_penalty_of_the_users_reaches_the_circuit():
    result = te.qaoa(te.HOBO(te.Problem(B), penalty=50), 1, "grover")
    assert (result.settings["tighten"], result.settings["circuit_penalty"]) == (False, 50)


@pytest.mark.parametrize("objective", ["mean", "gibbs"])
def test_adjoint_on_lightning_finds_the_simulators_angles(objective):
    encoding = te.CompactHOBO(te.Problem(generic(3)))
    fast, slow = (
        te.qaoa(encoding, 1, train=how, objective=objective) for how in ("simulator", "adjoint")
    )
    assert slow.history["objective"] == pytest.approx(fast.history["objective"], rel=1e-5)


def test_training_from_shots_learns_within_its_budget():
    result = te.qaoa(SMALL, 2, train="shots", budget=60_000, shots=2000)
    assert 50_000 < result.shots_used <= 60_000
    assert result.p_feasible > 3 * result.initial["p_feasible"]


def test_a_mixer_that_keeps_registers_reaches_seven_cities():
    result = te.qaoa(te.QUBO(te.Problem(generic(7))), 1, "xy")
    assert (result.n_qubits, result.device) == (36, "tsp.subspace")
    assert result.initial["p_feasible"] == pytest.approx(720 / 6**6)
    assert result.p_feasible == pytest.approx(result.noiseless["p_feasible"], abs=0.015)
    assert result.length >= result.optimum


def test_ctrl_c_keeps_the_last_finished_level(monkeypatch):
    def impatient(search):
        for angles in strategies.interpolate(search):
            yield angles
            if angles.shape[1] == 2 and search.units[0, 0] != 1:
                raise KeyboardInterrupt

    two = te.qaoa(SMALL, 2)
    monkeypatch.setitem(strategies.STRATEGIES, "interpolate", impatient)
    with pytest.warns(UserWarning, match="Ctrl-C"):
        result = te.qaoa(SMALL, 5)
    assert result.interrupted
    assert result.parameters == two.parameters


@pytest.mark.slow
def test_the_authors_instances():
    problems = map(te.Problem, shared_json("reference/five_city_instances.json")["distances"])
    feasible, optimal = [], []
    for problem in problems:
        hobo, compact = te.HOBO(problem, 4 * problem.longest_road), te.CompactHOBO(problem)
        feasible.append(te.qaoa(hobo, 10, device="tsp.simulator").p_feasible)
        optimal.append(te.qaoa(compact, 15, "grover", device="tsp.simulator").p_optimal)
    assert np.mean(feasible) >= 0.9
    assert np.mean(optimal) >= 0.7


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"levels": 0}, "levels"),
        ({"budget": 100}, "only to train='shots'"),
        ({"train": "shots", "budget": 100}, "at least"),
        ({"train": "shots", "strategy": "ramp"}, "trains nothing"),
        ({"mixer": "grovr"}, "Did you mean 'grover'"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(te.TSPError, match=message):
        te.qaoa(SMALL, **options)
