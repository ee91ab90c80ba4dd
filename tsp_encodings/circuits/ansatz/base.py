"""The interface of the parametrised circuits that VQE trains."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tsp_encodings.circuits.gates import Angle, Gate
from tsp_encodings.errors import TSPError
from tsp_encodings.storage.documents import Record


class SimulatedShots(NamedTuple):
    """Shots that come from a simulation."""

    rows: np.ndarray
    counts: np.ndarray | None = None  # if a row may stand for several shots


Draw = Callable[[int, np.random.Generator], SimulatedShots]  # takes so many shots of one circuit


class Ansatz(ABC):
    @abstractmethod
    def gates(self, params: Angle) -> list[Gate]:
        """Return the circuit at `params`, which autograd may be tracing."""

    def initial(self, rng: np.random.Generator) -> np.ndarray:
        """Return parameters to start from."""
        raise NotImplementedError

    def starting_near(self, bits: np.ndarray) -> "Ansatz":
        """Return the same circuit, whose `initial` state lies around this bitstring."""
        raise TSPError("A warm start needs one of our ansätze. For yours, give params.")

    def settings(self) -> Record:
        """Return what a result records of the ansatz."""
        return {}

    def to_sinusoids(self, params: np.ndarray) -> np.ndarray | None:
        """Return the state as angles θ, in each of which a mean is a + b cos θ + c sin θ."""
        return None

    def from_sinusoids(self, angles: np.ndarray) -> np.ndarray:
        return angles

    @property
    def registers(self) -> list[range]:
        """The wires of each register, if no gate links two. The ansatz then has `draw`."""
        return []

    def draw(self, params: np.ndarray, shots: int, rng: np.random.Generator) -> SimulatedShots:
        """Return shots as the gates would give them without noise."""
        raise NotImplementedError

    @property
    def scorable(self) -> bool:
        """Tell whether it has `scores`."""
        return False

    def scores(self, params: np.ndarray, bits: np.ndarray) -> np.ndarray:
        """Return ∇ log p(x) for each row x of `bits`."""
        raise NotImplementedError
