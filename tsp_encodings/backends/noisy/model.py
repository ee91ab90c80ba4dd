"""How often Pauli errors strike."""

from dataclasses import dataclass, fields

import numpy as np

from tsp_encodings.errors import check_real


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

    def gate_error(self, name: str, wires: tuple[int, ...]) -> float:
        return self.one_qubit_error if len(wires) == 1 else self.two_qubit_error

    def readout_errors(self, n_wires: int) -> np.ndarray:
        """[wire, bit]: the probability that this bit is read as the other."""
        return np.full((n_wires, 2), float(self.readout_error))


RATES = tuple(field.name for field in fields(NoiseModel))
