"""The edges encoding, against a decoder written straight from its description."""

from itertools import combinations, permutations

import numpy as np
import pytest
from cases import bitstrings, tours

import tsp_encodings as te
from tsp_encodings.problems.heuristics import greedy_edge


def drawn(n, symmetric, seed, gaps=0.0):
    """Few distinct lengths, so that there are ties."""
    rng = np.random.default_rng(seed)
    roads = np.where(rng.random((n, n)) < gaps, np.inf, rng.integers(1, 3 * n, (n, n)))
    return te.Problem(np.maximum(roads, roads.T) if symmetric else roads)


def roads_of(route, symmetric):
    pairs = zip(route, np.roll(route, -1), strict=True)
    return {tuple(sorted(pair)) if symmetric else pair for pair in pairs}


def plain_decoder(problem, favoured):
    n, symmetric = problem.n_cities, problem.symmetric
    costs = problem.distances + np.diag([np.inf] * n)
    for axis in () if symmetric else (1, 0):
        costs = costs - np.nan_to_num(costs.min(axis, keepdims=True), posinf=0)
    every = sorted(
        (combinations if symmetric else permutations)(range(n), 2), key=lambda r: costs[r]
    )
    kept, path = [], list(range(n))
    for a, b in [road for road in every if road in favoured] + every:
        if symmetric:
            free = all(sum(city in road for road in kept) < 2 for city in (a, b))
        else:
            free = all(a != start and b != end for start, end in kept)
        if free and path[a] != path[b]:
            kept.append((a, b))
            path = [path[a] if each == path[b] else each for each in path]
    return set(kept)


@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize(("n", "gaps"), [(3, 0), (4, 0.2), (7, 0), (12, 0.3), (25, 0)])
def test_it_decodes_as_described(n, symmetric, gaps):
    for seed in range(4):
        problem = drawn(n, symmetric, seed, gaps)
        encoding, rng = te.Edges(problem, neighbours=3), np.random.default_rng(seed)
        bits = rng.random((12, encoding.n_qubits)) < np.linspace(0, 1, 12)[:, None]
        routes = encoding.to_routes(bits.astype(np.uint8))[0]
        for row, route in zip(bits, routes, strict=True):
            assert sorted(route) == list(range(n))
            favoured = set(map(tuple, encoding.roads[row].tolist()))
            assert plain_decoder(problem, favoured) < roads_of(route, problem.symmetric)
        assert greedy_edge(problem) == tuple(routes[0])
        lengths = [problem.tour_length(route) for route in routes]
        assert encoding.lengths(bits).tolist() == lengths
        assert np.array_equal(encoding.scored(bits), [encoding.energy(bits), lengths])


def test_the_candidates_are_the_roads_to_near_cities_shortest_first():
    problem = te.load("random:30:1")
    near = np.argsort(problem.distances, axis=1)[:, 1:9]
    wanted = {tuple(sorted((a, b))) for a in range(30) for b in near[a]}
    encoding = te.Edges(problem)
    assert list(map(tuple, encoding.roads)) == sorted(wanted, key=lambda r: problem.distances[r])
    encoding.neighbours = "all"
    assert (encoding.n_qubits, encoding.reaches_every_tour) == (435, True)
    for bad in (0, "many", 2.5):
        with pytest.raises(te.TSPError, match="neighbours"):
            te.Edges(problem, neighbours=bad)


@pytest.mark.parametrize("symmetric", [True, False])
def test_encode_refuses_exactly_the_tours_that_no_bitstring_gives(symmetric):
    encoding = te.Edges(drawn(6, symmetric, 0), neighbours=2 if symmetric else 1)
    routes = encoding.to_routes(bitstrings(encoding.n_qubits).astype(np.uint8))[0]
    reached = [roads_of(route, symmetric) for route in np.unique(routes, axis=0)]
    assert (1 < len(reached) < 60, encoding.reaches_every_tour) == (True, False)
    for tour in tours(6):
        if (roads := roads_of(tour, symmetric)) in reached:
            assert roads_of(encoding.decode(encoding.encode(tour)), symmetric) == roads
        else:
            with pytest.raises(te.TSPError, match="Raise neighbours"):
                encoding.encode(tour)
