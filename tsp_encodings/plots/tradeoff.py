"""Qubits against depth."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, ScalarFormatter
from scipy.spatial import ConvexHull

from tsp_encodings.algorithms.qaoa.resources import Resources
from tsp_encodings.plots.style import encoding_style, require_outcome, styled_axes
from tsp_encodings.storage.documents import Record


def tradeoff(rows: Sequence[Any], ax: Axes | None = None) -> Axes:
    """Draw each encoding's qubits against the depth of its cost layer.

    Args:
        rows: what `resources` returned for each encoding.
        ax: the matplotlib axes to draw on; by default new ones.

    Returns:
        The axes. `axes.figure.savefig(path)` saves them.

    Raises:
        TSPError: if the rows are of something else.

    Examples:
        >>> import tsp_encodings as te
        >>> problem = te.load("europe6")
        >>> rows = [te.resources(kind(problem)) for kind in (te.QUBO, te.HOBO)]
        >>> axes = te.plots.tradeoff(rows)
    """
    rows = list(rows)  # which may be a generator
    for row in rows:
        require_outcome(row, Resources | Mapping, "resources")
    ax = styled_axes(ax)
    points = [row if isinstance(row, Mapping) else vars(row) for row in rows]
    points = [
        {**point, "n_qubits": point["n_qubits"] + point.get("ancillas", 0)} for point in points
    ]
    points = sorted(
        (point for point in points if point["depth"]), key=lambda p: (p["n_qubits"], -p["depth"])
    )
    sizes = sorted({point["cities"] for point in points})
    for cities in sizes:
        _shade_size(ax, [point for point in points if point["cities"] == cities])
    for name in dict.fromkeys(point["encoding"] for point in points):
        own = [point for point in points if point["encoding"] == name]
        has_bunches = len({(p["cities"], p["bits"]) for p in own}) > len(sizes)
        ax.plot(
            [p["n_qubits"] for p in own],
            [p["depth"] for p in own],
            linestyle="",
            label=f"{name}, with K bits in a bunch" if has_bunches else name,
            **encoding_style(name),
        )
        if has_bunches:
            for p in own:
                spot = (p["n_qubits"], p["depth"])
                ax.annotate(
                    f"K={p['bits']}", spot, xytext=(4, 3), textcoords="offset points", size=7
                )
    ax.set(
        xscale="log",
        yscale="log",
        xlabel="qubits, with any ancillas",
        ylabel="depth of one cost layer",
    )
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter(ScalarFormatter())
        axis.set_minor_formatter(NullFormatter())
    ax.margins(0.1)
    if points:
        ax.legend(fontsize=8)
    return ax


def _shade_size(ax: Axes, points: Sequence[Mapping[str, float]]) -> None:
    """Shade the area between the points of one size, and write that size below it."""
    spots = np.array([(point["n_qubits"], point["depth"]) for point in points])
    outline = spots
    if len(spots) > 2:  # "QJ" lets Qhull take points that lie on one line
        outline = spots[ConvexHull(np.log(spots), qhull_options="QJ").vertices]
    ax.fill(*outline.T, color="#EAEAEA", linewidth=12, joinstyle="round", zorder=0.6)
    lowest = spots[spots[:, 1].argmin()]
    place: Record = {"xytext": (0, -16), "textcoords": "offset points", "ha": "center"}
    ax.annotate(f"{points[0]['cities']} cities", lowest, size=8, **place)
