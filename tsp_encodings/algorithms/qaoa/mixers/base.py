"""The interface that every mixer implements."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import ClassVar

import numpy as np

from tsp_encodings.circuits.cost import cost_gates
from tsp_encodings.circuits.gates import GENERIC_ANGLE, Angle, Gate, two_qubit_count
from tsp_encodings.circuits.routing.chip import Edges
from tsp_encodings.circuits.routing.layer import CostLayer, LayerOnChip
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.encodings.ising import Ising
from tsp_encodings.errors import TooLargeError, TSPError, UnfitError
from tsp_encodings.problems.problem import Problem
from tsp_encodings.problems.scale import without_far_roads
from tsp_encodings.shots.objectives import ObjectiveLike
from tsp_encodings.simulators.capacity import available_bytes
from tsp_encodings.simulators.state import State
from tsp_encodings.storage.documents import Record


def by_level(angles: Angle) -> Iterator[tuple[Angle, Angle]]:
    """Return each level's γ, with its β or the list of them."""
    for gamma, *betas in zip(*angles, strict=True):
        yield gamma, betas if len(betas) > 1 else betas[0]


def check_amplitudes(encoding: Encoding, amplitudes: int, bytes_each: int) -> None:
    """Raise if the free memory cannot hold a simulation of so many amplitudes."""
    if amplitudes * bytes_each > available_bytes():
        raise TooLargeError(
            f"This mixer needs {Decimal(amplitudes):.3g} amplitudes for "
            f"{encoding.problem.n_cities} cities ({encoding.n_qubits} qubits), more than the "
            "free memory holds. Use fewer cities."
        )


@dataclass(frozen=True, eq=False)
class Mixer(ABC):
    """A mixer gives itself and its initial state as gates, and as an exact simulation."""

    name: ClassVar[str]
    objective: ClassVar[str] = "mean"  # the default with this mixer
    # If it keeps to valid registers: the share of the default penalty that its circuit gets.
    penalty_share: ClassVar[float | None] = None

    routing_overhead: ClassVar[int] = (
        2  # roughly its gates on a heavy-hex chip, over the plain ones
    )

    has_a_shuffle: ClassVar[bool] = False  # as its cost layer

    # Beyond so many qubits, such a mixer's shots come from its simulation unless a device is named.
    lightning_qubits: ClassVar[int] = 22

    encoding: Encoding  # of the cost layer
    bias: np.ndarray | None = field(default=None, kw_only=True)  # from `bias_towards`

    def __post_init__(self) -> None:  # noqa: B027
        """Raise if the mixer does not suit the encoding."""

    @classmethod
    def on(cls, encoding: Encoding) -> "Mixer":
        """Return the mixer of this name for the encoding."""
        return cls(encoding)

    @abstractmethod
    def prepare(self) -> list[Gate]: ...

    @abstractmethod
    def layer(self, beta: Angle) -> list[Gate]: ...

    @abstractmethod
    def check_simulable(self) -> None:
        """Raise if the free memory cannot hold `simulation`."""

    @abstractmethod
    def simulation(self, threads: int) -> State: ...

    @property
    @abstractmethod
    def seconds_a_level(self) -> float:
        """Return roughly how long `simulation` takes a level, for the value and the gradient."""

    @property
    def ancillas(self) -> int:
        return 0

    @property
    def needs_penalty(self) -> bool:
        """Whether its states can break the constraints."""
        return True

    @property
    def betas(self) -> int:
        """Return the number of betas in a level. If there are several, `layer` takes one or all."""
        return 1

    @property
    def units(self) -> np.ndarray:
        """Return [[γ], [β], …] of a usual size. H goes by the penalty, unless that is small."""
        penalty, longest = np.max(self.encoding.penalty), self.encoding.problem.longest_road
        return np.array([[1 / (max(penalty, longest / 2) or 1)], [1]])

    @property
    def tolerance(self) -> float:
        """A step that gains less than this share of the objective ends a training."""
        return 1e-7

    def carried_over(self, angles: np.ndarray, smaller: "Mixer") -> np.ndarray:
        """Return the angles that do here what these do on fewer cities."""
        return angles / smaller.units * self.units

    def tuned(self, objective: ObjectiveLike) -> ObjectiveLike:
        """Return the objective, with any default that depends on the mixer."""
        return objective

    def circuit_problem(self, problem: Problem) -> Problem:
        """Return the distances from which a tightened circuit is made."""
        return without_far_roads(problem)

    def tightened_problem(self, problem: Problem) -> Problem:
        """Return the distances of a tightened circuit."""
        return self.encoding.rebuilt_with(self.circuit_problem(problem), None).tightened_problem()

    @property
    def can_tighten(self) -> bool:
        """Whether the encoding has a tightened form, which a user's own may lack."""
        with suppress(UnfitError):
            self.tightened_problem(self.encoding.problem)
            return True
        return False

    def bias_towards(self, bits: np.ndarray, weights: np.ndarray, share: float) -> np.ndarray:
        """Return a warm start's bias: that `share` of these feasible rows, weighed by `weights`."""
        raise TSPError("A warm start sets the initial state and the mixer. Drop it, or yours.")

    @property
    def from_table(self) -> bool:
        """Whether the cost layer is built from a table of all bitstrings."""
        return self.encoding.terms_from_table

    def check_cost_layer(self) -> None:
        """Raise if the cost layer is too large to build."""
        if not self.encoding.has_hamiltonian():
            self.encoding.ising_terms()  # explains why there is none

    def cost_layer(self, gamma: Angle, paper_form: bool = False) -> list[Gate]:
        return cost_gates(self.encoding, gamma, paper_form)

    def cost_terms(self) -> Ising:
        """Return what the cost layer must apply, on the states that this mixer reaches."""
        return self.encoding.ising_terms()

    @property
    def cost_size(self) -> int:
        """Roughly the two-qubit gates of the cost layer, before any routing."""
        return len(self._cost_terms.terms)

    def cost_on_chip(self, edges: Edges) -> LayerOnChip:
        """Return the cost layer for this graph among the circuit's wires."""
        n = self.encoding.n_qubits + self.ancillas
        mixes_pairs = two_qubit_count(self.layer(GENERIC_ANGLE)) > 0
        together = mixes_pairs and 2 * len(edges) < n * (n - 1)
        return CostLayer(self.encoding, self._cost_terms, n, edges, together)

    @cached_property
    def _cost_terms(self) -> Ising:
        return self.cost_terms()

    def settings(self) -> Record:
        """Return what a result records of the mixer."""
        return {"mixer": self.name}

    def start_from(self, params: np.ndarray | None) -> np.ndarray | None:
        """Return a user's angles with all their rows. A single row of betas stands for each."""
        if params is None or len(params) == 1 + self.betas:
            return params
        if len(params) == 2:
            return params.repeat([1, self.betas], axis=0)
        more = f", or the gammas and {self.betas} rows of betas" if self.betas > 1 else ""
        raise TSPError(f"params must be [gammas, betas]{more}; got the shape {params.shape}.")

    def gates(self, angles: Angle, paper_form: bool = False) -> list[Gate]:
        """Return the whole circuit for [gammas, betas]."""
        gates = self.prepare()
        for gamma, beta in by_level(angles):
            gates += self.cost_layer(gamma, paper_form) + self.layer(beta)
        return gates
