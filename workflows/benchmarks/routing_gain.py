"""What circuits made for the chip gain on fake_guadalupe, and how near tsp.noisy comes to it.

Two QAOA levels with the x mixer; means over three four-city problems. Needs the extra `qiskit`.
"""

import tsp_encodings as te

IBM = te.Backend("qiskit.remote", {"backend": "fake_guadalupe"})
OURS = te.Backend("tsp.noisy", {"calibration": "fake_guadalupe"})

ways = [
    te.compare(None, None, device, 8000, cities=4, instances=3, coupling=coupling).rows
    for device, coupling in ((IBM, "none"), (IBM, None), (OURS, None))
]
print("| | Noiseless | Qiskit's routing | Ours | Ours, on tsp.noisy | Two-qubit gates |")
for rows in zip(*ways, strict=True):
    rates = [rows[0].noiseless, *map(vars, rows)]
    cells = [f"{each['p_feasible']:.3f} / {each['p_optimal']:.3f}" for each in rates]
    gates = f"{rows[0].two_qubit_gates} → {rows[1].two_qubit_gates}"
    print(f"| `{rows[0].encoding}` | {' | '.join(cells)} | {gates} |")
