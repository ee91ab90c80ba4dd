"""The interface of the circuit that an algorithm trains."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Self

import numpy as np

from tsp_encodings.circuits.ansatz.base import Draw
from tsp_encodings.circuits.gates import Gate, wire_count
from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.circuits.routing.layout import MappedCircuit
from tsp_encodings.circuits.routing.places import Places
from tsp_encodings.devices.circuit_work import work_of
from tsp_encodings.devices.cloud.service import SentCircuit
from tsp_encodings.devices.connection import Connection
from tsp_encodings.devices.device_info import DeviceInfo
from tsp_encodings.devices.prices import CircuitWork
from tsp_encodings.duration import TimeEstimate
from tsp_encodings.shots.counts import Counts


class ParametricCircuit(ABC):
    """A circuit with free angles, whose first `n_qubits` wires are the encoding's bits."""

    @property
    @abstractmethod
    def n_qubits(self) -> int: ...

    @abstractmethod
    def gates(self, angles: np.ndarray) -> list[Gate]:
        """Return the circuit as it is before any routing."""

    @abstractmethod
    def some_angles(self) -> np.ndarray:
        """Return angles of the right shape, for counting gates before anything is trained."""

    def densest_angles(self) -> np.ndarray:
        """Return angles at which the circuit has as many gates as it can have."""
        return self.some_angles()

    @abstractmethod
    def routed_for(self, chip: Chip | None, connection: Connection) -> Self:
        """Return the circuit as it is made for this chip, or for none."""

    @abstractmethod
    def routed_on(self, chip: Chip) -> Self:
        """Return the circuit in one piece on this chip, whatever a device would make of it."""

    @abstractmethod
    def place(self, angles: np.ndarray) -> MappedCircuit:
        """Return the routed gates, with the qubits that they lie on."""

    @cached_property
    def ancillas(self) -> int:
        """The number of wires beyond the encoding's."""
        return wire_count(self.gates(self.some_angles()), self.n_qubits) - self.n_qubits

    @property
    def untrained_draw(self) -> Draw | None:
        """What samples the untrained circuit without noise; None if uniform bits stand for it."""
        return None

    @property
    def has_a_shuffle(self) -> bool:
        """Whether its cost layer is that of `circuits/shuffle.py`."""
        return False

    def work(self, levels: int | None = None) -> CircuitWork:
        """Return what a shot of the largest circuit asks of a machine, or of so many levels."""
        if levels not in self._work:
            angles = self.densest_angles()
            gates = self.gates(angles if levels is None else angles[:, :levels])
            self._work[levels] = work_of(gates, self.n_qubits)
        return self._work[levels]

    @cached_property
    def _work(self) -> dict[int | None, CircuitWork]:
        return {}

    def places_on(self, chip: Chip, gap: int) -> Places:
        """Return where copies of this circuit can lie on the chip for which it is routed."""
        return Places(chip, self.place(self.densest_angles()), self.n_qubits, gap)

    def check_fits(self, chip: Chip) -> None:
        """Raise if the circuit cannot be laid on this chip."""
        chip.choices(self.n_qubits + self.ancillas, 1)

    def shots_of(self, connection: Connection, angles: np.ndarray, shots: int) -> Counts:
        """Take shots of the circuit at these angles."""
        return connection.sample([self.place(angles)], shots)[0]

    def as_run(
        self, connection: Connection, angles: np.ndarray, sent: SentCircuit | None
    ) -> MappedCircuit:
        """Return the circuit at these angles, as the device ran it."""
        return connection.as_run(self.place(angles), sent)

    def sampling_time(self, device: DeviceInfo, shots: int) -> TimeEstimate:
        """Estimate the time that the device takes for these shots."""
        gates = [] if device.samples_without_gates else self._gates_to_expect()
        return device.sampling_time(gates, self.n_qubits, shots)

    @property
    def routing_overhead(self) -> int:
        """How many two-qubit gates each one will become, in a routing that is still to come."""
        return 1

    def _gates_to_expect(self) -> list[Gate]:
        """Return gates that cost a simulator what the routed ones will."""
        gates, overhead = self.place(self.some_angles()).gates, self.routing_overhead
        return [gate for gate in gates for _ in range(overhead if len(gate.wires) == 2 else 1)]
