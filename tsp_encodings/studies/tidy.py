"""Tidy tables: a line for each observation, as CSV or for pandas."""

import csv
import io
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from tsp_encodings.errors import TSPError, check_bool, check_choice
from tsp_encodings.storage.documents import Json, Record

if TYPE_CHECKING:
    from pandas import DataFrame

_NO_MEASURES = ("tour", "qubits", "params", "coupling", "warm_start")  # if they are lists


class Tabular(ABC):
    """An outcome that has a tidy table."""

    @abstractmethod
    def _lines(self, per_run: bool) -> Iterable[Mapping[str, Json]]:
        """Return the table's lines, whose values may be nested."""

    def to_csv(self, per_run: bool = False, *, columns: Sequence[str] | None = None) -> str:
        """Return the tidy table as CSV.

        Args:
            per_run: give a line for each run, and for each point of its curve. No cell then holds
                more than one number.
            columns: keep only these, in this order.
        """
        lines = self._flat_lines(per_run)
        if columns is not None:
            chosen = checked_columns(columns, lines)
            lines = [{key: line.get(key) for key in chosen} for line in lines]
        return to_csv(lines)

    def to_pandas(self, per_run: bool = False) -> "DataFrame":
        """Return the table of `to_csv` as a pandas DataFrame. This needs the extra `pandas`."""
        try:
            import pandas
        except ImportError:
            raise TSPError(
                "to_pandas needs pandas. Install it with: pip install 'tsp-encodings[pandas]' "
                "(in a checkout: pip install '.[pandas]'). Or use to_csv."
            ) from None
        return pandas.DataFrame(self._flat_lines(per_run))

    def _flat_lines(self, per_run: bool) -> list[Record]:
        check_bool("per_run", per_run)
        return [flattened(line, spread_lists=per_run) for line in self._lines(per_run)]


def to_csv(lines: Iterable[Mapping[str, Json]]) -> str:
    """Return the lines as CSV, with no cell that a spreadsheet would run.

    Nested keys become `outer_inner`, and lists become words with spaces between.
    """
    flat = [flattened(line) for line in lines]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(key for line in flat for key in line)))
    writer.writeheader()
    writer.writerows({key: _inert(value) for key, value in line.items()} for line in flat)
    return text.getvalue()


def checked_columns(columns: Sequence[str], lines: Sequence[Record]) -> list[str]:
    """Return the user's columns, each of which some line must have."""
    if isinstance(columns, str) or not len(columns):
        raise TSPError('columns must be a list of names, such as ["encoding", "p_optimal"].')
    known = list(dict.fromkeys(key for line in lines for key in line))
    return [check_choice("column", column, known) for column in columns]


def flattened(line: Mapping[str, Json], prefix: str = "", spread_lists: bool = False) -> Record:
    """Return the line with no table or list in it."""
    flat: Record = {}
    for key, value in line.items():
        if isinstance(value, Mapping):
            flat |= flattened(value, f"{prefix}{key}_", spread_lists)
        elif not isinstance(value, list | tuple):
            flat[prefix + key] = value
        elif not spread_lists:
            flat[prefix + key] = " ".join(map(str, value))
        elif key.endswith("_interval"):
            stem = prefix + key.removesuffix("interval")
            flat[f"{stem}low"], flat[f"{stem}high"] = value
        elif key not in _NO_MEASURES:
            numbered = {str(number): each for number, each in enumerate(value, 1)}
            flat |= flattened(numbered, f"{prefix}{key}_", spread_lists)
    return flat


def _inert(value: Json) -> Json:
    """Return the value so that a spreadsheet takes it for no formula.

    A leading apostrophe makes a spreadsheet show a text instead of evaluating it.
    """
    if not isinstance(value, str):
        return value
    risky = value.startswith(("\t", "\r")) or value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky else value
