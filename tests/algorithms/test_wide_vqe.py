"""What takes VQE to real sizes: the narrow sampler, the Fisher blocks, and starts and stops."""

import numpy as np
import pytest
from cases import SPARSE, B, assert_drawn_from, generic, probabilities, shared

import tsp_encodings as te
from tsp_encodings.algorithms.optimizers.fisher import DAMPING, WHOLE, Fisher
from tsp_encodings.circuits.ansatz.entangling import ChainAnsatz
from tsp_encodings.circuits.gates import Gate, cnot, operations
from tsp_encodings.encodings.catalogue import ENCODINGS
from tsp_encodings.problems import milp
from tsp_encodings.problems.heuristics import best_random_length, two_opt
from tsp_encodings.simulators.chain import narrow


@pytest.mark.parametrize(("n", "layers"), [(1, 0), (4, 0), (5, 1), (10, 1)])
def test_the_narrow_sampler_draws_from_the_circuit(n, layers):
    gates = ChainAnsatz(n, layers).gates(np.random.default_rng(n).uniform(-3, 3, (layers + 1, n)))
    gates += [cnot(2, 1), Gate("Hadamard", (2,))] * (n == 4)
    expected = probabilities(lambda: operations(gates), n)
    assert_drawn_from(narrow.sample(gates, n, 50_001, [0]).astype(int), expected)


def test_the_narrow_sampler_takes_no_other_circuit_and_any_length():
    for gates in ([cnot(0, 2)], [cnot(0, 1)] * 2, [Gate("RX", (0,), 1.0)]):
        assert narrow.sample(gates, 3, 1, [0]) is None
    bits = narrow.sample([Gate("Hadamard", (w,)) for w in range(3000)], 3000, 300, [0])
    assert bits[:, -500:].mean() == pytest.approx(0.5, abs=0.01)


def test_the_blocks_come_near_the_whole_fisher_matrix(monkeypatch):
    ansatz, rng = ChainAnsatz(70, 1), np.random.default_rng(0)
    params = ansatz.initial(rng) + rng.normal(0, 0.2, (2, 70))
    bits = narrow.sample(ansatz.gates(params), 70, 4000, [0])
    seen, cost = np.full(4000, 1 / 4000), bits @ rng.normal(size=70)
    preferred, scores = seen * (cost < np.quantile(cost, 0.05)), ansatz.scores(params, bits)
    fisher = np.cov(scores.T, bias=True) + DAMPING * np.eye(140)
    exact = np.linalg.solve(fisher, scores[preferred > 0].mean(0) - scores.mean(0))
    monkeypatch.setattr("tsp_encodings.algorithms.optimizers.fisher._CHUNK", 2**17)
    whole, blocks = (f.turn(ansatz, params, bits, seen, preferred, 0.1) for f in (WHOLE, Fisher()))
    np.testing.assert_allclose(whole.ravel(), 0.1 * exact, atol=1e-9)
    assert 0.9 < np.corrcoef(blocks.ravel(), exact)[0, 1] < 0.999


def test_thousands_of_angles_train():
    result = te.vqe(te.Edges(te.load("random:450:0")), budget=10_000, shots=500)
    assert (result.n_qubits > 2000, result.settings["optimizer"]) == (True, "natural")
    assert result.length < 0.95 * result.baselines["untrained"]
    assert (result.optimum, result.optimum_reachable, result.device) == (None, None, "tsp.chain")


def test_edges_comes_close_on_berlin52():
    result = te.vqe(te.Edges(te.load(shared("instances/berlin52.tsp"))), optimum=7542)
    assert result.gap < 0.03 < result.baselines["untrained"] / 7542 - 1


def test_a_result_says_if_the_optimum_is_out_of_reach():
    problem = te.load("random:12:0")
    results = [te.vqe(te.Edges(problem, neighbours=k), budget=20_000) for k in (1, "all")]
    assert [(r.optimum_reachable, r.gap > 0) for r in results] == [(False, True), (True, False)]
    assert ["beyond these candidate" in r._repr_html_() for r in results] == [True, False]


def test_a_given_optimum_only_scores_the_run(monkeypatch):
    monkeypatch.setattr(milp, "solve", lambda *_: pytest.fail("it searched"))
    encoding = te.Edges(te.load("random:22:5"))
    low = te.vqe(encoding, budget=5000, optimum=1)
    hit = te.vqe(encoding, budget=5000, optimum=low.length)
    with pytest.warns(match="undercuts"):
        high = te.vqe(encoding, budget=5000, optimum=99)
    assert low.counts == hit.counts == high.counts
    assert (low.p_optimal, hit.gap, high.optimum) == (0, 0, None)
    with pytest.raises(te.TSPError, match="optimum is 10, not 11"):
        te.vqe(te.Lehmer(te.Problem(B)), optimum=11)


def test_agreeing_attempts_end_the_run_and_are_drawn_apart():
    result = te.vqe(te.Factoradic(te.Problem(B)), agree=3)
    assert (result.agreed, result.history["attempt"][-1], result.length) == (True, 3, 10)
    assert (result.shots_used < 50_000, result.p_optimal > 0.9) == (True, True)
    drawn = [line.get_xdata() for line in te.plots.convergence(result).lines[:3]]
    assert sum(map(len, drawn)) == len(result.history["shots"])
    assert te.repeat(result) == result
    with pytest.raises(te.TSPError, match="one attempt"):
        te.vqe(te.Factoradic(te.Problem(B)), agree=3, optimizer="spsa")


@pytest.mark.parametrize("name", ENCODINGS)
def test_a_warm_start_begins_at_its_tour(name):
    problem, tour = te.Problem(generic(9)), (0, 4, 2, 7, 1, 8, 3, 6, 5)
    encoding = te.make_encoding(name, problem)
    first, options = [], {"budget": 20_000, "warm_start": tour, "ansatz": "entangling"}
    result = te.vqe(encoding, callback=lambda s: first.append(s) or True, **options)
    assert np.array_equal(first[0].parameters[-1] > np.pi / 2, encoding.encode(tour))
    length = problem.tour_length(tour)
    assert result.warm_start == {"source": "tour", "tour": list(tour), "length": length}
    assert result.length <= length


def test_a_warm_start_by_name_or_by_cities(cli):
    europe = te.load("europe6")
    by_name = cli("vqe europe6 --budget 2000 --warm-start two_opt --json").json
    assert by_name["warm_start"]["tour"] == list(two_opt(europe))
    for cities in (europe.names[::-1], "543210"):
        run = cli(f"vqe europe6 --budget 2000 --warm-start {','.join(cities)}")
        assert f"{europe.tour_length(range(6)):.6g}" in run.out.split("warm start (tour)")[1]
    for start, message in (("2opt", "two_opt"), ("0,1,2", "each city"), ("Rom,Paris", "Rome")):
        assert message in cli(f"vqe europe6 --warm-start {start}").err
    with pytest.raises(te.TSPError, match="missing road"):
        te.vqe(te.Lehmer(te.Problem(SPARSE)), warm_start=range(5))


def test_the_best_of_random_tours_is_that_of_uniform_ones():
    problem, rng = te.Problem(B), np.random.default_rng(0)
    best = [best_random_length(problem, 3, rng) for _ in range(4000)]
    shares = np.unique(best, return_counts=True)[1] / 4000
    np.testing.assert_allclose(shares, -np.diff((np.arange(6, -1, -1) / 6) ** 3), atol=0.025)
