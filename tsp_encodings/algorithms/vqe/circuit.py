"""The circuit that VQE trains."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from tsp_encodings.algorithms.circuit import ParametricCircuit
from tsp_encodings.circuits.ansatz.base import Ansatz, Draw
from tsp_encodings.circuits.gates import Gate
from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.circuits.routing.layout import Layout, MappedCircuit, place
from tsp_encodings.circuits.routing.patches import patches_fit
from tsp_encodings.devices.adapters.builtin import REGISTERS
from tsp_encodings.devices.backend import Device
from tsp_encodings.devices.connection import Connection
from tsp_encodings.devices.coupling import layout_for, patched_layout
from tsp_encodings.devices.fitting import too_large_for_patches
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.shots.counts import Counts
from tsp_encodings.simulators.chain.default_device import LIGHTNING_QUBITS, default_device

_OVERHEAD_IN_PATCHES = 2


@dataclass(frozen=True, eq=False)
class AnsatzCircuit(ParametricCircuit):
    """An ansatz with its first angles, and its place on a chip."""

    ansatz: Ansatz
    start: np.ndarray
    encoding: Encoding
    layout: Layout | None = None
    in_patches: bool = False  # on a chip, each register gets a patch of its own

    @property
    def n_qubits(self) -> int:
        return self.encoding.n_qubits

    def gates(self, angles: np.ndarray) -> list[Gate]:
        return self.ansatz.gates(angles)

    def some_angles(self) -> np.ndarray:
        return self.start

    def densest_angles(self) -> np.ndarray:
        # For registers, unequal amplitudes on all codes take the most gates.
        return np.linspace(1, 2, len(self.start)) if self.ansatz.registers else self.start

    def other_angles(self) -> np.ndarray:
        """Return angles that differ from the first ones in every place."""
        return 1.3 * self.start + 0.7

    def routed_for(self, chip: Chip | None, connection: Connection) -> Self:
        registers = self.ansatz.registers
        if chip and self.in_patches:
            densest = self.gates(self.densest_angles())
            return replace(self, layout=patched_layout(densest, chip, connection, registers))
        return replace(self, layout=layout_for(self.gates(self.start), chip, connection, registers))

    def routed_on(self, chip: Chip) -> Self:
        n_wires = self.n_qubits + self.ancillas
        layout = Layout.best(chip, self.gates(self.start), n_wires, self.ansatz.registers)
        return replace(self, layout=layout, in_patches=False)

    @property
    def routing_overhead(self) -> int:
        return _OVERHEAD_IN_PATCHES if self.in_patches and self.layout is None else 1

    def check_fits(self, chip: Chip) -> None:
        if not self.in_patches:
            super().check_fits(chip)
        elif not patches_fit(chip, list(map(len, self.ansatz.registers))):
            raise too_large_for_patches(self.encoding, chip)

    def place(self, angles: np.ndarray) -> MappedCircuit:
        return place(self.gates(angles), self.layout)

    @property
    def untrained_draw(self) -> Draw | None:
        return partial(self.ansatz.draw, self.start) if self.ansatz.registers else None

    def shots_of(self, connection: Connection, angles: np.ndarray, shots: int) -> Counts:
        if connection.device.samples_without_gates and self.ansatz.registers:
            return connection.draw(self.ansatz, angles, shots)
        return super().shots_of(connection, angles, shots)

    def simulator(self, lightning_up_to: int = LIGHTNING_QUBITS) -> Device:
        """Return a simulator for the circuit. Lightning is preferred up to so many qubits."""
        if self.ansatz.registers:
            return REGISTERS
        wires = self.n_qubits + self.ancillas
        return default_device(wires, self.gates(self.start), lightning_up_to)
