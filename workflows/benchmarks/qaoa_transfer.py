"""P(optimal) with angles from subsets of the cities, over that with trained angles.

Six levels, and the mean of four random instances.
"""

import time

import numpy as np

import tsp_encodings as te

CASES = [("reversal", 9), ("reversal", 10), ("grover", 8), ("x", 8)]

te.qaoa(te.CompactHOBO(te.load("random:7:9")), 1, "reversal")  # compiles the kernels
for mixer, cities in CASES:
    found = {"interpolate": [], "transfer": [], "ramp": []}
    for number in range(4):
        encoding = te.CompactHOBO(te.load(f"random:{cities}:{number}"))
        for strategy, runs in found.items():
            start = time.perf_counter()
            result = te.qaoa(encoding, 6, mixer, strategy=strategy, shots=1, device="tsp.simulator")
            runs.append([*result.noiseless.values(), time.perf_counter() - start])
    print(f"{mixer}, {cities} cities: P(feasible), P(optimal) and the seconds of a whole run")
    for strategy, runs in found.items():
        print(f"  {strategy}:", *(f"{value:.3g}" for value in np.mean(runs, axis=0)), flush=True)
