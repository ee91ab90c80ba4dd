"""The paid runs of the releases 0.4.0 and 0.5.0 ask for the very jobs that they asked for then.

If a change to training or routing fails these tests, it would make users pay again. See "Changing
a method" in docs/architecture.md.
"""

import json
import shutil
from pathlib import Path

import clouds
import method_constants
import numpy as np
import pytest
import released_clouds
import released_requests
from cases import ROOT
from released_clouds import CALLS_4, CALLS_5, SERVICES
from released_runs import FORMAT_4, FORMAT_5, FREE_IN_FORMAT_4, METHODS_5, run

import tsp_encodings as te

FORMATS = ROOT / "tests/formats"
RUNS = FORMATS / "v4-runs"
REQUESTS = json.loads((ROOT / "tests/formats/v4-requests.json").read_text())
# Each call, by the folder in which a release left its journal.
PAID = {f"v4-runs/{name}": call for name, call in FORMAT_4.items() if name != "cobyla"}
PAID |= {f"v5-runs/{name}": call for name, call in FORMAT_5.items()}
STUDIES = {name: call for name, call in PAID.items() if (FORMATS / name / "runs").exists()}
STUDIES |= {f"v5-runs/{name}": call for name, call in FREE_IN_FORMAT_4.items()}
ON_SERVICES = {f"v4-clouds/{name}": call for name, call in CALLS_4.items()}
ON_SERVICES |= {f"v5-clouds/{name}": call for name, call in CALLS_5.items()}

pytestmark = [pytest.mark.filterwarnings("ignore"), pytest.mark.usefixtures("offline")]


def shots_of(outcome):
    if isinstance(outcome, te.Curves):
        return [(curve.mean, curve.p_optimal) for curve in outcome.curves]
    parts = getattr(outcome, "rows", [outcome])
    return [(each.counts, each.last_trained, each.tour, each.shots_used) for each in parts]


def assert_is_as_stored(outcome, folder):
    now, then = shots_of(outcome), shots_of(type(outcome).load(folder / "outcome.json"))
    assert nearly(now) == nearly(then)


def nearly(figures):
    """Round away the last digits, in which processors differ."""
    return json.loads(json.dumps(figures), parse_float=lambda text: round(float(text), 9))


def job_keys(folder):
    return sorted(file.stem.partition("_")[0] for file in folder.glob("journal/*.json"))


@pytest.mark.parametrize("name", PAID)
def test_a_finished_run_sends_nothing(name, tmp_path):
    shutil.copytree(FORMATS / name / "journal", tmp_path / "journal")
    outcome, paid = run(PAID[name], tmp_path)
    assert paid == []
    assert_is_as_stored(outcome, FORMATS / name)


def test_cobyla_begins_with_the_same_jobs(tmp_path):
    """Its later steps magnify the last bits of SciPy's algebra, in which processors differ."""
    shutil.copytree(RUNS / "cobyla/journal", tmp_path / "journal")
    now, _ = run(FORMAT_4["cobyla"], tmp_path)
    then = te.Result.load(RUNS / "cobyla/outcome.json")
    assert now.history["shots"] == then.history["shots"]
    assert now.history["objective"][:8] == pytest.approx(then.history["objective"][:8])


@pytest.mark.parametrize("name", METHODS_5)
def test_so_does_one_of_todays_methods(name, tmp_path):
    shutil.copytree(ROOT / "tests/formats/v5-early" / name / "journal", tmp_path / "journal")
    outcome, paid = run(METHODS_5[name], tmp_path)
    assert paid == []
    assert not getattr(outcome, "rows", [outcome])[0].prepared_best_shot


@pytest.mark.parametrize(
    "name", [n for n in FORMAT_4 if n.startswith("qaoa") and n not in METHODS_5]
)
def test_a_new_run_of_qaoa_has_the_same_circuits(name, tmp_path):
    """A journal keeps the angles, and so would hide a change in their training."""
    outcome, _ = run(FORMAT_4[name], tmp_path)
    assert job_keys(tmp_path) == job_keys(RUNS / name)
    then = type(outcome).load(RUNS / name / "outcome.json")
    if isinstance(outcome, te.Result):
        np.testing.assert_allclose(outcome.parameters, then.parameters, rtol=1e-3)


@pytest.mark.parametrize("name", STUDIES)
def test_a_finished_study_runs_nothing(name, tmp_path, monkeypatch):
    folder = shutil.copytree(FORMATS / name, tmp_path / name)
    monkeypatch.setattr("tsp_encodings.studies.engine.executor.attempt", pytest.fail)
    for _ in range(2):
        outcome, _ = run(STUDIES[name], folder)
        assert_is_as_stored(outcome, FORMATS / name)


@pytest.mark.parametrize("name", ON_SERVICES)
def test_a_finished_run_on_a_service_sends_nothing(name, tmp_path, monkeypatch):
    folder = shutil.copytree(FORMATS / name, tmp_path / name, ignore=shutil.ignore_patterns("runs"))
    cloud, outcome = ON_SERVICES[name](monkeypatch, folder)
    assert not cloud.jobs
    assert_is_as_stored(outcome, FORMATS / name)


@pytest.mark.parametrize("version", ["v4", "v5"])
@pytest.mark.parametrize("service", SERVICES)
def test_a_queued_job_is_collected(service, version, tmp_path, monkeypatch):
    cloud, _ = released_clouds.queued(service, monkeypatch, Path("elsewhere"))
    cloud.state = "done"
    folder = shutil.copytree(FORMATS / f"{version}-clouds/{service}-queued", tmp_path / "journal")
    result = released_clouds.qaoa(clouds.backend(cloud, journal=folder))
    assert (len(cloud.jobs), sum(result.counts.values())) == (1, 500)


@pytest.mark.parametrize("name", released_requests.CALLS)
def test_a_larger_run_asks_for_the_same_shots_and_gates(name, tmp_path):
    now, then = (
        released_requests.requests_of(released_requests.CALLS[name], tmp_path),
        REQUESTS[name],
    )
    if name == "insertion":  # which version 5 routes anew; its journal in v5-early pins that
        assert now.pop("first gates") != then["first gates"]
        then = {key: value for key, value in then.items() if key != "first gates"}
    assert now == then | {"angles": pytest.approx(then["angles"], rel=1e-9)}


def test_no_constant_of_a_method_changes_unnoticed():
    """A small change of a threshold steers only a few runs, which those above may not include."""
    assert method_constants.constants() == json.loads(method_constants.STORED.read_text()), (
        "If this changes any run's circuits, raise METHODS_VERSION as docs/architecture.md says. "
        "Then run: python tests/method_constants.py"
    )
