"""Where a correction changed a circuit, a control or the cities' order, old runs stay paid."""

import json
import shutil

import pytest
from cases import ROOT
from released_mends import run

import tsp_encodings as te

OLD = ROOT / "tests/formats/v4-mends"
pytestmark = [pytest.mark.filterwarnings("ignore"), pytest.mark.usefixtures("offline")]


def resumed(name, tmp_path, **more):
    return run(name, shutil.copytree(OLD / name, tmp_path / name, dirs_exist_ok=True), **more)


def counts_of(outcome):
    return getattr(outcome, "rows", [outcome])[0].counts


@pytest.mark.parametrize("name", ["tied", "tied-rows", "one-way-rows", "roads", "roads-rows"])
def test_no_job_is_paid_again(name, tmp_path):
    for _ in range(2):
        outcome, paid = resumed(name, tmp_path)
        assert paid == []
        assert counts_of(outcome) == counts_of(type(outcome).load(OLD / name / "outcome.json"))


def test_a_new_seed_in_a_paid_study_of_tied_tours_takes_the_old_circuit(tmp_path):
    comparison, paid = resumed("tied-rows", tmp_path, seeds=2)
    assert paid == [100]
    assert comparison.rows[0].noiseless["p_feasible"] == pytest.approx(0.5)
    assert run("tied-rows", tmp_path / "new")[0].rows[0].noiseless["p_feasible"] > 0.98


def test_old_and_new_runs_have_the_same_uniform_tours(tmp_path):
    (row,) = resumed("one-way-rows", tmp_path, seeds=2)[0].rows
    assert (row.uniform_tours["p_feasible"], row.uniform_tours["p_optimal"]) == (0.5, 0.5)


def test_an_old_result_opens_with_the_right_uniform_tours_and_is_saved_as_it_was():
    file = OLD / "one-way/outcome.json"
    result = te.Result.load(file)
    assert result.uniform_tours == {"p_feasible": 0.5, "p_optimal": 0.5}
    assert result.to_dict() == json.loads(file.read_text())


@pytest.mark.parametrize("name", ["roads", "roads-rows", "roads-folder"])
def test_a_folder_or_a_journal_keeps_its_order_of_the_cities(name, tmp_path):
    for _ in range(2):
        with pytest.warns(UserWarning, match=r"first come up \(0, 3, 1, 2\)"):
            outcome, _ = resumed(name, tmp_path)
        assert getattr(outcome, "rows", [outcome])[0].tour in (
            [0, 1, 2, 3],
            [0, 3, 2, 1],
            (0, 1, 2, 3),
            (0, 3, 2, 1),
        )
    fresh, _ = run(name, tmp_path / "new")
    assert list(getattr(fresh, "rows", [fresh])[0].tour) in ([0, 3, 1, 2], [0, 2, 1, 3])
