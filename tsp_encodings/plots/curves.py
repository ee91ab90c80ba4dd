"""Feasibility curves."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter, MaxNLocator

from tsp_encodings.errors import TSPError, check_choice
from tsp_encodings.plots.choices import FigureChoices
from tsp_encodings.plots.curve_panels import chosen_panels
from tsp_encodings.plots.sheet import Sheet, holds_its_legend, panels
from tsp_encodings.plots.style import (
    GREY,
    LINES,
    PEAK,
    RATE_LABELS,
    READINGS,
    UNIFORM_BITS,
    UNIFORM_TOURS,
    encoding_style,
    literal,
    scale_strengths,
    styled_axes,
    uniform_level,
    variant,
)
from tsp_encodings.plots.sweeps import swept_lines
from tsp_encodings.results.metrics import Rates, among_valid
from tsp_encodings.signatures import short_signature
from tsp_encodings.storage.documents import Record
from tsp_encodings.studies.device_names import DeviceNames, short_names
from tsp_encodings.studies.feasibility.axes import ACROSS_CURVES, check_x_axis
from tsp_encodings.studies.feasibility.curve import Curve
from tsp_encodings.studies.feasibility.outcome import Curves
from tsp_encodings.tables import qubit_count

_X_LABELS = {
    "levels": "QAOA levels",
    "gates": "two-qubit gates",
    "cities": "cities",
    "penalty": "penalty / longest road",
}
_SPREAD = ("mean", "min", "max")
_NOISELESS: Record = {"linewidth": 0.7, "alpha": 0.6}
_PLAIN_SETTINGS = ("mixer", "protocol", "levels", "budget", "shots", "rescaled")


@short_signature
def feasibility(
    curves: Curves | Sequence[Curve],
    ax: Axes | None = None,
    *,
    rate: str = "p_feasible",
    x_axis: str | None = None,
) -> Axes:
    """Draw each curve's mean, its range over instances as a band, and its uniform level dotted.

    Args:
        curves: what `feasibility` returned, or some of its `curves`.
        ax: the matplotlib axes to draw on; by default new ones.
        rate: "p_feasible", "p_optimal", "p_optimal_valid" or "repaired".
        x_axis: "levels", or "gates" for two-qubit gates; with either, VQE curves run over shots.
            Or the end of each curve against "cities", the relative "penalty", or the "error",
            which is the option that its devices sweep. By default, the one that the run asked for.

    Returns:
        The axes. `axes.figure.savefig(path)` saves them.

    Raises:
        TSPError: if the rate or the axis is unknown, or the curves lack it.

    Examples:
        >>> import tsp_encodings as te
        >>> axes = te.plots.feasibility(te.feasibility("europe4", levels=2))
    """
    check_choice("rate", rate, READINGS)
    drawn = curves.curves if isinstance(curves, Curves) else curves
    x_axis = x_axis or getattr(curves, "x_axis", Curves.x_axis)
    _checked_axis(drawn, x_axis)
    return _draw(drawn, styled_axes(ax), rate, x_axis, short_names(drawn))


def _draw(drawn: Sequence[Curve], ax: Axes, rate: str, x_axis: str, names: DeviceNames) -> Axes:
    option = _checked_axis(drawn, x_axis)
    if x_axis in ACROSS_CURVES:
        _draw_ends(swept_lines(drawn, x_axis, option), ax, rate, x_axis, names)
        ax.set_xlabel(literal(option.replace("_", " ")) if option else _X_LABELS[x_axis])
    else:
        _draw_whole(drawn, ax, rate, x_axis, names)
    ax.plot([], [], color=GREY, marker="o", markersize=4.5, label="uniform bits", **UNIFORM_BITS)
    top = min(1.03, 1.3 * ax.dataLim.y1) if ax.dataLim.y1 > 0 else 1.03
    ax.set(ylabel=READINGS[rate], ylim=(-0.02 * top, top))
    if any(curve.peak for curve in drawn) and holds_its_legend(ax):  # these leave no corner free
        ax.set_yticks([tick for tick in ax.get_yticks() if 0 <= tick <= top])
        ax.set_ylim(-0.02 * top, 1.35 * top)
        ax.legend(fontsize=7, ncols=2, loc="upper center", frameon=False)
    else:
        ax.legend(fontsize=8)
    return ax


def curves_figure(curves: Curves, choices: FigureChoices) -> Sheet:
    """Draw a column for each size, and a row for each family of problems and each rate.

    Against the cities there is one column, so there each family's rates stand side by side.
    """
    if not curves.curves:
        raise TSPError(
            "None of these curves fitted, so there is nothing to draw. Use fewer cities."
        )
    x_axis, width = choices.x_axis or curves.x_axis, choices.width
    names = short_names(curves.curves, choices.device_names)
    _checked_axis(curves.curves, x_axis)
    families: dict[tuple[str, str], list[Curve]] = {}
    for curve in curves.curves:
        families.setdefault((curve.weights, _method(curve, x_axis)), []).append(curve)
    methods = list(dict.fromkeys(method for _, method in families))
    shown = chosen_panels(list(families.values()), choices, x_axis == "cities")
    cells = [
        ([curve for curve in family if cities in (None, curve.cities)], rate, method)
        for (_, method), family in families.items()
        for rate in shown.rates_of(family)
        for cities in shown.sizes
    ]
    columns = len(shown.sizes)
    if x_axis == "cities":
        columns = math.gcd(*(len(shown.rates_of(family)) for family in families.values()))
    title = "; ".join(methods)
    if len(places := {curve.where for curve in curves.curves}) == 1 and any(places):
        title += f", on {literal(names[places.pop()])}"
    title += ". Mean and range over instances."
    figure, axes = panels(len(cells) // columns, columns, title, width)
    for (drawn, rate, method), ax in zip(cells, axes.flat, strict=True):
        if drawn:
            heading = f"{_title(drawn)}\n{method}" if len(methods) > 1 else _title(drawn)
            _draw(drawn, styled_axes(ax), rate, x_axis, names).set_title(heading, size=9)
        else:
            ax.set_visible(False)
    return figure


def _checked_axis(curves: Sequence[Curve], x_axis: str) -> str | None:
    """Raise unless the curves suit the axis. Return the device's option, if the axis is one."""
    devices = [(curve.device or "", curve.device_options or {}) for curve in curves]
    return check_x_axis(x_axis, [curve.encoding_options for curve in curves], devices)


