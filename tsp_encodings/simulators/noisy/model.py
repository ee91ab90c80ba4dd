"""How often Pauli errors strike."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import astuple, dataclass, field, fields, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from tsp_encodings.circuits.routing.calibration import (
    Timing,
    chip_of,
    is_out_of_order,
    local_backend,
    timing_of,
)
from tsp_encodings.circuits.routing.calibration_record import Calibration
from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.errors import TSPError, check_bool, check_real
from tsp_encodings.simulators.noisy.program import Fault
from tsp_encodings.storage.hashing import content_hash

FITTED_SCALE = 1.3  # by workflows/real_devices.py


class MachineGate(NamedTuple):
    """What a machine runs as one gate. It may stand for several gates of a program."""

    name: str
    wires: tuple[int, ...]
    end: int  # the number of the program's next gate


@dataclass(frozen=True)
class NoiseModel:
    """Depolarizing gate errors and readout errors, alike on all qubits.

    After each gate, one of the 3 or 15 Pauli errors on its wires strikes with the probability
    `one_qubit_error` or `two_qubit_error`. Each measured bit flips with `readout_error`.
    """

    one_qubit_error: float = 0
    two_qubit_error: float = 0
    readout_error: float = 0

    def __post_init__(self) -> None:
        for key in ERROR_RATES:
            check_real(key, getattr(self, key), 0, 1)

    @property
    def chip(self) -> Chip | None:
        return None

    def on(self, qubits: Sequence[Any]) -> "NoiseModel":
        """Return the model for wires that lie on these qubits."""
        return self

    def gate_error(self, name: str, wires: tuple[int, ...]) -> float:
        return self.one_qubit_error if len(wires) == 1 else self.two_qubit_error

    def faults(self, steps: Sequence[MachineGate]) -> list[Fault]:
        """Return the places where an error may strike, in the order of the gates."""
        errors = (self.gate_error(name, wires) for name, wires, _ in steps)
        return [
            Fault(s.end, s.wires, error) for s, error in zip(steps, errors, strict=True) if error
        ]

    def readout_errors(self, n_wires: int) -> np.ndarray:
        return np.full(n_wires, float(self.readout_error))


ERROR_RATES = tuple(field.name for field in fields(NoiseModel))
# How many quarter turns IBM's machines take for a gate on one qubit. They do RZ in software.
_PULSES = {
    **dict.fromkeys(("Identity", "RZ", "PhaseShift", "U1", "PauliZ", "S", "T"), 0),
    **dict.fromkeys(("PauliX", "PauliY", "Hadamard", "SX", "U2"), 1),
}
_MOST_PULSES = 2


def _pulses(name: str) -> int:
    return _PULSES.get(name.removeprefix("Adjoint(").removesuffix(")"), _MOST_PULSES)


@dataclass(frozen=True)
class CalibratedNoise(NoiseModel):
    """Noise with rates for each coupling and qubit. The inherited three are their medians."""

    machine: Chip = field(kw_only=True)
    qubits: Sequence[Any] | None = None
    scale: float = 1  # of the machine's gate errors
    timing: Timing | None = None  # with it, waiting qubits decay

    @property
    def chip(self) -> Chip:
        return self.machine

    @property
    def calibration_name(self) -> str:
        """Return a hash of the calibration's measures."""
        times = [list(each.items()) for each in self.timing or ()]
        return content_hash([self.machine.record(), times])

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
            pulse = min(self.scale * self.machine.pulse.get(a, 0), 0.75)
            return 1 - (1 - pulse) ** _pulses(name)
        if (a, b) not in self.machine.errors:
            raise TSPError(
                f"{name} acts on the qubits {a} and {b}, which the calibration does not couple. "
                "Keep to its coupling graph."
            )
        return min(self.scale * self.machine.errors[a, b], 15 / 16)

    def faults(self, steps: Sequence[MachineGate]) -> list[Fault]:
        """Return the errors that the qubits pick up while they wait.

        Each gate runs as late as it can, as on IBM's machines. A qubit waits safely in |0⟩.
        """
        found = super().faults(steps)
        if self.timing is None or self.qubits is None:
            return found
        needed = [0.0] * len(self.qubits)  # how long before the readout each wire is next needed
        for name, wires, end in reversed(steps):
            a, b = sorted(self.qubits[wire] for wire in (wires[0], wires[-1]))
            done = max(needed[wire] for wire in wires)
            takes = self.timing.pairs[a, b] if a != b else self.timing.pulse[a] * _pulses(name)
            for wire in wires:
                if wait := done - needed[wire]:
                    found.append(_decay(end, wire, wait, *self.timing.decay[self.qubits[wire]]))
                needed[wire] = done + takes
        return sorted(found, key=lambda fault: fault.before)

    def readout_errors(self, n_wires: int) -> np.ndarray:
        return np.array([self.machine.readout[qubit] for qubit in self.qubits or ()])


