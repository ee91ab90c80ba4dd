"""Reports for people, as text or as HTML. Nothing from a user's file is ever read as markup."""

import textwrap
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape


@dataclass(frozen=True)
class Table:
    """The first `left` columns are text; the others are measures."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: int = 1

    def __str__(self) -> str:
        """Return aligned columns, never cut short."""
        from rich.cells import cell_len

        lines = [list(map(printable, row)) for row in (self.headings, *self.rows)]
        widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]

        def padded(column: int, cell: str) -> str:
            gap = " " * (widths[column] - cell_len(cell))
            return cell + gap if column < self.left else gap + cell

        return "\n".join("  ".join(map(padded, range(len(line)), line)).rstrip() for line in lines)

    def html(self) -> str:
        def line(cells: Sequence[str], tag: str) -> str:
            sides = ["left"] * self.left + ["right"] * len(cells)
            parts = (
                f'<{tag} style="text-align: {side}">{escape(cell)}</{tag}>'
                for cell, side in zip(cells, sides, strict=False)
            )
            return f"<tr>{''.join(parts)}</tr>"

        body = "\n".join(line(row, "td") for row in self.rows)
        head = line(self.headings, "th")
        return f"<table>\n<thead>{head}</thead>\n<tbody>\n{body}\n</tbody></table>"


Report = list[str | Table]  # paragraphs and tables


class Reporting(ABC):
    """An outcome that a notebook shows as its report."""

    @abstractmethod
    def report(self) -> Report:
        """Return the paragraphs and tables of the report."""

    def describe(self) -> str:
        """Return the report as text, as the command prints it."""
        return as_text(self.report())

    def _repr_html_(self) -> str:
        parts = (
            part.html() if isinstance(part, Table) else f"<p>{_html_lines(part)}</p>"
            for part in self.report()
        )
        # The classes keep MathJax from reading a city's name as mathematics.
        return '<div class="tex2jax_ignore mathjax_ignore">\n' + "\n".join(parts) + "\n</div>"


def as_text(report: Iterable[str | Table]) -> str:
    return "\n\n".join(printable(str(part)) for part in report)


def qubit_count(n_qubits: int, ancillas: int | None) -> str:
    """Write the encoding's qubits and any ancillas, such as "14+25"."""
    return f"{n_qubits}+{ancillas}" if ancillas else str(n_qubits)


def wrapped(text: str) -> str:
    """Break long lines at spaces, so that they fit a terminal."""
    options: dict = {
        "subsequent_indent": "  ",
        "break_on_hyphens": False,
        "break_long_words": False,
    }
    return "\n".join(textwrap.fill(line, 100, **options) for line in text.splitlines())


def format_number(value: float | None) -> str:
    """Return a length or a count, with all its whole digits."""
    if value is None:
        return "-"
    return f"{value:.0f}" if 1e5 <= abs(value) < 1e12 else f"{value:.6g}"


def rate(value: float | None) -> str:
    """Return a probability. One that is small but not 0 never shows as 0."""
    if value is None:
        return "-"
    return f"{value:.1e}" if 0 < abs(value) < 0.001 else f"{value:.3f}"


def listed(items: Sequence[str], most: int = 8) -> str:
    """Join the items for a message, and only count those beyond the first `most`."""
    shown = ", ".join(items[:most])
    return f"{shown} and {len(items) - most} more" if len(items) > most else shown


def with_options(name: str, options: dict[str, object]) -> str:
    return " ".join([name, *(f"{key}={value}" for key, value in options.items())])


def printable(text: str) -> str:
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


def _html_lines(text: str) -> str:
    return escape(text).replace("\n", "<br>")
