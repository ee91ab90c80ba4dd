"""Each encoding against the paper's formulas."""

import itertools
import math

import numpy as np
import pytest
from cases import B, S, bitstrings, generic, tours

import tsp_encodings as te
from tsp_encodings.problems.heuristics import nearest_neighbour


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("qubo", [9, 16]),
        ("hobo", [6, 12]),
        ("hobo-compact", [6, 8]),
        ("mixed", [9, 20]),
        ("factoradic", [3, 5]),
    ],
)
def test_qubit_counts(name, counts):
    assert [te.make_encoding(name, te.Problem(generic(n))).n_qubits for n in (4, 5)] == counts


@pytest.mark.parametrize(("n", "hobo"), [(4, 55), (5, 316), (6, 400), (7, 491)])
def test_term_counts(n, hobo):
    problem = te.Problem(generic(n))
    assert len(te.HOBO(problem, fix_first=False).hamiltonian().terms()[0]) == hobo
    assert len(te.QUBO(problem, fix_first=False).hamiltonian().terms()[0]) == 2 * n**3 - n**2 + 1


def test_only_permutations_decode():
    assert sum(te.QUBO(te.Problem(S)).decode(row) is not None for row in bitstrings(9)) == 6
    hobo = te.HOBO(te.Problem(generic(5)))
    assert np.isfinite(hobo.energy(bitstrings(12))).all()
    assert hobo.feasible(bitstrings(12)).sum() == 24


def test_the_papers_penalty_is_too_small_for_hobo():
    problem = te.Problem([[0, 1, 1, 9], [1, 0, 1, 9], [1, 1, 0, 9], [9, 9, 9, 0]])
    with pytest.warns(UserWarning, match="not above 18"):
        assert te.HOBO(problem, penalty=9.5).energy(bitstrings(6)).min() == 12.5


@pytest.mark.parametrize(
    ("name", "bits", "energy"),
    [
        ("qubo", "100100100", 2000 * 6 + 20 + 4),
        ("qubo", "111000000", 100 * 6 + 27),
        ("hobo", "010111", 2000 + 20 + 20 + 6),
        ("hobo-compact", "000111", 100 + 20 + 6),
        ("mixed", "010100110", 100 + 34),
        ("mixed", "010010100", 2000 * 2 + 20 + 6 + 20),
    ],
)
def test_the_two_penalties_weigh_their_own_constraints(name, bits, energy):
    encoding = te.make_encoding(name, te.Problem(B), penalty=(100, 2000))
    assert encoding.energy(bits) == energy
    z = 1 - 2 * np.array(list(map(int, bits)))
    words = encoding.hamiltonian().pauli_rep.items()
    assert sum(weight * z[list(word)].prod() for word, weight in words) == pytest.approx(energy)


def test_wrong_slack_leaves_a_mixed_route_valid():
    assert te.Mixed(te.Problem(B)).decode("010100110") == (0, 1, 2, 3)


def test_mixed_with_one_bit_has_the_valid_strings_of_qubo():
    mixed, qubo = te.Mixed(te.Problem(S), bits=1), te.QUBO(te.Problem(S))
    np.testing.assert_array_equal(mixed.feasible(bitstrings(9)), qubo.feasible(bitstrings(9)))


def test_alpha_sets_the_bunch_size():
    problem = te.Problem(generic(16))
    assert [te.Mixed(problem, alpha=a).bits for a in (0.1, 0.5, 0.8, 1)] == [1, 2, 3, 4]
    with pytest.raises(te.TSPError, match="only one"):
        te.Mixed(problem, alpha=0.5, bits=2)


def test_factoradic_ranks_are_lexicographic_and_the_rest_is_penalised():
    encoding = te.Factoradic(te.Problem(generic(5)))
    assert [encoding.decode(row) for row in bitstrings(5)] == tours(5) + [None] * 8
    assert te.Factoradic(te.Problem(B)).energy(bitstrings(3))[6:].tolist() == [80, 80]


@pytest.mark.parametrize("n", [20, 22, 40, 300])
def test_factoradic_is_exact_beyond_64_bits(n):
    encoding = te.Factoradic(te.Problem(generic(n)))
    count, width = math.factorial(n - 1), encoding.n_qubits
    assert encoding.decode(f"{count - 1:0{width}b}") == (0, *range(n - 1, 0, -1))
    assert encoding.decode(f"{count:0{width}b}") is None


