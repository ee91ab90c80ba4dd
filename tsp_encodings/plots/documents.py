"""The standard figure of anything that was saved."""

from typing import Any

from matplotlib.figure import Figure

from tsp_encodings.algorithms.result import Result
from tsp_encodings.plots.run import result_figure
from tsp_encodings.plots.style import panels
from tsp_encodings.plots.tradeoff import tradeoff


def draw(document: dict[str, Any]) -> Figure:
    if document["kind"] == "resources":
        figure, axes = panels(1, 1, "Qubits against depth, in CNOT and RZ on all-to-all wires")
        tradeoff(document["rows"], axes[0, 0])
        return figure
    return result_figure(Result._from_dict(document))
