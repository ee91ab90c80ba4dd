"""The whole figure of a comparison: a row of panels for each device."""

from collections.abc import Sequence
from dataclasses import replace

from matplotlib.axes import Axes

from tsp_encodings.algorithms.options import ends_on_one_tour
from tsp_encodings.plots.comparison import comparison, draw_gates, draw_levels
from tsp_encodings.plots.sheet import Sheet, panels
from tsp_encodings.plots.style import RATE_LABELS, literal, prepared
from tsp_encodings.storage.documents import Record
from tsp_encodings.studies.comparison.outcome import Comparison
from tsp_encodings.studies.comparison.row import Row
from tsp_encodings.studies.swept import swept_option

_OF_TRAINING = ("best_seen_ratio", "saw_optimum", "shots_per_optimum")


def comparison_figure(result: Comparison, width: float | None) -> Sheet:
    """Draw each device's panels. Those of one measure share their axes."""
    rows = list(result.rows)
    by_size = len({row.cities for row in rows}) > 1
    option = None if by_size else swept_option(rows)
    places: dict[str, list[Row]] = {}
    for row in rows:
        places.setdefault(row.device if option else row.where, []).append(row)
    trains = any(row.training_shots for row in rows) and ends_on_one_tour(rows[0].algorithm)
    by_level = not (by_size or option) and any(len(row.by_level) > 1 for row in rows)
    measures: list[str] = [*_OF_TRAINING, "p_optimal"] if trains else list(RATE_LABELS)
    if trains and all(row.runs_with_optimum is None for row in rows):  # as in older files
        measures.remove("shots_per_optimum")
    if not trains and any(row.repaired for row in rows):
        measures.append("repaired")
    measures += [] if trains or not by_size else ["two_qubit_gates"]
    with_bars = not (trains or by_size or option or by_level)
    columns = len(measures) + with_bars + by_level
    figure, axes = panels(len(places), columns, literal(_title(result, list(places))), width)
    for (place, group), line in zip(places.items(), axes, strict=True):
        for measure, ax in zip(measures, line, strict=False):
            comparison(replace(result, rows=tuple(group)), ax, rate=measure)
        if with_bars:
            draw_gates(group, line[-1])
        if by_level:
            draw_levels(group, prepared(line[-1]), "p_optimal", "level")
        if len(places) > 1:
            # In a paper a device's panels may take several lines, so each names it.
            named = line if width else line[:1]
            for ax in named:
                ax.set_title(literal(place), size=9, loc="left")
    for column in axes.T:
        _share_limits(column)
    entries: Record = {}
    for ax in axes.flat:
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    style: Record = {"loc": "outside lower center", "fontsize": 8, "frameon": False}
    figure.legend(list(entries.values()), list(entries), ncols=5, handlelength=4, **style)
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


def _title(result: Comparison, places: list[str]) -> str:
    first = next((row for row in result.rows if not row.reason), result.rows[0])
    algorithms = " and ".join(dict.fromkeys(row.algorithm.upper() for row in result.rows))
    facts = [f"{first.settings['shots']:,} final shots"]
    if first.training_shots:
        how = "" if first.trained_on_device else " without noise"
        facts.insert(0, f"{first.training_shots:,} training shots{how}")
    runs = len(first.runs)
    facts.append(f"95% intervals over {runs} runs" if runs > 1 else "one training, 95% intervals")
    where = places[0] if len(places) == 1 else f"{len(places)} devices"
    return f"{algorithms}, {result.problem} on {where}: {', '.join(facts)}"
