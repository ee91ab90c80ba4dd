import numpy as np
import pytest
from cases import B, shared_json
from matplotlib.figure import Figure
from own_parts import Listed, turn_each

import tsp_encodings as te
from tsp_encodings.algorithms.qaoa import paper_protocol


def test_the_papers_protocol_meets_the_authors_first_level():
    reference = shared_json("reference/feasibility_curves.json")["curves"]
    theirs = {
        (c["cities"], c["encoding"]): c["mean"][0] for c in reference if c["weights"] == "zero"
    }
    curves = te.feasibility(weights="zero", protocol="paper", levels=1, runs=40).curves
    assert {(c.cities, c.encoding): c.mean[0] for c in curves} == pytest.approx(theirs, abs=0.01)


@pytest.mark.slow
def test_the_papers_protocol_nears_certainty_at_fifteen_levels():
    for curve in te.feasibility(
        cities=[3, 4], weights="zero", protocol="paper", levels=15, runs=10
    ).curves:
        assert curve.mean[-1] >= 0.97


def test_accepted_angles_are_stationary_and_within_the_periods():
    simulator = te.QAOASimulator(te.QUBO(te.Problem(np.zeros((4, 4)))))
    run = list(paper_protocol.paper_run(simulator.encoding, 7, np.random.default_rng(0)))
    assert [angles.shape for angles, _ in run] == [(2, level) for level in range(1, 8)]
    for angles, _ in run:
        assert np.abs(simulator.value_and_grad(*angles)[1]).max() < 1e-5
        assert 0 <= angles.min() <= angles.max() <= np.pi


def test_rejections_are_bounded_and_counted(monkeypatch):
    monkeypatch.setattr(paper_protocol, "MAX_GRADIENT", 0)
    (curve,) = te.feasibility(
        cities=3, encodings="hobo", instances=1, protocol="paper", levels=6, runs=2
    ).curves
    assert curve.rejected == [20] * 5 + [0]
    assert curve.mean == [None] * 6


def test_our_protocol_is_that_of_qaoa():
    problem = te.Problem(B)
    (curve,) = te.feasibility(problem, encodings="mixed", levels=3).curves
    result = te.qaoa(te.Mixed(problem), 3)
    assert (curve.mean, curve.p_optimal["mean"]) == (
        result.history["p_feasible"],
        result.history["p_optimal"],
    )
    assert curve.two_qubit_gates == [k * te.resources(te.Mixed(problem)).cnots for k in (1, 2, 3)]


def test_the_band_spans_the_instances():
    (curve,) = te.feasibility(cities=4, encodings="hobo", levels=1, instances=4, seed=5).curves
    draws = [np.random.default_rng([5, 4, i]).random((4, 4)) for i in range(4)]
    each = [te.qaoa(te.HOBO(te.Problem(x + x.T)), 1).noiseless["p_feasible"] for x in draws]
    assert [*curve.min, *curve.mean, *curve.max] == pytest.approx(
        [min(each), np.mean(each), max(each)]
    )
    assert curve.uniform["p_feasible"] == 6 / 64


def test_vqe_curves_run_over_shots():
    (curve,) = te.feasibility(
        te.Problem(B), encodings="factoradic", algorithm="vqe", budget=5000
    ).curves
    assert curve.shots[-1] <= 5000
    assert curve.mean[0] == pytest.approx(0.75, abs=0.1)
    assert curve.mean[-1] > 0.95


