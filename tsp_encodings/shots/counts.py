"""What a circuit's shots gave."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True)
class Counts:
    """The distinct bitstrings, sorted whatever the device, and how often each came."""

    bits: np.ndarray
    counts: np.ndarray
    # If copies of the circuit ran side by side: the rows of each, and how often they came.
    of_copies: tuple[tuple[np.ndarray, np.ndarray], ...] = ()

    @classmethod
    def from_rows(cls, rows: np.ndarray, weights: np.ndarray | None = None) -> "Counts":
        weights = np.ones(len(rows), np.int64) if weights is None else np.asarray(weights)
        return cls(*distinct_rows(rows, weights.astype(np.int64)))

    @classmethod
    def from_mapping(cls, counts: Mapping[str, int]) -> "Counts":
        seen = {str(key): int(count) for key, count in counts.items() if count}
        return cls.from_rows(rows_of_bitstrings(seen), np.array(list(seen.values())))

    @property
    def shots(self) -> int:
        return int(self.counts.sum())

    @cached_property
    def by_copy(self) -> list["Counts"]:
        """The counts of each copy; none for a circuit without copies."""
        return [Counts.from_rows(rows, weights) for rows, weights in self.of_copies]

    def to_mapping(self) -> dict[str, int]:
        return dict(zip(bitstrings(self.bits), self.counts.tolist(), strict=True))

    def __add__(self, other: "Counts") -> "Counts":
        return Counts.from_rows(
            np.vstack([self.bits, other.bits]), np.concatenate([self.counts, other.counts])
        )


def distinct_rows(rows: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct rows of bits that have any weight, sorted, and the weight of each."""
    rows = np.ascontiguousarray(rows, dtype=np.uint8)
    packed = np.packbits(rows, axis=1)
    keys = packed.view(f"S{packed.shape[1]}").ravel()
    _, first, groups = np.unique(keys, return_index=True, return_inverse=True)
    sums = np.bincount(groups, weights).astype(weights.dtype)
    return rows[first[sums > 0]], sums[sums > 0]


def rows_of_bitstrings(texts: Collection[str]) -> np.ndarray:
    """Return each text of 0 and 1 as a row of bits."""
    return np.frombuffer("".join(texts).encode(), np.uint8).reshape(len(texts), -1) - ord("0")


def bitstrings(rows: np.ndarray) -> list[str]:
    """Return each row of bits as a text."""
    text, width = (rows + np.uint8(ord("0"))).tobytes().decode(), rows.shape[1]
    return [text[start : start + width] for start in range(0, len(text), width)]
