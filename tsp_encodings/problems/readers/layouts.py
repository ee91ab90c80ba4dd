"""Tables in unusual shapes, brought into the usual one: a row for each city or road."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from tsp_encodings.problems.readers.cells import RawRow, TableLine, looks_numeric
from tsp_encodings.problems.readers.headings import fit
from tsp_encodings.problems.readers.roles import names_roles

_LINK = r"\s*(?:<?[-=]+>|[→↔–—]|--)\s*| (?:-|to) |(?<=\w)-(?=\w)"
_WORDED = re.compile(r"([^,;:=\t]+?)(?:\s*([,;:=\t])\s*| +)(\d[\d.,]*(?: ?[^\W\d]+)?)")
_MOST_FIELDS = 12  # rows of a table that lies on its side


def upright(rows: Sequence[TableLine]) -> list[TableLine] | None:
    """Turn the table, if it has a row for each axis and a column for each city."""
    if not 1 < len(rows) <= _MOST_FIELDS or names_roles(rows[0].cells):
        return None
    named = {
        axis
        for axis in ("x", "y", "lat", "lon")
        for row in rows
        if fit(axis, row.cells[0]) == 2 and len(row.numeric) > 2
    }
    width = max(len(row.cells) for row in rows)
    figures = [r for r in rows if len(r.numeric) > 1]
    # X and Y may be cities: of a matrix, or beside W and Z.
    lettered = any(re.fullmatch("[A-Wa-w]", row.cells[0]) for row in figures)
    if not (named >= {"lat", "lon"} or (named >= {"x", "y"} and not lettered)):
        return None
    if any(len(row.numeric) <= len(figures) for row in figures) and "lat" not in named:
        return None
    values = np.array(
        [np.pad(r.values, (0, width - len(r.cells)), constant_values=np.nan) for r in rows]
    )
    return [TableLine(k + 1, [row.cell(k) for row in rows], values[:, k]) for k in range(width)]


def worded_roads(lines: Sequence[tuple[int, str]]) -> list[RawRow] | None:
    """Return a header and three cells a line, if each line is like "A to B: 12 km" or "A-B,12"."""
    titled = bool(lines) and not re.search(r"\d", lines[0][1])
    rows: list[RawRow] = []
    for number, line in lines[titled:]:
        match = _WORDED.fullmatch(line.strip()) if len(line) < 200 else None
        if not match or not looks_numeric(match[3]) or (match[2] == "," and "," in match[3]):
            return None
        ends = re.split(_LINK, match[1])
        ends = ends if len(ends) == 2 else re.split(_LINK.rpartition("|")[0], match[1])
        if len(ends) != 2 or (not match[2] and any(re.search(r"\s\d", end) for end in ends)):
            return None
        rows.append((number, [*map(str.strip, ends), match[3]]))
    places = {end for _, cells in rows for end in cells[:2]}
    header = (rows[0][0] - 1, ["from", "to", "distance"]) if rows else None
    return [header, *rows] if header and 3 <= len(places) <= len(rows) else None


def adjacent_roads(node: dict[str, Any]) -> list[dict[str, Any]] | None:
    """Return records of roads, if each city lists its own as (city, distance) or as records."""
    if len(node) < 3 or not all(isinstance(roads, list) for roads in node.values()):
        return None
    listed = [(start, road) for start, roads in node.items() for road in roads]
    if all(isinstance(road, list) and len(road) == 2 for _, road in listed):
        listed = [(start, {"to": end, "distance": length}) for start, (end, length) in listed]
    if not listed or not all(isinstance(road, dict) for _, road in listed):
        return None
    for key in listed[0][1]:
        if all(str(road.get(key)) in node for _, road in listed):
            return [
                {"from": start, "to": road[key]} | {k: v for k, v in road.items() if k != key}
                for start, road in listed
            ]
    return None
