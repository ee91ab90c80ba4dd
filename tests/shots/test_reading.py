"""Shots from elsewhere are read right, or refused. The real libraries make and save them."""

import json
import re
import warnings
from collections import Counter
from pathlib import Path

import dimod
import numpy as np
import pandas as pd
import pennylane as qml
import pytest
from cases import B

import tsp_encodings as te

ENCODING = te.CompactHOBO(te.Problem(B))
BEST, OTHER, NONE = "011000", "000110", "111100"  # of the lengths 10 and 34, and no tour
COUNTS = {BEST: 6, OTHER: 3, NONE: 1}
SHARES = {bits: count / 10 for bits, count in COUNTS.items()}
ROWS = [bits for bits, count in COUNTS.items() for _ in range(count)]
ARRAY = np.array([list(map(int, row)) for row in ROWS])
VECTOR = np.bincount([int(row, 2) for row in ROWS], minlength=64) / 10
SHUFFLED = [2, 3, 1, 5, 0, 4]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def hobo():
    return te.qaoa(te.HOBO(te.load("europe4")), 2)


@pytest.fixture(scope="module")
def line():
    result = te.qaoa(te.QUBO(te.load("europe4")), 2, coupling="line")
    assert result.qubits != sorted(result.qubits)
    return result


def library(name):
    return pytest.importorskip(name, reason=f"{name} is not installed")


def file(text, name="shots.txt"):
    Path(name).write_text(text)
    return Path(name)


def counts(shots, order=None, scored=ENCODING, **options):
    with warnings.catch_warnings(action="error"):
        return te.score(scored, shots, order, **options).counts


def question(shots, order=None, scored=ENCODING, **options):
    """The readings that the refusal offers."""
    with pytest.raises(te.TSPError, match="more than one way") as refusal:
        te.score(scored, shots, order, **options)
    return re.findall(r"--reading (\S+) takes", str(refusal.value))


def assert_like(result, shots, order=None, **options):
    with warnings.catch_warnings(action="error"):
        score = te.score(result, shots, order, **options)
    expected = result.noiseless["p_feasible"], result.noiseless["p_optimal"]
    assert (score.p_feasible, score.p_optimal) == pytest.approx(expected, abs=0.035)
    return score


def test_cirqs_results_and_files_go_by_their_labels(hobo):
    cirq = library("cirq")
    qubits, gates = cirq.LineQubit.range(6), {"Hadamard": cirq.H, "CNOT": cirq.CNOT}
    circuit = cirq.Circuit(
        (getattr(cirq, name.lower())(*angle) if angle else gates[name])(*(qubits[w] for w in wires))
        for name, wires, *angle in hobo.gates
    )

    def run(*measurements):
        return cirq.Simulator(seed=1).run(circuit + cirq.Circuit(measurements), repetitions=4000)

    by_key = run(*(cirq.measure(qubits[k], key=f"c_{k}") for k in SHUFFLED))
    assert list(by_key.data) != sorted(by_key.data)
    csv = file(by_key.data.to_csv())
    score = assert_like(hobo, csv)
    assert "in the order of the labels" in str(score).splitlines()[0]
    for shots in (by_key, by_key.data, file(cirq.to_json(by_key), "c.json")):
        assert counts(shots, scored=hobo) == score.counts
    assert counts(csv, "pennylane", hobo) == counts(csv, "qiskit", hobo) == score.counts
    assert_like(hobo, run(cirq.measure(*(qubits[k] for k in SHUFFLED))))
    one_key = run(cirq.measure(*qubits, key="m"))
    whole = assert_like(hobo, one_key).counts
    for shots in (
        one_key.histogram(key="m"),
        one_key.data,
        one_key.data["m"],
        one_key.measurements,
    ):
        assert counts(shots, scored=hobo) == whole
    assert counts(file(one_key.data.to_csv()), "pennylane", hobo) == whole


