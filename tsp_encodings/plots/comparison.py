"""Encodings side by side: one measure on one pair of axes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tsp_encodings.algorithms.options import ends_on_one_tour
from tsp_encodings.errors import check_choice
from tsp_encodings.plots.style import (
    ANNEALING,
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
)
from tsp_encodings.storage.documents import Json, Record
from tsp_encodings.studies.comparison.outcome import Comparison
from tsp_encodings.studies.comparison.row import Row
from tsp_encodings.studies.device_names import DeviceNames, short_names
from tsp_encodings.studies.swept import swept_option
from tsp_encodings.tables import qubit_count

MEASURES = READINGS | {
    "best_seen_ratio": "best tour / optimum, at equal shots",
    "saw_optimum": "share of runs that saw the optimum",
    "shots_per_optimum": "shots per optimum, failed runs counted",
    "first_optimum_shots": "shots until it was seen, in the runs that saw it",
    "shots_to_optimum": "shots to solution, with training and restarts",
    "two_qubit_gates": "two-qubit gates",
    "n_qubits": "qubits, with any ancillas",
}
# The controls drawn beside each measured value: their marker, their shift along the axis, a name.
_BESIDE = {
    "untrained": ("x", -0.3, "untrained circuit"),
    "noiseless": ("o", -0.16, "noiseless"),
    "mitigated": ("+", 0.2, "mitigated"),
}
_FILLS = ("full", "none", "left", "right", "bottom", "top")
_DEVICES_SPAN = 0.4  # of the room between two encodings
_LINES_BESIDE = {"uniform_tours": UNIFORM_TOURS, "annealing": ANNEALING}


def comparison(result: Comparison, ax: Axes | None = None, *, rate: str = "p_feasible") -> Axes:
    """Draw a measure with its 95% interval for each row.

    It is drawn against the cities, a device's option, or QAOA's two-qubit gates if the comparison
    sweeps the first, the second or the levels.

    Args:
        result: what `compare` returned.
        ax: the matplotlib axes to draw on; by default new ones.
        rate: "p_feasible", "p_optimal", or another measure of a row: "p_optimal_valid", "repaired",
            "best_seen_ratio", "saw_optimum", "shots_per_optimum", "first_optimum_shots",
            "shots_to_optimum", "two_qubit_gates" or "n_qubits". Rates are those of the final
            circuit.

    Returns:
        The axes. `axes.figure.savefig(path)` saves them.

    Raises:
        TSPError: if the rate is unknown, or the rows lack it.

    Examples:
        >>> import tsp_encodings as te
        >>> compared = te.compare("europe4", ["hobo", "qubo"], levels=1)
        >>> axes = te.plots.comparison(compared, rate="p_optimal")
    """
    check_choice("rate", rate, MEASURES)
    return draw_measure(result.rows, styled_axes(ax), rate, short_names(result.rows))


def draw_measure(given: Sequence[Row], ax: Axes, rate: str, names: DeviceNames) -> Axes:
    """Draw as `comparison` does, with these names for the devices."""
    name = MEASURES[rate]
    rows = [row.as_trained() for row in given]
    names = {row.where: names[row.where] for row in rows}
    if rate == "n_qubits":
        rows = [replace(r, n_qubits=r.n_qubits + (r.ancillas or 0), ancillas=0) for r in rows]
    if rate in ("p_optimal_valid", "repaired"):
        rows, rate = [_read_as(row, rate) for row in rows], "p_optimal"
    if len({row.cities for row in rows}) > 1:
        _draw_lines(rows, ax, rate, lambda row: row.cities or 0, lambda row: names[row.where])
        ax.set_xlabel("cities")
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    elif option := swept_option(rows):
        _draw_lines(rows, ax, rate, lambda row: row.device_options[option], lambda row: "")
        scale_strengths(ax, [row.device_options[option] for row in rows])
        ax.set_xlabel(literal(option.replace("_", " ")))
    elif rate in RATE_LABELS and any(len(row.by_level) > 1 for row in rows):
        draw_levels(rows, ax, rate, "two_qubit_gates", names)
    else:
        _draw_rows(rows, ax, rate, names)
    ax.set_ylabel(name)
    return ax


def _read_as(row: Row, reading: str) -> Row:
    """Return the row with another reading of its shots in the place of P(optimal)."""

    def read(measures: Mapping[str, Json]) -> Record:
        if reading == "repaired":
            mended = measures.get(reading) or {}
            value = mended.get("p_optimal")
            spread = mended.get("p_optimal_interval")
        else:
            value = measures.get(reading)
            spread = measures.get(f"{reading}_interval")
        return {"p_optimal": value, "p_optimal_interval": spread, "noiseless": None}

    repaired = row.repaired["uniform"] if row.repaired else None
    uniform = repaired if reading == "repaired" else {"p_optimal": row.uniform_valid}
    levels = [{**each} | read(each) for each in row.by_level]
    changes: Record = read(vars(row)) | {"uniform": uniform, "by_level": levels}
    return replace(row, **changes, untrained=None, mitigated=None)


def draw_levels(rows: list[Row], ax: Axes, rate: str, across: str, names: DeviceNames) -> None:
    """Draw each row's rate at all its levels, with a ring on its best level."""
    for row in (row for row in rows if getattr(row, rate) is not None):
        levels: list[Record] = [{**each} for each in row.by_level]
        xs, colour = [each[across] for each in levels], encoding_style(row.encoding)["color"]
        label = literal(f"{row.label} ({qubit_count(row.n_qubits, row.ancillas)} qubits)")
        device = list(names).index(row.where)
        style: Record = {"linestyle": _dashes(row, device, len(names)), "fillstyle": _fill(device)}
        is_named = device == 0 or all(each.label != row.label for each in rows[: rows.index(row)])
        ax.errorbar(xs, **_error_bars(levels, rate, row), label=label if is_named else "", **style)
        exact = [(each["noiseless"] or {}).get(rate) for each in levels]
        ax.plot(xs, np.array(exact, float), color=colour, linewidth=0.7, alpha=0.6)
        uniform_level(ax, _control(row, "uniform", rate), row.encoding)
        best = xs[[each["level"] for each in levels].index(row.level)]
        ax.plot(best, getattr(row, rate), **PEAK | {"markeredgecolor": colour})
    for device, name in enumerate(names.values() if len(names) > 1 else ()):
        style = {"linestyle": LINES[device % len(LINES)], "fillstyle": _fill(device)}
        ax.plot([], [], marker="s", color="black", label=literal(name), **style)
    ax.plot([], [], color=GREY, linewidth=0.7, label="noiseless")
    ax.plot([], [], **PEAK, label="best level")
    ax.plot([], [], color=GREY, linestyle=":", label="uniform bits")
    _draw_control_lines(rows, ax, rate)
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    ax.set(xlabel=MEASURES.get(across, "QAOA levels"), ylabel=MEASURES[rate], yscale="log")


