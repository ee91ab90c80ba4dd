"""Standard output and standard error."""

import sys
from collections.abc import Iterable, Sequence

from tsp_encodings.storage import Json, to_json
from tsp_encodings.tables import Table, printable


def say(text: str = "") -> None:
    print(printable(text), flush=True)


def remark(text: str) -> None:
    """Print a line on standard error, which leaves standard output to results."""
    print(printable(text), file=sys.stderr, flush=True)


def say_json(document: Json) -> None:
    print(to_json(document), end="")


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1) -> None:
    say(str(Table(headings, list(rows), left)))
