"""How much the order of the cities in a file gives away, at 24 cities and 50,000 shots.

It prints the mean gap of six instances: as they are drawn, listed along the 2-opt tour, and so
listed but run with `shuffle_cities`.
"""

import numpy as np

import tsp_encodings as te
from tsp_encodings.problems.heuristics import two_opt


def along_a_tour(problem: te.Problem) -> te.Problem:
    order = two_opt(problem)
    return te.Problem(problem.distances[np.ix_(order, order)])


drawn = [te.load(f"random:24:{number}") for number in range(6)]
listed = list(map(along_a_tour, drawn))
CASES = [(drawn, False), (listed, False), (listed, True)]

print("| Encoding | As drawn | Along a tour | Along a tour, shuffled |")
for name in ("insertion", "lehmer", "factoradic"):
    cells = []
    for problems, shuffle in CASES:
        encodings = (te.make_encoding(name, problem) for problem in problems)
        runs = [te.vqe(each, budget=50_000, shuffle_cities=shuffle) for each in encodings]
        cells.append(f"{100 * np.mean([run.gap for run in runs]):.1f}")
    print(f"| `{name}` | {' | '.join(cells)} |", flush=True)
