"""Encodings side by side."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tsp_encodings.errors import check_choice
from tsp_encodings.plots.style import GREY, RATES, literal, look, panels, prepared
from tsp_encodings.studies.comparison.outcome import Comparison, Row

# The rates drawn beside each raw one: their marker, and their shift along the axis.
_BESIDE = {"noiseless": ("o", -0.22), "mitigated": ("+", 0.22)}


def comparison(result: Comparison, ax: Axes | None = None, *, rate: str = "p_feasible") -> Axes:
    """A rate with its 95% interval for each row; as lines if the rows sweep one number."""
    check_choice("rate", rate, RATES)
    ax = prepared(ax)
    if option := _swept_option(result):
        _draw_sweep(result, ax, rate, option)
    else:
        _draw_rows(result, ax, rate)
    ax.plot([], [], color=GREY, linestyle=":", label="uniform bits")
    ax.set_ylabel(RATES[rate])
    return ax


def comparison_figure(result: Comparison) -> Figure:
    option, first = _swept_option(result), result.rows[0]
    places = result.by_device()
    where = (
        first.where if len(places) == 1 else first.device if option else f"{len(places)} devices"
    )
    title = (
        f"{result.problem} on {where}: {first.settings['shots']:,} shots a circuit, 95% intervals"
    )
    groups = [result]
    if not option:
        groups = [Comparison(result.problem, result.seed, tuple(rows)) for rows in places.values()]
    figure, axes = panels(len(groups), 2 if option else 3, literal(title))
    for group, line in zip(groups, axes, strict=True):
        for rate, ax in zip(RATES, line, strict=False):
            comparison(group, ax, rate=rate)
        if not option:
            _draw_gates(group, line[2])
            line[1].set_title(literal(group.rows[0].where) if len(groups) > 1 else "", size=9)
    handles, labels = axes[0, 0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=5, fontsize=8, frameon=False)
    return figure


def _swept_option(result: Comparison) -> str | None:
    """The one numeric option in which the devices differ, if there is just one."""
    facts = [{"": row.device} | row.device_options for row in result.rows]
    varied = {key for each in facts for key in each if any(f.get(key) != each[key] for f in facts)}
    numeric = len(varied) == 1 and all(isinstance(f.get(min(varied)), int | float) for f in facts)
    return min(varied) if numeric else None


def _error_bars(rows: list[Row], rate: str) -> dict[str, Any]:
    values = np.array([getattr(row, rate) for row in rows])
    bounds = np.array([getattr(row, f"{rate}_interval") for row in rows]).T
    return {"y": values, "yerr": np.abs(bounds - values), "capsize": 2, **look(rows[0].encoding)}


def _draw_rows(result: Comparison, ax: Axes, rate: str) -> None:
    for x, row in enumerate(result.rows):
        if getattr(row, rate) is None:
            ax.text(
                x,
                0.05,
                "not run" if row.reason else "unknown",
                rotation=90,
                ha="center",
                color=GREY,
            )
            continue
        colour = look(row.encoding)["color"]
        ax.errorbar([x], **_error_bars([row], rate))
        ax.hlines((row.uniform or {})[rate] or 0, x - 0.35, x + 0.35, color=colour, linestyle=":")
        for kind, (marker, shift) in _BESIDE.items():
            if values := getattr(row, kind):
                ax.plot(x + shift, values[rate], marker, color=colour, markerfacecolor="none")
    ax.plot([], [], "s", color=GREY, label="measured")
    for kind, (marker, _) in _BESIDE.items():
        if any(getattr(row, kind) for row in result.rows):
            ax.plot([], [], marker, color=GREY, markerfacecolor="none", label=kind)
    _name_rows(result, ax)
    ax.set_ylim(-0.02, 1.04)


def _draw_sweep(result: Comparison, ax: Axes, rate: str, option: str) -> None:
    for label in dict.fromkeys(row.label for row in result.rows):
        rows = [row for row in result.rows if row.label == label and getattr(row, rate) is not None]
        if rows:
            rows.sort(key=lambda row: row.device_options[option])
            across, first = [row.device_options[option] for row in rows], rows[0]
            name = f"{label} ({first.algorithm.upper()}, {first.two_qubit_gates} gates)"
            ax.errorbar(across, **_error_bars(rows, rate), label=literal(name))
            colour = look(first.encoding)["color"]
            ax.axhline((first.uniform or {})[rate] or 0, color=colour, linestyle=":")
            if all(row.mitigated for row in rows):
                ax.plot(
                    across, [(row.mitigated or {})[rate] or 0 for row in rows], "+", color=colour
                )
    if any(row.mitigated for row in result.rows):
        ax.plot([], [], "+", color=GREY, label="mitigated")
    strengths = [row.device_options[option] for row in result.rows]
    positive = [strength for strength in strengths if strength > 0]
    if max(positive, default=0) > 20 * min(positive, default=1):
        ax.set_xscale("symlog", linthresh=min(positive), linscale=0.4)
        ax.set_xlim(min(strengths) - 0.2 * min(positive), 1.3 * max(positive))
    ax.set(xlabel=literal(option.replace("_", " ")), yscale="log")


def _draw_gates(result: Comparison, ax: Axes) -> None:
    ax = prepared(ax)
    for x, row in enumerate(result.rows):
        if row.two_qubit_gates is not None:
            colour = look(row.encoding)["color"]
            ax.bar_label(
                ax.bar(x - 0.2, row.logical_two_qubit_gates or 0, 0.4, fill=False, ec=colour)
            )
            ax.bar_label(ax.bar(x + 0.2, row.two_qubit_gates, 0.4, color=colour))
    _name_rows(result, ax)
    ax.set_ylabel("two-qubit gates: logical, and as run")


def _name_rows(result: Comparison, ax: Axes) -> None:
    several = len(result.by_device()) > 1
    names = [
        f"{literal(row.label)}\n{row.algorithm.upper()}\n{row.n_qubits} qubits"
        + f"\n{literal(row.where)}" * several
        for row in result.rows
    ]
    ax.set_xticks(range(len(names)), names, fontsize=8)
    ax.set_xlim(-0.6, len(names) - 0.4)
