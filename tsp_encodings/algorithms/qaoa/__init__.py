"""QAOA: its mixers, its exact simulation and its training."""
