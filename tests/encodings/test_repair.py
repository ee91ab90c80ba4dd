"""Repair finds a nearest route, and knows nothing of the distances or of the order of cities."""

import itertools
import math

import numpy as np
import pytest
from cases import SPARSE, bitstrings, brute_force, generic
from own_parts import Listed
from scipy.optimize import linear_sum_assignment
from scipy.stats import chisquare

import tsp_encodings as te

BY_ASSIGNMENT = ["qubo", "hobo", "hobo-compact", "mixed", "domain-wall"]


def random_bits(encoding, shots, seed=0):
    return np.random.default_rng(seed).integers(2, size=(shots, encoding.n_qubits))


@pytest.mark.parametrize("fix_first", [True, False])
@pytest.mark.parametrize("name", [*BY_ASSIGNMENT, "lehmer", "insertion", "edges"])
def test_it_is_as_near_as_brute_force_and_leaves_routes_alone(name, fix_first):
    encoding = te.make_encoding(name, te.Problem(generic(3 + fix_first)), fix_first=fix_first)
    bits = bitstrings(encoding.n_qubits)
    valid, mended = bits[encoding.feasible(bits)], encoding.repair(bits)
    assert encoding.feasible(mended).all()
    nearest = [(valid != row).sum(axis=1).min() for row in bits]
    assert (mended != bits).sum(axis=1).tolist() == nearest


@pytest.mark.parametrize("name", ["qubo", "hobo-compact", "domain-wall"])
def test_a_large_assignment_costs_what_scipys_does(name):
    encoding = te.make_encoding(name, te.Problem(generic(24)))
    bits = random_bits(encoding, 60)
    mended = encoding.repair(bits)
    assert encoding.feasible(mended).all()
    for row, found in zip(bits, mended, strict=True):
        costs = (row.reshape(23, 1, -1) != encoding.register_codes).sum(axis=2)
        assert (row != found).sum() == costs[linear_sum_assignment(costs)].sum()


@pytest.mark.parametrize("cities", [5, 30])
def test_factoradic_takes_the_rank_modulo_the_number_of_tours(cities):
    encoding = te.Factoradic(te.Problem(generic(cities)))
    bits = random_bits(encoding, 200)
    before, after = (
        [int("".join(map(str, r)), 2) for r in b] for b in (bits, encoding.repair(bits))
    )
    assert after == [rank % math.factorial(cities - 1) for rank in before] != before


@pytest.mark.parametrize("name", BY_ASSIGNMENT)
def test_repaired_random_bits_are_uniform_tours(name):
    encoding = te.make_encoding(name, te.Problem(generic(5)))
    lengths = encoding.lengths(encoding.repair(random_bits(encoding, 24_000)))
    tally = np.unique(lengths, return_counts=True)[1]
    assert len(tally) == 24 and chisquare(tally).pvalue > 1e-4
    assert tally[0] / 24_000 < 1 / 24 + 0.004


def test_the_seed_alone_breaks_ties():
    one, other = (te.QUBO(te.Problem(distances)) for distances in (generic(5), SPARSE))
    ties = np.zeros((4800, 16), int)
    assert np.array_equal(one.repair(ties, 3), other.repair(ties, 3))
    assert not np.array_equal(one.repair(ties, 3), one.repair(ties, 4))
    tally = np.unique(one.repair(ties), axis=0, return_counts=True)[1]
    assert len(tally) == 24 and chisquare(tally).pvalue > 1e-4
    assert one.repair("0" * 16).shape == (16,)


def test_a_users_encoding_is_repaired_by_search_or_refused_before_any_shot(monkeypatch):
    encoding = Listed(te.Problem(generic(4)))
    bits = bitstrings(encoding.n_qubits)
    valid = bits[encoding.feasible(bits)]
    nearest = [(valid != row).sum(axis=1).min() for row in bits]
    assert (encoding.repair(bits) != bits).sum(axis=1).tolist() == nearest
    monkeypatch.setattr("tsp_encodings.encodings.base._MAX_SEARCHED_QUBITS", 1)
    monkeypatch.setattr("pennylane.execute", pytest.fail)
    with pytest.raises(te.TSPError, match="method repair"):
        te.vqe(encoding, repair=True)


@pytest.mark.parametrize("ansatz", ["entangling", "registers"])
def test_vqe_trains_on_repaired_tours_and_reports_the_raw_rates(ansatz):
    distances = generic(9)
    encoding = te.CompactHOBO(te.Problem(distances))
    result = te.vqe(encoding, budget=40_000, ansatz=ansatz, repair=True)
    assert (
        result.length == encoding.problem.tour_length(result.tour) < 1.03 * brute_force(distances)
    )
    shots = sum(result.counts.values())
    valid = sum(count for bits, count in result.counts.items() if encoding.feasible(bits))
    assert result.p_feasible == valid / shots
    assert result.initial["p_feasible"] < 0.02
    assert result.repaired["p_feasible"] == result.repaired["uniform"]["p_feasible"] == 1
    tours = itertools.permutations(range(9))
    mean = np.mean([encoding.problem.tour_length(t) for t in itertools.islice(tours, 40_320)])
    assert result.repaired["uniform"]["mean_ratio"] == pytest.approx(
        mean / result.optimum, rel=0.01
    )
    # An attempt on registers ends once its best shot stops improving, long before it collapses.
    most = {"entangling": 1.1, "registers": 0.9 * mean / result.optimum}[ansatz]
    assert result.repaired["mean_ratio"] < most
    assert te.Result.from_dict(result.to_dict()) == te.repeat(result) == result


def test_the_flag_repairs_the_untrained_baseline_too(cli):
    command = "vqe random:12:0 --encoding qubo --budget 3000 --json"
    assert cli(command).json["baselines"]["untrained"] is None
    result = cli(f"{command} --repair").json
    assert result["baselines"]["untrained"] == pytest.approx(
        result["baselines"]["uniform"], rel=0.2
    )
    assert "final state, repaired" in cli("vqe europe4 --budget 3000 --repair --out a").out
