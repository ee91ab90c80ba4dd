"""Repaired P(optimal) of QAOA over that of uniform tours, by what it was trained on.

The instances are not those that decided to train on repaired lengths.
"""

import numpy as np

import tsp_encodings as te

FEZ, UNIFORM = te.Backend("tsp.noisy", {"calibration": "fake_fez"}), 2 / 24
CASES = [("x", 5, None), ("x", 2, FEZ), ("grover", 3, None), ("grover", 3, FEZ)]
encodings = [te.CompactHOBO(te.load(f"random:5:{seed}")) for seed in range(100, 120)]

for mixer, levels, device in CASES:
    for repair in (False, True):
        results = [te.qaoa(each, levels, mixer, device=device, repair=repair) for each in encodings]
        scores = [te.score(result, result.counts) for result in results]
        gain = np.mean([score.repaired["p_optimal"] for score in scores]) / UNIFORM
        valid = np.mean([score.p_feasible for score in scores])
        case = f"{mixer}, {levels} levels, {'Fez' if device else 'no noise'}, {repair=}"
        print(f"{case}: {gain:.2f} times, P(feasible) {valid:.2f}", flush=True)