def _draw_whole(
    drawn: Sequence[Curve], ax: Axes, rate: str, x_axis: str, names: DeviceNames
) -> None:
    """Draw each curve along its own levels, gates or shots."""
    for number, curve in enumerate(drawn):
        across: Any = curve.shots or (curve.levels if x_axis == "levels" else curve.two_qubit_gates)
        values, uniform = _values(curve, rate)
        label = (
            f"{_label(curve, drawn, names)} ({qubit_count(curve.n_qubits, curve.ancillas)} qubits)"
        )
        _draw_line(ax, across, values, drawn[: number + 1], label)
        colour = encoding_style(curve.encoding)["color"]
        if curve.noiseless and rate in curve.noiseless:
            ax.plot(across, np.array(curve.noiseless[rate], float), color=colour, **_NOISELESS)
        if level := (curve.peak or {}).get(rate):
            ax.plot(
                across[level - 1], values["mean"][level - 1], **PEAK | {"markeredgecolor": colour}
            )
        if uniform is not None:
            uniform_level(ax, uniform, curve.encoding)
        ax.set_xlabel("shots" if curve.shots else _X_LABELS[x_axis])
    if any(curve.peak for curve in drawn):
        ax.plot([], [], color=GREY, linewidth=0.7, label="without noise")
        ax.plot([], [], **PEAK, label="peak")
    if rate != "p_feasible" and len({curve.cities for curve in drawn}) == 1:
        _draw_uniform_tours(drawn[0], ax, rate)
    ax.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    ax.xaxis.set_major_formatter(EngFormatter(sep=""))


def _draw_ends(
    lines: list[list[tuple[float, Curve]]], ax: Axes, rate: str, x_axis: str, names: DeviceNames
) -> None:
    """Draw a line through the last points of each group of curves."""
    firsts = [line[0][1] for line in lines]
    for number, line in enumerate(lines):
        places, first = [place for place, _ in line], firsts[number]
        spreads, uniform = zip(*(_values(curve, rate) for _, curve in line), strict=True)
        ends = {key: [each[key][-1] for each in spreads] for key in _SPREAD}
        counts = dict.fromkeys(qubit_count(curve.n_qubits, curve.ancillas) for _, curve in line)
        least, *_, most = [*counts, *list(counts)[-1:]]
        qubits = least if least == most else f"{least} to {most}"
        _draw_line(
            ax,
            places,
            ends,
            firsts[: number + 1],
            f"{_label(first, firsts, names)} ({qubits} qubits)",
        )
        ax.plot(places, np.array(uniform, float), **encoding_style(first.encoding) | UNIFORM_BITS)
    every = sorted((point for line in lines for point in line), key=lambda point: point[0])
    tours = {
        at: _of_uniform_tours(curve.uniform_tours, rate)
        for at, curve in every
        if curve.uniform_tours
    }
    if rate != "p_feasible" and tours and len({curve.cities for curve in firsts}) == 1:
        ax.plot(list(tours), np.array(list(tours.values()), float), **UNIFORM_TOURS)
    if x_axis == "cities":
        ax.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    else:
        scale_strengths(ax, [place for place, _ in every])


