"""Fitting a y-axis to the measured measures, and not to a distant control."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.container import ErrorbarContainer

from tsp_encodings.plots.style import GREY
from tsp_encodings.tables import rate

_LOG_FROM = 12  # the ratio of the largest figure to the least, from which a log axis stays one
_LEAST_REACH = 0.2  # of the largest figure: a control that is so near is always shown
_MARGIN = 0.14  # of the axis, which leaves room for a note
_BELOW_ZERO = 0.02  # of the axis, so that a marker at 0 shows whole


def fit_to_data(ax: Axes) -> None:
    """Show the error bars and the controls near them, and say where the other controls lie."""
    measured = _measured(ax)
    if not (len(measured) and measured.max() > 0):
        return
    positive = measured[measured > 0]
    is_log = ax.get_yscale() == "log" and positive.max() > _LOG_FROM * positive.min()
    ax.set_yscale("log" if is_log else "linear")
    lines = np.concatenate([np.asarray(line.get_ydata(), float).ravel() for line in ax.lines])
    lines = lines[np.isfinite(lines)]
    if is_log:
        measured = np.log(positive)
        lines = np.log(lines[lines > 0])
    low, high = measured.min(), measured.max()
    reach = (high - low) / 2 if is_log else max((high - low) / 2, _LEAST_REACH * high)
    below, above = lines[lines < low - reach], lines[lines > high + reach]
    shown = np.r_[measured, lines[(lines >= low - reach) & (lines <= high + reach)]]
    margin = _MARGIN * (np.ptp(shown) or reach)
    unscaled = np.exp if is_log else np.asarray
    bottom, top = unscaled([shown.min() - margin, shown.max() + margin])
    ax.set_ylim(max(bottom, -_BELOW_ZERO * top), top)
    for values, word, height, side in ((below, "below", 0, "bottom"), (above, "above", 1, "top")):
        if len(values):
            ends = dict.fromkeys(map(rate, unscaled([values.min(), values.max()])))
            note = f"controls {word}: {' to '.join(ends)}"
            ax.text(
                1, height, note, transform=ax.transAxes, ha="right", va=side, color=GREY, size=8
            )


def _measured(ax: Axes) -> np.ndarray:
    """Return the heights of all error bars and of their points."""
    heights: list[float] = []
    for container in ax.containers:
        if isinstance(container, ErrorbarContainer):
            points, caps, _ = container.lines
            for line in (points, *caps):
                heights += np.asarray(line.get_ydata(), float).tolist()
    return np.array(heights)[np.isfinite(heights)]
