import csv
import re

import numpy as np
import pennylane as qml
import pytest
from cases import SPARSE, B, S, generic, length, tours
from matplotlib.figure import Figure
from own_parts import Listed
from scipy import stats

import tsp_encodings as te
from tsp_encodings import progress
from tsp_encodings.studies.comparison.row import Row
from tsp_encodings.studies.comparison.verdict import verdict

needs_qiskit = pytest.mark.skipif(
    "qiskit.remote" not in qml.plugin_devices, reason="the qiskit extra is not installed"
)


def test_rows_hold_what_their_counts_say():
    problem = te.Problem(B)
    result = te.compare(problem, shots=2000)
    assert [(r.encoding, r.algorithm, r.n_qubits) for r in result.rows] == [
        ("qubo", "qaoa", 9),
        ("hobo", "qaoa", 6),
        ("mixed", "qaoa", 9),
        ("factoradic", "qaoa", 3),
    ]
    for row in result.rows:
        encoding = te.make_encoding(row.encoding, problem)
        tours = [encoding.decode(bits) for bits, n in row.counts.items() for _ in range(n)]
        lengths = [problem.tour_length(tour) for tour in tours if tour]
        assert (row.p_feasible, row.p_optimal) == (len(lengths) / 2000, lengths.count(10) / 2000)
        assert row.mean_ratio == pytest.approx(sum(lengths) / len(lengths) / 10)
        missed = [(1 - row.p_optimal) ** (row.shots_to_optimum - k) for k in (0, 1)]
        assert missed[0] <= 0.01 < missed[1]
        assert row.p_feasible == pytest.approx(row.noiseless["p_feasible"], abs=0.04)
    exact = stats.binomtest(result.rows[1].valid_shots, 2000).proportion_ci()
    assert result.rows[1].p_feasible_interval == pytest.approx(list(exact))
    assert "in this one training, hobo (QAOA) had the highest" in result.verdict
    assert "Apart, with a table of all tours: factoradic" in result.verdict
    assert "The cost layer of factoradic is built from a table of all tours" in str(result)


def test_equal_encodings_overlap():
    assert "overlap" in te.compare(te.Problem(B), ["hobo", "hobo-compact"], shots=30).verdict


def test_vqe_for_all():
    rows = te.compare(te.Problem(B), ["qubo", "hobo"], algorithm="vqe", budget=10_000).rows
    assert [(row.algorithm, row.two_qubit_gates) for row in rows] == [("vqe", 8), ("vqe", 5)]


def test_an_encoding_that_does_not_fit_keeps_its_row():
    result = te.compare(
        te.Problem(generic(8)), ["qubo", "factoradic"], "lightning.qubit", budget=2000
    )
    assert "49 qubits" in result.rows[0].reason
    assert (result.rows[0].p_feasible, result.rows[1].reason, result.failed) == (None, None, 0)


def test_options_sweep_the_device_before_them(cli):
    flags = (
        "--device lightning.qubit --device default.mixed --device-option two_qubit_error=0.01,0.3"
    )
    rows = cli(f"compare europe4 --encodings hobo {flags} --json --out c").json["rows"]
    assert [row["device_options"].get("two_qubit_error") for row in rows] == [None, 0.01, 0.3]
    assert rows[0]["p_feasible"] > rows[1]["p_feasible"] > rows[2]["p_feasible"]
    assert rows[2]["p_feasible"] == pytest.approx(6 / 64, abs=0.02)
    with open("c/comparison.csv") as file:
        lows = [float(line["p_optimal_low"]) for line in csv.DictReader(file)]
    assert lows == [row["p_optimal_interval"][0] for row in rows]
    assert te.Study.load("c").comparison == te.Comparison.load("c/comparison.json")
    assert cli("plot c --out c.svg").status == 0


def test_mitigated_rates_stand_beside_the_raw_ones():
    device = te.Backend("default.mixed", {"readout_error": 0.05})
    raw, both = (
        te.compare(te.Problem(B), ["hobo"], device, mitigate=m).rows[0] for m in (False, True)
    )
    assert (raw.mitigated, raw.p_feasible) == (None, both.p_feasible)
    assert both.p_feasible < both.noiseless["p_feasible"] - 0.05
    assert both.mitigated == pytest.approx(both.noiseless, abs=0.035)