def test_a_long_factoradic_hamiltonian_is_explained():
    with pytest.raises(te.TSPError, match=r"exponentially long.*13 qubits"):
        te.Factoradic(te.Problem(generic(8))).hamiltonian()


def test_large_hamiltonians_come_from_pieces():
    operator = te.HOBO(te.Problem(generic(16))).hamiltonian()
    assert len(operator.wires) == 60
    assert len(operator.terms()[0]) == 1 + 15 * 15 + 14 * 15**2 + (105 - 14) * 15


def test_unknown_names_and_options_get_a_suggestion():
    with pytest.raises(te.TSPError, match="Did you mean 'hobo'"):
        te.make_encoding("hobbo", te.Problem(S))
    with pytest.raises(te.TSPError, match="no option 'bits'"):
        te.make_encoding("qubo", te.Problem(S), bits=2)


def test_wrapped_ranks_start_again():
    encoding = te.Factoradic(te.Problem(generic(5)), wrap=True)
    assert [encoding.decode(row) for row in bitstrings(5)] == tours(5) + tours(5)[:8]


@pytest.mark.parametrize("name", ["lehmer", "ranked"])
def test_every_bitstring_picks_cities_digit_by_digit(name):
    distances = generic(6)
    encoding = te.make_encoding(name, te.Problem(distances))
    for row in bitstrings(8):
        text, tour, left = "".join(map(str, row)), [0], [1, 2, 3, 4, 5]
        for register in (text[:3], text[3:5], text[5:7], text[7:], "0"):
            if name == "ranked":
                left.sort(key=distances[tour[-1]].__getitem__)
            tour.append(left.pop(int(register, 2) % len(left)))
        assert encoding.decode(row) == tuple(tour)


def test_ranked_zeros_are_the_nearest_neighbour_tour():
    problem = te.Problem(generic(29).round())
    assert te.Ranked(problem).decode([0] * 109) == nearest_neighbour(problem)


def test_domain_wall_is_quadratic_and_safe_just_above_the_longest_road():
    """Roads of 0 and 1 let a negative wall save the most."""
    rng, bits = np.random.default_rng(0), bitstrings(12)
    for _ in range(60):
        distances = 1.0 * (rng.random((5, 5)) < rng.random())
        distances[0, 1] = 1
        encoding = te.DomainWall(te.Problem(distances), penalty=1.001)
        energies, feasible = encoding.energy(bits), encoding.feasible(bits)
        assert (feasible.sum(), energies[feasible].min() < energies[~feasible].min()) == (24, True)
    assert max(map(len, encoding.hamiltonian().pauli_rep)) == 2
    # One wrong wall, which leaves city 3 there twice and city 2 not at all.
    assert te.DomainWall(te.Problem(np.zeros((4, 4)))).energy([0, 1, 1, 0, 1, 1]) == (3 + 5) + 2


def test_domain_wall_is_safe_just_above_the_longest_tour_when_roads_are_missing():
    """A negative wall turns the weight of a missing road into a saving."""
    rng, bits = np.random.default_rng(0), bitstrings(12)
    for _ in range(60):
        distances = np.where(rng.random((5, 5)) < rng.random(), np.inf, 0.0)
        np.fill_diagonal(distances, 0)
        ring = rng.permutation(5)
        distances[ring, np.roll(ring, -1)] = 1
        encoding = te.DomainWall(te.Problem(distances), penalty=5.001)
        energies, feasible = encoding.energy(bits), encoding.feasible(bits)
        assert energies[feasible].min() < energies[~feasible].min()


def test_an_insertion_digit_names_the_city_after_which_its_own_is_put():
    encoding, found = te.Insertion(te.Problem(generic(6))), set()
    for digits in itertools.product(*map(range, range(1, 6))):
        tour = [0]
        for city, after in enumerate(digits, 1):
            tour.insert(tour.index(after) + 1, city)
        assert encoding.decode("{4:03b}{3:02b}{2:02b}{1:b}".format(*digits)) == tuple(tour)
        found.add(tuple(tour))
    assert len(found) == 120
