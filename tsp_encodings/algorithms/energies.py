"""The energies that a training lowers: the user's, less any constants that would drown them."""

import warnings
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tsp_encodings.algorithms.settings import Settings
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.problems.constants import without_constants
from tsp_encodings.problems.problem import Problem
from tsp_encodings.shots.sample import Sample
from tsp_encodings.storage.documents import Record


@dataclass(frozen=True)
class TrainingEnergies:
    """The encoding whose energies training sees. Each of its tours is shorter by `offset`."""

    encoding: Encoding
    offset: float = 0

    @classmethod
    def of(cls, encoding: Encoding, settings: Settings) -> Self:
        """Take off dwarfing constants, unless the user's own penalty or code may count on them."""
        has_own_energy = type(encoding).energy is not Encoding.energy
        if has_own_energy or "objective" in settings.own() or not encoding.has_default_penalty():
            return cls(encoding)
        energies = cls.reduced(encoding)
        if energies.offset and encoding.uses_distances:
            _warn_if_misled(encoding.problem, energies.encoding.problem, encoding.name)
        return energies

    @classmethod
    def reduced(cls, encoding: Encoding) -> Self:
        """Take off the problem's constants, if they dwarf the rest."""
        reduced = without_constants(encoding.problem)
        if reduced is None:
            return cls(encoding)
        return cls(encoding.rebuilt_with(reduced.problem, None), reduced.offset)

    def rescored(self, sample: Sample) -> Sample:
        """Return the sample with these energies. Its tours and lengths stay the user's."""
        if not self.offset:
            return sample
        if self.encoding.uses_distances:  # other distances would decode to other tours
            return replace(sample, energies=(sample.energies - self.offset).clip(0))
        return replace(sample, energies=self.encoding.energy(sample.bits_read))

    def settings(self) -> Record:
        """Return what a result records of them."""
        return {"length_offset": self.offset} if self.offset else {}


def _warn_if_misled(given: Problem, reduced: Problem, name: str) -> None:
    """Warn if the constants differ from city to city, which changes what the nearest cities are."""
    is_road = np.isfinite(given.distances) & ~np.eye(given.n_cities, dtype=bool)
    if np.ptp(given.distances[is_road] - reduced.distances[is_road]) > reduced.longest_road:
        warnings.warn(
            f"A constant for each city dwarfs these distances, and may mislead {name}, which "
            "decodes by the nearest cities. Subtract the constants, or use insertion.",
            stacklevel=2,
        )
