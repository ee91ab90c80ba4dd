"""Which encoding at which size: VQE with and without noise, into figures/compare_sizes.*"""

from pathlib import Path

import tsp_encodings as te
from tsp_encodings.encodings.catalogue import ENCODINGS

FIGURES = Path(__file__).parents[1] / "figures"
NOISE = {"one_qubit_error": 0.0005, "two_qubit_error": 0.005, "readout_error": 0.01}

if __name__ == "__main__":
    comparison = te.compare(
        encodings=list(ENCODINGS),
        device=["tsp.chain", te.Backend("tsp.noisy", NOISE)],
        algorithm="vqe",
        train="shots",
        cities=[4, 6, 8, 12, 16],
        instances=10,
        out="out/compare_sizes",
        workers=2,
        progress=True,
    )
    print(comparison.verdict)
    comparison.save(FIGURES / "compare_sizes.json")
    te.plots.figure(comparison).savefig(FIGURES / "compare_sizes.png", dpi=100)
