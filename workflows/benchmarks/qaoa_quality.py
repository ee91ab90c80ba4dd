"""Exact rates of QAOA with default settings, as means over five-city instances.

Usage: python workflows/benchmarks/qaoa_quality.py [FILE]

FILE is JSON with a list of matrices under "distances", such as the instances that the paper's
authors published. Without it, 20 matrices X + Xᵀ are drawn as they drew theirs.
"""

import json
import sys
from pathlib import Path

import numpy as np

import tsp_encodings as te

if len(sys.argv) > 1:
    matrices = json.loads(Path(sys.argv[1]).read_text())["distances"]
else:
    matrices = [x + x.T for x in np.random.default_rng(0).random((20, 5, 5))]

print("encoding      mixer   levels  options                      P(feasible)  P(optimal)")
for name, mixer, levels, options in (
    ("qubo", "x", 10, {}),
    ("hobo", "x", 10, {}),
    ("qubo", "xy", 15, {}),
    ("qubo", "grover", 15, {}),
    ("hobo-compact", "grover", 15, {}),
    ("hobo-compact", "grover", 15, {"objective": "mean"}),
    ("hobo-compact", "grover", 15, {"tighten": False}),
):
    encodings = [te.make_encoding(name, te.Problem(matrix)) for matrix in matrices]
    rates = [te.qaoa(encoding, levels, mixer, **options).noiseless for encoding in encodings]
    feasible, optimal = (np.mean([rate[key] for rate in rates]) for key in rates[0])
    print(
        f"{name:13} {mixer:7} {levels:6}  {options!s:28} {feasible:11.3f} {optimal:11.3f}",
        flush=True,
    )
