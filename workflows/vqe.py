"""Job 1: VQE on sampled bitstrings.  Usage: python workflows/vqe.py [PROBLEM] [FOLDER]"""

import sys
from pathlib import Path

from matplotlib import pyplot

import tsp_encodings as te

problem = te.load(sys.argv[1] if len(sys.argv) > 1 else "poland8")
folder = Path(sys.argv[2] if len(sys.argv) > 2 else "out")

result = te.vqe(te.Factoradic(problem), budget=200_000, seed=0, progress=True)
print(result)
print("optimum:", result.optimum, "baselines:", result.baselines)
result.save(folder / "vqe.json")

figure, axes = pyplot.subplots(1, 3, figsize=(13, 4), layout="constrained")
te.plots.convergence(result, axes[0])
te.plots.lengths(result, axes[1])
te.plots.tour(result, axes[2])
figure.savefig(folder / "vqe.png", dpi=130)
