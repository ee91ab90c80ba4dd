import numpy as np
import pytest

import tsp_encodings as te
from tsp_encodings.shots.objectives import Mean

COSTS, SHARES = np.array([10.0, 1, 2]), np.array([0.6, 0.1, 0.3])


@pytest.mark.parametrize(("alpha", "value"), [(0.25, 1.6), (0.05, 1), (1, 6.7), (0.4, 1.75)])
def test_cvar_counts_part_of_the_boundary(alpha, value):
    assert te.CVaR(alpha).value(COSTS, SHARES) == pytest.approx(value)


@pytest.mark.parametrize("alpha", [0, -0.1, 1.1, np.nan])
def test_cvar_refuses_an_empty_or_overfull_tail(alpha):
    with pytest.raises(te.TSPError, match="alpha"):
        te.CVaR(alpha)


def test_a_schedule_moves_alpha_geometrically():
    alphas = [te.CVaR(0.4, final_alpha=0.1).at(progress).alpha for progress in (0, 0.5, 1)]
    assert alphas == pytest.approx([0.4, 0.2, 0.1])


def test_gibbs_follows_its_formula_and_does_not_underflow():
    value = -np.log(SHARES @ np.exp(-0.5 * COSTS)) / 0.5
    assert te.Gibbs(0.5).value(COSTS, SHARES) == pytest.approx(value)
    assert te.Gibbs(0.5).value(COSTS + 1e6, SHARES) == pytest.approx(value + 1e6)


@pytest.mark.parametrize("objective", [Mean(), te.CVaR(0.25), te.Gibbs(0.5)])
def test_the_slope_is_the_derivative(objective):
    move = 1e-6 * np.array([1, -3, 2])
    change = objective.value(COSTS, SHARES + move) - objective.value(COSTS, SHARES - move)
    assert objective.slope(COSTS, SHARES) @ move == pytest.approx(change / 2, rel=1e-5)


@pytest.mark.parametrize(
    "run",
    [
        lambda problem: te.vqe(te.Factoradic(problem), budget=40_000, objective="gibbs"),
        lambda problem: te.qaoa(te.CompactHOBO(problem), 6, "grover"),
    ],
    ids=["vqe", "qaoa"],
)
def test_a_huge_road_does_what_a_missing_one_does(run):
    results = []
    for length in (1e6, np.inf):
        distances = te.load("random:5:0").distances.copy()
        distances[1, 3] = distances[3, 1] = length
        results.append(run(te.Problem(distances)))
    huge, missing = results
    assert huge.settings["eta"] == missing.settings["eta"]
    assert huge.p_optimal == pytest.approx(missing.p_optimal, abs=0.05)


def test_roads_that_a_tour_needs_set_the_scale():
    clusters = te.Problem.from_coordinates([(0, 0), (1, 0), (0, 1), (99, 0), (99, 1), (100, 0)])
    assert te.Gibbs().scaled_to(clusters).eta == 10 / (clusters.longest_road - 1)
