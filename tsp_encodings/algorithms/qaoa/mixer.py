"""The interface that every mixer implements."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from tsp_encodings.backends.state import State
from tsp_encodings.circuits.cost import cost_gates
from tsp_encodings.circuits.gates import Gate
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.encodings.ising import Ising


@dataclass(frozen=True, eq=False)
class Mixer(ABC):
    """A mixer with its initial state: as gates, and as an exact simulation of the same circuit."""

    name: ClassVar[str]
    objective: ClassVar[str] = "mean"  # the default with this mixer
    # If it keeps to valid registers: the share of the default penalty that its circuit gets.
    penalty_share: ClassVar[float | None] = None

    encoding: Encoding  # of the cost layer

    @abstractmethod
    def prepare(self) -> list[Gate]: ...

    @abstractmethod
    def layer(self, beta: Any) -> list[Gate]: ...

    @abstractmethod
    def check_simulable(self) -> None:
        """Raise if the free memory cannot hold `simulation`."""

    @abstractmethod
    def simulation(self, threads: int) -> State: ...

    @property
    @abstractmethod
    def seconds_a_level(self) -> float:
        """Roughly, for the value and the gradient in `simulation`."""

    @property
    def ancillas(self) -> int:
        return 0

    def cost_terms(self) -> Ising:
        """What the cost layer must apply, on the states that this mixer reaches."""
        return self.encoding.ising_terms()

    def settings(self) -> dict[str, Any]:
        """What a result records of it."""
        return {"mixer": self.name}

    def gates(self, angles: Sequence[Any] | Any, paper_form: bool = False) -> list[Gate]:
        """The whole circuit for [gammas, betas]."""
        gates = self.prepare()
        for gamma, beta in zip(angles[0], angles[1], strict=True):
            gates += cost_gates(self.encoding, gamma, paper_form) + self.layer(beta)
        return gates
