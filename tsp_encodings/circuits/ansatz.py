"""The interface of the parametrised circuits that VQE trains."""

from abc import ABC, abstractmethod

import numpy as np

from tsp_encodings.circuits.gates import Angle, Gate
from tsp_encodings.errors import TSPError
from tsp_encodings.storage import Record


class Ansatz(ABC):
    @abstractmethod
    def gates(self, params: Angle) -> list[Gate]:
        """Autograd may be tracing `params`."""

    def initial(self, rng: np.random.Generator) -> np.ndarray:
        """Return parameters to start from."""
        raise NotImplementedError

    def starting_near(self, bits: np.ndarray) -> "Ansatz":
        """Return the same circuit, whose `initial` state lies around this bitstring."""
        raise TSPError(
            "A warm start needs the product or entangling ansatz. For yours, give params."
        )

    def settings(self) -> Record:
        """Return what a result records of the ansatz."""
        return {}

    @property
    def scorable(self) -> bool:
        """Tell whether it has `scores`."""
        return False

    def scores(self, params: np.ndarray, bits: np.ndarray) -> np.ndarray:
        """Return ∇ log p(x) for each row x of `bits`."""
        raise NotImplementedError
