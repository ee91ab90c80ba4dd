"""Shots from elsewhere, and our problems there, with the real libraries."""

import json
import warnings
from pathlib import Path

import dimod
import numpy as np
import pytest
from cases import ROTATED, B, bitstrings, brute_force, generic
from dwave.samplers import SimulatedAnnealingSampler

import tsp_encodings as te

ENCODING = te.CompactHOBO(te.Problem(B))
BEST, OTHER, NONE = "011000", "000110", "111100"  # of the lengths 10 and 34, and no tour
COUNTS = {BEST: 6, OTHER: 3, NONE: 1}
ROWS = [bits for bits, count in COUNTS.items() for _ in range(count)]
REVERSED = {bits[::-1]: count for bits, count in COUNTS.items()}


@pytest.fixture(scope="module", params=[None, "line"])
def result(request):
    """Its mixer has an ancilla."""
    return te.qaoa(ENCODING, 3, "swap", coupling=request.param)


def qiskit():
    return pytest.importorskip("qiskit.qasm2", reason="the qiskit extra is not installed")


@pytest.mark.parametrize(
    ("shots", "options"),
    [
        (COUNTS, {}),
        (ROWS, {}),
        (np.array([list(map(int, row)) for row in ROWS], bool), {}),
        ({tuple(map(int, k)): np.int64(v) for k, v in COUNTS.items()}, {}),
        ({f"{k[:2]} {k[2:]}": float(v) for k, v in COUNTS.items()}, {}),
        (REVERSED, {"order": "qiskit"}),
        ({hex(int(k, 2)): v for k, v in REVERSED.items()}, {"order": "qiskit"}),
        ({f"10 {k}": v for k, v in REVERSED.items()}, {"order": "qiskit"}),
        ({f"{k}1": v for k, v in COUNTS.items()}, {"ancillas": 1}),
    ],
)
def test_every_plain_form_gives_the_same_figures(shots, options):
    score = te.score(ENCODING, shots, **options)
    assert (score.counts, score.tour, score.length, score.gap) == (COUNTS, (0, 2, 3, 1), 10, 0)
    assert (score.p_feasible, score.p_optimal) == (0.9, 0.6)
    assert (score.p_optimal_valid, score.mean_ratio) == pytest.approx((6 / 9, (60 + 102) / 90))
    assert score.p_optimal_interval == pytest.approx([0.2624, 0.8784], abs=1e-4)
    assert score.uniform == {"p_feasible": 6 / 64, "p_optimal": 1 / 64}


def test_probabilities_get_no_intervals():
    score = te.score(te.QUBO(te.Problem(B)), {"0" * 9: 0.75, "010001100": 0.25})
    assert score.shots_used is score.p_optimal_interval is score.baselines["uniform"] is None
    assert score.repaired["p_optimal"] == pytest.approx(0.25 + 0.75 / 6, abs=0.01)
    assert score.repaired["p_optimal_interval"] is score.p_optimal_valid_interval is None
    assert "Probabilities" in str(score) and te.plots.figure(score).axes


def test_a_results_own_counts_give_its_own_figures():
    result = te.qaoa(ENCODING, 1, repair=True, seed=4)
    with warnings.catch_warnings(action="error"):
        score = te.score(result, result.counts)
    for key in ("tour", "p_optimal", "p_optimal_valid_interval", "uniform", "final_lengths"):
        assert getattr(score, key) == getattr(result, key)
    assert score.repaired["p_optimal"] == result.repaired["p_optimal"]
    assert te.Score.from_dict(json.loads(json.dumps(score.to_dict()))) == score
    assert "among valid shots" in score._repr_html_()


@pytest.mark.parametrize("measured", ["as exported", "all", "all, and as exported"])
def test_qiskits_objects_know_their_order(result, measured):
    circuit = qiskit().loads(result.qasm())
    if measured == "all":
        circuit.remove_final_measurements()
    if measured != "as exported":
        circuit.measure_all()
    from qiskit_aer import AerSimulator
    from qiskit_aer.primitives import SamplerV2

    run = AerSimulator().run(circuit, shots=3000, seed_simulator=1).result()
    sampled = SamplerV2(seed=1).run([circuit], shots=3000).result()
    forms = [run, run.get_counts(), sampled, sampled[0], next(iter(sampled[0].data.values()))]
    for shots in forms:
        assert te.score(result, shots).p_optimal == pytest.approx(result.p_optimal, abs=0.04)
    assert result.p_optimal > 0.5
    with pytest.raises(te.TSPError, match="Leave order out"):
        te.score(result, sampled, "pennylane")


def test_brakets_results_know_their_qubits():
    devices = pytest.importorskip("braket.devices", reason="the braket extra is not installed")
    from braket.circuits import Circuit

    result = te.qaoa(te.Factoradic(te.Problem(B)), 2, coupling=ROTATED)
    circuit, names = Circuit(), {"Hadamard": "h", "PauliX": "x"}
    for name, wires, *angle in result.gates:
        getattr(circuit, names.get(name, name.lower()))(*(result.qubits[w] for w in wires), *angle)
    found = devices.LocalSimulator().run(circuit, shots=20_000).result()
    assert te.score(result, found).p_optimal == pytest.approx(result.p_optimal, abs=0.04)


