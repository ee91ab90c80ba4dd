"""The time of runs with 12 copies on the model of Fez, against that of the same runs without."""

from functools import partial

from timing import best_time

import tsp_encodings as te

FEZ = te.Backend("tsp.noisy", {"calibration": "fake_fez", "idle": True, "error_scale": "fitted"})
FOUR, SIX = te.CompactHOBO(te.load("europe4")), te.load("europe6")
RUNS = {
    "QAOA, 800,000 shots": partial(te.qaoa, FOUR, 1, "grover", device=FEZ, shots=800_000),
    "QAOA, trained on shots": partial(te.qaoa, FOUR, 1, "grover", device=FEZ, train="shots"),
    "VQE, factoradic": partial(te.vqe, te.Factoradic(SIX), FEZ),
    "VQE, insertion": partial(te.vqe, te.Insertion(SIX), FEZ),
}

if __name__ == "__main__":
    for name, run in RUNS.items():
        one, twelve = best_time(run), best_time(partial(run, copies=12))
        print(f"{name}: {one:.2f} s, with copies {twelve:.2f} s: {twelve / one:.2f} times as long")
