"""Plots of one run."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, MaxNLocator

from tsp_encodings.plots.chip import patches
from tsp_encodings.plots.choices import FigureChoices
from tsp_encodings.plots.sheet import Sheet, holds_its_legend, panels
from tsp_encodings.plots.style import (
    ANNEALING,
    GREY,
    encoding_style,
    literal,
    require_outcome,
    styled_axes,
)
from tsp_encodings.problems.metrics import haversine
from tsp_encodings.problems.problem import Problem, random_tour_lengths
from tsp_encodings.results.report import final_circuit_label, qubits_of
from tsp_encodings.results.result import Result
from tsp_encodings.results.score import Score
from tsp_encodings.shots.histogram import Lengths
from tsp_encodings.storage.documents import Record

_RANDOM_TOURS = 5000
_BARS = 30
_ROOM_FOR_NAMES = 0.08  # around a map, as a share of its size
_NAME_OFFSET = 5  # points from its city


def convergence(result: Result, ax: Axes | None = None) -> Axes:
    """Draw the objective against shots (VQE) or levels (QAOA), beside the baselines.

    VQE's attempts are drawn over each other.

    Args:
        result: of `vqe` or `qaoa`.
        ax: the matplotlib axes to draw on; by default new ones.

    Returns:
        The axes. `axes.figure.savefig(path)` saves them.

    Raises:
        TSPError: if it is no `Result`.

    Examples:
        >>> import tsp_encodings as te
        >>> result = te.qaoa(te.HOBO(te.load("europe4")), levels=1)
        >>> axes = te.plots.convergence(result)
    """
    require_outcome(result, Result, "vqe or qaoa")
    ax = styled_axes(ax)
    history = result.history
    across = "shots" if "shots" in history else "level"
    style = encoding_style(result.encoding)
    if len(history[across]) > 30:
        del style["marker"]
    label = f"objective ({result.settings['objective']})"
    if max(history.get("attempt", [1])) > 1:
        _attempts(ax, result, history, label)
        across = "shots into the attempt"
    else:
        ax.plot(history[across], history["objective"], **style, linewidth=1, label=label)
    if "best_length" in history and across in history:
        best = np.array(history["best_length"], float)
        ax.step(
            history[across], best, "#AAAAAA", where="post", lw=3, zorder=1, label="best tour so far"
        )
    _draw_baselines(ax, result)
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    ax.xaxis.set_major_formatter(EngFormatter(sep=""))
    ax.set(xlabel=across, ylabel=_with_unit("energy", result.problem), title="Convergence")
    ax.margins(y=0.05)
    if holds_its_legend(ax):
        low, high = ax.get_ylim()
        ax.set_ylim(low, high + 0.45 * (high - low))
    ax.legend(fontsize=8, loc="upper right")
    return ax


def _draw_baselines(ax: Axes, result: Result) -> None:
    """Draw a line at each length to compare with. Equal lengths share one line and its label."""
    grey: Record = {"color": GREY, "linewidth": 1}
    annealed = result.baselines.get("annealing") if "shots" in result.history else None
    warm_start = (result.warm_start or {}).get("length")
    lines: dict[float, Line2D] = {}  # by their lengths
    for name, length, style in (
        ("optimum", result.optimum, grey | {"linestyle": "--"}),
        ("annealing, as many tries", annealed, ANNEALING),
        ("best of as many uniform tours", result.baselines["uniform"], grey | {"linestyle": ":"}),
        ("warm start", warm_start, grey | {"linestyle": "-."}),
    ):
        if length is None:
            continue
        equal = [line for drawn, line in lines.items() if math.isclose(drawn, length)]
        if equal:
            equal[0].set_label(f"{equal[0].get_label()}\n= {name}")
        else:
            lines[length] = ax.axhline(length, **style)
            lines[length].set_label(name)


def _with_unit(quantity: str, problem: Problem) -> str:
    """Return an axis's label. We know the unit only of distances that we took from the globe."""
    return f"{quantity}, km" if _is_in_km(problem) else f"{quantity}, in the problem's unit"


def _is_in_km(problem: Problem) -> bool:
    """Tell whether the distances are those on the globe. A saved result does not say so."""
    if problem.coordinates is None or problem.coordinates.shape[1] != 2:
        return False
    places = problem.coordinates[:, ::-1]  # they are kept as on a map, with the longitude first
    return bool(np.allclose(haversine(places[:1], places), problem.distances[0]))


