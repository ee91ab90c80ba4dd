"""Results in, matplotlib axes out. Every plot draws on the `ax` given, or on a new one."""

from tsp_encodings.plots.chip import patches
from tsp_encodings.plots.comparison import comparison
from tsp_encodings.plots.curves import feasibility
from tsp_encodings.plots.documents import figure
from tsp_encodings.plots.landscape import landscape
from tsp_encodings.plots.run import convergence, lengths, tour
from tsp_encodings.plots.study import rates
from tsp_encodings.plots.tradeoff import tradeoff

__all__ = [
    "comparison",
    "convergence",
    "feasibility",
    "figure",
    "landscape",
    "lengths",
    "patches",
    "rates",
    "tour",
    "tradeoff",
]
