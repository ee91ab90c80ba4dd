"""VQE with edges on a large problem.

Usage: python workflows/benchmarks/vqe_large.py FILE OPTIMUM BUDGET SHOTS_A_STEP
"""

import sys
import time

import tsp_encodings as te

if len(sys.argv) != 5:
    sys.exit(__doc__)
optimum, budget, shots = map(int, sys.argv[2:])
encoding, start = te.Edges(te.load(sys.argv[1])), time.perf_counter()
result = te.vqe(encoding, budget=budget, shots=shots, optimum=optimum)
print(f"{result.n_qubits} qubits, {time.perf_counter() - start:.0f} s: {result.gap:.2%} above")
print(f"{result.history['attempt'][-1]} attempts in {len(result.history['shots'])} steps")
print({name: f"{length / optimum - 1:.2%}" for name, length in result.baselines.items()})
