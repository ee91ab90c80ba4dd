"""The time that `score` takes on very many shots."""

import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from timing import best_time

import tsp_encodings as te

warnings.simplefilter("ignore")
problem, rng = te.load("random:8:0"), np.random.default_rng(0)
for encoding in (te.CompactHOBO(te.load("random:12:0")), te.QUBO(problem)):
    bits = rng.integers(2, size=(10**6, encoding.n_qubits), dtype=np.uint8)
    lines = ["".join(map(str, row)) for row in bits.tolist()]
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "shots.txt")
        file.write_text("\n".join(lines))
        forms = {
            "two outcomes of ten million shots": dict.fromkeys(lines[:2], 10**7),
            "a million different shots, as an array": bits,
            "as counts": dict.fromkeys(lines, 1),
            "as a file": file,
        }
        for name, shots in forms.items():
            seconds = best_time(partial(te.score, encoding, shots, "pennylane"))
            print(
                f"{encoding.name}, {encoding.n_qubits} qubits, {name}: {seconds:.1f} s", flush=True
            )
