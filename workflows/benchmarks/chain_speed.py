"""tsp.chain against Aer's matrix product state, through qml.execute. Needs the extra `qiskit`."""

import numpy as np
import pennylane as qml
from timing import best_time


def seconds(name: str, n: int, **options: str) -> float:
    angles = np.random.default_rng(0).uniform(0, np.pi, (2, n)).tolist()
    first, last = ([qml.RY(angle, wire) for wire, angle in enumerate(row)] for row in angles)
    ops = [*first, *(qml.CZ([wire, wire + 1]) for wire in range(n - 1)), *last]
    device = qml.device(name, wires=n, **options)

    def run() -> None:
        tape = qml.tape.QuantumScript(ops, [qml.sample(wires=range(n))], shots=500)
        qml.execute([tape], device, diff_method=None)

    return best_time(run, seconds=2)


aer = seconds("qiskit.aer", 41, method="matrix_product_state")
ours, tenfold = seconds("tsp.chain", 41), seconds("tsp.chain", 410)
print(f"41 qubits: Aer {aer * 1e3:.0f} ms, tsp.chain {ours * 1e3:.2f} ms: {aer / ours:.0f}x")
print(f"410 qubits: {tenfold * 1e3:.1f} ms, {tenfold / ours:.1f} times as long")
