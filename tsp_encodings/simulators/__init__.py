"""The exact, matrix-product and noisy simulators, and their PennyLane devices."""