@needs_qiskit
def test_a_fake_ibm_machine_routes_what_fits(cli):
    run = cli(
        "compare random:4:0 --device qiskit.remote --device-option backend=fake_manila --json"
    )
    assert [bool(row["reason"]) for row in run.json["rows"]] == [True, True, True, False]
    flags = "--device qiskit.remote --device-option backend=fake_guadalupe --shots 500 --json"
    for row in cli(f"compare random:4:0 --encodings hobo --coupling none {flags}").json["rows"]:
        assert row["two_qubit_gates"] > row["logical_two_qubit_gates"]
        assert row["p_feasible"] < row["noiseless"]["p_feasible"]


def test_a_leader_that_is_no_better_than_its_uniform_bits_is_called_so():
    scrambling = te.Backend("default.mixed", {"readout_error": 0.5})
    result = te.compare(te.Problem(B), ["hobo", "qubo"], scrambling, seeds=3)
    assert "hobo (QAOA) is ahead" in result.verdict
    assert "no better than its own uniform bits" in result.verdict


def test_the_uniform_tours_are_as_many_as_the_shots():
    problem = te.Problem(generic(8))
    every = np.sort([length(problem.distances, tour) for tour in tours(8)])
    rows = [
        te.compare(problem, "factoradic", shots=200, seed=s, budget=30).rows[0] for s in range(40)
    ]
    ranks = np.searchsorted(every / every[0], [row.uniform["best_ratio"] for row in rows]) + 0.5
    assert ranks.mean() == pytest.approx(5040 / 200, rel=0.5)


@pytest.mark.slow
def test_own_classes_go_through_on_several_workers():
    class Local(Listed):
        name = "local"

    encodings = [Local, {"name": Listed, "shift": 2}, "factoradic"]
    one, two = (te.compare(te.Problem(B), encodings, workers=n) for n in (1, 2))
    assert one == two
    assert [row.label for row in two.rows] == ["local", "listed shift=2", "factoradic"]
    assert all(row.p_optimal > 1 / 8 for row in two.rows)


def test_two_classes_of_one_name_are_refused():
    with pytest.raises(te.TSPError, match="both called hobo"):
        te.compare(te.Problem(B), ["hobo", type("Mine", (te.HOBO,), {"name": "hobo"})])


def test_auto_gives_all_rows_one_algorithm():
    small, large = te.load("random:5:0"), te.load("europe6")
    assert {r.algorithm for r in te.compare(small, ["hobo", "lehmer"], levels=1).rows} == {"qaoa"}
    rows = te.compare(large, budget=500).rows
    assert {(row.algorithm, row.device, row.reason) for row in rows} == {("vqe", "tsp.chain", None)}
    assert te.compare(small, "hobo", optimizer="spsa", budget=500).rows[0].algorithm == "vqe"


def test_released_calls_whose_setting_auto_no_longer_uses_still_run():
    with pytest.warns(UserWarning, match="budget has no effect"):
        assert len(te.compare(te.Problem(B), budget=2000).rows) == 4
    rows = te.compare(te.Problem(B), mixer="grover").rows
    assert ["no registers" in (row.reason or "") for row in rows] == [False] * 3 + [True]
    with pytest.raises(te.TSPError, match="takes levels"):
        te.compare(te.Problem(B), algorithm="vqe", levels=2)


@pytest.mark.parametrize("distances", [S, SPARSE, generic(5), np.ones((5, 5))])
def test_the_controls_are_the_untrained_circuit_and_uniform_tours(distances):
    (row,) = te.compare(te.Problem(distances), "hobo-compact", mixer="grover", levels=1).rows
    lengths = np.array([length(distances, tour) for tour in tours(len(distances))])
    m, valid = len(distances) - 1, np.isfinite(lengths).sum()
    assert row.untrained["p_feasible"] == pytest.approx(valid / m**m)
    assert row.uniform_tours["p_optimal"] == pytest.approx((lengths == lengths.min()).mean())


