"""The objective of QAOA over γ and β."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tsp_encodings.duration import TimeEstimate
from tsp_encodings.errors import check_int
from tsp_encodings.plots.style import require_outcome, styled_axes
from tsp_encodings.results.replay import model_of
from tsp_encodings.results.result import Result


def landscape(
    result: Result, ax: Axes | None = None, *, level: int | None = None, points: int = 41
) -> Axes:
    """Draw the exact objective over the two angles of one level, with the trained point.

    Where a level has several betas, the axis is their mean, and all move by the same amount.

    Args:
        result: of `qaoa`.
        ax: the matplotlib axes to draw on; by default new ones.
        level: from 1; the last by default. The other levels keep their trained angles.
        points: along each axis. Each of their square is one simulation.

    Returns:
        The axes. `axes.figure.savefig(path)` saves them.

    Raises:
        TSPError: if the result is of VQE, has no such level, or is too large to simulate.

    Examples:
        >>> import tsp_encodings as te
        >>> result = te.qaoa(te.HOBO(te.load("europe4")), levels=1)
        >>> axes = te.plots.landscape(result, points=11)
    """
    require_outcome(result, Result, "qaoa")
    model = model_of(result)
    trained = np.array(result.parameters)
    count = trained.shape[1]
    index = check_int("level", count if level is None else level, 1, count) - 1
    check_int("points", points, 2, 1000)
    TimeEstimate(
        points**2 * count * model.mixer.seconds_a_level / 3, "fewer points are quicker"
    ).announce()
    point = np.array([trained[0, index], trained[1:, index].mean()])
    reach = np.maximum(np.pi / 2 * model.mixer.units[:2, 0], 1.3 * np.abs(point))
    gammas, betas = np.linspace(-reach, reach, points).T
    values = np.empty((points, points))
    angles = trained.copy()
    for row, column in np.ndindex(values.shape):
        angles[:, index] = gammas[column], *(trained[1:, index] - point[1] + betas[row])
        values[row, column] = model.value(angles)
    ax = styled_axes(ax)
    mesh = ax.pcolormesh(gammas, betas, values, shading="nearest", rasterized=True)
    ax.figure.colorbar(mesh, ax=ax, label=f"objective ({result.settings['objective']})")
    ax.plot(*point, "*", color="white", mec="black", markersize=14, label="trained")
    ax.set(xlabel="γ", ylabel="β", title=f"Level {index + 1} of {count}")
    ax.xaxis.set_major_locator(MaxNLocator(4, symmetric=True))
    ax.ticklabel_format(axis="x", scilimits=(-2, 3))  # γ is often tiny
    ax.grid(False)
    ax.legend(fontsize=8, loc="upper right")
    return ax
