"""The standard figure of anything that was saved."""

from typing import Any

from matplotlib.figure import Figure

from tsp_encodings.algorithms.result import Result
from tsp_encodings.plots.run import result_figure


def draw(document: dict[str, Any]) -> Figure:
    return result_figure(Result._from_dict(document))
