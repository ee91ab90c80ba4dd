"""A constant for each road, or for each city, changes no ranking of tours, and so no result."""

import json
import warnings

import numpy as np
import pytest
from cases import SPARSE, length, tours

import tsp_encodings as te
from tsp_encodings.problems.constants import without_constants


def constants(kind, n):
    each = np.random.default_rng(1).uniform(500, 1000, n)
    kinds = {"road": 1000, "leaving": each[:, None], "entering": each, "both": each[:, None] + each}
    return kinds[kind]


def shifted(problem, kind):
    return te.Problem(problem.distances + constants(kind, problem.n_cities))


KINDS = ["road", "leaving", "entering", "both"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "distances", [te.load("random:6:0").distances, SPARSE], ids=["all", "some"]
)
def test_every_tour_loses_the_same_length(distances, kind):
    problem = shifted(te.Problem(distances), kind)
    reduced = without_constants(problem)
    assert reduced.problem.longest_road < 3 * te.Problem(distances).longest_road
    for tour in tours(len(distances)):
        rest = length(reduced.problem.distances, tour)
        assert rest + reduced.offset == pytest.approx(length(problem.distances, tour), rel=1e-13)


def test_usual_problems_are_left_as_they_are():
    problems = [te.load(name) for name in ("europe4", "europe6", "africa15", "random:30:0")]
    problems += [te.Problem(np.ones((5, 5))), te.Problem(np.zeros((5, 5))), te.Problem(SPARSE)]
    assert list(map(without_constants, problems)) == [None] * 7


@pytest.mark.parametrize("kind", KINDS)
def test_insertion_ends_as_near_the_optimum(kind):
    problems = [shifted(te.load(f"random:16:{number}"), kind) for number in range(4)]
    results = [te.vqe(te.Insertion(problem), budget=30_000) for problem in problems]
    assert np.mean([result.length - result.optimum for result in results]) < 0.1  # of about 3.4


@pytest.mark.parametrize("objective", ["mean", "cvar", "gibbs"])
@pytest.mark.parametrize("optimizer", ["natural", "spsa", "adam", "cobyla"])
def test_no_optimiser_or_objective_minds_a_constant(optimizer, objective):
    """Without its shortest road, a problem is the same as with any constant on all of them."""
    distances = te.load("random:5:1").distances
    apart = ~np.eye(5, dtype=bool)
    options = {"optimizer": optimizer, "objective": objective, "budget": 3000}
    plain, more = (
        te.vqe(
            te.Factoradic(te.Problem(apart * (distances - distances[apart].min() + add))), **options
        )
        for add in (0, 1000)
    )
    early = slice(4)  # before rounding can have led a search elsewhere
    expected = np.add(plain.history["objective"][early], 5000)
    assert more.history["objective"][early] == pytest.approx(expected, abs=1e-6)
    assert more.settings["length_offset"] == pytest.approx(5000)


@pytest.mark.parametrize("kind", ["road", "both"])
@pytest.mark.parametrize(
    ("name", "mixer"),
    [("factoradic", "x"), ("hobo-compact", "x"), ("qubo", "xy"), ("hobo-compact", "grover")]
    + [("hobo-compact", mixer) for mixer in ("swap", "reversal", "multi-reversal")],
)
def test_no_mixer_minds_a_constant(name, mixer, kind):
    def chance(problem):
        run = te.qaoa(te.make_encoding(name, problem), 3, mixer, shots=1, device="tsp.simulator")
        return run.noiseless["p_optimal"]

    problems = [te.load(f"random:5:{number}") for number in range(4)]
    plain = np.mean(list(map(chance, problems)))
    more = np.mean([chance(shifted(problem, kind)) for problem in problems])
    assert more == pytest.approx(plain, rel=0.01 if mixer in ("swap", "reversal") else 0.25)


@pytest.mark.parametrize("mixer", ["x", "grover"])
def test_such_a_result_stands_alone(cli, mixer):
    problem = shifted(te.load("random:5:0"), "both")
    result = te.qaoa(te.CompactHOBO(problem), 2, mixer)
    assert problem.tour_length(result.tour) == result.length == pytest.approx(result.optimum)
    assert result.p_optimal == pytest.approx(result.noiseless["p_optimal"], abs=0.02)
    assert result.optimum < result.history["objective"][-1] < result.optimum + 5
    assert te.repeat(result) == result
    from tsp_encodings.results.replay import rebuilt_gates

    assert rebuilt_gates(result) == result.gate_list()


def as_format_3_left_it(journal):
    for file in journal.rglob("*.json"):
        record = json.loads(file.read_text())
        file.write_text(json.dumps(record | {"format_version": 3}))
        if "version" in record["outcome"]:
            file.unlink()


def test_a_journal_of_the_training_with_constants_is_not_paid_again(tmp_path, monkeypatch):
    from released_runs import run

    hobo = te.CompactHOBO(shifted(te.load("random:4:0"), "road"))
    calls = [
        lambda device, out: te.vqe(
            te.Lehmer(shifted(te.load("random:4:0"), "both")), device, 3000, objective="gibbs"
        ),
        lambda device, out: te.qaoa(hobo, 1, device=device, shots=100),
    ]
    for call in calls:
        with monkeypatch.context() as before:
            before.setattr("tsp_encodings.algorithms.energies.without_constants", lambda _: None)
            then, paid = run(call, tmp_path)
        assert paid and "length_offset" not in then.settings
        as_format_3_left_it(tmp_path / "journal")
        with pytest.warns(UserWarning, match="defaults of an earlier release"):
            now, paid = run(call, tmp_path)
        assert (paid, now.counts) == ([], then.counts)


def test_what_cannot_do_without_the_constants_says_so():
    problem = shifted(te.load("random:5:0"), "both")
    with pytest.warns(UserWarning, match="may mislead edges"):
        te.vqe(te.Edges(problem), budget=500)
    with warnings.catch_warnings(action="error"):
        te.vqe(te.Edges(shifted(te.load("random:5:0"), "road")), budget=500)
    with pytest.warns(UserWarning, match="the circuit keeps the constant"):
        given = te.qaoa(te.CompactHOBO(problem), params=[[1e-4], [-0.3]], strategy="ramp")
    assert "length_offset" not in given.settings