def test_a_sweep_of_levels_shows_the_best_under_the_noise(cli):
    flags = "--device tsp.noisy --device-option two_qubit_error=0.01 --shots 40000"
    (row,) = cli(f"compare europe4 --encodings hobo --levels 1-8 {flags} --json --out c").json[
        "rows"
    ]
    assert [each["two_qubit_gates"] for each in row["by_level"]] == list(range(36, 289, 36))
    assert 1 < row["level"] < 8
    peak = max(each["p_optimal"] for each in row["by_level"])
    assert row["p_optimal"] == pytest.approx(peak, abs=0.015)  # it was chosen on other shots
    exact = te.qaoa(te.HOBO(te.load("europe4")), 8).history["p_optimal"]
    assert [each["noiseless"]["p_optimal"] for each in row["by_level"]] == pytest.approx(exact)
    ax = te.plots.comparison(te.Comparison.load("c/comparison.json"), Figure().subplots())
    assert list(ax.lines[0].get_xdata()) == list(range(36, 289, 36))
    with open("c/comparison.csv") as file:
        assert [line["level"] for line in csv.DictReader(file)] == list("12345678")


def test_vqe_is_measured_by_its_training_on_the_device():
    problem, noisy = te.load("random:7:0"), te.Backend("tsp.noisy", {"readout_error": 0.02})
    options = {"encodings": ["hobo", "ranked"], "device": noisy, "budget": 20_000}
    assert "test little but readout" in te.compare(problem, algorithm="vqe", **options).verdict
    row = te.compare(problem, algorithm="vqe", train="shots", **options).rows[1]
    alone = te.vqe(te.Ranked(problem), noisy, 20_000)
    assert (row.parameters, row.training_shots) == (alone.parameters, alone.shots_used)
    found = alone.history["best_length"].index(alone.optimum)
    before, after = [0, *alone.history["shots"]][found : found + 2]
    assert (row.saw_optimum, row.best_seen_ratio) == (1, 1)
    assert before < row.first_optimum_shots <= after
    assert alone.shots_used < row.shots_to_optimum < alone.shots_used + 20


def test_intervals_and_the_verdict_cover_instances():
    names = ["qubo", "hobo", "factoradic"]
    result = te.compare(encodings=names, cities=4, instances=4, seeds=2, levels=1)
    row = result.rows[1]
    each = [
        np.mean(
            [
                te.compare(te.load(f"random:4:{i}"), "hobo", seed=s, levels=1).rows[0].p_optimal
                for s in (0, 1)
            ]
        )
        for i in range(4)
    ]
    assert row.p_optimal == pytest.approx(np.mean(each))
    low, high = row.p_optimal_interval
    assert low < min(each) < max(each) < high < 4 * max(each)
    assert "is ahead in P(optimal), paired over 4 instances with 2 seeds each" in result.verdict


def runs_row(name, values, **fields):
    runs = [
        {"instance": i, "seed": 0, "p_optimal": v} | {k: f[i] for k, f in fields.items()}
        for i, v in enumerate(values)
    ]
    return Row(
        "d",
        {},
        name,
        {},
        "vqe" if fields else "qaoa",
        3,
        p_optimal=np.mean(values),
        p_optimal_interval=[0, 1],
        runs=runs,
        training_shots=1,
        trained_on_device=True,
        saw_optimum=1,
    )


def test_the_verdict_is_paired():
    spread = np.array([0.1, 0.3, 0.5, 0.7, 0.9])
    steady, erratic = spread + np.array([2, 3, 2, 3, 2]) / 100, spread[::-1] + 0.05
    assert "b (QAOA) is ahead" in verdict([runs_row("a", spread), runs_row("b", steady)])
    assert "cannot be told apart" in verdict([runs_row("a", spread), runs_row("b", erratic)])


def test_a_lead_must_be_clearer_among_more_rivals():
    lead = np.array([1, 2, 3, 4, 0]) / 100
    assert 0.05 / 4 < stats.ttest_1samp(lead, 0).pvalue < 0.05
    rows = [runs_row("a", 0.5 + lead), runs_row("b", np.full(5, 0.5))]
    assert "a (QAOA) is ahead" in verdict(rows)
    far_behind = [runs_row(name, 0.1 + lead / 2) for name in "cde"]
    assert "a and b cannot be told apart" in verdict(rows + far_behind)