@pytest.mark.parametrize("vartype", ["BINARY", "SPIN"])
def test_dimods_tables_and_json_go_by_their_labels(vartype):
    samples = dimod.SampleSet.from_samples(
        (ARRAY[:, SHUFFLED], SHUFFLED), "BINARY", np.arange(10), sort_labels=False
    )
    samples = samples.aggregate().change_vartype(vartype)
    frame = samples.to_pandas_dataframe()
    assert list(frame)[:6] == SHUFFLED
    saved = [
        frame.to_csv(),
        frame.to_csv(index=False, sep=";"),
        *(frame.to_json(orient=orient) for orient in ("columns", "records", "split")),
        *(json.dumps(samples.to_serializable(pack_samples=packed)) for packed in (True, False)),
    ]
    for shots in (samples, frame, samples.to_pandas_dataframe(sample_column=True)):
        assert counts(shots) == COUNTS
    for text in saved:
        assert counts(file(text)) == COUNTS, text
    assert counts(next(iter(samples.samples()))) == {BEST: 1}


def test_dimods_json_of_more_than_one_word():
    encoding = te.QUBO(te.load("random:7:0"))
    bits = encoding.encode([0, 3, 1, 6, 2, 5, 4])
    samples = dimod.SampleSet.from_samples([bits], "BINARY", 0)
    assert te.score(encoding, samples.to_serializable()).tour == (0, 3, 1, 6, 2, 5, 4)


def test_brakets_json_goes_by_its_measured_qubits(line):
    devices = library("braket.devices")
    from braket.circuits import Circuit
    from braket.task_result import GateModelTaskResult

    circuit, names = Circuit(), {"Hadamard": "h", "PauliX": "x"}
    for name, wires, *angle in line.gates:
        getattr(circuit, names.get(name, name.lower()))(*(line.qubits[w] for w in wires), *angle)
    found = devices.LocalSimulator().run(circuit, shots=20_000).result()
    saved = GateModelTaskResult(
        measurements=found.measurements.tolist(),
        measuredQubits=found.measured_qubits,
        taskMetadata=found.task_metadata,
        additionalMetadata=found.additional_metadata,
    )
    assert assert_like(line, file(saved.json())).counts == counts(found, scored=line)


def test_a_braket_result_of_probabilities_is_not_rounded():
    devices = library("braket.devices")
    from braket.circuits import Circuit
    from braket.task_result import GateModelTaskResult
    from braket.tasks import GateModelQuantumTaskResult

    found = devices.LocalSimulator().run(Circuit().i(range(6)), shots=100).result()
    saved = GateModelTaskResult(
        measurementProbabilities={BEST[::-1]: 0.004, NONE[::-1]: 0.996},
        measuredQubits=[5, 4, 3, 2, 1, 0],
        taskMetadata=found.task_metadata,
        additionalMetadata=found.additional_metadata,
    )
    for shots in (GateModelQuantumTaskResult.from_object(saved), file(saved.json())):
        assert counts(shots) == {BEST: 0.004, NONE: 0.996}


def test_all_qubits_of_a_routed_circuit_are_read_right_or_asked_about(line):
    circuit = library("qiskit.qasm2").loads(line.qasm())
    from qiskit_aer import AerSimulator
    from qiskit_aer.primitives import SamplerV2

    exported = SamplerV2(seed=1).run([circuit], shots=4000).result()[0].data.c
    assert_like(line, exported.get_counts(), "qiskit")
    circuit.remove_final_measurements()
    circuit.measure_all()
    sampled = SamplerV2(seed=1).run([circuit], shots=4000).result()
    run = AerSimulator().run(circuit, shots=4000, seed_simulator=1).result()
    for shots in (sampled, run, run.get_counts(), file(json.dumps(run.to_dict(), default=str))):
        assert_like(line, shots)
    plain = sampled[0].data.meas.get_counts()
    assert question(plain, "qiskit", line) == ["bit-order", "chip-order"]
    assert_like(line, plain, "qiskit", reading="chip-order")


