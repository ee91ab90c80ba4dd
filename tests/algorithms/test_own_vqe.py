"""A user's own ansatz, optimiser, objective and callback."""

import sys
import types
import warnings

import numpy as np
import pennylane as qml
import pytest
from cases import B, probabilities, shares

import tsp_encodings as te

SMALL = te.Factoradic(te.Problem(B))
START = np.full(3, 1.5)


def turns(params):
    for wire in range(3):
        qml.RY(params[wire], wire)


def test_a_qnode_stands_for_its_function():
    @qml.qnode(qml.device("default.qubit", wires=3))
    def node(params):
        turns(params)
        return qml.expval(qml.Z(0) @ qml.X(1))

    ours, plain = (te.vqe(SMALL, budget=3000, ansatz=a, params=START) for a in (node, turns))
    assert (ours.gates, ours.counts) == (plain.gates, plain.counts)
    assert np.abs(qml.grad(te.sample_cost(SMALL, node))(qml.numpy.array(START))).max() > 1
    for empty in (lambda params: None, lambda params: node(params)):
        with pytest.raises(te.TSPError, match="queues no gates"):
            te.vqe(SMALL, ansatz=empty, params=START)
    with pytest.warns(UserWarning, match="No gate of the ansatz depends"):
        te.vqe(SMALL, budget=100, ansatz=lambda params: turns(START), params=START)


@pytest.mark.parametrize("spare", [3, 5, "aux"])
def test_an_ansatz_may_use_ancillas_and_ask_for_the_encoding(spare):
    def copied(params, encoding):
        qml.RY(params[0], spare)
        qml.CNOT([spare, 0])
        for wire in range(1, encoding.n_qubits):
            qml.RY(params[wire], wire)

    result = te.vqe(SMALL, budget=20_000, ansatz=copied, params=START)
    assert result.p_optimal > 0.5
    exact = probabilities(lambda: copied(result.parameters, SMALL), 3)
    np.testing.assert_allclose(probabilities(result.circuit, 3), exact, atol=1e-12)
    assert result.qasm().count("measure") == 3
    assert te.sample_cost(SMALL, copied)(np.array([0, np.pi, np.pi])) == 10


def test_a_saved_result_holds_the_circuit_that_ran(cli):
    def entangling(params):
        turns(params)
        qml.CRX(params[0], [0, 2])

    te.vqe(SMALL, budget=200_000, shots=50_000, ansatz=entangling, params=START).save("r.json")
    result = te.Result.load("r.json")
    assert result.settings["ansatz"] == "entangling (own)"
    exact = probabilities(lambda: entangling(result.parameters), 3)
    np.testing.assert_allclose(probabilities(result.circuit, 3), exact, atol=1e-12)
    np.testing.assert_allclose(shares(result.counts), exact, atol=0.02)
    assert cli("export r.json").out == result.qasm()


def test_layers_that_have_no_effect_are_not_recorded():
    with pytest.warns(UserWarning, match="layers=5 is ignored"):
        result = te.vqe(SMALL, budget=100, ansatz=turns, params=START, layers=5)
    assert result.settings["layers"] is None


@pytest.mark.parametrize(
    "optimizer",
    [qml.AdamOptimizer(0.2), qml.NesterovMomentumOptimizer(0.01), qml.SPSAOptimizer(200, a=0.2)],
    ids=lambda optimizer: type(optimizer).__name__,
)
def test_pennylanes_optimisers_learn_within_the_budget_and_repeat(optimizer):
    device = qml.device("lightning.qubit", wires=3)
    with qml.Tracker(device) as tracker:
        result = te.vqe(SMALL, device, 20_000, optimizer=optimizer, ansatz="product")
    assert 18_000 < tracker.totals["shots"] == result.shots_used <= 20_000
    assert result.p_optimal > 0.5
    assert result.settings["optimizer"] == type(optimizer).__name__
    assert te.repeat(result, optimizer=optimizer) == result


def test_an_optimiser_that_grows_greedy_stops_at_the_budget():
    class Greedy:
        calls = 0

        def step(self, cost, params):
            self.calls += 1
            for _ in range(self.calls):
                cost(params)
            return params

    assert 1800 < te.vqe(SMALL, budget=2000, optimizer=Greedy()).shots_used <= 2000