def _draw_line(
    ax: Axes, across: Sequence[float], values: Record, so_far: Sequence[Curve], label: str
) -> None:
    """Draw the mean and the band of the last curve so far. Each of one encoding has its dashes."""
    encoding = so_far[-1].encoding
    earlier = sum(curve.encoding == encoding for curve in so_far[:-1])
    mean, low, high = (np.array(values[key], float) for key in _SPREAD)
    style: Record = encoding_style(encoding) | {"linestyle": LINES[earlier % len(LINES)]}
    ax.plot(across, mean, **style, markevery=1 + len(mean) // 16, label=label)
    ax.fill_between(across, low, high, color=style["color"], alpha=0.18, linewidth=0)


def _label(curve: Curve, peers: Sequence[Curve], names: DeviceNames) -> str:
    """Name the curve by its encoding, and by all else in which it differs from its peers."""
    words = [variant(curve.encoding, curve.encoding_options)]
    if len({peer.cities for peer in peers}) > 1:
        words.append(f"{curve.cities} cities")
    if len({peer.where for peer in peers}) > 1:
        words.append(literal(names.get(curve.where) or short_names(peers)[curve.where]))
    if len({(peer.mixer, peer.ansatz) for peer in peers if peer.encoding == curve.encoding}) > 1:
        words.append(literal(str(curve.mixer or curve.ansatz)))
    if curve.prepared_best_shot:
        words.append("best shot prepared again")
    return ", ".join(words)


def _of_uniform_tours(tours: Rates, rate: str) -> float | None:
    return among_valid(tours) if rate == "p_optimal_valid" else tours["p_optimal"]


def _draw_uniform_tours(curve: Curve, ax: Axes, rate: str) -> None:
    """Draw the level of uniformly random tours.

    A curve of an earlier release knows only how often valid uniform bits are optimal.
    """
    if curve.uniform_tours:
        ax.axhline(_of_uniform_tours(curve.uniform_tours, rate) or 0, **UNIFORM_TOURS)
    elif level := among_valid(curve.uniform):
        ax.axhline(level, **UNIFORM_TOURS).set_label("valid uniform bits")


def _values(curve: Curve, rate: str) -> tuple[Record, float | None]:
    """Return the `mean`, `min` and `max` of a reading, and its level for random bits."""
    if rate in RATE_LABELS:
        return vars(curve) if rate == "p_feasible" else curve.p_optimal, curve.uniform[rate]
    if rate == "repaired" and curve.repaired:
        return curve.repaired["p_optimal"], curve.repaired["uniform"]["p_optimal"]
    if rate == "p_optimal_valid" and curve.p_optimal_valid:
        return curve.p_optimal_valid, curve.uniform_valid
    raise TSPError(f"These curves have no {rate}. Run them again, with repair if you want that.")


def _method(curve: Curve, x_axis: str) -> str:
    """Name the algorithm with its settings and, if only a curve's end is drawn, where that is."""
    rest = {k: v for k, v in curve.settings.items() if k not in _PLAIN_SETTINGS}
    if curve.shots:
        name, end = "VQE", f"a budget of {curve.settings['budget']:,} shots"
    else:
        mixer, protocol = curve.settings["mixer"], curve.settings["protocol"]
        name, end = f"QAOA, {mixer} mixer, {protocol} protocol", f"level {curve.settings['levels']}"
    return f"{variant(name, rest)}, at {end}" if x_axis in ACROSS_CURVES else variant(name, rest)


def _title(curves: list[Curve]) -> str:
    first = curves[0]
    weights = {"zero": "W ≡ 0", "random": "random W"}.get(first.weights, literal(first.weights))
    instances, runs = (
        min(getattr(curve, key) for curve in curves) for key in ("instances", "runs")
    )
    counts = f"{instances} instances" if instances > 1 else f"{instances} instance"
    counts += f", {'mean' if first.shots else 'best'} of {runs} runs" if runs > 1 else ", 1 run"
    if len({curve.cities for curve in curves}) > 1:
        return f"{weights}: {counts}"
    return f"{first.cities} cities, {weights}: {counts}"