def test_the_json_of_ibms_jobs(hobo):
    circuit = library("qiskit.qasm2").loads(hobo.qasm())
    from qiskit_aer.primitives import SamplerV2
    from qiskit_ibm_runtime import RuntimeEncoder

    circuit.remove_final_measurements(inplace=True)
    circuit.add_register(type(library("qiskit.qasm2").loads(hobo.qasm()).cregs[0])(6, "unused"))
    circuit.measure_all()
    sampled = SamplerV2(seed=1).run([circuit], shots=4000).result()
    score = assert_like(hobo, sampled)
    assert "the register 'meas' alone, of 2" in score.read_as
    assert counts(file(json.dumps(sampled, cls=RuntimeEncoder)), scored=hobo) == score.counts
    samples = [hex(int(bits, 2)) for bits in sampled[0].data.meas.get_bitstrings()]
    reply = {"results": [{"data": {"meas": {"samples": samples, "num_bits": 6}}, "metadata": {}}]}
    assert counts(file(json.dumps(reply)), scored=hobo) == score.counts


def test_an_unused_register_is_passed_over_and_two_used_ones_are_asked_about():
    for key in (f"{BEST[::-1]} 000000", f"000000 {BEST[::-1]}"):
        assert counts({key: 10}, "qiskit") == {BEST: 10}
    both = {f"{BEST} {OTHER}": 10}
    assert question(both) == ["register-1", "register-2"]
    assert counts(both, reading="register-1") == {BEST: 10}
    assert counts({f"{BEST} {BEST}": 10}) == {BEST: 10}


def test_one_sample_is_not_taken_for_counts():
    small, sample = te.Factoradic(te.Problem(B)), {0: 1, 1: 0, 2: 1}
    assert question(sample, scored=small) == ["sample", "counts"]
    assert counts(sample, scored=small, reading="sample") == {"101": 1}
    assert counts([sample, {2: 0, 1: 1, 0: 1}], scored=small) == {"101": 1, "110": 1}
    assert counts({"x2": 1, "x1": 1, "x0": 0}, scored=small) == {"011": 1}


@pytest.mark.parametrize(
    ("text", "reading"),
    [
        (f"{BEST} 10\n{OTHER} 11", "counts-last"),
        (f"state,hits\n{BEST},10\n{OTHER},11", "hits"),
        (f"state,hits\n{BEST},12\n{OTHER},9", "hits"),
    ],
)
def test_numbers_that_may_be_counts_are_asked_about(text, reading):
    assert reading in question(file(text), "pennylane")
    assert sum(counts(file(text), "pennylane", reading=reading).values()) == 21


@pytest.mark.parametrize("written", ['"3,000"', '"3 000"', "3'000", "3_000", "3e3", "3000.0"])
def test_a_count_as_people_write_it(written):
    assert counts(file(f"bits,count\n{BEST},{written}\n{OTHER},7"), "pennylane")[BEST] == 3000
    assert counts({BEST: written.strip('"'), OTHER: "7"})[BEST] == 3000


def test_a_point_in_a_count_is_asked_about_if_it_has_two_readings():
    assert question(file(f"{BEST};3.000\n{OTHER};7"), "pennylane") == ["decimal", "thousands"]
    assert counts(file(f"{BEST};3.250\n{OTHER};7"), "pennylane")[BEST] == 3250
    assert counts(file(f"{BEST};0,750\n{OTHER};0,250"), "pennylane")[BEST] == 0.75
    assert counts(file(f"{BEST} 3,000\n{OTHER} 7"), "pennylane")[BEST] == 3000


def test_integer_keys_have_one_width():
    keys = {0b00011000: 10, 0b01100000: 5}
    assert counts(keys, ancillas=2) == {OTHER: 10, BEST: 5}
    assert te.score(ENCODING, {0b00011000: 10}, ancillas=2).counts == {OTHER: 10}
    assert counts({0b11000110: 10, 0b011000: 5}, "qiskit", ancillas=2) == {BEST: 10, OTHER: 5}


