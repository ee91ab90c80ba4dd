"""The two-qubit error at which each encoding falls to uniform, into figures/noise_sweep.*"""

from dataclasses import replace
from pathlib import Path

import tsp_encodings as te

FIGURES = Path(__file__).parents[1] / "figures"
ERRORS = [0, 0.001, 0.003, 0.01, 0.02, 0.03, 0.05, 0.1, 0.2, 0.4, 0.7, 15 / 16]

devices = [te.Backend("default.mixed", {"two_qubit_error": error}) for error in ERRORS]
sweep = te.compare(te.load("random:4:0"), device=devices, shots=20_000, progress=True)
for name in dict.fromkeys(row.encoding for row in sweep.rows):
    rows = (row for row in sweep.rows if row.encoding == name)
    fallen = next((r for r in rows if r.p_feasible_interval[0] <= r.uniform["p_feasible"]), None)
    print(name, "is no more feasible than uniform bits at", fallen and fallen.device_options)

sweep = replace(
    sweep, rows=tuple(replace(row, counts=None) for row in sweep.rows)
)  # keeps it small
sweep.save(FIGURES / "noise_sweep.json")
te.plots.figure(sweep).savefig(FIGURES / "noise_sweep.png", dpi=130)
