"""What helps a first run: hints, a finished state, honest estimates and signs of life."""

import json
import shutil
import time

import pytest
from cases import ROOT

import tsp_encodings as te
from tsp_encodings import progress
from tsp_encodings.algorithms import costs
from tsp_encodings.algorithms.catalogue import make_plan
from tsp_encodings.circuits.gates import two_qubit_count
from tsp_encodings.devices.device_info import DeviceInfo
from tsp_encodings.results.hints import hint
from tsp_encodings.runs.pipeline import connect

FIVE, TWELVE = te.load("random:5:0"), te.load("random:12:0")


@pytest.mark.parametrize("budget", [4000, 10_000, 15_000])
def test_more_shots_do_not_end_on_an_early_state(budget):
    runs = [te.vqe(te.QUBO(FIVE), budget=budget, seed=seed) for seed in range(8)]
    assert min(run.p_feasible for run in runs) > 0.8
    assert {run.shots_used for run in runs} == {runs[0].shots_used} and runs[0].shots_used <= budget


def test_a_stored_early_state_is_not_kept_in_silence(tmp_path):
    folder = shutil.copytree(ROOT / "tests/formats/v3-early", tmp_path / "early")
    with pytest.warns(UserWarning, match="ended on a mostly invalid state"):
        (result,) = te.run_study(folder / "study.toml", folder / "study").results
    assert result.p_feasible < 0.2


@pytest.mark.filterwarnings("ignore")
def test_the_journal_of_an_early_state_is_not_paid_again(tmp_path):
    folder = shutil.copytree(ROOT / "tests/formats/v3-early", tmp_path / "early")
    before = sorted((folder / "journal").glob("*.json"))
    device = te.Backend("lightning.qubit", journal=folder / "journal")
    result = te.vqe(te.QUBO(te.load("random:4:0")), device, 2500, shots=150, seed=5)
    assert sorted((folder / "journal").glob("*.json")) == before
    assert result.counts == json.loads((folder / "outcome.json").read_text())["counts"]


@pytest.mark.parametrize(
    ("run", "mended", "words"),
    [
        (
            lambda **more: te.vqe(te.CompactHOBO(TWELVE), budget=20_000, **more),
            {"repair": True, "ansatz": "registers"},
            "--repair --ansatz registers",
        ),
        (
            lambda kind=te.Factoradic: te.vqe(kind(te.load("random:16:0")), budget=30_000),
            {"kind": te.Insertion},
            "--encoding insertion",
        ),
        (
            lambda mixer="x": te.qaoa(te.CompactHOBO(FIVE), 8, mixer),
            {"mixer": "grover"},
            "--mixer grover",
        ),
    ],
)
def test_a_weak_run_names_the_option_that_mends_it(run, mended, words):
    weak, better = run(), run(**mended)
    assert words in hint(weak) == weak.report()[-1] and "\n" not in hint(weak)
    assert words not in hint(better)
    assert better.gap < weak.gap or better.p_optimal > 2 * weak.p_optimal


def test_a_good_run_gets_no_hint():
    assert hint(te.vqe(te.Factoradic(FIVE), budget=20_000)) == ""


@pytest.mark.parametrize(("agree", "words"), [(None, "take some"), (3, "take at most")])
def test_a_run_that_may_end_early_is_announced_as_a_bound(agree, words, capsys):
    options = {"budget": 10**8} | ({"agree": agree} if agree else {})
    costs.estimate(
        make_plan("vqe", te.Insertion(te.load("random:40:0")), options, None, 0)
    ).announce()
    assert words in capsys.readouterr().err


def test_an_estimate_counts_the_gates_of_the_routed_circuit(monkeypatch):
    timed, time_of = [], DeviceInfo.sampling_time
    monkeypatch.setattr(
        DeviceInfo,
        "sampling_time",
        lambda self, gates, *rest: (
            timed.append(two_qubit_count(gates)) or time_of(self, gates, *rest)
        ),
    )
    options = {"levels": 1, "mixer": "reversal", "coupling": "line"}
    plan = make_plan("qaoa", te.CompactHOBO(te.load("random:4:0")), options, "tsp.noisy", 0)
    routed, _ = connect(plan, {})
    costs.estimate(plan), costs.estimate(routed)
    real = two_qubit_count(routed.circuit.place(routed.circuit.some_angles()).gates)
    plain = two_qubit_count(plan.circuit.gates(plan.circuit.some_angles()))
    assert timed == [2 * plain, real] and real > plain


def test_a_silent_step_is_named_but_a_question_is_left_in_peace(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_LONGEST_SILENCE", 0.02)
    said = ""
    with progress.never_silent(True):
        with progress.step(None):
            time.sleep(0.01)
            capsys.readouterr()
            time.sleep(0.1)
            assert capsys.readouterr().err == ""
        with progress.step("Routing the circuit"):
            for _ in range(3000):
                time.sleep(0.01)
                if "Routing" in (said := said + capsys.readouterr().err):
                    break
    assert "Routing the circuit; " in said
