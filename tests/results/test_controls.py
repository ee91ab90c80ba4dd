"""The controls are what their labels say, and the order of the cities can be taken away."""

import numpy as np
import pytest
from cases import B, generic

import tsp_encodings as te
from tsp_encodings.problems.heuristics import two_opt
from tsp_encodings.tables import as_text


def test_annealing_gets_as_many_tries_as_the_run_took_shots(monkeypatch):
    from tsp_encodings.results import controls

    tries = []

    def watched(problem, count, *rest, anneal=controls.anneal):
        tries.append(count)
        return anneal(problem, count, *rest)

    monkeypatch.setattr(controls, "anneal", watched)
    problem = te.load("random:14:0")
    result = te.vqe(te.Insertion(problem), budget=5000)
    comparison = te.compare(problem, "insertion", algorithm="vqe", budget=5000, shots=70)
    assert tries == [result.shots_used, comparison.rows[0].training_shots + 70]
    assert result.optimum <= result.baselines["annealing"] < result.baselines["uniform"]
    assert "annealing: best of 5,000 tries" in as_text(result.report())
    assert "\nannealing " in str(comparison) and "Annealing with as many" in comparison.verdict
    legends = [te.plots.figure(comparison).legends[0], te.plots.figure(result).axes[0].get_legend()]
    for legend in legends:
        assert any("annealing" in text.get_text() for text in legend.get_texts())


def test_the_untrained_control_of_registers_samples_that_circuit():
    """Of 5 cities, 3 in 32 such shots are tours, and 3 in 8,192 uniform bitstrings of QUBO."""
    encoding = te.QUBO(te.load("random:5:0"))
    registers, chain = (te.vqe(encoding, budget=200, ansatz=a) for a in ("registers", "entangling"))
    assert (registers.untrained_source, chain.untrained_source) == (
        "untrained circuit",
        "uniform bits",
    )
    assert registers.baselines["untrained"] is not None and chain.baselines["untrained"] is None
    assert "untrained circuit: best of" in as_text(registers.report())
    assert "untrained circuit" not in as_text(chain.report())


def test_every_p_optimal_stands_beside_that_of_a_uniform_tour():
    problem = te.Problem(B)
    result = te.qaoa(te.HOBO(problem), 1)
    outcomes = (
        result,
        te.score(result, result.counts),
        te.compare(problem, "hobo", levels=1),
        te.feasibility(problem, encodings="hobo", levels=1),
    )
    for outcome in outcomes:
        text = as_text(outcome.report())
        assert "uniform tours" in text and "0.167" in text
        assert text.count("uniform") == text.count("uniform tours") + text.count("uniform bits")


def test_shuffling_takes_away_what_the_order_of_a_file_gives():
    drawn = te.load("random:20:0")
    order = two_opt(drawn)
    listed = te.Lehmer(te.Problem(drawn.distances[np.ix_(order, order)]))
    gaps = [
        np.mean([te.vqe(listed, budget=20_000, seed=s, shuffle_cities=on).gap for s in range(4)])
        for on in (False, True)
    ]
    assert gaps[0] + 0.08 < gaps[1]


@pytest.mark.parametrize("run", [te.vqe, te.qaoa])
def test_a_shuffled_run_speaks_in_the_users_numbers(run):
    problem, steps = te.Problem(generic(5), names="abcde"), []
    options = {"budget": 3000} if run is te.vqe else {"levels": 1, "mixer": "grover"}
    start = (0, 2, 4, 1, 3)
    result = run(
        te.CompactHOBO(problem),
        seed=3,
        shuffle_cities=True,
        warm_start=start,
        callback=steps.append,
        **options,
    )
    assert sorted(result.city_order) == list(range(5)) != result.city_order
    assert np.array_equal(result.problem.distances, problem.distances)
    assert problem.tour_length(result.tour) == result.length == result.optimum
    assert tuple(result.warm_start["tour"]) == start
    for step in (step for step in steps if step.tour):
        assert problem.tour_length(step.tour) == pytest.approx(step.length)

    # Bits number the cities as `city_order` does.
    shuffled = te.CompactHOBO(te.Problem(generic(5)[np.ix_(*[result.city_order] * 2)]))
    assert te.score(shuffled, result.counts).p_optimal == result.p_optimal
    score = te.score(te.Result.from_dict(result.to_dict()), result.counts)
    assert (score.p_optimal, score.mean_ratio) == (result.p_optimal, result.mean_ratio)
    assert problem.tour_length(score.tour) == score.length
    assert te.repeat(result) == result
    assert te.repeat(result, seed=4).city_order != result.city_order


def test_a_shuffled_warm_start_begins_near_the_users_tour():
    problem, start = te.Problem(generic(6)), (0, 2, 4, 1, 5, 3)
    options = {"params": [[0.0], [0.0]], "strategy": "ramp", "warm_start": start}
    result = te.qaoa(te.CompactHOBO(problem), 1, "grover", shuffle_cities=True, **options)
    commonest = max(result.counts, key=result.counts.get)
    assert te.score(result, [commonest]).tour == start


def test_comparisons_curves_and_studies_shuffle_for_each_seed(cli, tmp_path):
    problem = te.Problem(generic(7))
    options = {"algorithm": "vqe", "budget": 2000, "shuffle_cities": True}
    (row,) = te.compare(problem, "lehmer", seed=2, **options).rows
    alone = te.vqe(te.Lehmer(problem), "tsp.chain", 2000, 2, shuffle_cities=True)
    assert row.parameters == alone.parameters and problem.tour_length(row.tour) == row.best_length

    def curve(seed, flags=""):
        command = f"feasibility europe6 --encodings factoradic --levels 1 --seed {seed} {flags}"
        return cli(f"{command} --json").json["curves"][0]["p_optimal"]["mean"]

    assert curve(0) == curve(1) != curve(1, "--shuffle-cities") != curve(0, "--shuffle-cities")

    lines = 'algorithms = {name = "qaoa", shuffle_cities = true}\nlevels = 1\nseeds = [0, 1]'
    (tmp_path / "s.toml").write_text(f'problems = "random:5:0"\n{lines}')
    study = te.run_study(tmp_path / "s.toml", tmp_path / "out")
    assert len({tuple(result.city_order) for result in study.results}) == 2
    assert len(study.report()[1].rows) == 1
