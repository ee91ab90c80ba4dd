"""A run, a comparison's row and a curve take one path, and so agree."""

import inspect
import shutil
from functools import partial

import numpy as np
import pennylane as qml
import pytest
from cases import ROOT, B, generic
from hypothesis import given, settings
from hypothesis import strategies as st
from released_runs import SMALL, Remote

import tsp_encodings as te
from tsp_encodings.algorithms.qaoa import strategies
from tsp_encodings.algorithms.trained import Trained
from tsp_encodings.runs.legacy import v2_training_if_close
from tsp_encodings.shots.counts import Counts
from tsp_encodings.shots.sample import Best, scored

PROBLEM = te.Problem(generic(4))
NOISY = te.Backend("tsp.noisy", {"two_qubit_error": 0.02})


def cvar(energies, probabilities, alpha):
    return te.CVaR(alpha).value(energies, probabilities)


def some_of(**choices):
    optional = {key: st.sampled_from(values) for key, values in choices.items()}
    return st.fixed_dictionaries({}, optional=optional)


@settings(max_examples=25)
@given(
    st.sampled_from(["qubo", "hobo", "hobo-compact"]),
    st.integers(1, 3),
    some_of(
        mixer=["x", "grover", "swap"],
        objective=["gibbs", te.CVaR(0.3), np.mean, partial(cvar, alpha=0.4)],
        strategy=["interpolate", "ramp"],
        tighten=[True, False],
        circuit_penalty=[7.0],
    ),
)
def test_qaoa_its_row_and_its_curve_agree(name, levels, options):
    result = te.qaoa(te.make_encoding(name, PROBLEM), levels, shots=500, **options)
    (row,) = te.compare(PROBLEM, name, shots=500, algorithm="qaoa", levels=levels, **options).rows
    (curve,) = te.feasibility(
        PROBLEM, encodings=name, levels=levels, device="lightning.qubit", shots=500, **options
    ).curves
    assert (row.parameters, row.noiseless) == (result.parameters, result.noiseless)
    assert {key: means[-1] for key, means in curve.noiseless.items()} == result.noiseless


@settings(max_examples=15)
@given(
    st.sampled_from(["hobo", "factoradic", "lehmer"]),
    st.integers(0, 9),
    some_of(
        optimizer=["natural", "spsa", "cobyla"],
        objective=["mean", te.CVaR(0.3), np.median],
        ansatz=["product", "entangling"],
        warm_start=["two_opt"],
        coupling=["line"],
    ),
)
def test_vqe_its_row_and_its_curve_agree(name, seed, options):
    run = partial(te.vqe, te.make_encoding(name, PROBLEM), NOISY, 1500, **options)
    options = options | {"algorithm": "vqe", "budget": 1500, "seed": seed}
    (row,) = te.compare(PROBLEM, name, NOISY, train="shots", **options).rows
    result = run(seed)
    assert (row.parameters, row.training_shots) == (result.parameters, result.shots_used)
    (curve,) = te.feasibility(PROBLEM, encodings=name, device=NOISY, runs=1, **options).curves
    of_the_curve = int(np.random.default_rng([seed, 0, 0]).integers(2**31))
    assert curve.mean == run(of_the_curve).history["p_feasible"]


def test_an_objective_of_single_shots_gets_the_rows_shots():
    problem = te.load("europe4")
    (row,) = te.compare(problem, "hobo", levels=3, objective=np.mean).rows
    result = te.qaoa(te.HOBO(problem), 3, objective=np.mean)
    assert row.noiseless["p_feasible"] == pytest.approx(result.noiseless["p_feasible"], abs=0.005)
    assert row.noiseless["p_feasible"] == pytest.approx(0.849, abs=0.005)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("stored", [False, True])
def test_two_objectives_of_one_name_get_their_own_results(stored, tmp_path):
    problem = te.load("random:5:0")
    kept = {"out": tmp_path, "device": "cirq.simulator"} if stored else {}
    if stored and "cirq.simulator" not in qml.plugin_devices:
        del kept["device"]
    for alpha in (0.15, 0.01):
        objective = partial(cvar, alpha=alpha)
        (row,) = te.compare(problem, "hobo-compact", None, 9, objective=objective).rows
        (again,) = te.compare(problem, "hobo-compact", shots=9, objective=objective, **kept).rows
        alone = te.qaoa(te.CompactHOBO(problem), 2, objective=objective)
        assert row.parameters == again.parameters == alone.parameters


