"""A run's patches on its chip."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from scipy.sparse.csgraph import shortest_path

from tsp_encodings.errors import TSPError
from tsp_encodings.plots.style import GREY, require_outcome, styled_axes
from tsp_encodings.results.result import Result

_UNUSED = "#CCCCCC"
_HUES = 7  # of the palette, whose next is grey
_ROUNDS = 300  # of stress majorisation


def patches(result: Result, ax: Axes | None = None) -> Axes:
    """Draw the chip's working couplings, with the patch of each register or copy in a colour.

    A register is labelled with its number, and a copy with its P(feasible).

    Args:
        result: of a run on a chip, with the registers ansatz or with copies.
        ax: the matplotlib axes to draw on; by default new ones.

    Returns:
        The axes. `axes.figure.savefig(path)` saves them.

    Raises:
        TSPError: if the result has no patches.

    Examples:
        >>> import tsp_encodings as te
        >>> encoding = te.Insertion(te.load("europe6"))
        >>> ring = [(qubit, (qubit + 1) % 12) for qubit in range(12)]
        >>> result = te.vqe(encoding, "tsp.noisy", budget=5000, coupling=ring)
        >>> axes = te.plots.patches(result)
    """
    require_outcome(result, Result, "vqe or qaoa")
    if result.chip is None:
        raise TSPError(
            "This result has no patches. Run copies, or VQE with the registers ansatz on a chip, "
            "such as tsp.noisy with calibration=fake_fez."
        )
    ax = styled_axes(ax)
    couplings, own = result.chip["couplings"], result.chip["patches"]
    qubits = sorted({qubit for some in (*couplings, *own) for qubit in some})
    place = dict(zip(qubits, _positions(qubits, couplings), strict=True))
    lines = [[place[a], place[b]] for a, b in couplings]
    ax.add_collection(LineCollection(lines, colors=_UNUSED, linewidths=0.8, zorder=1))
    size = min(60, 2500 / len(qubits))
    xs, ys = np.transpose(list(place.values()))
    ax.scatter(xs, ys, s=size, c="white", edgecolors=_UNUSED)
    labels, title = _labels_and_title(result, own)
    for label, patch, hue in zip(labels, own, _hues(own, couplings), strict=True):
        colour = colormaps["tab10"](hue)
        inner = [line for line, pair in zip(lines, couplings, strict=True) if {*pair} <= {*patch}]
        ax.add_collection(LineCollection(inner, colors=colour, linewidths=2.5, zorder=2))
        points = np.array([place[qubit] for qubit in patch])
        ax.scatter(points[:, 0], points[:, 1], s=size, color=colour, zorder=3)
        x, y = points[np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()]
        box = {"boxstyle": "round,pad=0.12", "facecolor": "white", "edgecolor": colour}
        ax.text(x, y, label, size=7, ha="center", va="center", bbox=box)
    ax.set_title(title)
    ax.set_xlabel("grey: unused; positions fitted to the working couplings", color=GREY, size=8)
    ax.set(xticks=[], yticks=[])
    ax.spines[:].set_visible(False)
    ax.set_aspect("equal", adjustable="datalim")
    return ax


def _labels_and_title(result: Result, own: list[list[int]]) -> tuple[list[str], str]:
    qubits = sum(map(len, own))
    if not result.copies:
        return list(map(str, range(len(own)))), f"{len(own)} registers on {qubits} qubits"
    labels = [f"{copy['p_feasible']:.2f}" for copy in result.copies]
    return labels, f"P(feasible) of {len(own)} copies on {qubits} qubits"


def _hues(patches: list[list[int]], couplings: list[list[int]]) -> list[int]:
    """Give each patch one of a few colours, and where possible another than its neighbours have."""
    hue_of: dict[int, int] = {}  # by qubit
    for number, patch in enumerate(patches):
        beside = {q for pair in couplings if not set(pair).isdisjoint(patch) for q in pair}
        taken = {hue_of.get(qubit) for qubit in beside}
        turns = [(number + step) % _HUES for step in range(_HUES)]
        hue_of |= dict.fromkeys(patch, min(turns, key=taken.__contains__))
    return [hue_of[patch[0]] for patch in patches]


def _positions(qubits: list[int], couplings: list[list[int]]) -> np.ndarray:
    """Place the qubits so that their distances are near those along the couplings."""
    linked = np.zeros((len(qubits),) * 2)
    linked[*np.searchsorted(qubits, couplings).T] = 1
    hops = shortest_path(linked, directed=False)
    reach = np.isfinite(hops)
    farthest = hops[reach].max()
    hops[~reach] = farthest / 2 + 1  # a qubit with no coupling lies at the edge
    # Start from classical multidimensional scaling, which leaves symmetric qubits on one spot.
    centring = np.eye(len(hops)) - 1 / len(hops)
    values, vectors = np.linalg.eigh(-centring @ hops**2 @ centring / 2)
    points = vectors[:, :-3:-1] * np.sqrt(values[:-3:-1].clip(0))
    points += np.random.default_rng(0).normal(0, 0.01, points.shape)
    weights = 1 / np.where(hops > 0, hops, np.inf) ** 2
    for _ in range(_ROUNDS):
        apart = points[:, None] - points
        lengths = np.linalg.norm(apart, axis=2) + np.eye(len(points))
        wanted = points + apart * (hops / lengths)[..., None]
        points = (weights[..., None] * wanted).sum(axis=1) / weights.sum(axis=1, keepdims=True)
    return points