def test_an_optimiser_that_needs_a_qnode_is_refused():
    with pytest.raises(te.TSPError, match="QNGOptimizer cannot train a cost made from samples"):
        te.vqe(SMALL, optimizer=qml.QNGOptimizer())


@pytest.mark.parametrize("optimizer", ["natural", "spsa", "adam"])
@pytest.mark.parametrize("function", [np.mean, lambda energies, weights: energies @ weights])
def test_a_function_trains_as_the_objective_that_it_equals(function, optimizer):
    own, ours = (
        te.vqe(SMALL, budget=3000, objective=objective, optimizer=optimizer)
        for objective in (function, "mean")
    )
    np.testing.assert_allclose(own.parameters, ours.parameters, atol=1e-3)


def test_a_function_decides_what_is_learnt():
    near_35 = te.vqe(SMALL, budget=20_000, objective=lambda energies: np.abs(energies - 35).mean())
    assert max(near_35.counts, key=near_35.counts.get) == "100"
    assert te.vqe(SMALL, budget=20_000, objective=lambda e: np.quantile(e, 0.1)).p_optimal > 0.7
    with pytest.raises(te.TSPError, match="one finite number"):
        te.vqe(SMALL, objective=lambda energies: energies)


@pytest.mark.parametrize("optimizer", ["natural", "spsa", "adam", "cobyla", qml.AdamOptimizer()])
def test_a_callback_sees_each_step_and_can_stop_the_run(optimizer):
    steps = []
    whole = te.vqe(SMALL, budget=3000, optimizer=optimizer, callback=lambda s: steps.append(s) or 7)
    assert whole == te.vqe(SMALL, budget=3000, optimizer=optimizer)
    assert [(s.shots_used, s.objective) for s in steps] == list(
        zip(whole.history["shots"], whole.history["objective"], strict=True)
    )[1:]
    assert (steps[-1].tour, steps[-1].length) == ((0, 2, 3, 1), 10)
    short = te.vqe(SMALL, budget=3000, optimizer=optimizer, callback=lambda s: s.number == 3)
    assert (short.stopped, short.interrupted, whole.stopped) == (True, False, False)
    assert short.shots_used == steps[2].shots_used + sum(short.counts.values())


def test_ctrl_c_in_a_loop_shows_every_time():
    def impatient(step):
        raise KeyboardInterrupt

    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("default")
        results = [te.vqe(SMALL, callback=impatient) for _ in range(2)]
    assert sum("Ctrl-C cut short" in str(warning.message) for warning in seen) == 2
    assert all("interrupted" in repr(result) for result in results)


@pytest.mark.parametrize(("module", "name"), [("torch", "Tensor"), ("jax._src.core", "Tracer")])
def test_other_frameworks_are_told_that_it_needs_autograd(module, name):
    traced = type(name, (), {"__module__": module, "requires_grad": True})()
    simulator = te.QAOASimulator(SMALL)
    for call in (
        te.sample_cost(SMALL),
        lambda x: simulator.energy(x, x),
        lambda x: simulator.probabilities([x], [1]),
    ):
        with pytest.raises(te.TSPError, match="needs autograd"):
            call(traced)


def test_opening_a_result_imports_nothing_that_it_names(cli, monkeypatch):
    class Trap(types.ModuleType):
        def __getattr__(self, name):
            if name == "Mine":
                pytest.fail("a saved name was looked up")
            raise AttributeError(name)

    result = te.vqe(SMALL, budget=100).to_dict()
    monkeypatch.setitem(sys.modules, "trap", Trap("trap"))
    for change in (
        {"encoding": "trap:Mine"},
        {"own": {"encoding": "trap:Mine"}},
        {"settings": result["settings"] | {"ansatz": "trap:Mine"}},
    ):
        te.Result.from_dict(result | change).save("r.json")
        assert cli("plot r.json").status == cli("export r.json").status == 0
        cli("export r.json --hamiltonian")
        with pytest.raises(te.TSPError, match="trap:Mine"):
            te.repeat(te.Result.load("r.json"))
    with pytest.raises(te.TSPError, match="damaged"):
        te.Result.from_dict(result | {"gates": [["device", [0], 1.0]]})