def test_a_row_trains_from_shots_on_a_device_that_takes_no_single_one():
    device = te.Backend("lightning.qubit", {"min_shots": 10})
    options = {"algorithm": "qaoa", "train": "shots", "budget": 9000, "levels": 1}
    (row,) = te.compare(PROBLEM, "hobo", device, 100, **options).rows
    assert (row.reason, row.training_shots, row.shots_used) == (None, 6000, 6100)


def test_a_sweep_trains_once_and_the_next_batch_afresh(monkeypatch):
    starts = []

    def counting(*args, newton=strategies.quasi_newton):
        return lambda start: starts.append(start.shape[1]) or newton(*args)(start)

    monkeypatch.setattr(strategies, "quasi_newton", counting)
    for _ in range(2):
        te.compare(PROBLEM, "hobo", ["lightning.qubit", NOISY], 10, levels=[1, 2, 3])
    assert starts == [1, 1, 1, 2, 3] * 2


@pytest.mark.filterwarnings("ignore:Resuming")
@pytest.mark.parametrize("journal", [None, "elsewhere"])
def test_only_a_runs_own_old_jobs_change_its_rules(cli, journal, monkeypatch):
    def jobs(seed):
        remote = Remote()
        te.vqe(SMALL, te.Backend(remote, journal=journal, yes=True), 400, seed)
        return len(remote.paid)

    monkeypatch.setitem(qml.plugin_devices, "aqt.sim", None)
    bill, fresh = "vqe europe4 --device aqt.sim --dry-run --json", jobs(1)
    assert cli(bill).json["jobs"] == 26
    old = ROOT / "tests/formats/v1-runs/vqe/journal"
    shutil.copytree(old, "tsp-encodings-journal", dirs_exist_ok=True)
    assert (cli(bill).json["jobs"], jobs(2), jobs(1)) == (26, fresh, 0)
    with pytest.warns(UserWarning, match="defaults of format 1"):
        assert jobs(0) == 0


def test_feasibility_takes_agree_and_holds_a_run_that_has_ended(cli):
    line = "feasibility europe4 --algorithm vqe --encodings factoradic --budget 20000 --json"
    (whole,), (agreed,) = (cli(line + more).json["curves"] for more in ("", " --agree 2"))
    assert len(agreed["mean"]) == len(agreed["shots"]) < len(whole["shots"])
    assert agreed["p_optimal"]["mean"][-1] > 0.9


def test_help_shows_the_arguments_of_an_encoding():
    class Mine(te.HOBO):
        def __init__(self, problem, colour="red"):
            super().__init__(problem)

    assert list(inspect.signature(te.HOBO).parameters) == ["problem", "penalty", "fix_first"]
    assert list(inspect.signature(Mine).parameters) == ["problem", "colour"]
    assert Mine(te.Problem(B), "blue").recorded_options()["colour"] == "blue"


def test_shots_to_best_counts_earlier_batches_and_the_shots_of_the_best_outcome():
    encoding = te.Factoradic(te.Problem(B))  # 000 has the length 34, and 011 is the optimum
    best = Best()
    for counts in ({"000": 50}, {"000": 90, "011": 9}, {"011": 7}):
        best = best.after(scored(Counts.from_mapping(counts), encoding), encoding)
    assert (best.length, best.shots_to_best, best.shots) == (10, 50 + 10, 156)


def test_each_seed_of_a_comparison_trains_for_itself():
    options = {"algorithm": "vqe", "budget": 3000, "shots": 10}
    (row,) = te.compare(te.load("random:9:0"), "lehmer", seeds=[0, 1], **options).rows
    (alone,) = te.compare(te.load("random:9:0"), "lehmer", seed=1, **options).rows
    assert row.runs[0]["best_length"] != row.runs[1]["best_length"] == alone.best_length


def test_a_scheduled_objective_of_qaoa_begins_at_its_first_alpha():
    encoding = te.HOBO(PROBLEM)
    scheduled = te.qaoa(encoding, 2, objective=te.CVaR(0.9, 0.05))
    first = te.qaoa(encoding, 1, objective=te.CVaR(0.9))
    assert scheduled.history["objective"][0] == pytest.approx(first.history["objective"][0])


def test_older_angles_stand_only_if_todays_come_near_them():
    fresh, near, far = (Trained([np.array([[1.0], [beta]])]) for beta in (0.5, 0.501, 0.6))
    assert v2_training_if_close(near, fresh) is near
    assert v2_training_if_close(far, fresh) is fresh
