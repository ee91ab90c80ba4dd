"""A paid run keeps the version of our methods that began it, and a free one takes today's."""

import json
import shutil
import sys
import warnings
from contextlib import contextmanager
from pathlib import Path

import clouds
import pytest
from cases import ROOT
from released_runs import FORMAT_2, FORMAT_4, FREE_IN_FORMAT_4, NoisyRemote, run, whole_numbers

import tsp_encodings as te
from tsp_encodings.algorithms.vqe.trainer import VQETrainer
from tsp_encodings.devices.journal import Journal
from tsp_encodings.runs import legacy

FORMATS = ROOT / "tests/formats"
V4 = FORMATS / "v4-runs"

pytestmark = [pytest.mark.filterwarnings("ignore:Resuming"), pytest.mark.usefixtures("offline")]


@contextmanager
def calls_into_legacy():
    """Collect the functions of any legacy.py that are called within."""
    calls = set()

    def trace(frame, event, argument):
        code = frame.f_code
        if code.co_filename.endswith("legacy.py") and "tsp_encodings" in code.co_filename:
            calls.add(code.co_qualname)

    assert te.compare and te.vqe and te.feasibility and te.Study  # which imports their modules
    before = sys.gettrace()
    sys.settrace(trace)
    try:
        yield calls
    finally:
        sys.settrace(before)


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*.json")}


class Tail(te.CVaR):
    pass


@pytest.mark.parametrize(
    "call",
    [
        FORMAT_4["registers-warm"],
        FORMAT_4["registers-row"],
        FORMAT_4["registers-curve"],
        FORMAT_4["qaoa-curve"],
        lambda device, out: te.qaoa(
            te.HOBO(whole_numbers(4)), 1, device=device, objective=Tail(0.5)
        ),
    ],
    ids=["vqe", "row", "vqe-curve", "qaoa-curve", "own-objective"],
)
def test_a_run_on_a_journal_of_todays_enters_no_legacy_code(call, tmp_path):
    with calls_into_legacy() as calls:
        first, paid = run(call, tmp_path)
        assert paid
        assert run(call, tmp_path) == (first, [])
        shutil.rmtree(tmp_path / "runs", ignore_errors=True)
        assert run(call, tmp_path) == (first, [])
        assert type(first).from_dict(first.to_dict()) == first
    assert calls == set()


def test_a_row_in_a_cloud_starts_its_training_once_for_each_job(monkeypatch):
    cloud, starts = clouds.ionq(monkeypatch), []

    def counted(*arguments, train=VQETrainer.train):
        starts.append(arguments)
        return train(*arguments)

    monkeypatch.setattr(VQETrainer, "train", counted)
    options = {"algorithm": "vqe", "train": "shots", "budget": 1000, "out": "study"}
    with calls_into_legacy() as calls:
        te.compare(whole_numbers(4), "factoradic", clouds.backend(cloud), 100, **options)
    assert (len(starts), calls) == (len(cloud.jobs) + 1, set())


def test_the_version_is_written_before_the_first_job(tmp_path, monkeypatch):
    def killed(*arguments, **options):
        raise clouds.Killed

    monkeypatch.setattr(NoisyRemote, "execute", killed)
    with pytest.raises(clouds.Killed):
        run(FORMAT_4["registers-small"], tmp_path)
    outcomes = [
        json.loads(text)["outcome"] for text in contents(tmp_path / "journal/training").values()
    ]
    assert outcomes and all(each["version"] == 5 for each in outcomes)


@pytest.mark.filterwarnings("ignore:.*an earlier release")
def test_an_old_journal_is_guessed_at_once(tmp_path, monkeypatch):
    shutil.copytree(V4 / "registers-warm/journal", tmp_path / "journal")
    with calls_into_legacy() as calls:
        first, _ = run(FORMAT_4["registers-warm"], tmp_path)
    assert "guess_beginning" in calls
    monkeypatch.setattr(legacy, "guess_beginning", pytest.fail)
    with pytest.warns(UserWarning, match="defaults of an earlier release"):
        assert run(FORMAT_4["registers-warm"], tmp_path) == (first, [])
    assert (first.methods_version, first.prepared_best_shot) == (4, True)
    device = te.Backend(remote := NoisyRemote(), journal=tmp_path / "journal", yes=True)
    spelt_out = te.repeat(first, device=device)
    assert (spelt_out.counts, remote.paid) == (first.counts, [])


