"""Shots with their energies and tour lengths."""

import math
import zlib
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tsp_encodings.encodings.base import Encoding
from tsp_encodings.problems.exact import is_optimal
from tsp_encodings.problems.problem import Tour
from tsp_encodings.shots.counts import Counts
from tsp_encodings.shots.histogram import LengthHistogram, SampleSummary
from tsp_encodings.shots.objectives import Objective


@dataclass(frozen=True)
class Sample:
    """One circuit's outcomes, with their energies and tour lengths.

    After a repair, `counts` still has the bits as they were measured, with a row for each shot that
    was mended. The energies and lengths are then those of the mended bits.
    """

    counts: Counts
    energies: np.ndarray
    lengths: np.ndarray
    repair: "Repair | None" = None

    @property
    def raw(self) -> "Sample":
        return self.repair.raw if self.repair else self

    @property
    def bits_read(self) -> np.ndarray:
        return self.repair.bits if self.repair else self.counts.bits

    @property
    def probabilities(self) -> np.ndarray:
        return self.counts.counts / self.counts.shots

    def share(self, chosen: np.ndarray) -> float:
        """Return the share of the shots that came back which gave the chosen outcomes."""
        return float(self.counts.counts[chosen].sum() / self.counts.shots)

    def value(self, objective: Objective) -> float:
        return objective.value(self.energies, self.probabilities)

    def histogram(self) -> LengthHistogram:
        """Return the tour lengths, which after a repair are those of the mended bits."""
        return LengthHistogram.of_counts(self.lengths, self.counts.counts)

    def summary(self) -> SampleSummary:
        """Return the least that gives the rates of the shots as they were measured."""
        raw, shortest = self.raw, float(self.raw.lengths.min())
        valid = np.isfinite(raw.lengths)
        best = is_optimal(raw.lengths, shortest)
        return SampleSummary(raw.share(valid), shortest, raw.share(best))


class Repair(NamedTuple):
    raw: Sample
    bits: np.ndarray  # the mended ones


class Best(NamedTuple):
    """The best valid tour among the shots so far."""

    length: float = math.inf
    tour: Tour | None = None
    shots_to_best: int | None = None  # until a tour of that length first came
    shots: int = 0  # that came back

    def after(self, sample: Sample, encoding: Encoding) -> "Best":
        counts, shortest = sample.counts, float(sample.lengths.min())
        best = self._replace(shots=self.shots + counts.shots)
        if not is_optimal(self.length, shortest):
            place = first_of(counts, is_optimal(sample.lengths, shortest))
            best = best._replace(shots_to_best=self.shots + place)
        if shortest < self.length:
            tour = encoding.decode(sample.bits_read[sample.lengths.argmin()])
            best = best._replace(length=shortest, tour=tour)
        return best


def scored(counts: Counts, encoding: Encoding, repair_seed: int | None = None) -> Sample:
    """Return the outcomes with their energies and lengths.

    With a seed, repair the shots. Its ties depend on that seed and on the counts alone.
    """
    raw = Sample(counts, *encoding.scored(counts.bits))
    if repair_seed is None:
        return raw
    rng = np.random.default_rng([repair_seed, zlib.crc32(np.packbits(counts.bits).tobytes())])
    copies = np.where(np.isfinite(raw.lengths), 1, counts.counts)
    each = Counts(counts.bits.repeat(copies, axis=0), (counts.counts // copies).repeat(copies))
    mended = each.bits.copy()
    lengths = raw.lengths.repeat(copies)
    broken = np.isinf(lengths)
    mended[broken] = encoding.repair(mended[broken], rng)
    lengths[broken] = encoding.lengths(mended[broken])
    energies = lengths.copy()
    roadless = np.isinf(lengths)
    energies[roadless] = encoding.energy(mended[roadless])
    return Sample(each, energies, lengths, Repair(raw, mended))


def first_of(counts: Counts, chosen: np.ndarray) -> int:
    """Return the mean place of the first shot with a chosen outcome, as devices keep no order."""
    return round((counts.shots + 1) / (int(counts.counts[chosen].sum()) + 1))
