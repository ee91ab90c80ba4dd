"""Qubits against depth."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, ScalarFormatter

from tsp_encodings.algorithms.qaoa.resources import Resources
from tsp_encodings.plots.style import encoding_style, require_outcome, styled_axes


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
        line = [(p["n_qubits"], p["depth"]) for p in points if p["cities"] == cities]
        ax.plot(*zip(*line, strict=True), color="#BBBBBB", linewidth=1)
        ax.annotate(
            f"{cities} cities",
            line[-1],
            xytext=(0, -12),
            textcoords="offset points",
            size=8,
            ha="center",
        )
    for name in dict.fromkeys(point["encoding"] for point in points):
        own = [point for point in points if point["encoding"] == name]
        ax.plot(
            [p["n_qubits"] for p in own],
            [p["depth"] for p in own],
            linestyle="",
            label=name,
            **encoding_style(name),
        )
        if len({(p["cities"], p["bits"]) for p in own}) > len(sizes):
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
