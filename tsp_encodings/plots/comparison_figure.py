"""The whole figure of a comparison: its devices in the same panels, or each in a row of them."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from tsp_encodings.algorithms.options import ends_on_one_tour
from tsp_encodings.plots.choices import FigureChoices
from tsp_encodings.plots.comparison import MEASURES, draw_gates, draw_levels, draw_measure
from tsp_encodings.plots.fitting import fit_to_data
from tsp_encodings.plots.sheet import Sheet, panels
from tsp_encodings.plots.style import RATE_LABELS, literal, styled_axes
from tsp_encodings.storage.documents import Record
from tsp_encodings.studies.comparison.brief import caption
from tsp_encodings.studies.comparison.outcome import Comparison
from tsp_encodings.studies.comparison.row import Row
from tsp_encodings.studies.device_names import DeviceNames, short_names
from tsp_encodings.studies.swept import swept_option

_OF_TRAINING = ("best_seen_ratio", "saw_optimum", "shots_per_optimum")


def comparison_figure(result: Comparison, choices: FigureChoices) -> Sheet:
    """Draw all that a screen has room for; or for a paper, the panels that carry the verdict."""
    rows = list(result.rows)
    names = short_names(rows, choices.device_names)
    chosen = choices.panels_among(MEASURES)
    if choices.width or chosen or any(row.model_of for row in rows):
        figure = _devices_together(result, chosen or _of_the_verdict(rows), choices.width, names)
    else:
        figure = _devices_apart(result, names)
    entries: Record = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    style: Record = {"loc": "outside lower center", "fontsize": 8, "frameon": False}
    figure.legend(list(entries.values()), list(entries), ncols=5, handlelength=4, **style)
    return figure


def _trains(rows: Sequence[Row]) -> bool:
    return any(row.training_shots for row in rows) and ends_on_one_tour(rows[0].algorithm)


def _of_the_verdict(rows: Sequence[Row]) -> list[str]:
    """Return the measures by which these rows are ranked."""
    if _trains(rows) and not any(row.model_of for row in rows):
        knows_optimum = any(row.runs_with_optimum for row in rows)
        return ["best_seen_ratio", "shots_per_optimum" if knows_optimum else "p_optimal"]
    return ["p_feasible", "repaired" if any(row.repaired for row in rows) else "p_optimal"]


def _devices_together(
    result: Comparison, measures: list[str], width: float | None, names: DeviceNames
) -> Sheet:
    title = caption(result.problem, result.rows, list(names.values()))
    figure, axes = panels(1, len(measures), literal(title), width)
    for measure, ax in zip(measures, axes.flat, strict=True):
        fit_to_data(draw_measure(result.rows, styled_axes(ax), measure, names))
    return figure


def _devices_apart(result: Comparison, names: DeviceNames) -> Sheet:
    """Draw each device's panels. Those of one measure share their axes."""
    rows = list(result.rows)
    by_size = len({row.cities for row in rows}) > 1
    option = None if by_size else swept_option(rows)
    places: dict[str, list[Row]] = {}
    for row in rows:
        places.setdefault(row.device if option else names[row.where], []).append(row)
    trains = _trains(rows)
    by_level = not (by_size or option) and any(len(row.by_level) > 1 for row in rows)
    measures: list[str] = [*_OF_TRAINING, "p_optimal"] if trains else list(RATE_LABELS)
    if trains and all(row.runs_with_optimum is None for row in rows):  # as in older files
        measures.remove("shots_per_optimum")
    if trains and all(len(row.runs) <= 1 for row in rows):  # a share of one run tells nothing
        measures.remove("saw_optimum")
    if not trains and any(row.repaired for row in rows):
        measures.append("repaired")
    measures += [] if trains or not by_size else ["two_qubit_gates"]
    with_bars = not (trains or by_size or option or by_level)
    columns = len(measures) + with_bars + by_level
    wheres = list(dict.fromkeys(row.device if option else row.where for row in rows))
    title = caption(result.problem, rows, wheres)
    figure, axes = panels(len(places), columns, literal(title), None)
    for (place, group), line in zip(places.items(), axes, strict=True):
        for measure, ax in zip(measures, line, strict=False):
            draw_measure(group, styled_axes(ax), measure, names)
        if with_bars:
            draw_gates(group, line[-1])
        if by_level:
            draw_levels(group, styled_axes(line[-1]), "p_optimal", "level", {group[0].where: place})
        if len(places) > 1:
            line[0].set_title(literal(place), size=9, loc="left")
    for column in axes.T:
        _share_limits(column)
    return figure


def _share_limits(column: Sequence[Axes]) -> None:
    """Give the panels one scale and one range, which holds all of theirs."""
    scales = {ax.get_yscale() for ax in column}
    # A panel whose values are all 0 stays linear, and has no say in a logarithmic range.
    leading = [ax for ax in column if ax.get_yscale() == "log" or scales == {"linear"}]
    ys = [limit for ax in leading for limit in ax.get_ylim()]
    xs = [limit for ax in column for limit in ax.get_xlim()]
    for ax in column:
        if ax is not leading[0]:
            ax.sharey(leading[0])
        ax.set_xlim(min(xs), max(xs))
    leading[0].set_ylim(min(ys), max(ys))