def test_vqe_is_ranked_by_its_tours_and_then_by_how_soon_it_found_them():
    def row(name, lengths, firsts):
        return runs_row(name, [0] * 4, best_length=lengths, first_optimum_shots=firsts)

    soon, late = row("soon", [5, 6, 7, 8], [9, 20, 9, 30]), row("late", [5, 6, 7, 8], [900] * 4)
    assert "soon soonest" in verdict([late, soon])
    assert "late (VQE) is ahead" in verdict([row("lost", [None] * 4, [None] * 4), late])


def test_sizes_are_drawn_against_the_number_of_cities(cli):
    flags = "--cities 4-6 --encodings hobo,ranked --algorithm vqe --budget 2000 --seeds 2"
    rows = cli(f"compare {flags} --json --out c").json["rows"]
    assert [(r["cities"], len(r["runs"])) for r in rows] == [(n, 2) for n in (4, 4, 5, 5, 6, 6)]
    result = te.Comparison.load("c/comparison.json")
    line = te.plots.comparison(result, Figure().subplots(), rate="saw_optimum").lines[0]
    assert line.get_xydata().tolist() == [[r["cities"], r["saw_optimum"]] for r in rows[::2]]
    assert len(result.verdict.splitlines()) == 3


def test_the_options_of_algorithms_and_encodings_reach_the_runs(cli):
    flags = "--penalty 9 --no-fix-first --objective gibbs --eta 2 --encodings hobo --json"
    encoding, objective = te.HOBO(te.load("random:3:0"), 9, False), te.Gibbs(2)
    qaoa, vqe = (
        cli(f"compare random:3:0 {flags} {more}").json["rows"][0]["parameters"]
        for more in ("", "--optimizer cobyla --budget 900")
    )
    assert qaoa == te.qaoa(encoding, 2, objective=objective).parameters
    alone = te.vqe(encoding, "tsp.chain", 900, objective=objective, optimizer="cobyla")
    assert vqe == alone.parameters


def test_no_row_that_ran_is_a_failure(cli):
    run = cli("compare random:60:0 --algorithm qaoa")
    assert (run.status, "No encoding ran" in run.err) == (1, True)


def test_a_long_run_says_so_first_and_its_progress_moves_within_a_row(cli, monkeypatch):
    def refuse(*args):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr("tsp_encodings.studies.engine.runner.execute", refuse)
        slow = "compare random:5:0 --encodings hobo --device default.mixed"
        assert re.search(r"may take some \d+ minutes; tsp.noisy takes", cli(slow).err)
        assert "may take" not in cli("compare europe4").err
    shares = []
    with progress.listen(shares.append):
        te.compare(te.load("random:6:9"), "hobo", algorithm="vqe", budget=5000)
    assert shares == sorted(shares)
    assert len({share for share in shares if 0 < share < 1}) > 10


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"problem": None}, "Give a problem, or cities"),
        ({"instances": 3}, "use seeds"),
        ({"seeds": 0}, "seeds must be"),
        ({"optimiser": "spsa"}, "Did you mean 'optimizer'"),
        ({"algorithm": "qaoa", "optimizer": "spsa"}, "qaoa takes no optimizer"),
        ({"mixer": "grovr"}, "Did you mean 'grover'"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(te.TSPError, match=message):
        te.compare(**{"problem": te.Problem(B)} | options)


def test_the_first_sight_of_the_optimum_is_a_median_over_the_runs():
    options = {"algorithm": "vqe", "budget": 5000, "seeds": 5}
    (row,) = te.compare(te.load("random:8:0"), "lehmer", **options).rows
    firsts = [run["first_optimum_shots"] for run in row.runs if run["first_optimum_shots"]]
    assert row.first_optimum_shots == round(np.median(firsts)) != round(np.mean(firsts))


def test_the_controls_of_a_whole_run_get_its_training_shots_too():
    """10,000 of the 360 tours cannot miss the optimum, and a single one hardly hits it."""
    options = {"algorithm": "vqe", "budget": 10_000, "shots": 1}
    (row,) = te.compare(te.load("random:7:0"), "lehmer", **options).rows
    assert row.uniform_tours["best_ratio"] == row.untrained["best_ratio"] == 1
    assert row.uniform["best_ratio"] > 1
