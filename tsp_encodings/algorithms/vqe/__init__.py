"""VQE on sampled bitstrings."""
