"""Text for people. Nothing that comes from a user's file is ever read as markup."""

import sys
from collections.abc import Iterable, Sequence
from typing import Any

from tsp_encodings.storage import to_json


def say(text: str = "") -> None:
    print(_printable(text), flush=True)


def remark(text: str) -> None:
    """A line on standard error, which leaves standard output to results."""
    print(_printable(text), file=sys.stderr, flush=True)


def say_json(document: Any) -> None:
    print(to_json(document), end="")


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1) -> None:
    """Aligned columns, never cut short. The first `left` are text; the others are figures."""
    from rich.cells import cell_len

    lines = [[_printable(cell) for cell in row] for row in (headings, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
        cells = [c + gaps[i] if i < left else gaps[i] + c for i, c in enumerate(line)]
        say("  ".join(cells).rstrip())


def figure(value: float | None) -> str:
    """A length or a count, with all its whole digits."""
    if value is None:
        return "-"
    return f"{value:.0f}" if 1e5 <= abs(value) < 1e12 else f"{value:.6g}"


def rate(value: float | None) -> str:
    """A probability. One that is small but not 0 never shows as 0."""
    if value is None:
        return "-"
    return f"{value:.1e}" if 0 < abs(value) < 0.001 else f"{value:.3f}"


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)
