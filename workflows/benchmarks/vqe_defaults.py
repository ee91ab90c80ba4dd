"""Mean P(optimal) of each optimiser with each objective, on eight random six-city problems.

They are not those that chose the defaults.
"""

import numpy as np

import tsp_encodings as te

OBJECTIVES = ("mean", "cvar", "gibbs")
encodings = [te.Factoradic(te.load(f"random:6:{seed}")) for seed in range(100, 108)]

print("optimizer", *(f"{objective:>6}" for objective in OBJECTIVES))
for optimizer in ("natural", "spsa", "adam", "cobyla"):
    runs = [[te.vqe(e, optimizer=optimizer, objective=o) for e in encodings] for o in OBJECTIVES]
    print(f"{optimizer:9}", *(f"{np.mean([r.p_optimal for r in each]):6.2f}" for each in runs))
