"""Draw the trade of qubits against depth into figures/tradeoff.*"""

from dataclasses import asdict
from pathlib import Path

import numpy as np
from matplotlib import pyplot

import tsp_encodings as te
from tsp_encodings.storage.documents import stamp, to_json

FIGURES = Path(__file__).parents[1] / "figures"

rows = []
for bits in (3, 4, 5):
    cities = 2**bits - 1  # so that one bunch of the mixed encoding can hold them all
    problem = te.Problem(np.random.default_rng(0).random((cities, cities)))
    encodings = [te.QUBO(problem, fix_first=False), te.HOBO(problem, fix_first=False)]
    encodings += [te.Mixed(problem, fix_first=False, bits=k) for k in range(2, bits + 1)]
    rows += [asdict(te.resources(encoding)) for encoding in encodings]
    rows.append(asdict(te.resources(te.Insertion(problem, fix_first=False), ancillas=True)))

figure, ax = pyplot.subplots(figsize=(7, 4.5), layout="constrained")
te.plots.tradeoff(rows, ax).set_title(
    "Qubits against depth: no city fixed, CNOTs and one-qubit gates, all-to-all"
)
figure.savefig(FIGURES / "tradeoff.png", dpi=130)
(FIGURES / "tradeoff.json").write_text(
    to_json(stamp("resources", {"fix_first": False, "rows": rows}))
)
