"""Run names and job keys are those of the releases, so that nothing is run or paid again."""

import shutil

import numpy as np
import pytest
from cases import ROOT
from released_runs import FORMAT_1, FORMAT_2, FORMAT_3, run

import tsp_encodings as te
from tsp_encodings.algorithms.qaoa import strategies
from tsp_encodings.tables import as_text

V1, V2, V3 = (ROOT / f"tests/formats/v{version}-runs" for version in (1, 2, 3))

pytestmark = pytest.mark.filterwarnings("ignore")


def shots_of(outcome):
    if isinstance(outcome, te.Curves):
        return [(curve.mean, curve.p_optimal) for curve in outcome.curves]
    return [each.counts for each in getattr(outcome, "rows", [outcome])]


def stored(outcome, folder):
    return type(outcome).load(folder / "outcome.json")


def with_keys_of(then, now):
    """Later formats have more keys."""
    if isinstance(then, dict):
        return {key: with_keys_of(value, now[key]) for key, value in then.items()}
    return list(map(with_keys_of, then, now)) + now[len(then) :] if isinstance(then, list) else now


def names(folder):
    """A job's file is named by its key, and then by sums of its angles."""
    return {
        kind: {file.stem.partition("_")[0] for file in (folder / kind).glob("*.json")}
        for kind in ("runs", "journal")
    }


@pytest.mark.parametrize("name", FORMAT_2)
def test_a_fresh_run_has_the_released_names_and_keys(name, tmp_path):
    """Since then a user's code has come into a run's name, and one needless job has gone."""
    run(FORMAT_2[name], tmp_path)
    now, then = names(tmp_path), names(V2 / name)
    assert (now["runs"] == then["runs"]) == (name != "own-row")
    assert now["journal"] <= then["journal"]
    assert len(then["journal"] - now["journal"]) == (name == "shots-row")


@pytest.mark.parametrize("name", [name for name in FORMAT_2 if (V2 / name / "runs").exists()])
def test_a_released_study_runs_nothing_again(name, tmp_path, monkeypatch):
    shutil.copytree(V2 / name, tmp_path / name)
    monkeypatch.setattr("tsp_encodings.studies.engine.executor.attempt", pytest.fail)
    for _ in range(2):
        outcome, _ = run(FORMAT_2[name], tmp_path / name)
        then = stored(outcome, V2 / name).to_dict()
        key = "rows" if "rows" in then else "curves"
        assert with_keys_of(then[key], outcome.to_dict()[key]) == then[key]


@pytest.mark.parametrize("name", FORMAT_2)
def test_a_released_journal_replays_though_training_ends_elsewhere(name, tmp_path, monkeypatch):
    def wayward(*args, newton=strategies.quasi_newton):
        return lambda start: (lambda value, at: (value, at * (1 + 1e-5)))(*newton(*args)(start))

    shutil.copytree(V2 / name / "journal", tmp_path / "journal")
    monkeypatch.setattr(strategies, "quasi_newton", wayward)
    outcome, paid = run(FORMAT_2[name], tmp_path)
    assert (paid, shots_of(outcome)) == ([], shots_of(stored(outcome, V2 / name)))


@pytest.mark.parametrize("name", FORMAT_1)
def test_a_journal_of_format_1_replays(name, tmp_path):
    shutil.copytree(V1 / name / "journal", tmp_path / "journal")
    outcome, paid = run(FORMAT_1[name], tmp_path)
    before = stored(outcome, V1 / name)
    assert (paid, shots_of(outcome)) == ([], shots_of(before))
    for now, then in zip(
        *(getattr(each, "rows", [each]) for each in (outcome, before)), strict=True
    ):
        np.testing.assert_allclose(now.parameters, then.parameters, atol=1e-9)


@pytest.mark.parametrize("name", FORMAT_3)
def test_a_journal_of_format_3_replays(name, tmp_path):
    shutil.copytree(V3 / name / "journal", tmp_path / "journal")
    outcome, paid = run(FORMAT_3[name], tmp_path)
    assert paid == []
    if name != "registers-curve":  # which followed the prepared shots
        assert shots_of(outcome) == shots_of(stored(outcome, V3 / name))


@pytest.mark.parametrize("name", [name for name in FORMAT_3 if name.endswith("row")])
def test_a_comparison_of_format_3_runs_nothing_again(name, tmp_path, monkeypatch):
    shutil.copytree(V3 / name, tmp_path / name)
    monkeypatch.setattr("tsp_encodings.studies.engine.executor.attempt", pytest.fail)
    outcome, _ = run(FORMAT_3[name], tmp_path / name)
    for now, then in zip(outcome.rows, stored(outcome, V3 / name).rows, strict=True):
        assert (now.p_optimal, now.level) == (pytest.approx(then.p_optimal), then.level)


@pytest.mark.parametrize("name", ["registers-row", "registers-shots-row"])
def test_a_stored_prepared_shot_never_passes_for_the_trained_circuit(name, tmp_path):
    shutil.copytree(V3 / name, tmp_path / name)
    with pytest.warns(UserWarning, match="kept only their best shot"):
        resumed, _ = run(FORMAT_3[name], tmp_path / name)
    for comparison in (resumed, stored(resumed, V3 / name)):
        (row,) = comparison.rows
        assert (row.p_optimal, row.as_trained().p_optimal, row.last_trained) == (1, None, None)
        assert "An earlier release ran insertion" in str(comparison)
        assert te.plots.figure(comparison).axes
    shutil.rmtree(tmp_path / name / "runs")
    measured, paid = run(FORMAT_3[name], tmp_path / name)
    (row,) = measured.rows
    assert paid == [] and 0 < row.last_trained["two_qubit_gates"] <= row.two_qubit_gates
    assert (row.last_trained["p_optimal"] is None) == (
        "Add --train shots" in " ".join(str(measured).split())
    )
    assert (row.last_trained["p_optimal"] is None) == (name == "registers-row")


def test_a_stored_curve_of_prepared_shots_says_so_and_is_drawn_again(tmp_path):
    folder = shutil.copytree(V3 / "registers-curve", tmp_path / "c")
    for curves in (te.Study.load(folder).curves, te.Curves.load(folder / "outcome.json")):
        assert curves.curves[0].p_optimal["mean"][-1] == 1
        assert "from its best shots, prepared again" in str(curves)
    with pytest.warns(UserWarning, match="run again"):
        curves, paid = run(FORMAT_3["registers-curve"], folder)
    assert paid == [] and max(curves.curves[0].p_optimal["mean"]) < 0.9
    assert "prepared again" not in str(curves)


def test_a_stored_result_calls_its_prepared_shot_what_it_is():
    report = as_text(te.Result.load(V3 / "registers/outcome.json").report())
    assert "best shot, prepared again" in report and "final state" not in report
