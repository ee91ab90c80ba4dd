"""The share of a VQE run's time that its annealing control takes. Run it on one thread."""

from functools import partial

import numpy as np
from timing import best_time

import tsp_encodings as te
from tsp_encodings.problems.annealing import anneal

CASES = [("factoradic", 8, 200_000), ("insertion", 24, 200_000), ("insertion", 52, 1_000_000)]

for name, cities, budget in CASES:
    problem = te.load(f"random:{cities}:0")
    whole = best_time(partial(te.vqe, te.make_encoding(name, problem), budget=budget))
    control = best_time(partial(anneal, problem, budget, np.random.default_rng(0)))
    print(
        f"{name}, {cities} cities: at most {control:.3f} s of {whole:.2f} s, {control / whole:.1%}"
    )
