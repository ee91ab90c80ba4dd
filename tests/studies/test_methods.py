"""Methods as axes, the three readings of shots, the choice of a level, and the short report."""

import math
from dataclasses import replace

import numpy as np
import pytest
from cases import B
from matplotlib.figure import Figure
from scipy import stats

import tsp_encodings as te
from tsp_encodings.studies.comparison.break_even import break_even

PROBLEM = te.Problem(B)  # one of its six tours is optimal, with the length 10


def noisy(error):
    return te.Backend("tsp.noisy", {"two_qubit_error": error})


def test_each_pair_is_the_row_of_its_own_call_or_says_why_there_is_none():
    both = te.compare(PROBLEM, ["qubo", "hobo"], mixer=["x", "xy"], shots=200)
    assert [(row.label, row.mixer) for row in both.rows] == [
        ("qubo/x", "x"),
        ("qubo/xy", "xy"),
        ("hobo/x", "x"),
        ("hobo/xy", "xy"),
    ]
    assert "needs one-hot registers" in both.rows[3].reason
    (alone,) = te.compare(PROBLEM, "qubo", mixer="xy", shots=200).rows
    assert (alone.label, alone) == ("qubo", replace(both.rows[1], method_number=None))
    assert te.Comparison.from_dict(both.to_dict()) == both


def test_the_flags_take_lists(cli):
    flags = "--encodings hobo,factoradic --ansatz entangling,registers --budget 2000 --json"
    rows = cli(f"compare europe4 {flags}").json["rows"]
    assert [(row["ansatz"], bool(row["reason"])) for row in rows] == [
        ("entangling", False),
        ("registers", False),
        ("entangling", False),
        ("registers", True),
    ]
    run = cli("feasibility europe4 --levels 1 --mixer x xy --json")
    curves = [(curve["encoding"], curve["mixer"]) for curve in run.json["curves"]]
    assert curves == [("qubo", "x"), ("qubo", "xy"), ("hobo", "x")]
    assert "hobo with xy has no curve" in run.err


def test_the_verdict_tells_whether_the_order_holds_and_keeps_helped_rows_apart():
    comparison = te.compare(
        PROBLEM, ["qubo", "hobo", "factoradic"], mixer=["x", "grover"], shots=50
    )

    def verdict(*rates):
        rows = (replace(row, p_optimal=p) for row, p in zip(comparison.rows, rates, strict=False))
        return replace(comparison, rows=tuple(rows)).verdict

    assert "holds across the mixers: with x, hobo, qubo;" in verdict(0.1, 0.3, 0.2, 0.4, 0.9)
    assert "does not hold across the mixers" in verdict(0.1, 0.5, 0.2, 0.4, 0.9)
    ranked, apart = verdict(0.1, 0.3, 0.2, 0.4, 0.9).split("Apart, with a table of all tours: ")
    assert "factoradic" in apart and "factoradic" not in ranked
    vqe = te.compare(PROBLEM, ["lehmer", "ranked", "hobo"], algorithm="vqe", budget=2000)
    assert "Apart, with the distances in decoding: ranked" in vqe.verdict


def test_the_three_readings_follow_from_the_counts():
    encoding, options = te.HOBO(PROBLEM), {"device": noisy(0.02), "shots": 6000, "repair": True}
    result = te.qaoa(encoding, 2, "grover", **options)
    (row,) = te.compare(PROBLEM, "hobo", levels=2, mixer="grover", **options).rows
    for found in (result, row):
        shots = np.array([list(map(int, k)) for k, n in found.counts.items() for _ in range(n)])
        lengths, mended = encoding.lengths(shots), encoding.lengths(encoding.repair(shots, 5))
        kept = lengths[np.isfinite(lengths)]
        share, exact = np.mean(kept == 10), stats.binomtest(sum(kept == 10), len(kept))
        assert found.p_optimal_valid == pytest.approx(share)
        assert found.p_optimal_valid_interval == pytest.approx(list(exact.proportion_ci()))
        assert found.valid_shots == len(kept)
        assert found.repaired["p_optimal"] == pytest.approx(np.mean(mended == 10), abs=0.02)
        assert found.repaired["mean_ratio"] == pytest.approx(mended.mean() / 10, rel=0.02)
        assert found.p_optimal < found.repaired["p_optimal"] < found.p_optimal_valid
        assert found.uniform_valid == pytest.approx(1 / 6)
        assert found.repaired["uniform"]["p_optimal"] == pytest.approx(1 / 6, abs=0.015)
    assert row.shots_to_optimum == math.ceil(math.log(0.01) / math.log(1 - row.p_optimal))


