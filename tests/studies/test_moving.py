"""A study or a journal resumes on a processor whose last bits differ, and pays nothing again."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from cases import ROOT

import tsp_encodings as te
from tsp_encodings.algorithms.qaoa import strategies
from tsp_encodings.devices.adapters.plugin import PluginAdapter
from tsp_encodings.problems import metrics
from tsp_encodings.storage import hashing

FORMATS = ROOT / "tests/formats"
NOISY = te.Backend("default.mixed", {"readout_error": 0.01})

pytestmark = pytest.mark.filterwarnings("ignore:Resuming")


@pytest.fixture
def move(monkeypatch):
    """From the call on, distances differ by that many units in the last place, training ends a
    little elsewhere, and any job on a device with a journal fails the test."""

    def move(ulps=2):
        haversine, newton, run = metrics.haversine, strategies.quasi_newton, PluginAdapter.run

        def shifted(a, b):
            exact = haversine(a, b)
            return exact + ulps * np.spacing(exact) * (-1) ** np.arange(len(exact))

        def wayward(*args):
            return lambda start: (lambda value, at: (value, at * (1 + 1e-4)))(*newton(*args)(start))

        def unpaid(adapter, *args):
            if adapter.backend.journal:
                pytest.fail("a job was sent again")
            return run(adapter, *args)

        monkeypatch.setitem(metrics.PLAIN, "haversine", shifted)
        monkeypatch.setattr(PluginAdapter, "run", unpaid)
        return lambda: monkeypatch.setattr(strategies, "quasi_newton", wayward)

    return move


@pytest.mark.parametrize("ulps", [1, -3])
def test_a_study_resumes(tmp_path, move, ulps):
    before = te.run_study(FORMATS / "v1/study.toml", tmp_path)
    move(ulps)
    assert te.load("europe4").distances.tolist() != before.results[0].problem.distances.tolist()
    after = te.run_study(FORMATS / "v1/study.toml", tmp_path)
    assert (after.reused, after.results) == (4, before.results)


def test_also_where_rounding_parts_the_two_numbers(tmp_path):
    edge = 1.00000000005
    assert hashing.rounded(edge * (1 - 1e-15)) != hashing.rounded(edge * (1 + 1e-15))
    for factor, records in ((1 - 1e-15, 1), (1 + 1e-15, 1), (1 + 1e-9, 2)):
        problem = te.Problem([[0, edge * factor, 2], [3, 0, 4], [5, 6, 0]])
        te.feasibility(problem, encodings="hobo", levels=1, out=tmp_path)
        assert len(list(tmp_path.glob("runs/*"))) == records


@pytest.mark.parametrize(
    "run",
    [
        lambda encoding, device: te.qaoa(encoding, 2, "grover", device=device, shots=50),
        lambda encoding, device: te.qaoa(encoding, 1, device=device, train="shots", budget=16_000),
        lambda encoding, device: te.vqe(encoding, device, budget=2000),
        lambda encoding, device: te.compare(encoding.problem, "hobo", device, 50).rows[0],
    ],
    ids=["qaoa", "qaoa from shots", "vqe", "compare"],
)
def test_a_journal_replays(tmp_path, move, run):
    device = te.Backend("default.qubit", journal=tmp_path)
    before = run(te.HOBO(te.load("europe4")), device)
    move()()
    after = run(te.HOBO(te.load("europe4")), device)
    assert after.counts == before.counts
    np.testing.assert_allclose(after.parameters, before.parameters, rtol=1e-9)


def test_a_journal_gives_no_counts_to_another_circuit(tmp_path):
    device = te.Backend("default.qubit", journal=tmp_path)
    for beta in (-0.3, -0.30001):
        te.qaoa(
            te.HOBO(te.load("europe4")), device=device, params=[[1e-4], [beta]], strategy="ramp"
        )
    assert len(list(tmp_path.glob("*.json"))) == 2


@pytest.mark.parametrize("ulps", [0, 2])
def test_a_format_1_study_is_migrated(tmp_path, move, ulps):
    shutil.copytree(FORMATS / "v1/study", tmp_path / "study")
    move(ulps)
    for _ in range(2):
        assert te.run_study(FORMATS / "v1/study.toml", tmp_path / "study").reused == 4
    assert te.Study.load(tmp_path / "study").results == te.Study.load(FORMATS / "v1/study").results


@pytest.mark.parametrize("ulps", [0, 2])
def test_format_1_folders_without_their_problem_are_migrated(tmp_path, move, ulps, monkeypatch):
    shutil.copytree(FORMATS / "v1-folders", tmp_path, dirs_exist_ok=True)
    old = (
        te.Study.load(tmp_path / "comparison").comparison,
        te.Study.load(tmp_path / "curves").curves,
    )
    move(ulps)
    problem = te.load("europe4")
    monkeypatch.setattr("tsp_encodings.studies.engine.executor.attempt", pytest.fail)
    rows = te.compare(problem, ["qubo", "hobo"], NOISY, 30, out=tmp_path / "comparison").rows
    assert [row.counts for row in rows] == [row.counts for row in old[0].rows]
    assert te.feasibility(problem, levels=2, out=tmp_path / "curves") == old[1]


def test_a_format_1_journal_replays(tmp_path, move):
    shutil.copytree(FORMATS / "v1-folders/journal", tmp_path / "journal")
    move()
    device = te.Backend("default.qubit", journal=tmp_path / "journal")
    assert te.qaoa(te.HOBO(te.load("europe4")), 1, device=device, shots=30, strategy="ramp").counts


def test_format_1_runs_of_another_problem_are_not_taken(tmp_path):
    shutil.copytree(FORMATS / "v1-folders", tmp_path, dirs_exist_ok=True)
    problem = te.load("europe4")
    longer = problem.distances * np.where(np.eye(4)[::-1], 1.001, 1)
    other = te.Problem(longer, names=problem.names, coordinates=problem.coordinates, name="europe4")
    for run, folder in (
        (lambda out: te.feasibility(other, levels=2, out=out), "curves"),
        (lambda out: te.compare(other, "hobo", NOISY, 30, out=out), "comparison"),
    ):
        assert run(Path(tmp_path, folder)) == run(None)
