"""What all figures share."""

import io
import warnings
import zlib
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tsp_encodings.errors import check_choice
from tsp_encodings.results.metrics import Rate
from tsp_encodings.storage.documents import PathLike, Record, write_atomic
from tsp_encodings.tables import with_options

GREY = "#666666"
LINES = ("-", "--", "-.", (0, (5, 1, 1, 1, 1, 1)))  # for variants of one encoding
PEAK: Record = {
    "marker": "o",
    "markersize": 12,
    "markerfacecolor": "none",
    "markeredgecolor": GREY,
    "linestyle": "",
}
UNIFORM_TOURS: Record = {"color": GREY, "dashes": (6, 3), "linewidth": 1, "label": "uniform tours"}
ANNEALING: Record = {"color": "black", "dashes": (6, 2, 1, 2), "linewidth": 1, "label": "annealing"}
RATE_LABELS: dict[Rate, str] = {"p_feasible": "P(feasible)", "p_optimal": "P(optimal)"}
READINGS = {str(rate): name for rate, name in RATE_LABELS.items()} | {
    "p_optimal_valid": "P(optimal) among valid shots",
    "repaired": "P(optimal), repaired",
}
FIGURE_FORMATS = {".png": {}, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}

# Okabe and Ito's colour-blind-safe palette, with a marker each for print in grey.
_LOOKS = {
    "qubo": ("#0072B2", "o"),
    "hobo": ("#D55E00", "s"),
    "hobo-compact": ("#E69F00", "D"),
    "mixed": ("#009E73", "^"),
    "domain-wall": ("#8C6D31", "<"),
    "factoradic": ("#CC79A7", "v"),
    "lehmer": ("#56B4E9", "P"),
    "insertion": ("#B2182B", "h"),
    "ranked": ("#000000", "X"),
    "edges": ("#7B3294", "*"),
}
_OWN_COLOURS = (
    "#882255",
    "#332288",
    "#999933",
    "#44AA99",
    "#AA4499",
)  # from Paul Tol's muted scheme
_OWN_MARKERS = "Hpd>h8"


def look(encoding: str) -> Record:
    """Return the colour and marker of an encoding, as keywords for `plot`."""
    number = zlib.crc32(encoding.encode())  # a user's own keeps its look from figure to figure
    own = _OWN_COLOURS[number % len(_OWN_COLOURS)], _OWN_MARKERS[number % len(_OWN_MARKERS)]
    colour, marker = _LOOKS.get(encoding, own)
    return {"color": colour, "marker": marker, "markersize": 4.5}


def variant(encoding: str, options: Record) -> str:
    """Return an encoding's name, with the options that were set."""
    return literal(with_options(encoding, options))


def literal(text: str) -> str:
    """Return a user's text, kept from being read as mathematics."""
    return "".join(c if c.isprintable() else " " for c in text).replace("$", r"\$")


def prepared(ax: Axes | None) -> Axes:
    """Return the given axes, or new ones, in our style."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#EEEEEE")
    ax.set_axisbelow(True)
    return ax


class _Sheet(Figure):
    """A notebook shows it even where pyplot has never been imported."""

    def _repr_png_(self) -> bytes:
        return _rendered(self, ".png", dpi=90)


def panels(rows: int, columns: int, title: str) -> tuple[Figure, Any]:
    """Return a figure that needs no display, and its grid of axes."""
    figure = _Sheet(figsize=(max(4.4 * columns, 7), 3.5 * rows + 0.6), layout="constrained")
    figure.suptitle(title, fontsize=11, wrap=True)
    return figure, figure.subplots(rows, columns, squeeze=False)


def save_figure(figure: Figure, path: PathLike) -> None:
    """Write a figure as PNG, SVG or PDF, by the ending of `path`."""
    suffix = check_choice("figure format", Path(path).suffix.lower(), FIGURE_FORMATS)
    write_atomic(path, _rendered(figure, suffix, dpi=130))


def _rendered(figure: Figure, suffix: str, dpi: int) -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format=suffix[1:], dpi=dpi, metadata=FIGURE_FORMATS[suffix])
    return buffer.getvalue()
