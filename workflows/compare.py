"""Job 2: four encodings on a noisy model of IBM's Guadalupe, into figures/compare.*

Needs the extra `qiskit`, and no account.
"""

from pathlib import Path

import tsp_encodings as te

FIGURES = Path(__file__).parents[1] / "figures"

device = te.Backend("qiskit.remote", {"backend": "fake_guadalupe"})
comparison = te.compare(te.load("random:4:0"), device=device, mitigate=True, progress=True)
print(comparison.verdict)
comparison.save(FIGURES / "compare.json")
te.plots.figure(comparison).savefig(FIGURES / "compare.png", dpi=130)
