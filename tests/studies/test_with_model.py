"""A machine and its model, from a priced plan to a figure and a table."""

import json
import shutil
from pathlib import Path

import clouds
import numpy as np
import pytest
from cases import ROOT
from clouds import backend

import tsp_encodings as te
from tsp_encodings.studies.agreement import RunRates, difference_of

pytestmark = [pytest.mark.usefixtures("offline"), pytest.mark.filterwarnings("ignore:Resuming")]

PROBLEM = te.load("random:4:0")
ENCODING = te.CompactHOBO(PROBLEM)
ACCOUNT = {"token": clouds.SECRET, "instance": clouds.CRN}
LIVE = te.Backend("tsp.noisy", {"calibration": "ibm_fake", **ACCOUNT})


@pytest.fixture
def ibm(monkeypatch):
    return clouds.ibm(monkeypatch)


def a_day_passes(cloud):
    cloud.properties["last_update_date"] = "2031-01-03T00:00:00Z"
    for figure in (each for qubit in cloud.properties["qubits"] for each in qubit):
        if figure["name"] == "readout_error":
            figure["value"] = 0.3


def qaoa(device):
    return te.qaoa(ENCODING, 1, "grover", device=device, shots=2000)


def compare(device, **options):
    options = {"mixer": "grover", "levels": 1, "out": "study"} | options
    return te.compare(PROBLEM, "hobo-compact", device, 2000, **options)


def test_a_result_keeps_the_live_calibration_and_repeats_without_it(ibm):
    result = qaoa(LIVE)
    assert result.counts == qaoa(te.Backend("tsp.noisy", {"calibration": "fake_nairobi"})).counts
    result.save("result.json")
    assert clouds.SECRET not in Path("result.json").read_text()
    a_day_passes(ibm)
    assert qaoa(LIVE).p_feasible < 0.8 * result.p_feasible
    ibm.retired = True
    assert te.repeat(te.Result.load("result.json")) == result
    with pytest.raises(te.TSPError, match="no calibration of ibm_fake"):
        qaoa(LIVE)


def test_a_study_keeps_to_its_first_day_and_a_dry_run_fetches_nothing(ibm):
    ibm.retired = True
    assert te.dry_run(te.qaoa, ENCODING, device=LIVE).cost_usd == 0
    assert te.dry_run(te.compare, PROBLEM, "hobo-compact", LIVE, out="study").circuits == 1
    assert not list(Path().iterdir())
    ibm.retired = False
    first = compare(LIVE)
    a_day_passes(ibm)
    later = compare(LIVE, seeds=2)
    assert later.calibrations == first.calibrations != compare(LIVE, out="other").calibrations
    assert later.rows[0].runs[0] == first.rows[0].runs[0]


def test_a_saved_run_gives_the_calibration_of_its_day(ibm):
    machine = compare(backend(ibm))
    a_day_passes(ibm)
    machine.save("first.json")
    compare(backend(ibm), seeds=2)
    ibm.retired = True
    result = qaoa(te.Backend("tsp.noisy", {"calibration": "first.json"}))
    assert result.calibrations == machine.calibrations
    assert result.gates == machine.circuits[0]["gates"]
    with pytest.raises(te.TSPError, match="Choose one of the calibrations"):
        qaoa(te.Backend("tsp.noisy", {"calibration": "study"}))
    (key,) = machine.calibrations
    assert qaoa(te.Backend("tsp.noisy", {"calibration": f"study@{key}"})) == result


@pytest.mark.parametrize(
    "options", [{}, {"coupling": "none"}, {"mixer": None, "levels": None, "algorithm": "vqe"}]
)
def test_the_model_is_added_to_a_finished_folder_without_a_job(ibm, options):
    alone = compare(backend(ibm), **options)
    a_day_passes(ibm)
    requests = len(ibm.requests)
    both = compare(te.Backend(ibm.device, ibm.options), with_model=True, **options)
    machine, model = both.rows
    assert (len(ibm.requests), machine, model.model_of) == (requests, alone.rows[0], machine.where)
    assert both.circuits[0]["gates"] == both.circuits[1]["gates"]
    assert both.calibrations == alone.calibrations
    assert te.Study.load("study").comparison == both
    feasible = both.differences[0]  # the fake service has no noise
    assert feasible["difference"] == pytest.approx(machine.p_feasible - model.p_feasible)
    assert feasible["disagree"]
    assert "disagree in" in str(both)


def test_it_is_the_fitted_model(ibm):
    _, model = compare(backend(ibm), with_model=True).rows
    fitted = {"calibration": "fake_nairobi", "idle": True, "error_scale": "fitted"}
    (direct,) = compare(te.Backend("tsp.noisy", fitted), out=None).rows
    assert model.p_feasible == pytest.approx(direct.p_feasible, abs=0.045)


def test_curves_have_a_model_too(ibm):
    options = {"encodings": "hobo-compact", "levels": 2, "shots": 500, "repair": True}
    curves = te.feasibility(PROBLEM, device=backend(ibm), with_model=True, **options)
    machine, model = curves.curves
    assert (model.two_qubit_gates, len(ibm.jobs)) == (machine.two_qubit_gates, 1)
    found = [each["difference"] for each in curves.differences if each["rate"] == "p_feasible"]
    assert found == pytest.approx(np.subtract(machine.mean, model.mean))
    assert max(found) > 0
    assert curves.to_latex().count(r"\toprule") == 2


def test_other_machines_and_old_folders_are_refused(monkeypatch, ibm):
    braket = clouds.braket(monkeypatch)
    for devices, words in (([backend(ibm), backend(braket)], "IBM's machines"), (None, "is none")):
        with pytest.raises(te.TSPError, match=words):
            compare(devices, with_model=True)
    assert not (ibm.jobs or braket.jobs)
    compare(backend(ibm))
    shutil.rmtree("study/journal/calibrations")
    with pytest.raises(te.TSPError, match="kept no full calibration"):
        compare(backend(ibm), with_model=True)


@pytest.mark.parametrize(("instances", "spread"), [(1, 0), (5, 0), (5, 0.05)])
def test_the_interval_of_a_difference_covers_it(instances, spread):
    rng, covered = np.random.default_rng(0), 0
    for _ in range(400):
        model = rng.uniform(0.3, 0.6, instances)
        machine = model - 0.1 + rng.normal(0, spread, instances)
        pair = (RunRates(list(rng.binomial(200, each) / 200), 200) for each in (machine, model))
        low, high = difference_of({}, "p_optimal", *pair, range(instances))["interval"]
        covered += low <= -0.1 <= high
    assert 0.93 < covered / 400 < 0.999


def test_the_study_in_workflows_goes_from_a_price_to_a_figure_and_a_table(cli, ibm):
    text = (ROOT / "workflows/model_against_machine.toml").read_text()
    account = f'"ibm_fake", token = "{clouds.SECRET}", instance = "{clouds.CRN}"'
    text = text.replace('"ibm_fez"', account).replace("instances = 5", "instances = 2")
    Path("s.toml").write_text(text)
    assert 2 < cli("study s.toml --dry-run --json").json["qpu_seconds"] < 20
    run = cli("study s.toml --out fez --yes --workers 1")
    assert (run.status, "Machine minus model" in run.out, len(ibm.jobs)) == (0, True, 1)
    assert "750 final shots" in Path("fez/comparison.tex").read_text()
    assert Path("fez/comparison.pdf").stat().st_size > 1000
    differences = json.loads(Path("fez/comparison.json").read_text())["differences"]
    assert {each["encoding"] for each in differences} == {"hobo-compact", "domain-wall"}
