"""Tidy tables, and the verdict across devices."""

import csv
import io
import json
import sys

import pandas as pd
import pytest
from cases import ROOT

import tsp_encodings as te

FOUR = te.load("random:4:0")


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    (folder / "study.toml").write_text(
        'problems = ["random:4:0"]\nencodings = [{name = "qubo", penalty = [9, 8]}]\nlevels = 1\n'
        "seeds = [0, 1, 2]\n"
    )
    return {
        "comparison": te.compare(FOUR, ["hobo", "qubo"], levels=1, seeds=3, repair=True),
        "curves": te.feasibility(cities=4, encodings="hobo", levels=2, instances=3),
        "study": te.run_study(folder / "study.toml", folder / "out"),
    }


@pytest.mark.parametrize("per_run", [False, True])
@pytest.mark.parametrize("kind", ["comparison", "curves", "study"])
def test_pandas_gets_the_table_of_the_csv(outcomes, kind, per_run):
    frame = outcomes[kind].to_pandas(per_run)
    read = pd.read_csv(io.StringIO(outcomes[kind].to_csv(per_run)))
    assert list(frame) == list(read) and frame["p_feasible"].dtype == float
    assert frame["p_feasible"].tolist() == pytest.approx(read["p_feasible"].tolist())
    assert set(frame["version_tsp-encodings"]) == {te.__version__}


@pytest.mark.parametrize(("kind", "count"), [("comparison", 6), ("curves", 6), ("study", 3)])
def test_a_line_for_each_run_has_at_most_one_number_in_a_cell(outcomes, kind, count):
    lines = list(csv.DictReader(io.StringIO(outcomes[kind].to_csv(per_run=True))))
    cells = [cell for line in lines for cell in line.values()]
    assert len(lines) == count
    assert not [cell for cell in cells if cell[:1] in "[{0123456789" and " " in cell]


def test_the_runs_average_to_the_rows_and_the_curves(outcomes):
    for kind, key in (("comparison", "encoding"), ("curves", "level")):
        means = outcomes[kind].to_pandas(per_run=True).groupby(key)["p_feasible"].mean()
        assert means.tolist() == pytest.approx(outcomes[kind].to_pandas()["p_feasible"].tolist())
    assert outcomes["study"].to_pandas(per_run=True)["penalty_2"].tolist() == [8, 8, 8]


def test_without_pandas_the_message_names_the_extra(outcomes, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(te.TSPError, match=r"tsp-encodings\[pandas\]"):
        outcomes["curves"].to_pandas()


def test_older_curves_have_a_table_but_no_runs():
    curves = te.Curves.load(ROOT / "tests/formats/v1/curves.json")
    assert curves.to_pandas()["p_feasible"].tolist()[:1] == curves.curves[0].mean[:1]
    with pytest.raises(te.TSPError, match="without their runs"):
        curves.to_csv(per_run=True)


def test_every_saved_file_names_its_versions(cli, tmp_path):
    for line in (
        "qaoa europe4 --levels 1 --out qaoa",
        "score qaoa/result.json qaoa/result.json --out score",
        "compare europe4 --encodings hobo --levels 1 --seeds 2 --per-run --out compare",
        "feasibility europe4 --encodings hobo --levels 1 --out curves",
        "resources --cities 4 --out resources",
        "export qaoa/result.json --out circuit.qasm",
        "export europe4 --out terms.json",
    ):
        assert cli(line).status == 0, line
    files = [file for file in tmp_path.rglob("*") if file.is_file()]
    assert {file.suffix for file in files} == {".json", ".csv", ".png", ".qasm"}
    assert [file for file in files if te.__version__.encode() not in file.read_bytes()] == []
    assert len((tmp_path / "compare/comparison.csv").read_text().splitlines()) == 3


def test_a_file_keeps_the_versions_that_made_it(outcomes):
    for outcome in (outcomes["comparison"], outcomes["curves"]):
        stored = json.loads(json.dumps(outcome.to_dict())) | {"versions": {"numpy": "0"}}
        assert type(outcome).from_dict(stored).to_dict() == stored


def on_devices(*options, **more):
    devices = [te.Backend("tsp.noisy", each) for each in options]
    return te.compare("random:4:0", ["hobo", "qubo"], devices, 4000, levels=2, **more).verdict


def test_the_verdict_names_the_better_device_for_each_encoding():
    lines = on_devices({"readout_error": 0.3}, {"two_qubit_error": 0.0001}, seeds=4).splitlines()
    for name, line in zip(("hobo", "qubo"), lines[2:], strict=True):
        assert line.startswith(f"Across devices, for {name}: tsp.noisy two_qubit_error=0.0001 ")
        assert "is ahead in P(optimal), paired over 4" in line


def test_devices_that_are_alike_cannot_be_told_apart_and_a_sweep_is_no_choice():
    alike = on_devices({"readout_error": 1e-9}, {"two_qubit_error": 1e-9}, seeds=4)
    assert alike.splitlines()[-1].endswith("cannot be told apart in P(optimal).")
    assert "Across" not in on_devices({"two_qubit_error": 0}, {"two_qubit_error": 0.1})
