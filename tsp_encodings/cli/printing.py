"""Standard output and standard error."""

import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress

from tsp_encodings.storage.documents import Json, to_json
from tsp_encodings.tables import Table, printable


class _Output:
    """Standard output. If it fails, the command still saves its result, and then says so."""

    failure: OSError | None = None


def write(text: str) -> None:
    """Print the text as it is."""
    try:
        print(text, end="", flush=True)
    except OSError as error:
        _Output.failure = _Output.failure or error


def say(text: str = "") -> None:
    write(printable(text) + "\n")


def remark(text: str) -> None:
    """Print a line on standard error, which leaves standard output to results."""
    with suppress(OSError):  # there is nowhere left to say so
        print(printable(text), file=sys.stderr, flush=True)


def say_json(document: Json) -> None:
    write(to_json(document))


def raise_if_output_failed() -> None:
    """Raise the first error that writing to standard output met."""
    failure, _Output.failure = _Output.failure, None
    if failure:
        raise failure


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1) -> None:
    say(str(Table(headings, list(rows), left)))