def _attempts(ax: Axes, result: Result, history: Record, label: str) -> None:
    """Draw each attempt from its own start, with a mark at its end. The lowest is bold."""
    shots, values, attempts = (np.array(history[k]) for k in ("shots", "objective", "attempt"))
    style = encoding_style(result.encoding)
    best = attempts[np.nanargmin(values)]
    count = attempts[-1]
    others = [attempt for attempt in range(1, count + 1) if attempt != best]
    labels = {best: f"{label}, best attempt", others[0]: f"the other attempts ({len(others)})"}
    for attempt in (best, *others):
        own = (attempts == attempt) & ~np.isnan(values)
        weight = {"lw": 2, "zorder": 3} if attempt == best else {"lw": 0.8, "alpha": 0.45}
        spent = shots[own] - shots[attempts < attempt].max(initial=0)
        ax.plot(spent, values[own], **style, **weight, markevery=[-1], label=labels.get(attempt))


def lengths(result: Result | Score, ax: Axes | None = None) -> Axes:
    """Draw the tour lengths of the final circuit's shots, over those of uniform tours.

    Args:
        result: of `vqe`, `qaoa` or `score`.
        ax: the matplotlib axes to draw on; by default new ones.

    Returns:
        The axes. `axes.figure.savefig(path)` saves them.

    Raises:
        TSPError: if it is no `Result` or `Score`.

    Examples:
        >>> import tsp_encodings as te
        >>> result = te.qaoa(te.HOBO(te.load("europe4")), levels=1)
        >>> axes = te.plots.lengths(result)
    """
    require_outcome(result, Result | Score, "vqe, qaoa or score")
    ax = styled_axes(ax)
    random = random_tour_lengths(result.problem, _RANDOM_TOURS)
    random = random[np.isfinite(random)]
    label, histogram, total = _trained_lengths(result)
    final, counts = histogram["length"], np.array(histogram["count"])
    every = np.concatenate([random, final, [] if result.optimum is None else [result.optimum]])
    low, high = (every.min(), every.max()) if len(every) else (0, 0)
    # The first bar is centred on the shortest length, so that it stands on the optimum's line.
    centres = np.linspace(low, high if high > low * (1 + 1e-9) else 1.1 * low + 1, _BARS)
    half = (centres[1] - centres[0]) / 2
    bins = [*(centres - half), centres[-1] + half]
    ax.hist(
        random,
        bins,
        weights=np.full(len(random), 1 / _RANDOM_TOURS),
        color="#BBB",
        label="uniform tours",
    )
    ax.hist(
        final,
        bins,
        weights=counts / total,
        color=encoding_style(result.encoding)["color"],
        rwidth=0.6,
        edgecolor="black",  # which sets the bars apart in grey
        linewidth=0.3,
        label=label,
    )
    if result.optimum is not None:
        ax.axvline(result.optimum, color=GREY, linestyle="--", linewidth=1, label="optimum")
    ax.xaxis.set_major_locator(MaxNLocator(5))
    ax.set(
        xlabel=_with_unit("tour length", result.problem),
        ylabel="share of shots",
        title="Distribution of lengths",
    )
    ax.legend(fontsize=8, loc="upper right")
    return ax


def _trained_lengths(result: Result | Score) -> tuple[str, Lengths, float]:
    """Return the label, the lengths and the number of the shots to draw."""
    name, valid = "these shots", result.p_feasible
    histogram, total = result.final_lengths, sum(result.counts.values())
    if isinstance(result, Score):
        is_repaired = result.repair
    else:
        is_repaired = bool(result.repaired)
        name = final_circuit_label(result)
    note = ", repaired" if is_repaired else ""
    return f"{name} ({valid:.1%} valid{note})", histogram, total


