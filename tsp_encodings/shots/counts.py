"""What a circuit's shots gave."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Counts:
    """These are the distinct bitstrings, sorted whatever the device, and how often each came."""

    bits: np.ndarray
    counts: np.ndarray

    @classmethod
    def from_rows(cls, rows: np.ndarray, weights: np.ndarray | None = None) -> "Counts":
        rows = np.ascontiguousarray(rows, dtype=np.uint8)
        packed = np.packbits(rows, axis=1)
        keys = packed.view(f"S{packed.shape[1]}").ravel()
        _, first, groups = np.unique(keys, return_index=True, return_inverse=True)
        return cls(rows[first], np.bincount(groups, weights).astype(np.int64))

    @classmethod
    def from_mapping(cls, counts: Mapping[str, int]) -> "Counts":
        seen = {str(key): int(count) for key, count in counts.items() if count}
        rows = np.frombuffer("".join(seen).encode(), np.uint8).reshape(len(seen), -1) - ord("0")
        return cls.from_rows(rows, np.array(list(seen.values())))

    @property
    def shots(self) -> int:
        return int(self.counts.sum())

    def to_mapping(self) -> dict[str, int]:
        keys = (row.tobytes().decode() for row in self.bits + ord("0"))
        return dict(zip(keys, self.counts.tolist(), strict=True))

    def __add__(self, other: "Counts") -> "Counts":
        return Counts.from_rows(
            np.vstack([self.bits, other.bits]), np.concatenate([self.counts, other.counts])
        )
