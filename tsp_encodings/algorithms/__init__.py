"""VQE and QAOA, with their objectives, optimisers and result."""
