"""Placing copies of a circuit, against brute force on small chips."""

from itertools import combinations, permutations

import networkx as nx
import numpy as np
import pytest

from tsp_encodings.circuits.gates import Gate, cnot
from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.circuits.routing.layout import Layout, MappedCircuit
from tsp_encodings.circuits.routing.places import Places

GATES = [Gate("Hadamard", (0,)), cnot(0, 1), cnot(0, 1), cnot(0, 1), cnot(1, 2)]


def random_chip(seed):
    rng = np.random.default_rng(seed)
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, 5))
    errors = {tuple(sorted(edge)): rng.uniform(0.002, 0.05) for edge in grid.edges}
    readout, pulse = (dict(enumerate(rng.uniform(0, top, 15))) for top in (0.05, 0.005))
    broken = list(errors)[-1 - seed]
    del errors[broken]
    readout[14] = 0.6
    return Chip(errors, readout, pulse, broken=(broken,)), grid


def places_on(chip, gap):
    layout = Layout.on(chip, (0, 1, 2), range(3))
    return Places(chip, MappedCircuit(GATES, layout), 3, gap)


def errors_at(chip, place):
    a, b, c = place
    misread = sum(chip.readout[qubit] for qubit in place)
    return chip.pulse[a] + 3 * chip.error(a, b) + chip.error(b, c) + misread


def all_places(chip):
    """The best order of each three working qubits in a row."""
    linked = {*chip.errors, *(edge[::-1] for edge in chip.errors)}
    paths = [p for p in permutations(range(14), 3) if p[:2] in linked and p[1:] in linked]
    paths.sort(key=lambda place: -errors_at(chip, place))
    return list({frozenset(place): place for place in paths}.values())


def are_apart(hops, places, gap):
    return all(hops[a][b] > gap for x, y in combinations(places, 2) for a in x for b in y)


@pytest.mark.parametrize("gap", [0, 1, 2, 3])
@pytest.mark.parametrize("seed", range(3))
def test_two_copies_have_nearly_the_fewest_errors_of_all_that_keep_their_distance(seed, gap):
    chip, grid = random_chip(seed)
    hops = dict(nx.shortest_path_length(grid))
    pairs = [pair for pair in combinations(all_places(chip), 2) if are_apart(hops, pair, gap)]
    found = places_on(chip, gap).best(2)
    assert (found is None) == (not pairs)
    if found:
        assert are_apart(hops, found, gap)
        fewest = min(sum(errors_at(chip, place) for place in pair) for pair in pairs)
        assert fewest - 1e-9 <= sum(errors_at(chip, place) for place in found) <= 1.021 * fewest


@pytest.mark.parametrize("gap", [0, 1, 2])
def test_the_most_copies_are_the_largest_set_of_places_that_keep_their_distance(gap):
    chip, grid = random_chip(1)
    hops = dict(nx.shortest_path_length(grid))
    pairs = (pair for pair in combinations(all_places(chip), 2) if are_apart(hops, pair, gap))
    most = max(map(len, nx.find_cliques(nx.Graph(list(pairs)))))
    places = places_on(chip, gap)
    assert places.most() == most
    assert len(places.best(most)) == most
    assert places.fit(most)
    assert not places.fit(most + 1)


def test_fidelity_is_held_against_the_best_single_place():
    chip, _ = random_chip(0)
    places = places_on(chip, 1)
    fewest = min(errors_at(chip, place) for place in all_places(chip))
    found = places.best(3)
    expected = [np.exp(fewest - errors_at(chip, place)) for place in found]
    assert places.fidelity_kept(found) == pytest.approx(expected)
    assert expected == sorted(expected, reverse=True)
