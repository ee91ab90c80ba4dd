"""Job 1: VQE on sampled bitstrings.  Usage: python workflows/vqe.py [PROBLEM] [FOLDER]"""

import sys
from pathlib import Path

import tsp_encodings as te

problem = te.load(sys.argv[1] if len(sys.argv) > 1 else "poland8")
folder = Path(sys.argv[2] if len(sys.argv) > 2 else "out")

result = te.vqe(te.Factoradic(problem), budget=200_000, seed=0, progress=True)
print(result)
print("optimum:", result.optimum, "baselines:", result.baselines)
result.save(folder / "vqe.json")
te.plots.figure(result).savefig(folder / "vqe.png", dpi=130)
