"""Circuits for a coupling graph, on which only neighbours share a gate."""
