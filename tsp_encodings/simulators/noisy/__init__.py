"""Exact sampling of circuits under Pauli errors."""
