"""Job 2: QAOA with five encodings on a noisy model of IBM's Guadalupe, into figures/compare.*

Needs the extra `qiskit`, and no account.
"""

from pathlib import Path

import tsp_encodings as te

FIGURES = Path(__file__).parents[1] / "figures"

if __name__ == "__main__":
    comparison = te.compare(
        encodings=["qubo", "hobo", "hobo-compact", "mixed", "factoradic"],
        device=te.Backend("qiskit.remote", {"backend": "fake_guadalupe"}),
        algorithm="qaoa",
        cities=4,
        instances=5,
        levels=[1, 2, 3, 4],
        out="out/compare",
        workers=2,
        progress=True,
    )
    print(comparison)
    comparison.save(FIGURES / "compare.json")
    te.plots.figure(comparison).savefig(FIGURES / "compare.png", dpi=110)
