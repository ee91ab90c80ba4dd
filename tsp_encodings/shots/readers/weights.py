"""Counts and probabilities, as numbers or as people write them."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from numbers import Real

import numpy as np

from tsp_encodings.errors import TSPError
from tsp_encodings.shots.readers.outcomes import NO_SHOTS, Outcomes, shown

Cells = Sequence[object] | np.ndarray
ROUNDING = 0.02  # by so much may probabilities miss a sum of 1
_MOST_SHOTS = 2**53
_PLAIN_NUMBERS = (int, float, np.integer, np.floating)
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:([, '’_\xa0\u202f])\d{3})(?:\1\d{3})*")
_GROUPED_BY_POINTS = re.compile(r"[1-9]\d{0,2}(\.\d{3})*")


def weighted(
    readings: Iterable[Outcomes],
    cells: Cells,
    keys: Cells,
) -> list[Outcomes]:
    """Give each outcome the count or the probability in its cell. `keys` name them in messages."""
    ways = _ways_to_read(cells, keys)
    if len(ways) == 1:
        return [replace(each, weights=ways[0]) for each in readings]
    points = (
        ("a point as the decimal mark", "decimal"),
        ("a point between thousands", "thousands"),
    )
    return [
        replace(each, weights=weights).after(*meaning)
        for each in readings
        for weights, meaning in zip(ways, points, strict=True)
    ]


def weighted_by_shares(readings: Iterable[Outcomes], cells: Cells, keys: Cells) -> list[Outcomes]:
    """Give each outcome the number in its cell, which is said to be a probability.

    Numbers that add up to 100 are percentages. Other whole numbers may be counts after all.
    """
    values = numbers_in(cells)
    if (values >= 0).all() and abs(values.sum() / 100 - 1) <= ROUNDING:
        return [replace(each, weights=values / 100).after("in percent") for each in readings]
    return as_shares(weighted(readings, cells, keys))


def as_shares(readings: Iterable[Outcomes]) -> list[Outcomes]:
    """Return the readings of weights that are called probabilities, though they may be whole."""
    found = []
    for each in readings:
        if each.shots is None:
            found.append(each)
        elif each.shots in (1, 100):
            found.append(replace(each, weights=each.weights / each.shots))
        else:
            shares = replace(each, weights=each.weights / each.shots)
            found.append(each.after("the probabilities as numbers of shots", "shots"))
            found.append(shares.after("the probabilities as shares of their sum", "shares"))
    return found


def numbers_in(cells: Cells) -> np.ndarray:
    """Return the number in each cell, or NaN."""
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "iuf":
        return cells.astype(float)
    cells = cells.tolist() if isinstance(cells, np.ndarray) else cells
    kinds = set(map(type, cells))
    if all(issubclass(kind, _PLAIN_NUMBERS) for kind in kinds) and bool not in kinds:
        with suppress(OverflowError):
            return np.array(cells, float)
    texts = {cell: _number(cell) for cell in {cell for cell in cells if isinstance(cell, str)}}
    return np.array([texts[cell] if isinstance(cell, str) else _number(cell) for cell in cells])


def is_grouped(text: str) -> bool:
    """Tell whether this is a whole number with marks between its thousands, such as 1,000."""
    return bool(_GROUPED.fullmatch(text))


def _ways_to_read(cells: Cells, keys: Cells) -> list[np.ndarray]:
    """Return the weights; or two sets, if a point may be a decimal mark or mark thousands."""
    values = numbers_in(cells)
    is_bad = ~((values >= 0) & (values < _MOST_SHOTS))
    if _are_grouped_by_points(cells):
        grouped = np.array([int(str(cell).replace(".", "")) for cell in cells])
        is_decimal = not is_bad.any() and (values % 1 == 0).all()
        return [values.astype(np.int64), grouped] if is_decimal else [grouped]
    if is_bad.any():
        place = int(is_bad.argmax())
        raise TSPError(
            f"The outcome {shown(keys[place])} has the count {shown(cells[place])}. Give a count "
            "or a probability, which is a number of at least 0."
        )
    if not values.any():
        raise TSPError(NO_SHOTS)
    is_certain = values.sum() == 1 and any(_has_a_fraction(cell) for cell in cells)
    if (values % 1 == 0).all() and not is_certain:
        return [values.astype(np.int64)]
    if values.sum() > 1 + ROUNDING:
        raise TSPError(
            f"The numbers are not whole, and add up to {values.sum():.4g}. Give counts, or "
            "probabilities that add up to 1."
        )
    return [values]


def _are_grouped_by_points(cells: Cells) -> bool:
    if not isinstance(cells[0] if len(cells) else None, str):
        return False
    texts = set(map(str, cells.tolist() if isinstance(cells, np.ndarray) else cells))
    return all(map(_GROUPED_BY_POINTS.fullmatch, texts)) and any("." in text for text in texts)


def _has_a_fraction(cell: object) -> bool:
    """Tell whether a number is written as 1.0 is, which is then a probability and not one shot."""
    return not str(cell).isdecimal()


def _number(cell: object) -> float:
    if isinstance(cell, Real) and not isinstance(cell, bool):
        with suppress(OverflowError):
            return float(cell)
    if not isinstance(cell, str):
        return np.nan
    text = cell.strip()
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    try:
        return float(text.removesuffix("%").replace(",", ".")) / (100 if text.endswith("%") else 1)
    except ValueError:
        return np.nan
