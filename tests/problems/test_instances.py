"""Outside data with published answers."""

import pytest
from cases import shared, shared_json

import tsp_encodings as te
from tsp_encodings.problems.exact import optimal_length


@pytest.mark.filterwarnings("ignore:.*FIXED_EDGES_SECTION")
def test_every_instance_matches_its_published_figures():
    for name, expected in shared_json("instances/expected.json").items():
        problem = te.load(shared(f"instances/{name}"))
        assert (problem.n_cities, problem.symmetric) == (expected["cities"], expected["symmetric"])
        identity = problem.tour_length(range(problem.n_cities))
        assert identity == pytest.approx(expected["identity_tour_length"], abs=1e-8), name
        if problem.n_cities <= 20:
            assert optimal_length(problem) == pytest.approx(expected["optimum"], abs=1e-8), name
        if "opt_tour" in expected:
            text = shared(f"instances/{expected['opt_tour']}").read_text()
            labels = text.split("TOUR_SECTION")[1].split()[: problem.n_cities]
            tour = [problem.names.index(str(int(label))) for label in labels]
            assert problem.tour_length(tour) == expected["optimum"], name


def test_names_are_kept():
    assert te.load(shared("instances/world10.csv")).names[3] == "New York"
    assert te.load(shared("instances/colombia_latlon.csv")).names[0] == "Bogotá"
