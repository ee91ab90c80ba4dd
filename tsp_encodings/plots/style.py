"""What all figures share."""

import zlib
from collections.abc import Sequence
from types import UnionType

from matplotlib.axes import Axes

from tsp_encodings.errors import TSPError
from tsp_encodings.results.metrics import Rate
from tsp_encodings.storage.documents import Record
from tsp_encodings.tables import with_options

GREY = "#666666"
# For variants of one encoding.
LINES = ("-", "--", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)), (0, (2, 2)), (0, (8, 1, 3, 1)))
UNIFORM_BITS: Record = {"linestyle": ":", "linewidth": 1, "markerfacecolor": "white"}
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


def encoding_style(encoding: str) -> Record:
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


def require_outcome(given: object, kinds: type | UnionType, source: str) -> None:
    """Refuse to draw an object of another kind. `source` names the functions that give one."""
    if not isinstance(given, kinds):
        raise TSPError(
            f"This plot draws what {source} returns, but got a {type(given).__name__}. "
            "plots.figure draws any outcome."
        )


def styled_axes(ax: Axes | None) -> Axes:
    """Return the given axes, or new ones, in our style."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#EEEEEE")
    ax.set_axisbelow(True)
    return ax


def uniform_level(ax: Axes, value: float, encoding: str) -> None:
    """Draw the level of an encoding's uniform bits, dotted, with its marker hollow at the end."""
    style: Record = encoding_style(encoding) | UNIFORM_BITS | {"markevery": [-1]}
    ax.axhline(value, xmax=0.985, **style)


def scale_strengths(ax: Axes, strengths: Sequence[float]) -> None:
    """Make the x-axis logarithmic if these values span far more than a factor of ten."""
    positive = [strength for strength in strengths if strength > 0]
    if max(positive, default=0) > 20 * min(positive, default=1):
        ax.set_xscale("symlog", linthresh=min(positive), linscale=0.4)
        ax.set_xlim(min(strengths) - 0.2 * min(positive), 1.3 * max(positive))
