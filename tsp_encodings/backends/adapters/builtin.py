"""The simulators that need no plugin."""

from typing import Any

import numpy as np
import pennylane as qml

from tsp_encodings.backends.adapters.generic import Adapter
from tsp_encodings.backends.backend import Backend
from tsp_encodings.backends.counts import Counts
from tsp_encodings.backends.depolarizing import Depolarizing
from tsp_encodings.backends.memory import qubits_in_memory
from tsp_encodings.circuits.gates import Gate
from tsp_encodings.errors import TSPError, check_choice, check_real

SUBSPACE = "tsp.subspace"
_NOISE = ("one_qubit_error", "two_qubit_error", "readout_error")


class RowsAdapter(Adapter):
    """A free simulator that returns each shot as a row of bits."""

    builtin = True

    def max_shots(self) -> int:
        """Each shot comes back as a row of 64-bit numbers, so this bounds the memory."""
        return 1_000_000

    def measurement(self) -> Any:
        """Here, rows of samples are over ten times as fast as counts."""
        return qml.sample(wires=range(self.n_qubits))

    def read(self, result: Any) -> Counts | None:
        return Counts.from_rows(result) if len(result) else None


class StateVectorAdapter(RowsAdapter):
    """Lightning and default.qubit."""

    def capacity(self) -> tuple[float, str]:
        # The state, its probabilities and the tables that sampling builds.
        return qubits_in_memory(64), f"the free memory, on {self.name},"

    def adjoint_device(self) -> Any:
        return self.device


class ChainAdapter(RowsAdapter):
    """Our own tsp.chain."""

    def measurement(self) -> Any:
        return qml.sample(wires=range(self.n_qubits), dtype=np.uint8)


class SubspaceAdapter(Adapter):
    """Not a device: the name under which `Sampler.draw` gives its shots."""

    builtin = draws = True

    def check_installed(self) -> None:
        pass

    def open_on(self, wires: int) -> Any:
        raise TSPError(f"{self.name} gives only the shots of QAOA's simulation. Name a device.")


class NoiseAdapter(RowsAdapter):
    """default.mixed, with a noise model of three options, each 0 by default.

    After each gate, one of the 3 or 15 Pauli errors on its wires strikes with the probability
    `one_qubit_error` or `two_qubit_error`. Each measured bit flips with `readout_error`.
    """

    def __init__(self, backend: Backend, n_qubits: int, ancillas: int = 0) -> None:
        super().__init__(backend, n_qubits, ancillas)
        for key in self.options:
            check_choice(f"option of {self.name}", key, _NOISE)
        self._errors = [check_real(key, self.options.pop(key, 0), 0, 1) for key in _NOISE]

    def capacity(self) -> tuple[float, str]:
        return qubits_in_memory(128) // 2, f"the free memory, on {self.name},"

    def operations(self, gates: list[Gate]) -> list[Any]:
        *gate_errors, readout = self._errors
        noisy = []
        for op in super().operations(gates):
            error = gate_errors[len(op.wires) - 1]
            noisy += [op, Depolarizing(error, op.wires)] if error else [op]
        return noisy + [qml.BitFlip(readout, wire) for wire in range(self.n_qubits) if readout]
