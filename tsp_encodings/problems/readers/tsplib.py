"""TSPLIB .tsp and .atsp files (Reinelt, TSPLIB95)."""

import re
import warnings
from dataclasses import dataclass, field

import numpy as np

from tsp_encodings.errors import TSPError, check_choice
from tsp_encodings.problems import metrics
from tsp_encodings.problems.cities import Cities, Reading, check_city_count

_KEYWORD = re.compile(r"([A-Za-z][A-Za-z_]*)\s*[:=]?\s*(.*)")
_SIGNATURE = re.compile(
    r"^[ \t]*(DIMENSION[ \t]*:|EDGE_WEIGHT_[A-Z]+|NODE_COORD_SECTION|TOUR_SECTION)", re.I | re.M
)
_HEADERS = {
    *("NAME", "TYPE", "COMMENT", "DIMENSION", "CAPACITY", "EDGE_WEIGHT_TYPE"),
    *("EDGE_WEIGHT_FORMAT", "EDGE_DATA_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"),
    *("VEHICLES", "DISTANCE", "SERVICE_TIME"),
}
_ROUTING = ("CVRP", "ACVRP", "DCVRP", "VRP", "VRPTW", "CVRPTW")
_HONOURED = {"NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION"}

# EDGE_WEIGHT_FORMAT -> (lower triangle, with diagonal), as filled row by row. One triangle by
# columns is the other by rows.
_TRIANGLES = {
    "UPPER_ROW": (False, False),
    "LOWER_ROW": (True, False),
    "UPPER_DIAG_ROW": (False, True),
    "LOWER_DIAG_ROW": (True, True),
    "UPPER_COL": (True, False),
    "LOWER_COL": (False, False),
    "UPPER_DIAG_COL": (True, True),
    "LOWER_DIAG_COL": (False, True),
}

_Lines = list[tuple[int, str]]


@dataclass
class _File:
    headers: dict[str, str] = field(default_factory=dict)
    sections: dict[str, _Lines] = field(default_factory=dict)

    def word(self, key: str, default: str | None = None) -> str:
        words = self.headers.get(key, "").upper().split()
        if words:
            return words[0]
        if default is None:
            raise TSPError(f"The TSPLIB header has no {key}. Add a line '{key}: ...'.")
        return default

    def section(self, key: str) -> _Lines:
        if key not in self.sections:
            raise TSPError(f"There is no {key}, which this EDGE_WEIGHT_TYPE needs. Add it.")
        return self.sections[key]


def is_tsplib(text: str) -> bool:
    return _SIGNATURE.search(text, 0, 2**16) is not None


def read_tsplib(text: str) -> Cities:
    file = _split(text)
    kind = file.word("TYPE", "TSP")
    if kind not in ("TSP", "ATSP", *_ROUTING):
        raise TSPError(
            f"The TSPLIB TYPE is {kind}, not a problem. Give a file of TYPE TSP, ATSP or CVRP."
        )
    n = _dimension(file.word("DIMENSION"))
    weights = check_choice(
        "EDGE_WEIGHT_TYPE", file.word("EDGE_WEIGHT_TYPE"), ["EXPLICIT", *metrics.TSPLIB]
    )
    names = [str(city + 1) for city in range(n)]
    points = None
    source = f"TSPLIB {weights}"
    ignored = file.sections.keys() - _HONOURED
    if weights == "EXPLICIT":
        layout = file.word("EDGE_WEIGHT_FORMAT")
        distances = _explicit(file.section("EDGE_WEIGHT_SECTION"), layout, n)
        source += f" {layout}"
        if "NODE_COORD_SECTION" in file.sections:
            width = 3 if file.word("NODE_COORD_TYPE", "") == "THREED_COORDS" else 2
            points = _nodes(file, "NODE_COORD_SECTION", n, width)[1]
    else:
        width, metric = metrics.TSPLIB[weights]
        names, points = _nodes(file, "NODE_COORD_SECTION", n, width)
        distances = metrics.pairwise(metric, points)
        _warn_if_rounded_away(weights, points, distances)
        points = points[:, ::-1] if weights in ("GEO", "GEOM") else points
        ignored |= file.sections.keys() & {"EDGE_WEIGHT_SECTION"}
    if "DISPLAY_DATA_SECTION" in file.sections:
        points = _nodes(file, "DISPLAY_DATA_SECTION", n, 2)[1]
    if kind in _ROUTING:
        source, ignored = (
            f"{source}, {kind} with demands ignored",
            ignored - {"DEMAND_SECTION", "DEPOT_SECTION"},
        )
        warnings.warn(
            f"This {kind} file is read as one tour through all its places. Demands and vehicles "
            "are ignored, so its published cost is not this optimum.",
            stacklevel=2,
        )
    for section in sorted(ignored):
        source += f", {section} ignored"
        warnings.warn(
            f"The file's {section} is not honoured: tours may break what it asks. "
            "Remove it to silence this warning.",
            stacklevel=2,
        )
    return Reading(distances, names=names, coordinates=points, source=source, zeros_are_meant=True)


