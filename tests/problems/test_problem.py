import numpy as np
import pytest
from cases import SPARSE, STAR, B, S, brute_force, generic, length

import tsp_encodings as te
from tsp_encodings.problems import heuristics
from tsp_encodings.problems.exact import optimal_length, optimal_tour
from tsp_encodings.problems.scale import without_far_roads


def test_direction_counts_and_the_diagonal_does_not():
    problem = te.Problem(B + np.diag([9, -1, np.nan, np.inf]))
    assert problem.tour_length([0, 2, 3, 1]) == 10
    assert problem.tour_length([0, 1, 3, 2]) == 80
    assert not problem.symmetric


def test_a_problem_keeps_its_own_read_only_copy():
    matrix = S.copy()
    problem = te.Problem(matrix)
    matrix[0, 1] = 0
    assert problem.distances[0, 1] == 22.36
    with pytest.raises(ValueError, match="read-only"):
        problem.distances[0, 1] = 1


@pytest.mark.parametrize(
    ("distances", "message"),
    [
        ([[0, 1], [1, 0]], "at least 3"),
        ([[0, 1, 2], [1, 0, 3]], "square"),
        ([[0, 1, 2], [1, 0], [1, 2, 0]], "equally long"),
        ([[0, 1, 2], [1, 0, -3], [2, 3, 0]], "row 1, column 2.*negative"),
        ([[0, np.nan, 2], [1, 0, 3], [2, 3, 0]], "row 0, column 1.*NaN"),
        (S * 1j, "real numbers"),
    ],
)
def test_bad_distances_are_refused(distances, message):
    with pytest.raises(te.TSPError, match=message):
        te.Problem(distances)


@pytest.mark.parametrize("tour", [[0, 1, 2], [0, 1, 1, 2], [1, 2, 3, 4], [0, 1.5, 2, 3]])
def test_a_tour_lists_each_city_once(tour):
    with pytest.raises(te.TSPError, match="each city"):
        te.Problem(S).tour_length(tour)


def test_haversine_gives_a_quarter_of_the_globe_from_pole_to_equator():
    problem = te.Problem.from_coordinates([(90, 0), (0, 0), (0, 90)], metric="haversine")
    assert problem.tour_length([0, 1, 2]) == pytest.approx(3 * 6371.0088 * np.pi / 2)


@pytest.mark.parametrize("n", range(3, 9))
def test_held_karp_equals_brute_force(n):
    distances = generic(n, seed=n)
    assert optimal_length(te.Problem(distances)) == pytest.approx(brute_force(distances))


def test_missing_roads_are_not_free():
    assert optimal_tour(te.Problem(SPARSE)) in [(0, 1, 2, 4, 3), (0, 3, 4, 2, 1)]
    assert optimal_length(te.Problem(SPARSE)) == 19
    with pytest.raises(te.TSPError, match="no tour exists"):
        optimal_tour(te.Problem(STAR))


def test_nearest_neighbour_follows_the_direction():
    assert heuristics.nearest_neighbour(te.Problem(B)) == (0, 2, 3, 1)


@pytest.mark.parametrize("seed", range(4))
def test_no_reversal_shortens_the_two_opt_tour(seed):
    distances = generic(12, seed) if seed % 2 else te.load(f"random:12:{seed}").distances
    tour = heuristics.two_opt(te.Problem(distances))
    reversals = [tour[:i] + tour[i:j][::-1] + tour[j:] for j in range(13) for i in range(1, j)]
    assert sorted(tour) == list(range(12))
    assert min(length(distances, other) for other in reversals) > length(distances, tour) - 1e-9


def test_random_tours_are_uniform():
    rng = np.random.default_rng(0)
    draws = [heuristics.best_random_length(te.Problem(B), 1, rng) for _ in range(1200)]
    values, counts = np.unique(draws, return_counts=True)
    assert values.tolist() == [10, 33, 34, 35, 36, 80]
    assert np.abs(counts - 200).max() < 55


def test_a_road_is_far_only_beyond_a_fivefold_leap():
    for longest, usual in ((14, 14), (16, 3)):
        problem = te.Problem([[0, 1, longest, 2], [1, 0, 3, 2], [longest, 3, 0, 1], [2, 2, 1, 0]])
        assert without_far_roads(problem).longest_road == usual