def test_the_command_saves_resumes_and_redraws(cli, tmp_path):
    command = "feasibility --cities 3 4 --weights zero --levels 2 --workers 1 --json --out f"
    curves = cli(command).json["curves"]
    assert [(c["cities"], c["encoding"], c["levels"]) for c in curves] == [
        (n, name, [1, 2]) for n in (3, 4) for name in ("qubo", "hobo")
    ]
    stamps = {path: path.stat().st_mtime_ns for path in tmp_path.glob("f/runs/*")}
    assert cli(command).json == te.Curves.load("f/curves.json").to_dict()
    assert stamps == {path: path.stat().st_mtime_ns for path in tmp_path.glob("f/runs/*")}
    for saved, name, start in (("f", "a.pdf", b"%PDF"), ("f/curves.json", "a.svg", b"<?xml")):
        assert cli(f"plot {saved} --out {name} --x-axis gates").status == 0
        assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"problem": te.Problem(B), "cities": 4}, "takes no cities"),
        ({"algorithm": "vqe", "levels": 2}, "take no levels"),
        ({"cities": 9}, "64 qubits"),
        ({"protocol": "papr"}, "Did you mean 'paper'"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(te.TSPError, match=message):
        te.feasibility(**options)


def test_the_papers_protocol_does_not_depend_on_the_unit_of_length():
    kilometres = te.load("europe4").distances
    found = [
        te.feasibility(te.Problem(kilometres * unit), protocol="paper", levels=2, runs=3).curves
        for unit in (1, 1e-3, 1e3 / 1.609344)
    ]
    for curves in found:
        for curve, first in zip(curves, found[0], strict=True):
            assert curve.mean == pytest.approx(first.mean, abs=1e-9)
            assert curve.mean[-1] > curve.uniform["p_feasible"]


def test_curves_of_nothing_but_rejections_are_a_failure(cli, monkeypatch):
    monkeypatch.setattr(paper_protocol, "MAX_GRADIENT", 0)
    run = cli("feasibility --cities 3 --protocol paper --levels 1 --runs 1 --workers 1 --json")
    assert (run.status, "Every try was rejected" in run.err) == (1, True)


def test_own_encodings_and_mixers_give_curves():
    (own,), (ours,) = (
        te.feasibility(te.Problem(B), encodings=encoding, mixer=mixer, levels=2).curves
        for encoding, mixer in ((Listed, turn_each), ("factoradic", "x"))
    )
    assert (own.encoding, own.settings["mixer"]) == ("listed", "turn_each")
    assert own.mean == pytest.approx(ours.mean, abs=1e-4)


def test_under_noise_a_curve_rises_and_falls_and_its_peak_is_marked(cli):
    flags = "--encodings hobo --levels 8 --device tsp.noisy --device-option two_qubit_error=0.01"
    assert cli(f"feasibility europe4 {flags} --dry-run --json").json["shots"] == 8 * 4000
    (curve,) = cli(f"feasibility europe4 {flags} --json --out f").json["curves"]
    peak, encoding = curve["peak"]["p_feasible"], te.HOBO(te.load("europe4"))
    assert 1 < peak == 1 + np.argmax(curve["mean"]) < 8
    assert curve["noiseless"]["p_feasible"] == te.qaoa(encoding, 8).history["p_feasible"]
    mixed = te.qaoa(encoding, 3, device=te.Backend("default.mixed", {"two_qubit_error": 0.01}))
    assert curve["mean"][2] == pytest.approx(mixed.p_feasible, abs=0.04)
    ax = te.plots.feasibility(te.Curves.load("f/curves.json"), Figure().subplots())
    assert [[peak, max(curve["mean"])]] in [line.get_xydata().tolist() for line in ax.lines]


def test_the_options_of_algorithms_and_encodings_reach_the_curves(cli):
    flags = "random:3:0 --encodings hobo --penalty 9 --no-fix-first --objective gibbs --json"
    encoding = te.HOBO(te.load("random:3:0"), 9, False)
    (curve,) = cli(f"feasibility {flags} --levels 2 --mixer grover").json["curves"]
    assert curve["mean"] == te.qaoa(encoding, 2, "grover").history["p_feasible"]
    (ramp,) = cli(f"feasibility {flags} --levels 2 --strategy ramp").json["curves"]
    assert ramp["mean"][1] == te.qaoa(encoding, 2, strategy="ramp").noiseless["p_feasible"]
    (vqe,) = cli(f"feasibility {flags} --algorithm vqe --optimizer spsa --budget 900").json[
        "curves"
    ]
    assert vqe["shots"] == te.vqe(encoding, budget=900, optimizer="spsa").history["shots"]
