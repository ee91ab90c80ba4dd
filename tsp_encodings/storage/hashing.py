"""Names for work that has been done, which hold on any processor.

Processors differ in the last bits of computed numbers, such as distances, default penalties and
trained angles. A name is therefore made from rounded numbers. Rounding can still part two numbers
that are all but equal, so whatever holds many of them is looked up by closeness, in an
`ApproximateCache`.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from tsp_encodings.storage import documents
from tsp_encodings.storage.documents import Json


def rounded(value: Json) -> Json:
    """Return JSON values with 11 digits to a number, which keeps a typed number as it is."""
    if isinstance(value, dict):
        return {key: rounded(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(map(rounded, value))
    return float(f"{value:.11g}") if isinstance(value, float) else value


def content_hash(value: object) -> str:
    return documents.digest(rounded(documents.to_jsonable(value)))


class ApproximateCache:
    """A folder of records, each found by an exact key and by numbers that need only be close.

    A file's name holds the key and two weighted sums of the numbers. Two sets of numbers count as
    the same if both sums agree within `absolute` + `relative` × the sum.
    """

    def __init__(self, folder: Path, absolute: float = 0, relative: float = 0) -> None:
        self.folder, self._absolute, self._relative = folder, absolute, relative

    def names(self, key: str, numbers: ArrayLike) -> Iterator[str]:
        """Return the records that match, which is nearly always one or none."""
        sums = _sums(numbers)
        for name, stored in self._index[key].items():
            if np.allclose(stored, sums, self._relative, self._absolute):
                yield name

    def new_name(self, key: str, numbers: ArrayLike) -> str:
        sums = _sums(numbers)
        name = "_".join([key, *(f"{each:.15g}" for each in sums)])
        self._index[key][name] = sums
        return name

    @cached_property
    def _index(self) -> dict[str, dict[str, list[float]]]:
        index: dict[str, dict[str, list[float]]] = defaultdict(dict)
        for file in sorted(self.folder.glob("*_*_*.json")):
            with suppress(ValueError):  # a file of someone else's
                key, first, second = file.stem.split("_")
                index[key][file.stem] = [float(first), float(second)]
        return index


def _sums(numbers: ArrayLike) -> list[float]:
    """Return weighted sums, by which nearly equal lists of numbers are found.

    The weights, from 1 to 2, come from an integer hash and so are the same everywhere.
    """
    values = np.ravel(np.asarray(numbers, float))
    mixed = np.arange(1, 2 * len(values) + 1, dtype=np.uint64)
    for multiplier in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
        mixed *= np.uint64(multiplier)
        mixed ^= mixed >> np.uint64(31)
    weights = 1 + (mixed >> np.uint64(12)).reshape(-1, 2).T / 2**52
    return [float((row * values).sum()) for row in weights]
