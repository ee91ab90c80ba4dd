"""The circuit that QAOA trains."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from tsp_encodings.algorithms.circuit import ParametricCircuit
from tsp_encodings.algorithms.qaoa import warming
from tsp_encodings.algorithms.qaoa.model import QAOAModel
from tsp_encodings.algorithms.qaoa.routing import RoutedQAOA
from tsp_encodings.circuits.gates import GENERIC_ANGLE, Gate
from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.circuits.routing.layout import MappedCircuit, place
from tsp_encodings.devices.connection import Connection
from tsp_encodings.devices.coupling import is_worth_sending
from tsp_encodings.shots.counts import Counts
from tsp_encodings.shots.sample import Sample


@dataclass(frozen=True, eq=False)
class QAOACircuit(ParametricCircuit):
    """The levels of a model, and their routing for a chip."""

    model: QAOAModel
    routing: RoutedQAOA | None = None
    awaits_a_chip: bool = False  # it will be routed once the device is open

    @property
    def n_qubits(self) -> int:
        return self.model.encoding.n_qubits

    @cached_property
    def ancillas(self) -> int:
        return self.model.mixer.ancillas

    def some_angles(self) -> np.ndarray:
        return np.full((2, self.model.levels), GENERIC_ANGLE)

    def gates(self, angles: np.ndarray) -> list[Gate]:
        return self.model.mixer.gates(angles)

    @property
    def routing_overhead(self) -> int:
        return self.model.mixer.routing_overhead if self.awaits_a_chip else 1

    @property
    def has_a_shuffle(self) -> bool:
        return self.model.mixer.has_a_shuffle

    def routed_for(self, chip: Chip | None, connection: Connection) -> Self:
        if chip:
            routed = self.routed_on(chip)
            angles = self.some_angles()
            if is_worth_sending(routed.place(angles), self.gates(angles), connection):
                return routed
        return replace(self, routing=None, awaits_a_chip=False)

    def routed_on(self, chip: Chip) -> Self:
        return replace(self, routing=RoutedQAOA.of(self.model.mixer, chip), awaits_a_chip=False)

    def place(self, angles: np.ndarray) -> MappedCircuit:
        if self.routing is None:
            return MappedCircuit(self.gates(angles))
        return place(self.routing.gates(angles), self.routing.layout(angles.shape[1]))

    def shots_of(self, connection: Connection, angles: np.ndarray, shots: int) -> Counts:
        if connection.device.samples_without_gates:
            return connection.draw(self.model.state, angles, shots)
        self.model.release()
        return super().shots_of(connection, angles, shots)

    def refitted(self, sample: Sample) -> Self:
        """Return the circuit whose initial state leans towards the best of these shots."""
        model = warming.bias_towards_best_shots(self.model, sample)
        routing = self.routing and replace(self.routing, mixer=model.mixer)
        return replace(self, model=model, routing=routing)
