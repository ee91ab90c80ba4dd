"""Inputs and independent answers that many tests share."""

import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"

# Symmetric, with optimum 66.5.
S = np.array(
    [[0, 22.36, 10, 14.14], [22.36, 0, 20, 22.36], [10, 20, 0, 22.36], [14.14, 22.36, 22.36, 0]]
)
# Asymmetric. Its tours, in lexicographic order, have these lengths.
B = np.array([[0, 20, 1, 6], [4, 0, 6, 20], [20, 6, 0, 2], [6, 3, 20, 0]])
B_LENGTHS = [34, 80, 33, 10, 35, 36]


def roads(n, edges):
    matrix = np.full((n, n), np.inf)
    for weight, (a, b) in enumerate(edges, 1):
        matrix[a, b] = matrix[b, a] = weight
    return matrix


SPARSE = roads(5, [(0, 1), (0, 3), (1, 2), (1, 3), (2, 3), (2, 4), (3, 4)])
STAR = roads(4, [(0, 1), (0, 2), (0, 3)])


# Two QAOA levels on this path leave three bits in an order that is not its own inverse.
ROTATED = [(2, 1), (1, 4)]


def tours(n):
    return [(0, *rest) for rest in itertools.permutations(range(1, n))]


def length(distances, tour):
    return math.fsum(distances[a][b] for a, b in zip(tour, [*tour[1:], tour[0]], strict=True))


def brute_force(distances):
    return min(length(distances, tour) for tour in tours(len(distances)))


def bitstrings(n):
    return (np.arange(2**n)[:, None] >> np.arange(n)[::-1] & 1).astype(np.int8)


def generic(n, seed=0):
    """Asymmetric distances without coincidences."""
    return np.random.default_rng(seed).uniform(1, 10, (n, n))


def shared(name):
    """The path of a file of outside data; skips the test where that data is absent."""
    if not (SHARED / name).exists():
        pytest.skip(f"the outside data ../shared/{name} is absent")
    return SHARED / name


def shared_json(name):
    return json.loads(shared(name).read_text())


def probabilities(circuit, n_qubits):
    """Of a quantum function, by PennyLane's own simulator."""
    import pennylane as qml

    @qml.qnode(qml.device("default.qubit"))
    def measured():
        circuit()
        return qml.probs(wires=range(n_qubits))

    return measured()


def shares(counts):
    """The observed probability of every bitstring."""
    seen = np.zeros(2 ** len(next(iter(counts))))
    seen[[int(bits, 2) for bits in counts]] = list(counts.values())
    return seen / seen.sum()


def assert_drawn_from(bits, expected):
    """By Pearson's test, with the rare outcomes pooled."""
    from scipy.stats import chisquare

    seen = np.bincount(bits @ 2 ** np.arange(bits.shape[1])[::-1], minlength=len(expected))
    expected = len(bits) * np.asarray(expected) / np.sum(expected)
    groups = np.where(expected < 10, expected.argmax(), np.arange(len(expected)))
    seen, expected = (np.bincount(groups, values) for values in (seen, expected))
    assert chisquare(seen[expected > 0], expected[expected > 0]).pvalue > 1e-4
