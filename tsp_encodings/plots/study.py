"""The runs of a study, side by side."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from tsp_encodings.algorithms.options import has_levels
from tsp_encodings.errors import check_choice
from tsp_encodings.plots.choices import FigureChoices
from tsp_encodings.plots.sheet import Sheet, most_panels, panels
from tsp_encodings.plots.style import (
    GREY,
    LINES,
    RATE_LABELS,
    UNIFORM_TOURS,
    encoding_style,
    literal,
    require_outcome,
    styled_axes,
    uniform_level,
)
from tsp_encodings.results.metrics import Rate
from tsp_encodings.results.report import rates_of_tours, trained_circuit
from tsp_encodings.results.result import Result
from tsp_encodings.studies.variants import problem_labels, variant_labels

_MAX_PROBLEMS = 6  # with more, one row of panels pools them


def rates(results: Sequence[Result], ax: Axes | None = None, *, rate: Rate = "p_feasible") -> Axes:
    """Draw a rate against QAOA levels, and VQE's at the right, with its range over the runs.

    Args:
        results: such as those of a `Study`.
        ax: the matplotlib axes to draw on; by default new ones.
        rate: "p_feasible" or "p_optimal".

    Returns:
        The axes. `axes.figure.savefig(path)` saves them.

    Raises:
        TSPError: if one of the results is no `Result`.

    Examples:
        >>> import tsp_encodings as te
        >>> encoding = te.HOBO(te.load("europe4"))
        >>> axes = te.plots.rates([te.qaoa(encoding, levels) for levels in (1, 2)])
    """
    results = list(results)  # which may be a generator
    for result in results:
        require_outcome(result, Result, "vqe or qaoa")
    check_choice("rate", rate, RATE_LABELS)
    ax = styled_axes(ax)
    results = [r for r in results if _rate(r, rate) is not None]
    levels = sorted({r.settings["levels"] for r in results if has_levels(r.algorithm)})
    series: dict[tuple[str, str], dict[int, list[Result]]] = defaultdict(lambda: defaultdict(list))
    for result, variant in zip(results, variant_labels(results), strict=True):
        place = (
            levels.index(result.settings["levels"]) if has_levels(result.algorithm) else len(levels)
        )
        series[result.encoding, variant][place].append(result)
    for number, ((encoding, variant), groups) in enumerate(series.items()):
        style = encoding_style(encoding)
        line = LINES[
            [key for key in series if key[0] == encoding].index((encoding, variant)) % len(LINES)
        ]
        shift = 0.3 * ((number + 0.5) / len(series) - 0.5)
        values = {place: [_rate(r, rate) or 0 for r in groups[place]] for place in sorted(groups)}
        for joined in (True, False):  # VQE stands apart from the levels
            part = {x: v for x, v in values.items() if (x < len(levels)) == joined}
            means = [float(np.mean(v)) for v in part.values()]
            label = literal(f"{encoding} {variant}".strip()) if joined else None
            ax.plot([x + shift for x in part], means, **style, linestyle=line, label=label)
        for x, v in values.items():
            ax.vlines(x + shift, min(v), max(v), color=style["color"], linewidth=1)
        uniform = float(np.mean([r.uniform[rate] or 0 for each in groups.values() for r in each]))
        uniform_level(ax, uniform, encoding)
    without_levels = {r.algorithm.upper() for r in results if not has_levels(r.algorithm)}
    ticks = [str(level) for level in levels]
    if without_levels:
        ticks.append(", ".join(sorted(without_levels)))
    ax.plot([], [], color=GREY, linestyle=":", linewidth=1, label="uniform bits")
    if rate == "p_optimal" and results:
        tours = [rates_of_tours(r.uniform_tours, r.problem, r.optimum)[rate] or 0 for r in results]
        ax.axhline(float(np.mean(tours)), **UNIFORM_TOURS)
    ax.set_xticks(range(len(ticks)), ticks)
    ax.set(xlabel="QAOA levels" if levels else "", ylabel=RATE_LABELS[rate], ylim=(-0.02, 1.03))
    ax.legend(fontsize=7)
    return ax


def _rate(result: Result, rate: Rate) -> float | None:
    """Return a rate of the trained circuit."""
    return (trained_circuit(result) or {}).get(rate)


def study_figure(results: Sequence[Result], choices: FigureChoices) -> Sheet:
    width = choices.width
    chosen = choices.panels_among(RATE_LABELS)
    shown = [rate for rate in RATE_LABELS if rate in chosen or not chosen]
    groups: dict[str, list[Result]] = defaultdict(list)
    for result, name in zip(results, problem_labels(results), strict=True):
        groups[name].append(result)
    over = "seeds"
    if len(groups) > _MAX_PROBLEMS or (width and len(groups) * len(shown) > most_panels(width)):
        groups, over = {f"{len(groups)} problems": list(results)}, "problems and seeds"
    title = f"{len(results)} runs: mean and range over {over}"
    figure, axes = panels(len(groups), len(shown), title, width)
    for (name, group), line in zip(groups.items(), axes, strict=True):
        for rate, ax in zip(shown, line, strict=True):
            rates(group, ax, rate=rate).set_title(literal(name), size=9)
    return figure
