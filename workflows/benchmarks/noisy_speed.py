"""tsp.noisy against Aer, with the same gates and a two-qubit error of 0.005, on one thread.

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
from tsp_encodings.circuits.chain import ChainAnsatz
from tsp_encodings.circuits.gates import Gate, operations
from tsp_encodings.circuits.qasm import to_qasm

ERROR = 0.005


def seconds_a_shot(gates: list[Gate], n: int, method: str, their_shots: int) -> list[float]:
    model = noise.NoiseModel()
    model.add_all_qubit_quantum_error(noise.depolarizing_error(ERROR * 16 / 15, 2), ["cx", "cz"])
    aer = AerSimulator(method=method, noise_model=model, max_parallel_threads=1)
    circuit = qasm2.loads(to_qasm(gates, n))
    tape = qml.tape.QuantumScript(operations(gates), [qml.sample(wires=range(n))], shots=1000)
    device = qml.device("tsp.noisy", wires=n, two_qubit_error=ERROR)
    return [
        best_time(lambda: aer.run(circuit, shots=their_shots).result()) / their_shots,
        best_time(partial(qml.execute, [tape], device, diff_method=None)) / 1000,
    ]


problem, cases = te.load("random:5:0"), {}
for name, shots in (("hobo", 100), ("qubo", 20)):
    result = te.qaoa(te.make_encoding(name, problem), 2, shots=1)
    cases[f"{name}, 5 cities, 2 levels"] = result.gate_list(), result.n_qubits, "statevector", shots
angles = np.random.default_rng(0).uniform(0, np.pi, (2, 41))
cases["chain"] = ChainAnsatz(41, 1).gates(angles), 41, "matrix_product_state", 500
for name, case in cases.items():
    theirs, ours = (1e3 * seconds for seconds in seconds_a_shot(*case))
    print(f"{name}, {case[1]} qubits: Aer {theirs:.3g} ms, ours {ours:.3g}: {theirs / ours:.0f}x")
