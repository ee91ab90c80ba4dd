"""Feasibility against cities, penalty and error."""

import csv
from contextlib import nullcontext

import numpy as np
import pytest
from cases import ROOT

import tsp_encodings as te

FOUR = te.load("random:4:0")
HOBO = {"encodings": "hobo", "levels": 2}


def drawn(curves, **options):
    ax = te.plots.feasibility(curves, **options)
    (line,) = (each for each in ax.lines if "qubits" in each.get_label())
    return ax.get_xlabel(), list(line.get_xdata()), list(line.get_ydata())


def test_against_cities_each_point_is_the_end_of_a_curve():
    curves = te.feasibility(cities=[4, 3], x_axis="cities", **HOBO)
    alone = [te.feasibility(cities=n, **HOBO).curves[0].mean[-1] for n in (3, 4)]
    assert drawn(curves) == ("cities", [3, 4], alone)


def test_a_relative_penalty_is_in_units_of_each_instances_longest_road():
    curves = te.feasibility(cities=4, instances=2, relative_penalty=[4, 1], **HOBO)
    expected = []
    for relative in (1, 4):
        halves = (np.random.default_rng([0, 4, instance]).random((4, 4)) for instance in (0, 1))
        problems = [te.Problem(half + half.T) for half in halves]
        with pytest.warns(UserWarning, match="penalty") if relative == 1 else nullcontext():
            runs = [te.qaoa(te.HOBO(p, relative * p.longest_road), 2) for p in problems]
        expected.append(np.mean([run.noiseless["p_feasible"] for run in runs]))
    label, places, values = drawn(curves, x_axis="penalty")
    assert (label, places, values) == ("penalty / longest road", [1, 4], pytest.approx(expected))


def test_against_error_the_axis_is_the_swept_option():
    devices = [te.Backend("tsp.noisy", {"readout_error": error}) for error in (0.5, 0)]
    curves = te.feasibility(FOUR, device=devices, shots=20_000, x_axis="error", **HOBO)
    label, places, (clean, scrambled) = drawn(curves)
    assert (label, places) == ("readout error", [0, 0.5])
    assert clean == pytest.approx(curves.curves[1].noiseless["p_feasible"][-1], abs=0.02)
    assert scrambled == pytest.approx(6 / 64, abs=0.01)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--x-axis penalty", "--relative-penalty 1,2,4"),
        ("--x-axis error --device tsp.noisy", "differ in one number"),
        ("--x-axis qubits", "cities"),
        ("--relative-penalty 1,x", "takes numbers"),
        ("--relative-penalty -1", "relative_penalty"),
        ("--relative-penalty 1 --penalty 3", "Give one of them"),
        ("--relative-penalty 1 --weights zero", "longer than 0"),
    ],
)
def test_a_sweep_that_cannot_be_drawn_is_refused_before_it_runs(cli, tmp_path, flags, words):
    refused = cli(f"feasibility --cities 3 --levels 1 --out curves {flags}")
    assert refused.status == 2 and words in refused.err and not list(tmp_path.iterdir())


def test_a_sweep_resumes_and_plot_draws_it_again(cli, tmp_path, monkeypatch):
    line = "feasibility --cities 3-4 --encodings hobo --levels 2 --out c --relative-penalty"
    assert cli(f"{line} 1,2 --x-axis penalty").status == 0
    assert cli("plot c --out same.svg").status == cli("plot c --out n.svg --x-axis cities").status
    assert "penalty / longest road" in (tmp_path / "same.svg").read_text()
    assert "relative_penalty=2" in (tmp_path / "n.svg").read_text()
    monkeypatch.setattr("tsp_encodings.studies.engine.executor.attempt", pytest.fail)
    assert cli(f"{line} 2 --x-axis cities").status == 0


def test_encodings_that_do_not_fit_a_size_are_left_out_and_named(cli, tmp_path):
    run = cli("feasibility --cities 3,8 --encodings qubo,factoradic,insertion --levels 1 --out c")
    assert run.status == 0 and "Left out: qubo with x, at 8 cities. qubo needs 49" in run.out
    for curves in (te.Curves.load(tmp_path / "c/curves.json"), te.Study.load("c").curves):
        assert [curve.cities for curve in curves.curves] == [3, 3, 3]
        assert [each["encoding"] for each in curves.left_out] == ["qubo", "factoradic", "insertion"]
    *_, last = csv.DictReader((tmp_path / "c/curves.csv").open())
    assert (last["cities"], last["p_feasible"]) == ("8", "") and "table" in last["reason"]
    assert cli("feasibility --cities 8 --encodings qubo").status == 2


def test_a_curve_that_is_too_wide_for_its_device_is_left_out():
    pytest.importorskip("qiskit_ibm_runtime", reason="the qiskit extra is not installed")
    device = te.Backend("tsp.noisy", {"calibration": "fake_manila"})
    curves = te.feasibility(FOUR, encodings=["hobo", "factoradic"], levels=1, device=device)
    assert [curve.encoding for curve in curves.curves] == ["factoradic"]
    assert "holds 5" in curves.left_out[0]["reason"]


def test_the_shipped_study_makes_a_column_wide_pdf_and_its_table(cli, tmp_path):
    text = (ROOT / "workflows/feasibility_cities.toml").read_text()
    (tmp_path / "s.toml").write_text(text.replace("[3, 4, 5]", "[3, 4]").replace("= 6", "= 1"))
    assert cli("study s.toml --out c --workers 1").status == 0
    assert b"/MediaBox [ 0 0 244.8 " in (tmp_path / "c/curves.pdf").read_bytes()
    assert len(list(csv.DictReader((tmp_path / "c/curves.csv").open()))) == 2 * 4
    assert te.Curves.load(tmp_path / "c/curves.json").x_axis == "cities"
