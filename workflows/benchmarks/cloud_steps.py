"""What VQE loses by spending its budget in few steps, as it does in a cloud, under noise."""

import numpy as np

import tsp_encodings as te

DEVICE = te.Backend("tsp.noisy", {"two_qubit_error": 0.005, "readout_error": 0.01})
CASES = [
    ("factoradic", 6, 50_000),
    ("hobo", 6, 50_000),
    ("ranked", 12, 50_000),
    ("factoradic", 8, 200_000),
    ("ranked", 16, 200_000),
]

if __name__ == "__main__":
    print("best tour over the optimum, and P(optimal), as means of six instances")
    for name, cities, budget in CASES:
        encodings = [
            te.make_encoding(name, te.load(f"random:{cities}:{i}")) for i in range(100, 106)
        ]
        for steps in (8, 24, None):
            shots = steps and int(budget * 0.93) // steps
            runs = [te.vqe(each, DEVICE, budget, shots=shots) for each in encodings]
            ratio = np.mean([run.length / run.optimum for run in runs])
            chance = np.mean([run.p_optimal for run in runs])
            print(f"{name} {cities}, {steps or 'the local'} steps: {ratio:.3f} {chance:.2f}")
