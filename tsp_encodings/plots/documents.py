"""The standard figure of anything that was saved."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from tsp_encodings.circuits.routing.chip import wires_of
from tsp_encodings.errors import TSPError
from tsp_encodings.plots.choices import FigureChoices
from tsp_encodings.plots.comparison_figure import comparison_figure
from tsp_encodings.plots.curves import curves_figure
from tsp_encodings.plots.landscape import landscape
from tsp_encodings.plots.paper import laid_out
from tsp_encodings.plots.run import result_figure, score_figure
from tsp_encodings.plots.sheet import Sheet
from tsp_encodings.plots.sheet import panels as sheet_of
from tsp_encodings.plots.study import study_figure
from tsp_encodings.plots.style import literal
from tsp_encodings.plots.tradeoff import tradeoff
from tsp_encodings.results.result import Result
from tsp_encodings.results.score import Score
from tsp_encodings.signatures import short_signature
from tsp_encodings.storage.documents import Record, read_document
from tsp_encodings.studies.comparison.outcome import Comparison
from tsp_encodings.studies.feasibility.outcome import Curves
from tsp_encodings.studies.sweep.outcome import Study
from tsp_encodings.widths import Width, inches


@short_signature
def figure(
    outcome: Result | Score | Curves | Comparison | Study,
    *,
    width: Width | None = None,
    x_axis: str | None = None,
    panels: Sequence[str] | None = None,
    device_names: Sequence[str] | None = None,
) -> Figure:
    """Return the figure that the command saves; of a study's figures, the first.

    Its `savefig` embeds TrueType fonts in a PDF, and keeps text as text in an SVG.

    Args:
        outcome: what `vqe`, `qaoa`, `score`, `compare`, `feasibility` or `run_study` returned.
        width: lay it out for a paper: "column" (3.4 inches), "page" (7), or a number of inches.
        x_axis: for curves, as in `plots.feasibility`.
        panels: those to draw: each a `rate` of `plots.comparison`, `plots.feasibility` or
            `plots.rates`; for curves also a number of cities; for a result, the name of a plot.
        device_names: a short name for each device of a comparison or of curves, in their order.

    Returns:
        The matplotlib figure.

    Raises:
        TSPError: if the outcome has no figure, or the width, an axis or a panel does not fit it.

    Examples:
        >>> import tsp_encodings as te
        >>> result = te.qaoa(te.HOBO(te.load("europe4")), levels=1)
        >>> float(te.plots.figure(result, width="column").get_figwidth())
        3.4
    """
    choices = FigureChoices(inches(width), x_axis, panels, device_names)
    if not isinstance(outcome, Study):
        return draw(outcome.to_dict(), choices)
    for first in draw_study(outcome, choices).values():
        return first
    raise TSPError("The study has no finished run. Run it first.")


def draw(document: Record, choices: FigureChoices) -> Sheet:
    """Return the figure of a saved document."""
    if document.get("kind") == "run":
        return draw(document["outcome"], choices)
    return laid_out(_draw(document, choices))


def _draw(document: Record, choices: FigureChoices) -> Sheet:
    kind = document.get("kind")
    if kind == "curves":
        return curves_figure(Curves.from_dict(document), choices)
    _refuse_x_axis(choices.x_axis)
    if choices.device_names and kind != "comparison":
        raise TSPError("Only comparisons and curves have devices to name. Drop --device-names.")
    if kind == "result":
        return result_figure(Result.from_dict(document), choices)
    if kind == "score":
        return score_figure(Score.from_dict(document), choices)
    if kind == "comparison":
        return comparison_figure(Comparison.from_dict(document), choices)
    if kind == "resources":
        wires = wires_of(document["rows"][0])
        title = f"Qubits against depth, in CNOTs and one-qubit gates on {wires}"
        choices.panels_among(["tradeoff"])
        sheet, axes = sheet_of(1, 1, title, choices.width)
        tradeoff(document["rows"], axes[0, 0])
        return sheet
    raise TSPError("This file has no figure. Give a saved result, comparison, curves or study.")


def _refuse_x_axis(x_axis: str | None) -> None:
    if x_axis not in (None, Curves.x_axis):
        raise TSPError("Only feasibility curves have a choice of x-axis. Drop --x-axis.")


def draw_study(study: Study, choices: FigureChoices) -> dict[str, Sheet]:
    """Return the study's figures, by name."""
    figures = {}
    if results := study.results:
        figures["runs"] = study_figure(results, choices)
    if (curves := study.curves).curves:
        figures["curves"] = curves_figure(curves, choices)
    if comparison := study.comparison:
        figures["comparison"] = comparison_figure(comparison, choices)
    return {name: laid_out(sheet) for name, sheet in figures.items()}


def draw_landscape(path: Path, width: float | None) -> dict[str, Sheet]:
    """Return the figure of a saved QAOA result's objective, by name."""
    result = Result.load(path / "result.json" if path.is_dir() else path)
    title = literal(f"QAOA on {result.problem.name}: {result.encoding}")
    sheet, axes = sheet_of(1, 1, title, width)
    landscape(result, axes[0, 0])
    return {"landscape": laid_out(sheet)}


def draw_saved(path: Path, choices: FigureChoices) -> dict[str, Sheet]:
    """Return the figures of a saved file, or of a folder that --out filled, by name."""
    if path.is_dir():
        found = (
            path / f"{name}.json"
            for name in ("study", "result", "comparison", "curves", "resources", "score")
        )
        path = next((file for file in found if file.exists()), path / "result.json")
    document = read_document(path)
    try:
        if document.get("kind") != "study":
            return {path.stem: draw(document, choices)}
        figures = draw_study(Study.load(path.parent), choices)
    except TSPError:
        raise
    except (LookupError, TypeError, ValueError):
        raise TSPError(f"{path} is damaged. Run the command that saved it again.") from None
    if not figures:
        raise TSPError(f"The study in {path.parent} has no finished run. Run it first.")
    return figures