def test_a_new_run_beside_old_ones_takes_todays_methods(tmp_path):
    shutil.copytree(V4 / "registers-warm/journal", tmp_path / "journal")
    with warnings.catch_warnings(action="error", category=UserWarning):
        result, paid = run(FORMAT_4["registers-patches"], tmp_path)
    assert (result.methods_version, result.prepared_best_shot) == (5, False)
    assert sum(paid) == result.shots_used


@pytest.mark.filterwarnings("ignore:.*an earlier release")
@pytest.mark.parametrize("done", [1, 3, 20])
def test_an_unfinished_run_goes_on_as_it_began(done, tmp_path, monkeypatch):
    """The first jobs are those of today's methods too, so they cannot tell the version."""
    call, order = FORMAT_4["registers-small"], []
    whole = shutil.copytree(V4 / "registers-small/journal", tmp_path / "whole/journal")

    def noted(journal, job, name=Journal.name):
        order.append(name(journal, job))
        return order[-1]

    with monkeypatch.context() as patch:
        patch.setattr(Journal, "name", noted)
        run(call, whole.parent)
    (tmp_path / "journal").mkdir()
    for name in order[:done]:
        shutil.copy(whole / f"{name}.json", tmp_path / "journal")
    result, paid = run(call, tmp_path)
    assert (result.methods_version, len(paid)) == (4, len(order) - done)
    assert any(result.history["prepared"])


@pytest.mark.parametrize("name", FREE_IN_FORMAT_4)
def test_a_free_run_that_the_new_version_affects_is_run_again(name, tmp_path):
    folder = shutil.copytree(V4 / name, tmp_path / name)
    before, then = contents(folder / "runs"), te.Comparison.load(folder / "outcome.json")
    with pytest.warns(UserWarning, match="1 finished runs .* are run again"):
        now = FREE_IN_FORMAT_4[name](None, folder)
    assert now.rows[0] == FREE_IN_FORMAT_4[name](None, None).rows[0]
    assert (then.rows[0].prepared_best_shot, now.rows[0].prepared_best_shot) == (True, False)
    assert now.rows[1:] == then.rows[1:]
    assert before.items() <= contents(folder / "runs").items()
    assert len(list(folder.glob("runs/*.json"))) == len(before) + 1


def test_a_paid_run_that_it_affects_is_kept_with_a_warning_each_time(tmp_path):
    folder = shutil.copytree(V4 / "registers-row", tmp_path / "study")
    for _ in range(2):
        with pytest.warns(UserWarning, match="2 runs .* earlier version of our methods"):
            comparison, paid = run(FORMAT_4["registers-row"], folder)
        assert (paid, comparison.rows[0].prepared_best_shot) == ([], True)


def test_so_is_one_that_this_release_finished(tmp_path):
    shutil.copytree(V4 / "registers-curve/journal", tmp_path / "journal")
    with pytest.warns(UserWarning, match="defaults of an earlier release"):
        run(FORMAT_4["registers-curve"], tmp_path)
    with pytest.warns(UserWarning, match="1 runs .* earlier version of our methods"):
        run(FORMAT_4["registers-curve"], tmp_path)


@pytest.mark.parametrize(
    ("path", "call"),
    [("v2-runs/own-row", FORMAT_2["own-row"]), ("v4-runs/qaoa-curve", FORMAT_4["qaoa-curve"])],
)
def test_a_folder_is_upgraded_once_and_its_records_stay(path, call, tmp_path):
    folder = shutil.copytree(FORMATS / path, tmp_path / "study")
    before = contents(folder / "runs")
    with warnings.catch_warnings(action="error", category=UserWarning):
        first, _ = run(call, folder)
        with calls_into_legacy() as calls:
            assert run(call, folder) == (first, [])
            assert "1 runs done" in str(te.Study.load(folder))
    assert calls == set()
    assert before.items() <= contents(folder / "runs").items()


def test_a_dry_run_on_an_old_journal_writes_nothing(cli, monkeypatch):
    cloud = clouds.ionq(monkeypatch)
    journal = shutil.copytree(FORMATS / "v4-clouds/ionq-patches", Path("tsp-encodings-journal"))
    before = contents(journal)
    assert cli(f"vqe europe4 --encoding insertion {cloud.flags} --dry-run").status == 0
    assert contents(journal) == before
