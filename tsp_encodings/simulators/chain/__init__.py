"""Exact sampling of shallow circuits on a line of qubits."""
