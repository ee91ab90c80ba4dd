"""A patch of the chip for each register."""

import math
from itertools import combinations, permutations

import networkx as nx
import numpy as np
import pytest

import tsp_encodings as te
from tsp_encodings.circuits.gates import cnot
from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.circuits.routing.patches import best_patches, patches_fit
from tsp_encodings.devices.fitting import most_cities


def random_chip(seed, qubits=9):
    rng = np.random.default_rng(seed)
    graph = nx.gnm_random_graph(qubits, qubits, seed=seed)
    errors = {(min(edge), max(edge)): rng.uniform(0.001, 0.05) for edge in graph.edges}
    return Chip(errors, dict(enumerate(rng.uniform(0.001, 0.05, qubits)))), graph


def packings(graph, widths, left=None):
    left = set(graph) if left is None else left
    if not widths:
        yield []
    for qubits in combinations(sorted(left), widths[0]) if widths else ():
        if nx.is_connected(graph.subgraph(qubits)):
            yield from ([qubits, *rest] for rest in packings(graph, widths[1:], left - {*qubits}))


@pytest.mark.parametrize("widths", [(3, 3, 3), (4, 3, 2), (5, 4), (2, 2, 2, 2), (4, 4, 1)])
def test_patches_fit_where_brute_force_finds_some(widths):
    found = []
    for seed in range(12):
        chip, graph = random_chip(seed)
        found.append(patches_fit(chip, widths))
        assert found[-1] == (next(packings(graph, widths), None) is not None)
    assert {*found} == {True, False}


@pytest.mark.parametrize("seed", range(6))
def test_the_patches_have_about_the_fewest_errors_and_the_best_serves_the_most_gates(seed):
    chip, graph = random_chip(seed)
    gates = [cnot(0, 1)] * 2 + [cnot(2, 3)] * 4

    def errors(patch):
        return 3 * chip.error(*patch) + sum(chip.readout[qubit] for qubit in patch)

    light, heavy = best_patches(chip, [range(2), range(2, 4)], gates)
    least = min(sum(map(errors, each)) for each in packings(graph, (2, 2)))
    assert errors(light) + errors(heavy) <= 1.021 * least
    assert errors(heavy) <= errors(light) and not {*light} & {*heavy}


def test_the_busiest_wire_lies_in_the_middle_of_its_patch():
    chip = Chip({(0, 1): 0.01, (1, 2): 0.01})
    for a, b, busiest in permutations(range(3)):
        (patch,) = best_patches(chip, [range(3)], [cnot(a, busiest), cnot(b, busiest)])
        assert patch[busiest] == 1


def test_dead_qubits_are_avoided_and_a_lone_one_serves_one_bit():
    readout = {0: 0.01, 1: 0.6, 2: 0.01, 3: 0.01}
    chip = Chip({(0, 1): 0.001, (1, 2): 0.001, (2, 3): 0.2}, readout)
    pair, single = best_patches(chip, [range(2), range(2, 3)], [cnot(0, 1)])
    assert (sorted(pair), single) == ([2, 3], (0,))
    assert best_patches(chip, [range(3)], []) is None


def test_a_grid_is_filled_to_its_last_qubit():
    assert patches_fit(Chip.of("grid", 100), [10] * 10)


def test_the_most_cities_follow_from_the_widths_and_the_patches():
    encoding = te.Insertion(te.load("random:4:0"))
    assert most_cities(encoding, 156, None) == (37, None)  # 153 qubits, and 38 cities take 159
    star = Chip({(0, leaf): 0.01 for leaf in range(1, 9)})
    assert most_cities(encoding, math.inf, star) == (6, 4)  # only one patch can hold the centre
    assert most_cities(te.QUBO(encoding.problem), 3, None).linked == 0