def test_the_order_is_doubted_if_the_other_gives_far_shorter_tours():
    encoding = te.Factoradic(te.load("europe6"))
    result = te.vqe(encoding, budget=20_000)
    backwards = {bits[::-1]: count for bits, count in result.counts.items()}
    with pytest.warns(UserWarning, match="qiskit's order"):
        assert te.score(encoding, backwards).p_optimal < 0.1
    assert counts(backwards, "qiskit", encoding) == result.counts
    lehmer = te.Lehmer(te.load("poland8"))  # of which every bitstring is valid
    best = "".join(map(str, lehmer.encode(te.vqe(lehmer, budget=20_000).tour)))
    with pytest.warns(UserWarning, match="qiskit's order: their mean tour would be"):
        te.score(lehmer, {best[::-1]: 500})


FRAMES = {
    "rows of bits": pd.DataFrame(ARRAY),
    "labelled bits": pd.DataFrame(ARRAY[:, SHUFFLED], columns=[f"q{k}" for k in SHUFFLED]),
    "numbered bits": pd.DataFrame(ARRAY[:, SHUFFLED], columns=SHUFFLED),
    "truths": pd.DataFrame(ARRAY.astype(bool), columns=list("abcdef")),
    "bitstrings": pd.DataFrame({"bitstring": ROWS}),
    "counts": pd.DataFrame({"bitstring": list(COUNTS), "count": list(COUNTS.values())}),
    "both weights": pd.DataFrame(
        {"probability": list(SHARES.values()), "state": list(COUNTS), "counts": [6, 3, 1]}
    ),
    "more columns": pd.DataFrame(
        {"bits": list(COUNTS), "cost": [10, 34, 99.5], "n": [6, 3, 1], "tour": ["a", "b", "c"]}
    ),
    "series of shots": pd.Series(ROWS),
    "series of counts": pd.Series(COUNTS),
    "value counts": pd.Series(ROWS).value_counts(),
    "value counts of numbers": pd.Series([int(row, 2) for row in ROWS]).value_counts(),
    "value counts of rows": pd.DataFrame(
        ARRAY[:, SHUFFLED], columns=[f"x{k}" for k in SHUFFLED]
    ).value_counts(),
}


@pytest.mark.parametrize("name", FRAMES)
def test_pandas_and_its_csv(name):
    table = FRAMES[name]
    assert counts(table) == COUNTS
    assert counts(file(table.to_csv()), "pennylane") == COUNTS
    assert counts(pd.read_csv("shots.txt", index_col=0, dtype=str)) == COUNTS
    if isinstance(table.index, pd.RangeIndex):
        assert counts(file(table.to_csv(index=False)), "pennylane") == COUNTS


def test_bitstrings_that_pandas_took_for_numbers():
    frame = pd.read_csv(file(FRAMES["counts"].to_csv(index=False)))
    assert frame["bitstring"].tolist() == [11000, 110, 111100]
    assert counts(frame) == counts(file(frame.to_csv()), "pennylane") == COUNTS


def test_counts_and_probabilities_that_disagree_are_asked_about():
    frame = pd.DataFrame({"bits": [BEST, OTHER], "count": [1, 9], "probability": [0.9, 0.1]})
    assert question(frame) == ["count", "probability"]


def test_a_vector_of_probabilities(hobo):
    @qml.qnode(qml.device("default.qubit"))
    def measured():
        hobo.circuit()
        return qml.probs(wires=range(6))

    assert te.score(hobo, measured()).p_optimal == pytest.approx(hobo.noiseless["p_optimal"])
    np.savetxt("p.txt", VECTOR)
    np.savetxt("row.txt", [VECTOR])
    np.save("p.npy", VECTOR)
    series = pd.Series(VECTOR)
    for shots in (
        VECTOR.tolist(),
        series,
        "p.txt",
        "row.txt",
        "p.npy",
        file(series.to_csv(), "s.csv"),
    ):
        assert counts(shots, "pennylane") == pytest.approx(SHARES)
    backwards = VECTOR.reshape([2] * 6).T.ravel()
    assert counts(backwards, "qiskit") == pytest.approx(SHARES)


