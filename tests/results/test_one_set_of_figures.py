"""A run, a score, a comparison's row and a curve turn the same counts into the same figures."""

import numpy as np
import pytest
from cases import B_LENGTHS, B, tours
from scipy import stats

import tsp_encodings as te
from tsp_encodings.shots.counts import Counts

PROBLEM = te.Problem(B)
ENCODING = te.HOBO(PROBLEM)
SHARED_KEYS = (
    *("p_feasible", "p_feasible_interval", "p_optimal", "p_optimal_interval", "valid_shots"),
    *("p_optimal_valid", "p_optimal_valid_interval", "mean_ratio", "uniform_valid", "repaired"),
)


def counts_of(tallies, invalid):
    keys = ("".join(map(str, ENCODING.encode(tour))) for tour in tours(4))
    return dict(zip(keys, tallies, strict=True)) | {"000000": invalid}


@pytest.fixture
def device_gives(monkeypatch):
    def set_counts(*answers):
        def sample(self, circuits, shots):
            self.shots_used += shots
            return [Counts.from_mapping(next(queue))]

        queue = iter(answers)
        monkeypatch.setattr("tsp_encodings.devices.connection.Connection.sample", sample)

    return set_counts


@pytest.mark.parametrize("repair", [False, True])
def test_the_same_counts_give_the_same_figures(device_gives, repair):
    tallies = [3, 1, 4, 15, 9, 8]
    counts = counts_of(tallies, 60)
    device_gives(*[counts] * 3)
    options = {"levels": 1, "shots": 100, "device": "lightning.qubit", "repair": repair}
    result = te.qaoa(ENCODING, **options)
    (row,) = te.compare(PROBLEM, "hobo", **options).rows
    (curve,) = te.feasibility(PROBLEM, encodings="hobo", **options).curves
    score = te.score(result, counts)

    assert (result.p_feasible, result.p_optimal, result.p_optimal_valid) == (0.4, 0.15, 0.375)
    assert result.mean_ratio == pytest.approx(np.dot(tallies, B_LENGTHS) / 40 / 10)
    assert result.p_optimal_valid_interval == pytest.approx(
        list(stats.binomtest(15, 40).proportion_ci())
    )
    for key in SHARED_KEYS:
        assert getattr(row, key) == getattr(result, key), key
        assert getattr(score, key) == getattr(result, key) or (key, repair) == ("repaired", False)
    assert (curve.mean, curve.p_optimal["mean"]) == ([0.4], [0.15])
    assert curve.p_optimal_valid["mean"] == pytest.approx([0.375])
    for found in (result, score, row, curve):
        assert (found.uniform["p_feasible"], found.uniform["p_optimal"]) == (6 / 64, 1 / 64)
        assert found.uniform_tours["p_optimal"] == 1 / 6
    if repair:
        control = result.repaired["uniform"]["p_optimal"]
        assert curve.repaired["uniform"]["p_optimal"] == control == pytest.approx(1 / 6, abs=0.01)


def test_the_same_runs_pool_to_the_same_figures(device_gives, tmp_path):
    """The mean of their ratios would be 0.30."""
    two = counts_of([81, 0, 0, 9, 0, 0], 10), counts_of([5, 0, 0, 5, 0, 0], 90)
    device_gives(*two * 3)
    options = {"encodings": "hobo", "levels": 1, "shots": 100, "device": "lightning.qubit"}
    (row,) = te.compare(PROBLEM, seeds=2, **options).rows
    assert row.p_optimal_valid == pytest.approx(0.14)

    np.savetxt(tmp_path / "b.csv", B, delimiter=",")
    (tmp_path / "s.toml").write_text('problems = "b.csv"\nlevels = 1\nshots = 100\nseeds = [0, 1]')
    table = te.run_study(tmp_path / "s.toml", tmp_path / "out").report()[1]
    cells = dict(zip(table.headings, table.rows[0], strict=True))
    assert (cells["among valid"], cells["uniform tours"]) == ("0.140", "0.167")

    (curve,) = te.feasibility(cities=4, instances=2, **options).curves
    ratio_of_means = curve.p_optimal["mean"][0] / curve.mean[0]
    assert curve.p_optimal_valid["mean"] == pytest.approx([ratio_of_means])
    assert curve.p_optimal_valid["max"][0] + curve.p_optimal_valid["min"][0] != 2 * ratio_of_means


def test_a_controls_rates_do_not_depend_on_the_runs_shots_or_seed():
    encoding = te.CompactHOBO(te.load("random:5:0"))
    results = [te.qaoa(encoding, 1, shots=20, repair=True, seed=seed) for seed in range(3)]
    (control,) = {result.repaired["uniform"]["p_optimal"] for result in results}
    assert control == pytest.approx(1 / 12, abs=0.006)


def test_a_rows_tour_is_the_one_whose_length_it_gives():
    problem = te.load("random:9:0")
    (row,) = te.compare(problem, "lehmer", algorithm="vqe", budget=2000, shots=100, seed=1).rows
    assert problem.tour_length(row.tour) == row.best_length
    assert row.best_seen_ratio < row.best_ratio


def test_the_best_tour_seen_is_not_taken_for_the_optimum():
    result = te.vqe(te.Lehmer(te.load("random:14:0")), budget=1000)
    assert result.gap > 0
    assert {result.initial["p_optimal"], *result.history["p_optimal"]} == {0}
