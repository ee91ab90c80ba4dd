"""The order of cities whose source has none, such as a graph or a list of roads."""

import re

import numpy as np

from tsp_encodings.problems.cities import Cities, in_order

_NUMBER = re.compile(r"(0|[1-9]\d*)(\.0)?")  # a frame of floats writes 3 as 3.0


def numbered_by_labels(cities: Cities) -> tuple[Cities, tuple[int, ...] | None]:
    """Make labels that are exactly 0 to N − 1 the cities' numbers.

    Returns:
        The cities, and their numbers as they first came up. Those are None if nothing moved.
    """
    if not (getattr(cities, "has_no_order", False) and all(map(_NUMBER.fullmatch, cities.names))):
        return cities, None
    numbers = [int(label.removesuffix(".0")) for label in cities.names]
    if sorted(numbers) != list(range(len(numbers))) or numbers == sorted(numbers):
        return cities, None
    return in_order(cities, np.argsort(numbers).tolist()), tuple(numbers)
