"""VQE with 50,000 shots on random problems of 12 and 16 cities: ansätze, repair and noise.

It prints the mean gap of ten instances with three seeds each, and the seconds that a run takes.
"""

import time

import numpy as np

import tsp_encodings as te

NOISY = te.Backend("tsp.noisy", {"two_qubit_error": 0.005})
VARIANTS = [
    ("insertion", {}),
    ("insertion", {"device": NOISY}),
    ("insertion", {"ansatz": "product"}),
    ("factoradic", {}),
    ("hobo-compact", {}),
    ("hobo-compact", {"repair": True}),
    ("hobo-compact", {"repair": True, "ansatz": "registers"}),
]

for cities in (12, 16):
    problems = [te.load(f"random:{cities}:{number}") for number in range(10)]
    for name, options in VARIANTS:
        encodings = [te.make_encoding(name, problem) for problem in problems]
        for encoding in encodings:  # compiles the kernels, and finds the optima
            te.vqe(encoding, budget=1000, **options)
        start = time.perf_counter()
        runs = [
            te.vqe(e, budget=50_000, seed=s, shuffle_cities=True, **options)
            for e in encodings
            for s in range(3)
        ]
        seconds = (time.perf_counter() - start) / len(runs)
        lengths = [[r.length, r.baselines["annealing"], r.baselines["uniform"]] for r in runs]
        optima = np.array([[run.optimum] for run in runs])
        gap, annealing, uniform = (np.array(lengths, float) / optima - 1).mean(axis=0)
        print(
            f"{cities} cities, {name} {options}: {gap:.2%} above, against {annealing:.2%} for "
            f"annealing and {uniform:.1%} for uniform tours; {seconds:.2f} s",
            flush=True,
        )
