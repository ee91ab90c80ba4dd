import csv
from pathlib import Path

import numpy as np
import pytest
from cases import bitstrings

import tsp_encodings as te


def test_resources_for_a_range_of_sizes(cli):
    rows = cli("resources --cities 4-5 6 --encodings hobo qubo --no-fix-first --json --out r").json[
        "rows"
    ]
    assert [row["terms"] for row in rows] == [55, 113, 316, 226, 400, 397]
    assert [row["paper"]["depth"] for row in rows if row["encoding"] == "qubo"] == [49, 61, 73]
    with open("r/resources.csv") as file:
        assert [int(row["cnots"]) for row in csv.DictReader(file)] == [r["cnots"] for r in rows]


def test_resources_of_a_problem_too_large_for_a_factoradic_circuit(cli):
    run = cli("resources poland8 --confidence 0.99")
    assert "99% confidence" in run.out
    assert next(line for line in run.out.splitlines() if "factoradic" in line).count(" - ") == 4


@pytest.mark.parametrize(
    ("run", "flags"),
    [
        ("qaoa europe4 --levels 2", ""),
        ("qaoa europe4 --levels 2", "--ancillas"),
        ("qaoa europe4 --levels 2 --encoding qubo --mixer xy", ""),
        ("qaoa random:4:1 --levels 2 --mixer grover", ""),
        ("vqe europe4 --budget 200000 --shots 50000", ""),
    ],
)
def test_qiskit_runs_the_exported_circuit_to_the_same_counts(cli, run, flags):
    qasm2 = pytest.importorskip("qiskit.qasm2", reason="the qiskit extra is not installed")
    from qiskit.quantum_info import Statevector

    result = cli(f"{run} --out r.json --json").json
    circuit = qasm2.loads(cli(f"export r.json {flags}").out)
    circuit.remove_final_measurements()
    exact = Statevector(circuit).probabilities(range(result["n_qubits"])[::-1])
    seen = np.zeros_like(exact)
    seen[[int(bits, 2) for bits in result["counts"]]] = list(result["counts"].values())
    assert np.abs(seen / seen.sum() - exact).max() < 0.02


def test_exported_terms_give_the_energy(cli):
    terms = cli("export europe4 --encoding mixed").json["terms"]
    z = 1 - 2 * bitstrings(9)
    values = sum(term["coefficient"] * z[:, term["wires"]].prod(axis=1) for term in terms)
    np.testing.assert_allclose(values, te.Mixed(te.load("europe4")).energy(bitstrings(9)))


def test_a_circuit_needs_angles(cli):
    assert "needs angles" in cli("export europe4 --out a.qasm").err
    assert cli("export europe4 --gamma 0.1 --out a.qasm").status == 0
    assert "cx q[" in Path("a.qasm").read_text()


def test_resources_announces_slow_rows_and_refuses_what_would_take_minutes(cli):
    run = cli("resources --cities 4,20 --encodings hobo")
    assert run.err.splitlines() == ["Building hobo for 20 cities, row 2 of 2."]
    refused = cli("resources --cities 4,5000")
    assert (refused.status, "at most 2,000 cities" in refused.err, refused.out) == (2, True, "")
