"""How often Pauli errors strike."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import lru_cache
from typing import Any

import numpy as np

from tsp_encodings.backends.calibration import chip_of, local_backend
from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.errors import TSPError, check_real


@dataclass(frozen=True)
class NoiseModel:
    """After each gate, one of the 3 or 15 Pauli errors on its wires strikes with the probability
    `one_qubit_error` or `two_qubit_error`. Each measured bit flips with `readout_error`."""

    one_qubit_error: float = 0
    two_qubit_error: float = 0
    readout_error: float = 0

    def __post_init__(self) -> None:
        for key in RATES:
            check_real(key, getattr(self, key), 0, 1)

    @property
    def chip(self) -> Chip | None:
        return None

    def on(self, qubits: Sequence[Any]) -> "NoiseModel":
        """Return the model for wires that lie on these qubits."""
        return self

    def gate_error(self, name: str, wires: tuple[int, ...]) -> float:
        return self.one_qubit_error if len(wires) == 1 else self.two_qubit_error

    def readout_errors(self, n_wires: int) -> np.ndarray:
        return np.full(n_wires, float(self.readout_error))


RATES = tuple(field.name for field in fields(NoiseModel))
# How many quarter turns IBM's machines take for a gate on one qubit. They do RZ in software.
_PULSES = {
    "RZ": 0,
    "PhaseShift": 0,
    "PauliZ": 0,
    "S": 0,
    "T": 0,
    "PauliX": 1,
    "Hadamard": 1,
    "SX": 1,
}


@dataclass(frozen=True)
class CalibratedNoise(NoiseModel):
    """Each coupling and qubit has its own rates. The inherited three are their medians."""

    machine: Chip = field(kw_only=True)
    qubits: Sequence[Any] | None = None

    @property
    def chip(self) -> Chip:
        return self.machine

    def on(self, qubits: Sequence[Any]) -> NoiseModel:
        for qubit in (qubit for qubit in qubits if qubit not in self.machine.readout):
            raise TSPError(
                f"The calibration has no qubit {qubit!r}. Use 0 to {len(self.machine.readout) - 1}."
            )
        return replace(self, qubits=qubits)

    def gate_error(self, name: str, wires: tuple[int, ...]) -> float:
        if self.qubits is None:
            return super().gate_error(name, wires)
        a, b = sorted(self.qubits[wire] for wire in (wires[0], wires[-1]))
        if a == b:
            return 1 - (1 - self.machine.pulse.get(a, 0)) ** _PULSES.get(name, 2)
        if (a, b) not in self.machine.errors:
            raise TSPError(
                f"{name} acts on the qubits {a} and {b}, which the calibration does not couple. "
                "Keep to its coupling graph."
            )
        return self.machine.errors[a, b]

    def readout_errors(self, n_wires: int) -> np.ndarray:
        return np.array([self.machine.readout[qubit] for qubit in self.qubits or ()])


@lru_cache(maxsize=32)  # a fake backend takes seconds to load
def noise_model(calibration: Any = None, **rates: float) -> NoiseModel:
    """Make the model from the three rates, or from a Qiskit backend or the name of a fake one."""
    if calibration is None:
        return NoiseModel(**rates)
    for key in (key for key in rates if rates[key]):
        raise TSPError(f"A calibration has its own error rates. Leave {key} out.")
    backend = local_backend(calibration) if isinstance(calibration, str) else calibration
    if not (chip := hasattr(backend, "target") and chip_of(backend)):
        raise TSPError(
            "calibration must be a Qiskit backend with a coupling graph, or a name such as "
            "fake_torino."
        )
    one, two, misread = (
        float(np.median(list(each.values()) or 0))
        for each in (chip.pulse, chip.errors, chip.readout)
    )
    return CalibratedNoise(one, two, misread, machine=chip)
