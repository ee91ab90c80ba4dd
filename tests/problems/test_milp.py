import numpy as np
import pytest
from cases import SPARSE, generic, shared

import tsp_encodings as te
from tsp_encodings.problems import milp
from tsp_encodings.problems.exact import optimal_length, optimal_tour


@pytest.mark.parametrize(
    "distances", [generic(13), SPARSE, *(te.load("random:14:1").distances * s for s in (1e-9, 1e9))]
)
def test_it_agrees_with_held_karp(distances):
    problem = te.Problem(distances)
    assert problem.tour_length(milp.solve(problem, 60)) == pytest.approx(
        optimal_length(problem), rel=1e-12
    )


@pytest.mark.parametrize(
    ("file", "optimum"), [("bays29.tsp", 2020), ("berlin52.tsp", 7542), ("ftv35.atsp", 1473)]
)
def test_it_finds_published_optima(file, optimum):
    assert optimal_length(te.load(shared(f"instances/{file}"))) == optimum


def test_without_time_there_is_no_claim():
    assert milp.solve(te.load("random:40:0"), 0) is None


def test_two_islands_have_no_tour():
    island = np.arange(24) < 12
    with pytest.raises(te.TSPError, match="no tour exists"):
        optimal_tour(te.Problem(np.where(island[:, None] == island, 1, np.inf)))