def draw_gates(rows: list[Row], ax: Axes) -> None:
    ax = styled_axes(ax)
    for x, row in enumerate(rows):
        if row.two_qubit_gates is not None:
            colour = encoding_style(row.encoding)["color"]
            logical = ax.bar(x - 0.2, row.logical_two_qubit_gates or 0, 0.4, fill=False, ec=colour)
            ax.bar_label(logical)
            ax.bar_label(ax.bar(x + 0.2, row.two_qubit_gates, 0.4, color=colour))
    _name_rows(rows, ax)
    ax.set_ylabel("two-qubit gates: logical, and as run")


def _fill(device: int) -> str:
    """Return how the markers of the device of this number are filled."""
    return _FILLS[device % len(_FILLS)]


def _dashes(row: Row, family: int = 0, families: int = 1) -> Any:
    """Return the dash pattern of a row's line.

    The colour tells the encoding, and the dashes its device and its method.
    """
    return LINES[(family + families * (row.method_number or 0)) % len(LINES)]


def _control(row: Row, kind: str, measure: str) -> float:
    """Return a measure of a control, or NaN where it has none."""
    if kind == "noiseless" and row.device_chosen:  # the row itself has no noise
        return np.nan
    measures = getattr(row, kind) or {}
    if measure == "best_seen_ratio" and kind != "uniform":  # whose best is of the final shots
        measure = "best_ratio"
    value = measures.get(measure)
    if measure == "saw_optimum" and measures.get("runs_with_optimum") is not None:
        value = measures["runs_with_optimum"] / len(row.runs)
    return np.nan if value is None else value


def _error_bars(points: list[Record], measure: str, row: Row) -> Record:
    values = np.array([point[measure] for point in points], float)
    bounds = [p.get(f"{measure}_interval") or [v, v] for p, v in zip(points, values, strict=True)]
    spread = np.abs(np.array(bounds, float).T - values)
    return {
        "y": values,
        "yerr": spread,
        "capsize": 2,
        "elinewidth": 0.7,
        **encoding_style(row.encoding),
    }


def _draw_control_lines(rows: list[Row], ax: Axes, measure: str) -> None:
    for kind, style in _LINES_BESIDE.items():
        levels = [_control(row, kind, measure) for row in rows]
        if measure != "p_feasible" and np.isfinite(levels).any():
            ax.axhline(float(np.nanmean(levels)), **style)


def _untrained_label(rows: list[Row]) -> str:
    """Return what the untrained best tours are of."""
    return "best of " + " or ".join(
        sorted({row.untrained_source for row in rows if not row.reason})
    )


