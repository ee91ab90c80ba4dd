"""Shots, with their energies, lengths and intervals. Nothing here knows an optimum."""