def test_numpys_files():
    np.savetxt("a.txt", ARRAY)
    np.savetxt("b.csv", ARRAY, delimiter=",")
    np.savetxt("c.txt", ARRAY[:, SHUFFLED], "%d", header=" ".join(f"q{k}" for k in SHUFFLED))
    np.save("d.npy", ARRAY.astype(np.int8))
    np.save("e.npy", np.array(ROWS))
    np.savez("f.npz", samples=ARRAY[[0, 6, 9]], counts=[6, 3, 1])
    for name in ("a.txt", "b.csv", "c.txt", "d.npy", "e.npy", "f.npz"):
        assert counts(name, "pennylane") == COUNTS, name
    np.save("g.npy", np.array([COUNTS]))
    with pytest.raises(te.TSPError, match="pickled"):
        counts("g.npy", "pennylane")


def test_plus_and_minus_one_are_asked_about():
    assert question(1 - 2 * ARRAY) == ["spins", "z"]
    assert counts(1 - 2 * ARRAY, reading="z") == counts(2 * ARRAY - 1, reading="spins") == COUNTS


@pytest.mark.parametrize(
    "shots",
    [
        Counter(ROWS).most_common(),
        {"bitstrings": list(COUNTS), "counts": [6, 3, 1], "backend": "mine"},
        {"counts": COUNTS, "probabilities": SHARES},
        {"samples": ARRAY[:, SHUFFLED].tolist(), "wires": SHUFFLED},
        [{"bits": bits, "count": count} for bits, count in COUNTS.items()],
        [COUNTS],
        {str(int(bits, 2)): count for bits, count in COUNTS.items()},
        {"histogram": {"registers": {"output_all": COUNTS}}},
    ],
    ids=range(8),
)
def test_other_documents(shots):
    assert counts(shots) == counts(file(json.dumps(shots)), "pennylane") == COUNTS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f'{{"{BEST}": 1, "{BEST}": 2}}', "has a key twice"),
        (f"{BEST},3,000\n{OTHER},7", "has 2 cells, but the first has 3"),
        (f"{BEST} many\n{OTHER} 3", "many"),
        ("c_0,c_1,c_2,c_3,c_4,c_4\n0,1,1,0,0,0", "Two columns have the label"),
        ("c_0,c_1,c_2,c_3,c_4,c_7\n0,1,1,0,0,0", "the encoding has the bits 0 to 5"),
        ("x_1_0,x_0_1,x_0_0,x_1_1,x_2_0,x_2_1\n0,1,1,0,0,0", "do not say which bit"),
        (json.dumps([COUNTS, COUNTS]), "holds 2 sets of shots"),
        ('{"results": [{"data": {"c": {"samples": 3}}}]}', "damaged, or holds no shots"),
        ('{"cirq_type": "Circuit", "moments": []}', "damaged, or holds no shots"),
        ("", "no shots"),
        ("bits,count", "no shots"),
    ],
)
def test_what_cannot_be_read_gets_a_message(text, message):
    with pytest.raises(te.TSPError, match=message):
        counts(file(text), "pennylane")


def test_a_reading_that_the_shots_do_not_have_is_refused(cli):
    file(f"{BEST} 10\n{OTHER} 11")
    np.savetxt("b.csv", B, delimiter=",")
    command = "score b.csv shots.txt --encoding hobo-compact --order pennylane"
    assert (cli(command).status, cli(f"{command} --reading spins").status) == (2, 2)
    assert "21 shots of hobo-compact" in cli(f"{command} --reading counts-last").out


def test_the_work_grows_with_the_outcomes_and_not_with_their_counts(monkeypatch):
    rows = []

    def watched(self, bits, *more, repair=te.QUBO.repair):
        rows.append(len(bits))
        return repair(self, bits, *more)

    monkeypatch.setattr(te.QUBO, "repair", watched)
    shots = {"0" * 9: 3 * 10**12, "010001100": 10**12}
    score = te.score(te.QUBO(te.Problem(B)), shots, repair=True)
    assert sum(rows) < 200_000 and score.control_shots == 10**6
    low, high = score.repaired["p_optimal_interval"]
    assert low < 0.25 + 0.75 / 6 < high and 0.003 < high - low < 0.01
    assert sum(score.final_lengths["count"]) == pytest.approx(score.shots_used)
    assert "best of 1,000,000" in str(score)