def test_several_runs_pool_their_valid_and_repaired_shots():
    options = {"cities": 4, "instances": 3, "device": noisy(0.02), "repair": True}
    comparison = te.compare(encodings="hobo", **options)
    (row,) = comparison.rows
    assert row.p_optimal_valid == pytest.approx(row.p_optimal / row.p_feasible)
    assert row.p_optimal_valid_interval[0] < row.p_optimal_valid < row.p_optimal_valid_interval[1]
    each = [run["p_optimal_repaired"] for run in row.runs]
    low, high = row.repaired["p_optimal_interval"]
    assert (high - low) / 2 >= 4.3 * np.std(each, ddof=1) / 3**0.5
    ax = te.plots.comparison(comparison, Figure().subplots(), rate="repaired")
    assert ax.lines[0].get_ydata() == pytest.approx([np.mean(each)])


@pytest.mark.parametrize(
    "options", [{"levels": 2}, {"algorithm": "vqe", "budget": 3000, "runs": 1}]
)
def test_curves_have_the_readings_too(options):
    curves = te.feasibility(PROBLEM, encodings="hobo", repair=True, **options)
    (curve,) = curves.curves
    plain, mended = np.array(curve.p_optimal["mean"]), curve.repaired["p_optimal"]["mean"]
    assert curve.p_optimal_valid["mean"] == pytest.approx(plain / curve.mean)
    assert (plain - 0.02 <= mended).all() and (mended <= plain + 1.02 - curve.mean).all()
    assert mended[0] > plain[0] + 0.03
    assert curve.repaired["uniform"]["p_optimal"] == pytest.approx(1 / 6, abs=0.02)
    ax = te.plots.feasibility(curves, Figure().subplots(), rate="repaired")
    assert list(ax.lines[0].get_ydata()) == mended


@pytest.mark.parametrize("train", ["simulator", "adjoint", "shots"])
def test_with_repair_qaoa_trains_on_the_repaired_lengths(train):
    encoding, seen = te.CompactHOBO(PROBLEM), []
    options = {"train": train, "budget": 30_000 if train == "shots" else None}
    result = te.qaoa(encoding, 2, repair=True, callback=seen.append, **options)
    ratio = result.repaired["mean_ratio"]
    assert seen[-1].objective == pytest.approx(10 * ratio, rel=0.1)
    if train != "shots":
        plain = te.qaoa(encoding, 2)
        assert ratio < te.score(plain, plain.counts).repaired["mean_ratio"] - 0.1


def test_the_best_of_many_equal_levels_is_not_flattered():
    """All bits are random, so every level has a P(optimal) of 1/8. The best would show 0.2."""
    device, found = te.Backend("tsp.noisy", {"readout_error": 0.5}), []
    for seed in range(12):
        options = {"levels": range(1, 13), "strategy": "ramp"}
        (row,) = te.compare(PROBLEM, "factoradic", device, 60, seed, **options).rows
        assert (row.shots, sum(row.counts.values()), row.level_chosen_apart) == (45, 45, True)
        assert row.p_optimal == row.counts.get("011", 0) / 45
        found.append(row.p_optimal)
    assert np.mean(found) == pytest.approx(1 / 8, abs=0.04)


def test_the_break_even_error_is_where_a_run_equals_uniform_tours():
    options = {"encodings": "hobo", "mixer": "grover", "shots": 20_000}
    comparison = te.compare(PROBLEM, device=list(map(noisy, (0, 0.004, 0.012, 0.03))), **options)
    (found,) = comparison.break_even
    assert found["interval"][0] < found["value"] < found["interval"][1]
    (there,) = te.compare(PROBLEM, device=noisy(found["value"]), **options).rows
    assert there.p_optimal == pytest.approx(1 / 6, abs=0.01)
    assert "equals uniform tours at" in str(comparison)
    ends = [next(break_even(rows)) for rows in (comparison.rows[:2], comparison.rows[2:])]
    assert [(each["value"], each["outside"]) for each in ends] == [(None, "above"), (None, "below")]


def test_the_report_is_short_and_says_who_was_soonest(cli):
    run = cli("compare europe6 --workers 1 --out c")
    lines, rows = run.out.splitlines(), te.Comparison.load("c/comparison.json").rows
    assert len(lines) <= 20 and max(map(len, lines[1:])) <= 100
    soonest = min(rows, key=lambda row: row.first_optimum_shots or math.inf)
    assert f"{soonest.label} after {soonest.first_optimum_shots:,} shots" in " ".join(
        run.out.split()
    )
    assert "P(optimal), uniform bits" in cli("compare europe6 --workers 1 --out c --full").out


def test_a_study_crosses_a_list_of_mixers(tmp_path):
    lines = (
        'problems = "europe4"\nalgorithms = {name = "qaoa", mixer = ["x", "grover"], repair = true}'
    )
    (tmp_path / "s.toml").write_text(lines + "\nlevels = 1\nshots = 100")
    study = te.run_study(tmp_path / "s.toml", tmp_path / "out")
    assert [result.settings["mixer"] for result in study.results] == ["x", "grover"]
    assert {"repaired_p_optimal", "p_optimal_valid"} <= set(study.to_csv().split()[0].split(","))
