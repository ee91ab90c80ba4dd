import numpy as np
import pytest
from cases import SPARSE, STAR, brute_force, generic, shared

import tsp_encodings as te
from tsp_encodings.problems import annealing
from tsp_encodings.problems.annealing import anneal


def annealed(distances, tries, seed=0, **options):
    return anneal(te.Problem(distances), tries, np.random.default_rng(seed), **options)


@pytest.mark.parametrize("n", range(3, 9))
@pytest.mark.parametrize("symmetric", [True, False])
def test_it_finds_what_brute_force_finds(n, symmetric):
    distances = generic(n, n) + symmetric * generic(n, n).T
    assert annealed(distances, 5000).length == pytest.approx(brute_force(distances))


def test_it_keeps_to_the_roads_that_exist():
    assert (annealed(SPARSE, 500).length, annealed(STAR, 500).length) == (19, np.inf)


@pytest.mark.parametrize("symmetric", [True, False])
def test_it_reads_only_the_roads_of_as_many_tours_as_it_may_try(symmetric, monkeypatch):
    """A try reads the two or three roads that it adds, and as many that it drops."""
    reads = []

    class Watched(np.ndarray):
        def __getitem__(self, road):
            reads.append(road)
            return float(super().__getitem__(road))

    def watched(distances, *rest, interpreted=annealing._anneal.py_func):
        return interpreted(distances.view(Watched), *rest)

    monkeypatch.setattr(annealing, "_anneal", watched)
    annealed(generic(12) + symmetric * generic(12).T, 300)
    assert 4 * 299 <= len(reads) <= 6 * 299


def test_one_try_is_one_random_tour():
    distances = generic(9)
    mean_road = distances[~np.eye(9, dtype=bool)].mean()
    lengths = [annealed(distances, 1, seed).length for seed in range(300)]
    assert np.mean(lengths) == pytest.approx(9 * mean_road, rel=0.03)


def test_stopping_at_the_optimum_changes_nothing():
    distances = generic(8) + generic(8).T
    whole = annealed(distances, 20_000)
    assert annealed(distances, 20_000, good_enough=whole.length * (1 + 1e-13)) == whole
    assert 1 < whole.tries_to_best < 20_000


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-6, 0), (1, 1000)])
def test_it_needs_no_unit_of_length(scale, shift):
    problem = te.load("random:16:3")
    optimum = te.vqe(te.Insertion(problem), budget=1000).optimum
    found = [annealed(scale * problem.distances + shift, 20_000, seed).length for seed in range(5)]
    assert (np.mean(found) - 16 * shift) / scale < 1.01 * optimum


@pytest.mark.parametrize(
    ("name", "optimum", "gap"), [("berlin52", 7542, 0.6), ("rd100", 7910, 1.5)]
)
def test_it_is_a_strong_opponent(name, optimum, gap):
    distances = te.load(shared(f"instances/{name}.tsp")).distances
    lengths = [annealed(distances, 10**6, seed).length for seed in range(5)]
    assert optimum <= np.mean(lengths) < optimum * (1 + gap / 100)
