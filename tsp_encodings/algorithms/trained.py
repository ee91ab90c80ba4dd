"""What a training gives."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from tsp_encodings.algorithms.optimizers.training import HistoryLine
from tsp_encodings.shots.sample import Best, Glimpse, Sample
from tsp_encodings.storage import Record, plain


@dataclass(frozen=True)
class Trained:
    """Nothing here depends on the optimum, or on the device that samples the trained circuit."""

    path: Sequence[np.ndarray]  # the angles for each number of levels; VQE has one entry
    shots_used: int = 0
    best: Best = field(default_factory=Best)
    first: Glimpse | None = None  # of VQE's circuit before the training
    last: Glimpse | None = None  # and after it, if the training took that look
    exact: Sequence[
        tuple[float, Glimpse]
    ] = ()  # QAOA's objective and state: at first, and on `path`
    rejected: Sequence[int] = ()  # the tries that the paper's protocol rejected at each level

    # A training that was kept lacks the rest.
    history: Sequence[HistoryLine] = ()
    fallback: tuple[np.ndarray, Sample] | None = None  # VQE's answer if Ctrl-C ends the run
    interrupted: bool = False
    stopped: bool = False
    agreed: bool = False

    @property
    def angles(self) -> np.ndarray:
        return self.path[-1]

    def record(self) -> Record:
        kept = ("path", "shots_used", "best", "first", "last", "exact", "rejected")
        return plain({key: getattr(self, key) for key in kept})

    @classmethod
    def from_record(cls, record: Record) -> Self:
        def length(stored: float | None) -> float:
            return math.inf if stored is None else stored

        def glimpse(stored: list[float]) -> Glimpse:
            return Glimpse(stored[0], length(stored[1]), stored[2])

        shortest, tour, *shots = record["best"]
        first, last = (record[key] and glimpse(record[key]) for key in ("first", "last"))
        return cls(
            list(map(np.array, record["path"])),
            record["shots_used"],
            Best(length(shortest), tour and tuple(tour), *shots),
            first,
            last,
            [(value, glimpse(state)) for value, state in record["exact"]],
            record["rejected"],
        )

    def whole(self) -> Self:
        """In a batch, a training that Ctrl-C cut short must not be stored as done."""
        if self.interrupted:
            raise KeyboardInterrupt
        return self
