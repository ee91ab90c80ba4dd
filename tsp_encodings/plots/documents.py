"""The standard figure of anything that was saved."""

from pathlib import Path

from matplotlib.figure import Figure

from tsp_encodings.circuits.routing.chip import wires_of
from tsp_encodings.errors import TSPError
from tsp_encodings.plots.comparison_figure import comparison_figure
from tsp_encodings.plots.curves import curves_figure
from tsp_encodings.plots.landscape import landscape
from tsp_encodings.plots.run import result_figure, score_figure
from tsp_encodings.plots.study import study_figure
from tsp_encodings.plots.style import literal, panels
from tsp_encodings.plots.tradeoff import tradeoff
from tsp_encodings.results.result import Result
from tsp_encodings.results.score import Score
from tsp_encodings.storage.documents import Record, read_document
from tsp_encodings.studies.comparison.outcome import Comparison
from tsp_encodings.studies.feasibility.outcome import Curves
from tsp_encodings.studies.sweep.outcome import Study


def figure(outcome: Result | Score | Curves | Comparison | Study) -> Figure:
    """Return the figure that the command saves; of a study's figures, the first."""
    if isinstance(outcome, Study):
        for first in draw_study(outcome).values():
            return first
        raise TSPError("The study has no finished run. Run it first.")
    return draw(outcome.to_dict())


def draw(document: Record, x_axis: str = "levels") -> Figure:
    kind = document.get("kind")
    if kind == "curves":
        return curves_figure(Curves.from_dict(document), x_axis)
    if x_axis != "levels":
        raise TSPError("Only feasibility curves have a choice of x-axis. Drop --x-axis.")
    if kind == "result":
        return result_figure(Result.from_dict(document))
    if kind == "score":
        return score_figure(Score.from_dict(document))
    if kind == "comparison":
        return comparison_figure(Comparison.from_dict(document))
    if kind == "run":
        return draw(document["outcome"])
    if kind == "resources":
        wires = wires_of(document["rows"][0])
        sheet, axes = panels(1, 1, f"Qubits against depth, in CNOT and RZ on {wires}")
        tradeoff(document["rows"], axes[0, 0])
        return sheet
    raise TSPError("This file has no figure. Give a saved result, comparison, curves or study.")


def draw_study(study: Study, x_axis: str = "levels") -> dict[str, Figure]:
    """Return the study's figures, by name."""
    figures = {}
    if results := study.results:
        figures["runs"] = study_figure(results)
    if (curves := study.curves).curves:
        figures["curves"] = curves_figure(curves, x_axis)
    if comparison := study.comparison:
        figures["comparison"] = comparison_figure(comparison)
    return figures


def draw_landscape(path: Path) -> dict[str, Figure]:
    result = Result.load(path / "result.json" if path.is_dir() else path)
    sheet, axes = panels(1, 1, literal(f"QAOA on {result.problem.name}: {result.encoding}"))
    landscape(result, axes[0, 0])
    return {"landscape": sheet}


def draw_saved(path: Path, x_axis: str = "levels") -> dict[str, Figure]:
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
            return {path.stem: draw(document, x_axis)}
        figures = draw_study(Study.load(path.parent), x_axis)
    except TSPError:
        raise
    except (LookupError, TypeError, ValueError):
        raise TSPError(f"{path} is damaged. Run the command that saved it again.") from None
    if not figures:
        raise TSPError(f"The study in {path.parent} has no finished run. Run it first.")
    return figures
