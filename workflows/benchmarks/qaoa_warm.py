"""What QAOA's warm starts give at six cities and three levels, with 1,000 shots in all."""

import numpy as np

import tsp_encodings as te

problems = [te.load(f"random:6:{i}") for i in range(20)]
for mixer, kind, count in (("x", te.CompactHOBO, 6), ("xy", te.QUBO, 20), ("grover", te.QUBO, 20)):
    for start in (None, "nearest_neighbour", "samples"):
        shots = 200 if start == "samples" else 1000
        runs = [
            te.qaoa(kind(each), 3, mixer, device="tsp.simulator", shots=shots, warm_start=start)
            for each in problems[:count]
        ]
        rates = [np.mean([run.noiseless[k] for run in runs]) for k in ("p_feasible", "p_optimal")]
        found = sum(run.gap is not None and run.gap < 1e-12 for run in runs)
        print(f"{mixer}, {start}: {rates[0]:.2f} / {rates[1]:.3f}, optimum in {found} of {count}")
runs = [run.baselines["nearest_neighbour"] <= run.optimum * (1 + 1e-12) for run in runs]
print(f"The nearest-neighbour tour is optimal in {sum(runs)} of {len(runs)}.")