def test_the_wrong_order_draws_a_warning(result):
    backwards = {bits[::-1]: count for bits, count in result.counts.items()}
    with pytest.warns(UserWarning, match="qiskit's order: they would be far more like"):
        assert te.score(result, backwards).p_feasible == 1
    hobo = te.HOBO(te.load("random:5:0"))
    with pytest.warns(UserWarning, match="pennylane's order: 100% of them would be valid"):
        te.score(hobo, [hobo.encode([0, 1, 2, 3, 4]), hobo.encode([0, 1, 4, 3, 2])] * 50, "qiskit")


@pytest.mark.parametrize(
    ("shots", "message"),
    [
        ({"01100": 3}, "'01100' has 5 bits, but the encoding has 6"),
        ({"0xfff": 3}, "'0xfff' has 12 bits"),
        ({BEST: 5, OTHER: -1}, f"'{OTHER}' has the count -1"),
        ({BEST: 2.5}, "add up to 2.5"),
        ([[1, 2, 1, 1, 1, 1]], "no bitstring"),
        ([[1, -1, 1, 1, 1, 1]], "no bitstring"),
        ([0, 1, 1, 0, 0, 0], "one row"),
        ({}, "no shots"),
        (7, "got int"),
    ],
)
def test_bad_shots_get_a_message(shots, message):
    with pytest.raises(te.TSPError, match=message):
        te.score(ENCODING, shots)


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(COUNTS),
        json.dumps({"name": "Tom's", "counts": COUNTS}),
        str({np.str_(k): np.int64(v) for k, v in COUNTS.items()}),
        json.dumps(ROWS),
        "\ufeff" + "\r\n".join(ROWS),
        "\n".join(f"{row[:3]} {row[3:]}" for row in ROWS),
        "\n".join(map(",".join, ROWS)),
        "\n".join(f"{row},1" for row in ROWS),
        "# from my SDK\n" + "\n".join(f"{k} {v}" for k, v in COUNTS.items()),
        "count;bitstring\n" + "\n".join(f'{v};"{k}"' for k, v in COUNTS.items()),
        ",0,1,2,3,4,5,energy,num_occurrences\n"
        + "\n".join(f"7,{','.join(k)},-1.5,{v}" for k, v in COUNTS.items()),
    ],
)
def test_the_command_reads_files(cli, text):
    Path("shots.txt").write_text(text)
    np.savetxt("b.csv", B, delimiter=",")
    command = "score b.csv shots.txt --encoding hobo-compact --order pennylane --json"
    assert cli(command).json["counts"] == COUNTS


def test_the_command_saves_and_says_what_it_lacks(cli, result):
    result.save("r.json")
    Path("shots.json").write_text(json.dumps(REVERSED))
    run = cli("score r.json shots.json")
    assert (run.status, "valid but wrong tours" in run.err) == (2, True)
    assert "--encoding" in cli("score europe4 shots.json --order qiskit").err
    assert "replace the input" in cli("score r.json shots.json --order qiskit --out shots.json").err
    assert cli("score r.json shots.json --order qiskit --out s").status == cli("plot s").status == 0
    assert te.Score.load("s/score.json").counts == COUNTS


def test_an_encoding_takes_lists_of_strings():
    assert ENCODING.lengths([BEST, OTHER, NONE]).tolist() == [10, 34, np.inf]
    assert ENCODING.energy(np.array([BEST])).tolist() == [10]
    with pytest.raises(te.TSPError, match=r"score\(encoding, counts\)"):
        ENCODING.feasible(COUNTS)


@pytest.mark.parametrize(
    ("name", "options"), [("qubo", {}), ("domain-wall", {}), ("mixed", {"bits": 1})]
)
def test_dimod_gives_every_bitstring_our_energy(name, options):
    encoding = te.make_encoding(name, te.Problem(generic(4)), **options)
    model, bits = dimod.BQM.from_qubo(*encoding.qubo()), bitstrings(encoding.n_qubits)
    energies = model.energies((bits, range(encoding.n_qubits)))
    np.testing.assert_allclose(energies, encoding.energy(bits), rtol=1e-12)


@pytest.mark.parametrize("vartype", ["BINARY", "SPIN"])
def test_an_annealer_solves_our_qubo(vartype):
    distances = generic(5)
    encoding = te.DomainWall(te.Problem(distances))
    model = dimod.BQM.from_qubo(*encoding.qubo()).change_vartype(vartype, inplace=False)
    samples = SimulatedAnnealingSampler().sample(model, num_reads=300, seed=0).aggregate()
    record, labels = samples.record.copy(), list(samples.variables)
    record.sample = record.sample[:, ::-1]
    score = te.score(encoding, dimod.SampleSet(record, labels[::-1], {}, vartype))
    assert score.length == pytest.approx(brute_force(distances))
    lowest = record.num_occurrences[np.isclose(record.energy, score.length)].sum()
    assert (score.shots_used, score.p_optimal) == (300, lowest / 300)


def test_export_writes_both_forms(cli):
    qiskit()
    from qiskit.quantum_info import SparsePauliOp

    np.savetxt("w.csv", generic(4), delimiter=",")
    problem = te.load("w.csv")
    diagonal = (
        SparsePauliOp.from_list(cli("export w.csv --pauli").json["terms"]).to_matrix().diagonal()
    )
    np.testing.assert_allclose(diagonal.real, te.HOBO(problem).energy(bitstrings(6)[:, ::-1]))
    saved = cli("export w.csv --qubo --encoding qubo").json
    assert ({(i, j): q for i, j, q in saved["terms"]}, saved["offset"]) == te.QUBO(problem).qubo()
    for name in ("hobo", "factoradic"):
        assert (
            "Use the qubo or the domain-wall"
            in cli(f"export europe11 --qubo --encoding {name}").err
        )