def _draw_rows(rows: list[Row], ax: Axes, measure: str, names: DeviceNames) -> None:
    """Draw the rows side by side. Those of one encoding stand together, with its controls once."""
    firsts: dict[str, Row] = {}
    for row in rows:
        firsts.setdefault(row.label, row)
    shifts = np.linspace(0, _DEVICES_SPAN, len(names) + 1)[:-1]
    beside = dict(_BESIDE)
    if len(names) > 1:  # whose markers may be hollow too
        beside |= {"noiseless": ("_", -0.16, "noiseless"), "mitigated": ("+", 0.08, "mitigated")}
    if measure not in RATE_LABELS:
        beside["untrained"] = ("2", -0.3, _untrained_label(rows))
    for row in rows:
        device = list(names).index(row.where)
        x = list(firsts).index(row.label) + shifts[device]
        if getattr(row, measure) is None:
            word = "not run" if row.reason else "none"
            place = ax.get_xaxis_transform()
            ax.text(x, 0.05, word, rotation=90, ha="center", color=GREY, transform=place)
            continue
        colour = encoding_style(row.encoding)["color"]
        ax.errorbar([x], **_error_bars([vars(row)], measure, row), fillstyle=_fill(device))
        if measure == "shots_per_optimum":
            successes = f"{row.runs_with_optimum} of {len(row.runs)}"
            ax.annotate(
                successes,
                (x, row.shots_per_optimum or 0),
                (6, 0),
                textcoords="offset points",
                size=8,
            )
        is_first = row is firsts[row.label]
        if is_first:
            uniform = _control(row, "uniform", measure)
            ax.plot([x - 0.35, x + 0.35], [uniform] * 2, ":", color=colour)
        for kind, (marker, shift, _) in beside.items():
            if is_first or kind == "mitigated":
                ax.plot(x + shift, _control(row, kind, measure), marker, color=colour, mfc="none")
    for device, name in enumerate(names.values()):
        label = literal(name) if len(names) > 1 else "measured"
        ax.plot([], [], "s", color=GREY, fillstyle=_fill(device), label=label)
    for kind, (marker, _, name) in beside.items():
        if any(np.isfinite(_control(row, kind, measure)) for row in rows):
            ax.plot([], [], marker, color=GREY, markerfacecolor="none", label=name)
    _draw_control_lines(rows, ax, measure)
    if measure in RATE_LABELS:
        ax.plot([], [], color=GREY, linestyle=":", label="uniform bits")
    if measure in (*RATE_LABELS, "saw_optimum"):
        top = min(1.04, 1.1 * max(ax.dataLim.y1, 1e-3))
        ax.set_ylim(-0.02 * top, top)
    _name_rows(list(firsts.values()), ax)


def _draw_lines(
    rows: list[Row],
    ax: Axes,
    measure: str,
    across: Callable[[Row], float],
    family: Callable[[Row], str],
) -> None:
    """Draw a line for each encoding in each family."""
    families = list(dict.fromkeys(map(family, rows)))
    for label, name in dict.fromkeys((row.label, family(row)) for row in rows):
        line = sorted((r for r in rows if (r.label, family(r)) == (label, name)), key=across)
        xs = list(map(across, line))
        colour = encoding_style(line[0].encoding)["color"]
        ax.errorbar(
            xs,
            **_error_bars(list(map(vars, line)), measure, line[0]),
            linestyle=_dashes(line[0], families.index(name), len(families)),
            fillstyle=_fill(families.index(name)),
            label=literal(f"{label}, {name}" if len(families) > 1 else label),
        )
        control = "uniform" if measure in RATE_LABELS else "untrained"
        dotted: Record = encoding_style(line[0].encoding) | UNIFORM_BITS | {"markevery": [-1]}
        ax.plot(xs, [_control(row, control, measure) for row in line], **dotted)
        ax.plot(xs, [_control(row, "mitigated", measure) for row in line], "+", color=colour)
    if measure in (*RATE_LABELS, "best_seen_ratio"):
        name = "uniform bits" if measure in RATE_LABELS else _untrained_label(rows)
        ax.plot([], [], ":", color=GREY, label=name)
    if any(row.mitigated for row in rows):
        ax.plot([], [], "+", color=GREY, label="mitigated")
    ran = sorted((row for row in rows if row.uniform_tours), key=across)
    for kind, style in _LINES_BESIDE.items():
        levels = {across(row): _control(row, kind, measure) for row in ran}
        if measure != "p_feasible" and np.isfinite(list(levels.values())).any():
            ax.plot(list(levels), list(levels.values()), **style)
    _scale_measure(ax, rows, measure)


def _scale_measure(ax: Axes, rows: list[Row], measure: str) -> None:
    values = [getattr(row, measure) for row in rows if getattr(row, measure) is not None]
    if measure == "saw_optimum" or (measure in RATE_LABELS and ends_on_one_tour(rows[0].algorithm)):
        ax.set_ylim(-0.03, 1.05)
    elif measure == "best_seen_ratio":
        top = 1.08 * max(values, default=1)
        ax.set_ylim(1 - 0.03 * (top - 1), top)
    elif any(values):
        ax.set_yscale("log")


def _name_rows(rows: list[Row], ax: Axes) -> None:
    names = [
        literal(row.label).replace("/", "\n")
        + f"\n{row.algorithm.upper()}\n{qubit_count(row.n_qubits, row.ancillas)} qubits"
        for row in rows
    ]
    ax.set_xticks(range(len(names)), names, fontsize=8)
    ax.set_xlim(-0.6, len(names) - 0.4)
