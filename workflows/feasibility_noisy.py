"""Feasibility curves that noise bends down again, into figures/feasibility_noisy.*"""

from pathlib import Path

import tsp_encodings as te

FIGURES = Path(__file__).parents[1] / "figures"

if __name__ == "__main__":
    curves = te.feasibility(
        cities=[4, 5],
        encodings=["qubo", "hobo", "hobo-compact"],
        levels=10,
        device=te.Backend("tsp.noisy", {"two_qubit_error": 0.002}),
        workers=2,
        progress=True,
    )
    print(curves)
    curves.save(FIGURES / "feasibility_noisy.json")
    te.plots.figure(curves).savefig(FIGURES / "feasibility_noisy.png", dpi=110)