def tour(result: Result | Score, ax: Axes | None = None) -> Axes:
    """Draw the best tour on the cities' coordinates, or on a map made from the distances.

    Args:
        result: of `vqe`, `qaoa` or `score`.
        ax: the matplotlib axes to draw on; by default new ones.

    Returns:
        The axes. `axes.figure.savefig(path)` saves them.

    Raises:
        TSPError: if it is no `Result` or `Score`.

    Examples:
        >>> import tsp_encodings as te
        >>> result = te.qaoa(te.HOBO(te.load("europe4")), levels=1)
        >>> axes = te.plots.tour(result)
    """
    require_outcome(result, Result | Score, "vqe, qaoa or score")
    ax, problem = styled_axes(ax), result.problem
    points = _layout(problem) if problem.coordinates is None else problem.coordinates
    few = len(points) <= 60
    style = encoding_style(result.encoding)
    order = list(result.tour or ())
    style["markersize"] = style["markersize"] if few else 2
    ax.plot(*points.T, linestyle="", **style, zorder=3)
    if few:
        arrow = {"arrowstyle": "->", "color": style["color"]}
        for here, there in zip(order, order[1:] + order[:1], strict=True):
            ax.annotate("", tuple(points[there]), tuple(points[here]), arrowprops=arrow)
    else:
        ax.plot(*points[order + order[:1]].T, color=style["color"], linewidth=0.8)
    if few:
        _name_cities(ax, problem.names, points)
    unit = " km" if _is_in_km(problem) else ""
    ax.set_title(
        "No valid tour" if result.length is None else f"Best tour: {result.length:.6g}{unit}"
    )
    ax.set(xticks=[], yticks=[])
    ax.set_xlabel("positions fitted to the distances" if problem.coordinates is None else "")
    ax.spines[:].set_visible(False)
    room = _ROOM_FOR_NAMES * np.ptp(points, axis=0).max()
    ax.update_datalim([points.min(axis=0) - room, points.max(axis=0) + room])
    ax.set_aspect("equal", adjustable="datalim")
    return ax


def _name_cities(ax: Axes, names: Sequence[str], points: np.ndarray) -> None:
    """Write each name above its city, or below it if the nearest city lies higher."""
    for name, point in zip(names, points, strict=True):
        nearest = points[np.argsort(np.linalg.norm(points - point, axis=1))[1]]
        is_below = nearest[1] > point[1]
        offset = (0, -_NAME_OFFSET if is_below else _NAME_OFFSET)
        place: Record = {"ha": "center", "va": "top" if is_below else "bottom", "size": 8}
        ax.annotate(literal(name[:24]), point, xytext=offset, textcoords="offset points", **place)


def result_figure(result: Result, choices: FigureChoices) -> Sheet:
    title = (
        f"{result.algorithm.upper()} on {result.problem.name}: {result.encoding}, "
        f"{qubits_of(result)} qubits, {result.shots_used:,} shots on {result.device}"
    )
    drawings = [convergence, lengths, tour, *([patches] if result.chip else [])]
    named = {each.__name__: each for each in drawings}
    drawings = [named[name] for name in choices.panels_among(named)] or drawings
    shape = (2, 2) if len(drawings) == 4 else (1, len(drawings))
    figure, axes = panels(*shape, literal(title), choices.width)
    for draw, ax in zip(drawings, axes.flat, strict=True):
        draw(result, ax)
    return figure


def score_figure(score: Score, choices: FigureChoices) -> Sheet:
    what = "Probabilities" if score.shots_used is None else f"{score.shots_used:,} shots"
    title = f"{what} on {score.problem.name}: {score.encoding}, {score.n_qubits} qubits"
    drawings = {"lengths": lengths, "tour": tour}
    shown = choices.panels_among(drawings) or list(drawings)
    figure, axes = panels(1, len(shown), literal(title), choices.width)
    for name, ax in zip(shown, axes.flat, strict=True):
        drawings[name](score, ax)
    return figure


def _layout(problem: Problem) -> np.ndarray:
    """Place the cities by multidimensional scaling, or on a circle if they would overlap."""
    distances = np.minimum(problem.distances, 2 * problem.longest_road)
    squares = ((distances + distances.T) / 2) ** 2
    squares -= squares.mean(axis=0)
    values, vectors = np.linalg.eigh(-(squares - squares.mean(axis=1, keepdims=True)) / 2)
    points = vectors[:, :-3:-1] * np.sqrt(np.maximum(values[:-3:-1], 0))
    if values[-2] > 1e-6 * values[-1] and len(np.unique(points.round(9), axis=0)) == len(points):
        return points
    turns = 2 * np.pi * np.arange(problem.n_cities) / problem.n_cities
    return np.column_stack([np.cos(turns), np.sin(turns)])
