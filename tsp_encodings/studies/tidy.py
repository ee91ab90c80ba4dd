"""Tidy CSV: a row for each observation, and no cell that a spreadsheet would run."""

import csv
import io
from collections.abc import Iterable, Mapping

from tsp_encodings.storage.documents import Json, Record


def to_csv(rows: Iterable[Mapping[str, Json]]) -> str:
    """Return the rows as CSV.

    Nested keys become `outer_inner`, and lists become words with spaces between.
    """
    flat = [_flattened(row) for row in rows]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(key for row in flat for key in row)))
    writer.writeheader()
    writer.writerows(flat)
    return text.getvalue()


def _flattened(row: Mapping[str, Json], prefix: str = "") -> Record:
    flat: Record = {}
    for key, value in row.items():
        if isinstance(value, Mapping):
            flat |= _flattened(value, f"{prefix}{key}_")
        else:
            value = " ".join(map(str, value)) if isinstance(value, list | tuple) else value
            flat[prefix + key] = _inert(value) if isinstance(value, str) else value
    return flat


def _inert(text: str) -> str:
    """Return the text so that a spreadsheet takes it for no formula.

    A leading apostrophe makes a spreadsheet show the text instead of evaluating it.
    """
    risky = text.startswith(("\t", "\r")) or text.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if risky else text
