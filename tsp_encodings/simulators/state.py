"""The interface of the exact QAOA simulations.

Angles have a column for each level. The first row is the gammas, and the others are betas.
"""

from abc import ABC, abstractmethod

import numpy as np

from tsp_encodings.circuits.ansatz.base import SimulatedShots
from tsp_encodings.encodings.bits import bits_of


class State(ABC):
    """The state on some of the encoding's bitstrings, which it numbers by `position`."""

    energies: np.ndarray  # at each position
    whole = True  # whether it holds all bitstrings, each at the number that it spells

    @abstractmethod
    def evolve(self, angles: np.ndarray) -> None:
        """Make the state for these angles."""

    @abstractmethod
    def probabilities(self) -> np.ndarray: ...

    @abstractmethod
    def gradient(self, angles: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Return the gradient of Σ weights · p, gammas first.

        It must follow `evolve`, and undoes it.
        """

    def mean(self) -> float:
        return float((self.probabilities() * self.energies).sum())

    def bits(self, positions: np.ndarray) -> np.ndarray:
        return bits_of(positions, len(self.energies).bit_length() - 1)

    def distribution(self, angles: np.ndarray) -> np.ndarray:
        self.evolve(angles)
        return self.probabilities()

    def draw(self, angles: np.ndarray, shots: int, rng: np.random.Generator) -> SimulatedShots:
        probabilities = self.distribution(angles)
        tally = rng.multinomial(shots, probabilities / probabilities.sum())
        return SimulatedShots(self.bits(np.flatnonzero(tally)), tally[tally > 0])
