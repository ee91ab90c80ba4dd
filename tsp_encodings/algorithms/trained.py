"""What a training gives."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from tsp_encodings.algorithms.optimizers.training import HistoryLine, SampledCircuit
from tsp_encodings.shots.histogram import LengthHistogram, SampleSummary
from tsp_encodings.shots.sample import Best
from tsp_encodings.storage.documents import Record, to_jsonable


class TrainingLog(NamedTuple):
    """The states that a training went through, in a form that needs no optimum.

    Attributes:
        initial, exact: the state before the training, and the exact one after it, where known.
        columns: the measures of each step or level, apart from its rates.
        states, repaired: the state at each of those and, with repair, its repaired shots.
    """

    initial: SampleSummary | None
    exact: SampleSummary | None
    columns: Record
    states: Sequence[SampleSummary]
    repaired: Sequence[LengthHistogram] = ()


@dataclass(frozen=True)
class Trained:
    """The angles that a training found, and its statistics.

    Nothing here depends on the optimum, or on the device that samples the trained circuit.
    """

    path: Sequence[np.ndarray]  # the angles for each number of levels; VQE has one entry
    shots_used: int = 0
    best: Best = field(default_factory=Best)
    first: SampleSummary | None = None  # of VQE's circuit before the training
    last: SampleSummary | None = None  # and after it, if the training took that sample
    # QAOA's objective and state: at first, and on `path`.
    exact: Sequence[tuple[float, SampleSummary]] = ()
    rejected: Sequence[int] = ()  # the tries that the paper's protocol rejected at each level

    # A training that was loaded lacks the rest.
    history: Sequence[HistoryLine] = ()
    fallback: SampledCircuit | None = None  # VQE's answer if Ctrl-C ends the run
    interrupted: bool = False
    stopped: bool = False
    agreed: bool = False

    @property
    def angles(self) -> np.ndarray:
        return self.path[-1]

    @property
    def is_cut_short(self) -> bool:
        return self.interrupted or self.stopped

    def record(self) -> Record:
        kept = ("path", "shots_used", "best", "first", "last", "exact", "rejected")
        return to_jsonable({key: getattr(self, key) for key in kept})

    @classmethod
    def from_record(cls, record: Record) -> Self:
        def length(stored: float | None) -> float:
            return math.inf if stored is None else stored

        def summary(stored: list[float]) -> SampleSummary:
            return SampleSummary(stored[0], length(stored[1]), stored[2])

        shortest, tour, *shots = record["best"]
        first, last = (record[key] and summary(record[key]) for key in ("first", "last"))
        return cls(
            list(map(np.array, record["path"])),
            record["shots_used"],
            Best(length(shortest), tour and tuple(tour), *shots),
            first,
            last,
            [(value, summary(state)) for value, state in record["exact"]],
            record["rejected"],
        )

    def raise_if_interrupted(self) -> Self:
        """Return this training, or raise KeyboardInterrupt if it was cut short.

        In a batch, a training that Ctrl-C cut short must not be stored as done.
        """
        if self.interrupted:
            raise KeyboardInterrupt
        return self
