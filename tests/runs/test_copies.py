"""Copies side by side on the noise model."""

import json
from itertools import combinations

import numpy as np
import pennylane as qml
import pytest
import rustworkx

import tsp_encodings as te
from tsp_encodings.shots.copies import samples_in
from tsp_encodings.shots.counts import Counts
from tsp_encodings.shots.mitigation import mitigated

EUROPE = te.load("europe4")
FEZ = te.Backend("tsp.noisy", {"calibration": "fake_fez", "idle": True, "error_scale": "fitted"})
ON_FEZ = "--device tsp.noisy --device-option calibration=fake_fez"


@pytest.fixture(scope="module")
def fakes():
    reason = "the qiskit extra is not installed"
    return pytest.importorskip("qiskit_ibm_runtime.fake_provider", reason=reason)


@pytest.fixture(scope="module")
def twelve(fakes):
    return te.qaoa(te.CompactHOBO(EUROPE), 1, "grover", device=FEZ, shots=120_005, copies=12)


def test_outcomes_are_cut_into_exactly_the_samples_that_were_wanted():
    outcomes = Counts.from_mapping({"000111": 3, "100110": 1})
    whole = samples_in(outcomes, 3, 12)
    assert whole.to_mapping() == {"00": 3, "01": 4, "10": 2, "11": 3}
    assert [each.to_mapping() for each in whole.by_copy] == [
        {"00": 3, "10": 1},
        {"01": 4},
        {"10": 1, "11": 3},
    ]
    assert [each.shots for each in samples_in(outcomes, 3, 10).by_copy] == [4, 3, 3]


def test_each_copy_is_mitigated_by_its_own_readout():
    """Both copies are all ones. The second reads each bit as 0 half of the time."""
    ones = samples_in(Counts.from_mapping({f"11{b}": 25 for b in ("00", "01", "10", "11")}), 2, 200)
    zeros = samples_in(Counts.from_mapping({"0000": 100}), 2, 200)
    assert mitigated(ones, [zeros, ones]) == pytest.approx([0, 0, 0, 1])


def test_shots_count_samples_and_the_copies_add_up(twelve):
    assert twelve.shots_used == sum(twelve.counts.values()) == 120_005
    assert sorted({copy["shots"] for copy in twelve.copies}) == [10_000, 10_001]
    for key in ("p_feasible", "p_optimal"):
        hits = sum(copy[key] * copy["shots"] for copy in twelve.copies)
        assert hits / 120_005 == pytest.approx(getattr(twelve, key))


def test_copies_keep_an_idle_qubit_between_them_even_across_a_broken_coupling(twelve, fakes):
    couplings = fakes.FakeFez().coupling_map
    for one, other in combinations(twelve.copies, 2):
        assert min(couplings.distance(a, b) for a in one["qubits"] for b in other["qubits"]) >= 2


def test_each_copy_has_the_rate_of_the_circuit_alone_on_its_qubits(twelve):
    encoding, device = te.CompactHOBO(EUROPE), qml.device("tsp.noisy", seed=1, **FEZ.options)
    by_rate = sorted(twelve.copies, key=lambda copy: copy["p_feasible"])
    assert by_rate[-1]["p_feasible"] - by_rate[0]["p_feasible"] > 0.035
    for copy in (by_rate[0], by_rate[-1]):
        on_chip = dict(enumerate(copy["qubits"]))
        gates = [op.map_wires(on_chip) for op in twelve.circuit()]
        tape = qml.tape.QuantumScript(gates, [qml.sample(wires=copy["qubits"])], shots=40_000)
        alone = encoding.feasible(qml.execute([tape], device)[0]).mean()
        assert copy["p_feasible"] == pytest.approx(alone, abs=0.018)


def test_twelve_copies_have_the_gates_of_one_and_nine_tenths_of_its_rate(twelve):
    one = te.qaoa(te.CompactHOBO(EUROPE), 1, "grover", device=FEZ, shots=120_000)
    assert twelve.gates == one.gates
    assert 0.9 * one.p_feasible < twelve.p_feasible < one.p_feasible
    assert one.copies is None
    assert "copies" not in one.settings


def test_the_record_is_saved_reported_drawn_and_repeated(twelve, tmp_path):
    twelve.save(tmp_path / "result.json")
    assert te.Result.load(tmp_path / "result.json").copies == twelve.copies
    report = " ".join(" ".join(map(str, twelve.report())).split())
    assert "12 copies side by side gave those shots in 10,001 executions" in report
    assert "Warning" not in report
    labels = [text.get_text() for text in te.plots.patches(twelve).texts]
    assert labels == [f"{copy['p_feasible']:.2f}" for copy in twelve.copies]
    assert te.repeat(twelve) == twelve


@pytest.mark.parametrize("options", [{}, {"optimizer": "spsa"}])
def test_vqe_learns_as_well_on_copies_and_within_the_same_budget(options, fakes):
    one, seven = (te.vqe(te.HOBO(EUROPE), FEZ, 40_000, copies=n, **options) for n in (1, 7))
    assert seven.shots_used == one.shots_used
    assert len(seven.copies) == 7
    assert seven.p_feasible > 0.9 * one.p_feasible > 0.6


def test_the_registers_of_each_copy_lie_in_one_piece(fakes):
    result = te.vqe(te.Insertion(te.load("europe6")), FEZ, 4000, copies=5)
    couplings = fakes.FakeFez().coupling_map.graph.to_undirected()
    assert all(rustworkx.is_connected(couplings.subgraph(c["qubits"])) for c in result.copies)


