"""tsp.noisy against Aer, with the same gates and two-qubit errors, on one thread.

Times are for one shot. Ours goes through `qml.execute`, and Aer gets a ready circuit.
Needs the extra `qiskit`.
"""

from functools import partial

import numpy as np
import pennylane as qml
from qiskit import qasm2
from qiskit_aer import AerSimulator, noise
from timing import best_time

import tsp_encodings as te
from tsp_encodings.circuits.ansatz.entangling import ChainAnsatz
from tsp_encodings.circuits.gates import Gate, operations, wire_count
from tsp_encodings.circuits.qasm import to_qasm


def seconds_a_shot(
    gates: list[Gate], n: int, method: str, their_shots: int, error: float
) -> list[float]:
    model = noise.NoiseModel()
    model.add_all_qubit_quantum_error(noise.depolarizing_error(error * 16 / 15, 2), ["cx", "cz"])
    aer = AerSimulator(method=method, noise_model=model, max_parallel_threads=1)
    circuit = qasm2.loads(to_qasm(gates, n))
    tape = qml.tape.QuantumScript(operations(gates), [qml.sample(wires=range(n))], shots=1000)
    device = qml.device("tsp.noisy", wires=n, two_qubit_error=error)
    return [
        best_time(lambda: aer.run(circuit, shots=their_shots).result()) / their_shots,
        best_time(partial(qml.execute, [tape], device, diff_method=None)) / 1000,
    ]


problem, cases = te.load("random:5:0"), {}
for name, shots in (("hobo", 100), ("qubo", 20)):
    result = te.qaoa(te.make_encoding(name, problem), 2, shots=1)
    cases[f"{name}, 5 cities, 2 levels"] = (
        result.gate_list(),
        result.n_qubits,
        "statevector",
        shots,
        0.005,
    )
angles = np.random.default_rng(0).uniform(0, np.pi, (2, 41))
cases["chain"] = ChainAnsatz(41, 1).gates(angles), 41, "matrix_product_state", 500, 0.005
for cities, mixer, levels in (
    (6, "grover", 2),
    (7, "grover", 1),
    (6, "reversal", 1),
    (7, "reversal", 1),
):
    result = te.qaoa(te.CompactHOBO(te.load(f"random:{cities}:0")), levels, mixer, shots=1)
    gates = result.gate_list()
    case = gates, wire_count(gates, result.n_qubits), "statevector", 20 if cities == 6 else 5, 0.003
    cases[f"hobo-compact, {cities} cities, {mixer}, {levels} levels"] = case
for name, case in cases.items():
    theirs, ours = (1e3 * seconds for seconds in seconds_a_shot(*case))
    print(
        f"{name}, {case[1]} qubits: Aer {theirs:.3g} ms, ours {ours:.3g}: {theirs / ours:.0f}x",
        flush=True,
    )
