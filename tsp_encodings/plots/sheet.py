"""A figure of several panels, and its file."""

import io
import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tsp_encodings.errors import TSPError, check_choice
from tsp_encodings.storage.documents import PathLike, versions, write_atomic

FIGURE_FORMATS = (".png", ".svg", ".pdf")
_NARROWEST_PANEL = 2.3  # inches, in a paper
_MOST_LINES = 4  # of panels, on a page
_SCREEN_DPI, _NOTEBOOK_DPI, _PRINT_DPI = 130, 90, 300


class Sheet(Figure):
    """A figure that needs no display, and whose files have fonts that journals take."""

    is_for_paper = False

    def savefig(self, *args: Any, **options: Any) -> None:
        """Embed TrueType fonts or keep text as text, since many journals reject Type 3 fonts."""
        with rc_context({"pdf.fonttype": 42, "ps.fonttype": 42, "svg.fonttype": "none"}):
            super().savefig(*args, **options)

    def _repr_png_(self) -> bytes:
        """Let a notebook show it, even where pyplot has never been imported."""
        return _rendered(self, ".png", _NOTEBOOK_DPI)


def panels(rows: int, columns: int, title: str, width: float | None) -> tuple[Sheet, np.ndarray]:
    """Return a figure, and its axes by row and column.

    With a `width` in inches, a row that is too long for it goes on in the next line.
    """
    size = (width or max(4.4 * columns, 7), 3.5 * rows + 0.6)
    sheet = Sheet(figsize=size, layout="constrained")
    sheet.is_for_paper = width is not None
    sheet.suptitle(title, fontsize=11, wrap=True)
    if width is None:
        return sheet, sheet.subplots(rows, columns, squeeze=False)
    most = most_panels(width, lines=1)
    count = rows * columns
    if count > most_panels(width):
        raise TSPError(
            f"A page holds {most_panels(width)} panels at this width, not {count}. Choose fewer "
            "with --panels, or a larger width."
        )
    across = _evenly(count if columns == 1 else columns, most)
    if count > across * _MOST_LINES:
        across = most
    lines = sheet.add_gridspec(math.ceil(count / across), across)
    axes = [sheet.add_subplot(lines[place]) for place in range(count)]
    return sheet, np.array(axes, object).reshape(rows, columns)


def most_panels(width: float, lines: int = _MOST_LINES) -> int:
    """Return how many panels a figure of this width holds, in so many lines."""
    return lines * max(1, int(width / _NARROWEST_PANEL))


def _evenly(count: int, most: int) -> int:
    """Return how many panels go in a line, so that the lines are few and about equally full."""
    return math.ceil(count / math.ceil(count / most))


def holds_its_legend(ax: Axes) -> bool:
    """Tell whether the axes must leave room for a legend. In a paper it goes below them."""
    return not getattr(ax.figure, "is_for_paper", False)


def save_figure(figure: Sheet, path: PathLike) -> None:
    """Write a figure as PNG, SVG or PDF, by the ending of `path`."""
    suffix = check_choice("figure format", Path(path).suffix.lower(), FIGURE_FORMATS)
    write_atomic(
        path, _rendered(figure, suffix, _PRINT_DPI if figure.is_for_paper else _SCREEN_DPI)
    )


def _rendered(figure: Sheet, suffix: str, dpi: int) -> bytes:
    """Return the file, which names the versions that made it and has no date."""
    made_by = ", ".join(f"{name} {version}" for name, version in versions().items())
    metadata = {
        ".png": {"Software": made_by},
        ".svg": {"Creator": made_by, "Date": None},
        ".pdf": {"Creator": made_by, "CreationDate": None},
    }
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format=suffix[1:], dpi=dpi, metadata=metadata[suffix])
    return buffer.getvalue()