def test_copies_with_ancillas_and_no_chip_give_the_exact_rates():
    encoding = te.Insertion(te.load("random:5:1"))
    result = te.qaoa(encoding, 1, "grover", device="tsp.noisy", shots=30_000, copies=3)
    for copy in result.copies:
        assert copy["p_feasible"] == 1
        assert copy["p_optimal"] == pytest.approx(result.noiseless["p_optimal"], abs=0.02)
    assert len({qubit for copy in result.copies for qubit in copy["qubits"]}) == 3 * 15


def test_one_copy_is_a_run_without():
    run = {"device": "tsp.noisy", "shots": 100}
    assert te.qaoa(te.HOBO(EUROPE), 1, copies=1, **run) == te.qaoa(te.HOBO(EUROPE), 1, **run)


@pytest.mark.parametrize(
    "device",
    [
        None,
        "default.qubit",
        "default.mixed",
        "qiskit.aer",
        "braket.local.qubit",
        "ionq.simulator",
        "arn:aws:braket:::device/quantum-simulator/amazon/sv1",
        te.Backend("qiskit.remote", {"backend": "fake_fez"}),
    ],
    ids=str,
)
def test_a_state_vector_takes_no_copies(device):
    with pytest.raises(te.TSPError, match="one state vector"):
        te.qaoa(te.HOBO(EUROPE), 1, device=device, copies=2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"copies": 0}, "copies must be a whole number"),
        ({"copy_gap": 1}, "Add copies"),
        ({"copies": 2, "copy_gap": -1}, "copy_gap must be"),
        ({"copies": 20, "shots": 19}, "at least 20 shots"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(te.TSPError, match=message):
        te.qaoa(te.HOBO(EUROPE), 1, device="tsp.noisy", **options)


@pytest.mark.parametrize(("gap", "most"), [(0, 6), (1, 5), (2, 4)])
def test_too_many_are_refused_with_the_most_that_fit(gap, most):
    """On a line of 19 qubits, k copies of 3 take 3k + gap (k - 1)."""
    run = {"device": "tsp.noisy", "coupling": [(q, q + 1) for q in range(18)], "copy_gap": gap}
    assert len(te.qaoa(te.Factoradic(EUROPE), 1, copies=most, **run).copies) == most
    with pytest.raises(te.TSPError, match=f"At most {most} fit"):
        te.qaoa(te.Factoradic(EUROPE), 1, copies=most + 1, **run)


@pytest.mark.parametrize("dry", ["", "--dry-run"])
def test_in_a_comparison_the_widest_row_decides_before_any_run(cli, tmp_path, dry):
    line = ",".join(f"{q}-{q + 1}" for q in range(19))
    command = f"compare europe4 --encodings factoradic,hobo --levels 1 --coupling {line} --out out"
    ran = cli(f"{command} --device tsp.noisy --copies 6 {dry}")
    assert ran.status == 2
    assert "6 copies of hobo" in ran.err
    assert "At most 3 fit" in ran.err
    assert not list(tmp_path.glob("out/runs/*"))


def test_the_verdict_says_what_each_row_loses(fakes):
    run = {"levels": 1, "mixer": "x", "copies": 10}
    comparison = te.compare(EUROPE, ["factoradic", "hobo"], FEZ, **run)
    narrow, wide = (row.fidelity_kept for row in comparison.rows)
    assert 0.9 < wide < narrow < 1
    assert f"factoradic {narrow:.0%}, hobo {wide:.0%}" in comparison.verdict
    assert te.Comparison.from_dict(json.loads(json.dumps(comparison.to_dict()))) == comparison


def test_resources_tell_how_many_fit_and_what_they_keep(cli, twelve):
    command = f"resources europe4 --encodings hobo-compact --mixer grover {ON_FEZ} --copies 12"
    (row,) = cli(f"{command} --json").json["rows"]
    kept = np.mean([copy["fidelity_kept"] for copy in twelve.copies])
    assert row["fidelity_kept"] == pytest.approx(kept)
    assert f"{row['most_copies']}" in cli(command).out.split("most copies")[1]
    with pytest.raises(te.TSPError, match=f"At most {row['most_copies']} fit"):
        te.repeat(twelve, copies=row["most_copies"] + 1)


@pytest.mark.parametrize("algorithm", ["qaoa", "vqe"])
def test_curves_take_copies(algorithm):
    run = {"levels": 2} if algorithm == "qaoa" else {"budget": 3000}
    curves = te.feasibility(
        EUROPE, encodings="hobo", algorithm=algorithm, runs=1, device="tsp.noisy", copies=4, **run
    )
    (curve,) = curves.curves
    rates = [copy["p_feasible"] for copy in curve.copies]
    assert len(rates) == 4
    assert np.mean(rates) == pytest.approx(curve.mean[-1], abs=0.15 if algorithm == "vqe" else 1e-9)
    assert len(curves.to_csv().splitlines()) == 1 + len(curve.mean)


def test_a_study_tells_runs_with_copies_from_those_without(tmp_path):
    (tmp_path / "study.toml").write_text(
        'problems = "europe4"\nlevels = 1\ndevices = "tsp.noisy"\n'
        'algorithms = ["qaoa", {name = "qaoa", copies = 3}]\n'
    )
    study = te.run_study(tmp_path / "study.toml", tmp_path / "out")
    assert [len(result.copies or ()) for result in study.results] == [0, 3]