def _decay(before: int, wire: int, wait: float, t1: float, t2: float) -> Fault:
    """Return the Pauli twirl of relaxation, which shrinks ⟨Z⟩ by T1, and ⟨X⟩ and ⟨Y⟩ by T2."""
    x = -math.expm1(-wait / t1) / 4  # and as much for Y
    z = max(0.0, -math.expm1(-wait / t2) / 2 - x)
    return Fault(before, (wire,), 2 * x + z, z / (2 * x + z))


def noise_model(
    calibration: Any = None, idle: bool = False, error_scale: float | str = 1, **rates: float
) -> NoiseModel:
    """Make the model from the three rates, or from a calibration, a Qiskit backend or its name."""
    is_fitted, idle = error_scale == "fitted", check_bool("idle", idle)
    scale = FITTED_SCALE if is_fitted else check_real("error_scale (or fitted)", error_scale)
    if calibration is None:
        if idle or is_fitted:
            raise TSPError(
                f"{'idle' if idle else 'error_scale=fitted'} needs a machine's calibration. Add "
                "one, such as calibration=fake_fez."
            )
        one, two, misread = astuple(NoiseModel(**rates))
        if scale != 1 and not (one or two):
            warnings.warn(
                "error_scale has no effect, since there are no gate errors to scale. Add "
                "two_qubit_error or a calibration, or leave it out.",
                stacklevel=2,
            )
        return NoiseModel(min(1, scale * one), min(1, scale * two), misread)
    for key in (key for key in rates if rates[key]):
        raise TSPError(f"A calibration has its own error rates. Leave {key} out.")
    read = _read_by_name if isinstance(calibration, str) else _read
    chip, timing = read(calibration, idle)
    if idle and timing is None:
        raise TSPError("The calibration has no gate times, or no T1 and T2. Leave idle out.")
    if is_fitted and not idle:
        warnings.warn(
            "error_scale was fitted with idle=true, and is too low without.", stacklevel=2
        )
    one, two, misread = (
        float(np.median(list(each.values()) or 0))
        for each in (chip.pulse, chip.errors, chip.readout)
    )
    usual = min(1, scale * one), min(1, scale * two), misread
    return CalibratedNoise(*usual, machine=chip, scale=scale, timing=timing)


@lru_cache(maxsize=32)  # a fake backend takes seconds to load
def _read_by_name(name: str, idle: bool) -> tuple[Chip, Timing | None]:
    return _read(local_backend(name), idle)


def _read(backend: Any, idle: bool) -> tuple[Chip, Timing | None]:
    """Return a backend's chip and, with `idle`, its timing.

    A backend is read anew each time, since `refresh` changes it in place.
    """
    if isinstance(backend, Calibration):
        if backend.chip is None:
            raise TSPError(f"The calibration {backend.name} has no gate errors. Choose another.")
        return backend.chip, backend.timing if idle else None
    if hasattr(backend, "target") and (chip := chip_of(backend)):
        return chip, timing_of(backend) if idle else None
    if hasattr(backend, "target") and is_out_of_order(backend):
        raise TSPError(f"{backend.name} has no working coupling. Choose another, such as fake_fez.")
    raise TSPError(
        "calibration must be a Qiskit backend with a coupling graph, or a name such as fake_fez."
    )
