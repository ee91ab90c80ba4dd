"""Feasibility curves."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from tsp_encodings.errors import TSPError, check_choice
from tsp_encodings.plots.style import (
    GREY,
    LINES,
    PEAK,
    RATE_LABELS,
    READINGS,
    UNIFORM_TOURS,
    literal,
    look,
    panels,
    prepared,
    variant,
)
from tsp_encodings.results.metrics import among_valid
from tsp_encodings.storage.documents import Record
from tsp_encodings.studies.feasibility.outcome import Curve, Curves
from tsp_encodings.tables import qubit_count

X_AXES = {"levels": "QAOA levels", "gates": "two-qubit gates"}
_PLAIN_SETTINGS = ("mixer", "protocol", "levels", "budget", "shots", "rescaled")


def feasibility(
    curves: Curves | Sequence[Curve],
    ax: Axes | None = None,
    *,
    rate: str = "p_feasible",
    x_axis: str = "levels",
) -> Axes:
    """Draw each curve's mean, its range over instances as a band, and its uniform level dotted.

    Args:
        rate: "p_feasible", "p_optimal", "p_optimal_valid" or "repaired".
        x_axis: "levels", or "gates" for two-qubit gates. VQE curves always run over shots.
    """
    check_choice("rate", rate, READINGS)
    check_choice("x_axis", x_axis, X_AXES)
    ax = prepared(ax)
    drawn = curves.curves if isinstance(curves, Curves) else curves
    names: list[str] = []
    for curve in drawn:
        across: Any = curve.shots or (curve.levels if x_axis == "levels" else curve.two_qubit_gates)
        values, uniform = _values(curve, rate)
        mean, low, high = (np.array(values[key], float) for key in ("mean", "min", "max"))
        style = look(curve.encoding)
        label = variant(curve.encoding, curve.encoding_options)
        label += f", {curve.cities} cities" if len({c.cities for c in drawn}) > 1 else ""
        label += (
            f", {literal(_device_label(curve, drawn))}" if len({c.where for c in drawn}) > 1 else ""
        )
        if curve.prepared_best_shot:
            label += ", best shot prepared again"
        ax.plot(
            across,
            mean,
            **style,
            linestyle=LINES[names.count(curve.encoding) % len(LINES)],
            markevery=1 + len(mean) // 16,
            label=f"{label} ({qubit_count(curve.n_qubits, curve.ancillas)} qubits)",
        )
        names.append(curve.encoding)
        ax.fill_between(across, low, high, color=style["color"], alpha=0.18, linewidth=0)
        if curve.noiseless and rate in curve.noiseless:
            exact = np.array(curve.noiseless[rate], float)
            ax.plot(across, exact, color=style["color"], linewidth=0.7, alpha=0.6)
        if level := (curve.peak or {}).get(rate):
            ax.plot(
                across[level - 1], mean[level - 1], **PEAK | {"markeredgecolor": style["color"]}
            )
        if uniform is not None:
            ax.axhline(uniform, color=style["color"], linestyle=":", linewidth=1)
        ax.set_xlabel("shots" if curve.shots else X_AXES[x_axis])
    ax.plot([], [], color=GREY, linestyle=":", linewidth=1, label="uniform bits")
    if any(curve.peak for curve in drawn):
        ax.plot([], [], color=GREY, linewidth=0.7, label="without noise")
        ax.plot([], [], **PEAK, label="peak")
    if rate != "p_feasible" and len({curve.cities for curve in drawn}) == 1:
        _draw_uniform_tours(drawn[0], ax)
    ax.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    ax.xaxis.set_major_formatter(EngFormatter(sep=""))
    top = min(1.03, 1.3 * ax.dataLim.y1) if ax.dataLim.y1 > 0 else 1.03
    ax.set(ylabel=READINGS[rate], ylim=(-0.02 * top, top))
    if any(curve.peak for curve in drawn):  # these curves leave no corner free
        ax.set_yticks([tick for tick in ax.get_yticks() if 0 <= tick <= top])
        ax.set_ylim(-0.02 * top, 1.35 * top)
        ax.legend(fontsize=7, ncols=2, loc="upper center", frameon=False)
    else:
        ax.legend(fontsize=8)
    return ax


def curves_figure(curves: Curves, x_axis: str = "levels") -> Figure:
    """Draw a column for each size, and a row for each family of problems and each rate."""
    families: dict[tuple[str, str], list[Curve]] = {}
    for curve in curves.curves:
        families.setdefault((curve.weights, _method(curve)), []).append(curve)
    sizes = sorted({curve.cities for curve in curves.curves})
    # With zero weights every valid route is optimal, so one rate says it all.
    rows = []
    for key, family in families.items():
        rows.append((key, "p_feasible"))
        if key[0] != "zero":
            rows.append((key, "p_optimal"))
            if family[0].repaired:
                rows.append((key, "repaired"))
    methods = "; ".join(dict.fromkeys(method for _, method in families))
    if len(places := {curve.where for curve in curves.curves}) == 1 and any(places):
        methods += f", on {literal(places.pop())}"
    figure, axes = panels(len(rows), len(sizes), f"{methods}. Mean and range over instances.")
    for (key, rate), line in zip(rows, axes, strict=True):
        for cities, ax in zip(sizes, line, strict=True):
            shown = [curve for curve in families[key] if curve.cities == cities]
            if shown:
                title = _title(shown)
                if len({method for _, method in families}) > 1:
                    title += f"\n{key[1]}"
                feasibility(shown, ax, rate=rate, x_axis=x_axis).set_title(title, size=9)
            else:
                ax.set_visible(False)
    return figure


def _draw_uniform_tours(curve: Curve, ax: Axes) -> None:
    """Draw the level of uniformly random tours.

    A curve of an earlier release knows only how often valid uniform bits are optimal.
    """
    if curve.uniform_tours:
        ax.axhline(curve.uniform_tours["p_optimal"] or 0, **UNIFORM_TOURS)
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


def _device_label(curve: Curve, peers: Sequence[Curve]) -> str:
    """Name a curve's device and options, without the device if all have the same."""
    same = len({peer.device for peer in peers}) == 1
    return curve.where.removeprefix(f"{curve.device} " if same else "") or "exact"


def _method(curve: Curve) -> str:
    rest = {k: v for k, v in curve.settings.items() if k not in _PLAIN_SETTINGS}
    if curve.shots:
        return variant("VQE", rest)
    mixer, protocol = curve.settings["mixer"], curve.settings["protocol"]
    return variant(f"QAOA, {mixer} mixer, {protocol} protocol", rest)


def _title(curves: list[Curve]) -> str:
    first = curves[0]
    weights = {"zero": "W ≡ 0", "random": "random W"}.get(first.weights, literal(first.weights))
    instances, runs = (
        min(getattr(curve, key) for curve in curves) for key in ("instances", "runs")
    )
    counts = f"{instances} instances" if instances > 1 else f"{instances} instance"
    counts += f", {'mean' if first.shots else 'best'} of {runs} runs" if runs > 1 else ", 1 run"
    return f"{first.cities} cities, {weights}: {counts}"
