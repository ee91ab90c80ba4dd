"""What the user says about a file."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from tsp_encodings.errors import TSPError, check_choice
from tsp_encodings.problems import metrics

FORMATS = ("tsplib", "matrix", "labelled-matrix", "triangle", "strict-triangle", "coordinates")
DECIMAL_MARKS = {"point": ".", "comma": ","}
OF_FILES = ("format", "metric", "decimal", "charset", "columns", "sheet", "key")
ROLES = ("name", "x", "y", "z", "lat", "lon", "from", "to", "distance")
ASK_FOR_COLUMNS = (
    "Say which with --columns x=…,y=… or lat=…,lon=… or from=…,to=…,distance=…, by heading or by "
    "number from 1."
)
_ALIASES = {"latitude": "lat", "longitude": "lon", "lng": "lon", "long": "lon"}


@dataclass(frozen=True)
class Hints:
    """The user's hints for reading a problem, as at `load`. `columns` becomes a dictionary."""

    format: str | None = None
    metric: str | None = None
    decimal: str | None = None
    charset: str | None = None
    columns: Any = None
    sheet: str | int | None = None
    key: str | None = None
    weight: str | None = None

    def __post_init__(self) -> None:
        for name, choices in (
            ("format", FORMATS),
            ("metric", metrics.PLAIN),
            ("decimal", DECIMAL_MARKS),
        ):
            if (value := getattr(self, name)) is not None:
                check_choice(name, value, choices)
        if self.columns is not None:
            object.__setattr__(self, "columns", _columns(self.columns))
            if self.format not in (None, "coordinates"):
                raise TSPError(f"A {self.format} file has no columns to choose. Drop one option.")

    @property
    def mark(self) -> str | None:
        return DECIMAL_MARKS.get(self.decimal or "")

    def allow(self, what: str, *allowed: str) -> None:
        """Refuse the hints that would have no effect on this kind of input."""
        for name, value in vars(self).items():
            if value is not None and name not in allowed:
                raise TSPError(f"{what} needs no --{name}. Drop it.")


def _columns(given: Any) -> dict[str, str]:
    if isinstance(given, str):
        given = dict(part.partition("=")[::2] for part in re.split(r",(?=\s*\w+\s*=)", given))
    if not (isinstance(given, Mapping) and given and all(str(v).strip() for v in given.values())):
        raise TSPError("columns must pair roles with headings, such as lat=Breite,lon=Länge.")
    roles = (str(role).strip().lower() for role in given)
    return {
        check_choice("role of a column", _ALIASES.get(role, role), ROLES): str(column).strip()
        for role, column in zip(roles, given.values(), strict=True)
    }
