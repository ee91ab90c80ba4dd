"""Feasibility curves."""