def _warn_if_rounded_away(weights: str, points: np.ndarray, distances: np.ndarray) -> None:
    n = len(points)
    distinct = len(np.unique(points, axis=0))
    coarse = distances.max() <= 2 or (distinct == n and (distances == 0).sum() >= 2 * n)
    if coarse and (points % 1).any() and not (distances % 1).any():
        warnings.warn(
            f"{weights} rounds distances to whole numbers, and these points are so close that "
            "little is left of them. Scale the coordinates up, or write EXACT_2D.",
            stacklevel=2,
        )


def _dimension(word: str) -> int:
    if not re.fullmatch(r"[0-9]{1,30}", word):
        raise TSPError(f"DIMENSION is {word[:40]!r}. Give the number of cities.")
    check_city_count(int(word))
    return int(word)


def _split(text: str) -> _File:
    file = _File()
    section: _Lines | None = None
    lines = ((number, line.strip()) for number, line in enumerate(text.split("\n"), 1))
    for number, line in lines:
        if not line or line.startswith("#"):
            continue
        match = _KEYWORD.fullmatch(line)
        key, value = (match[1].upper(), match[2]) if match else ("", "")
        if key == "EOF":
            if more := next((n for n, rest in lines if rest[:1].isalnum()), None):
                raise TSPError(f"Line {more} comes after EOF. Keep one problem in a file.")
        elif key in file.sections or (key != "COMMENT" and key in file.headers):
            raise TSPError(f"Line {number} repeats {key}. Keep one.")
        elif key.endswith("_SECTION"):
            section = file.sections[key] = [(number, value)] if value else []
        elif key in _HEADERS:
            file.headers[key], section = value, None
            if key == "DIMENSION":
                _dimension(file.word(key))  # refuse a huge size before reading on
        elif section is not None:
            section.append((number, line))
        elif match:
            warnings.warn(f"Line {number}: {key} is no TSPLIB keyword; ignored.", stacklevel=2)
        else:
            raise TSPError(
                f"Line {number} is outside any section. Put NODE_COORD_SECTION or "
                "EDGE_WEIGHT_SECTION before the data."
            )
    return file


def _numbers(number: int, line: str) -> np.ndarray:
    values = []
    for column, word in enumerate(line.split(), 1):
        try:
            values.append(float(word))
        except ValueError:
            raise TSPError(
                f"Line {number}, column {column}: {word[:40]!r} is not a number. TSPLIB wants "
                "spaces between numbers, and a decimal point."
            ) from None
    return np.array(values)


def _nodes(file: _File, key: str, n: int, width: int) -> tuple[list[str], np.ndarray]:
    """Return labels and coordinates, in the order of the labels."""
    lines = file.section(key)
    if len(lines) != n:
        raise TSPError(f"DIMENSION is {n}, but {key} has {len(lines)} lines. Make them agree.")
    nodes: dict[int, np.ndarray] = {}
    for number, line in lines:
        values = _numbers(number, line)
        if len(values) != width + 1 or not (np.abs(values) < 1e100).all() or values[0] % 1:
            raise TSPError(f"Line {number} must hold a city's number and {width} finite numbers.")
        if int(values[0]) in nodes:
            raise TSPError(f"Line {number} repeats city {int(values[0])}. Number each city once.")
        nodes[int(values[0])] = values[1:]
    order = sorted(nodes)
    return [str(label) for label in order], np.array([nodes[label] for label in order])


def _explicit(lines: _Lines, layout: str, n: int) -> np.ndarray:
    check_choice("EDGE_WEIGHT_FORMAT", layout, ["FULL_MATRIX", *_TRIANGLES])
    given = np.ones((n, n), bool)
    if layout in _TRIANGLES:
        lower, diagonal = _TRIANGLES[layout]
        given = np.tril(given, diagonal - 1) if lower else np.triu(given, 1 - diagonal)
    parts = [_numbers(number, line) for number, line in lines]
    values = np.concatenate([[], *parts])
    if len(values) != given.sum():
        raise TSPError(
            f"{layout} for {n} cities needs {given.sum()} numbers, but EDGE_WEIGHT_SECTION has "
            f"{len(values)}. Check DIMENSION and EDGE_WEIGHT_FORMAT."
        )
    bad = ~(values >= 0) & ~np.eye(n, dtype=bool)[given]
    if bad.any():
        starts = np.cumsum([0, *map(len, parts)])
        row = int(np.searchsorted(starts, bad.argmax(), side="right")) - 1
        raise TSPError(
            f"Line {lines[row][0]}, column {bad.argmax() - starts[row] + 1}: the distance "
            f"{values[bad.argmax()]:g} is negative or NaN. Give 0 or more, or inf for no road."
        )
    matrix = np.zeros((n, n))
    matrix[given] = values
    return np.where(given, matrix, matrix.T)
