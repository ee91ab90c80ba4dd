"""Results in, matplotlib axes out. Every plot draws on the `ax` given, or on a new one."""

from tsp_encodings.plots.run import convergence, lengths, tour

__all__ = ["convergence", "lengths", "tour"]
