"""The PennyLane device `tsp.noisy`."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.devices.modifiers import simulator_tracking, single_tape_support
from pennylane.exceptions import DeviceError

from tsp_encodings.backends.noisy import sampling
from tsp_encodings.backends.noisy.model import RATES, noise_model
from tsp_encodings.backends.noisy.program import Fault, Program
from tsp_encodings.backends.sampling_device import Draw, SamplingDevice
from tsp_encodings.circuits.gates import Gate
from tsp_encodings.circuits.tracing import to_gates


@simulator_tracking
@single_tape_support
class NoisyDevice(SamplingDevice):
    """It samples any circuit under Pauli errors, exactly in distribution.

    A gate on more than two wires is decomposed first, and errors follow each of its parts. The
    device holds as many qubits as the memory does or, of a shallow chain, any number.

    Args:
        wires: their order is a chain's. By default, the circuit's own wires, sorted.
        one_qubit_error, two_qubit_error: the probability that one of the 3 or 15 Pauli errors on
            its wires, chosen evenly, follows a gate.
        readout_error: the probability that a measured bit is flipped.
        calibration: instead of the three rates, a Qiskit backend or a name such as "fake_torino".
            Wires are then its qubits, with their own rates, and only coupled ones share a gate.
        seed: anything that `numpy.random.default_rng` takes.
    """

    def __init__(
        self,
        wires: qml.wires.WiresLike | None = None,
        shots: int | None = None,
        seed: int | np.random.Generator | None = None,
        *,
        one_qubit_error: float = 0,
        two_qubit_error: float = 0,
        readout_error: float = 0,
        calibration: Any = None,
    ) -> None:
        super().__init__(wires, shots, seed)
        rates = dict(zip(RATES, (one_qubit_error, two_qubit_error, readout_error), strict=True))
        self.noise = noise_model(calibration, **rates)
        # What tells it from another tsp.noisy in a result or a journal.
        self.recorded_options = {
            k: v for k, v in (rates | {"calibration": calibration}).items() if v
        }

    @property
    def name(self) -> str:
        return "tsp.noisy"

    def prepare(
        self,
        operations: list[qml.operation.Operator],
        turns: list[qml.operation.Operator],
        sites: dict[Hashable, int],
    ) -> Draw:
        gates: list[Gate] = []
        faults, noise = [], self.noise.on(list(sites))
        for op in operations:
            gates += to_gates([op], sites, "circuit")
            wires = tuple(sites[wire] for wire in op.wires)
            if error := noise.gate_error(op.name, wires):
                faults.append(Fault(len(gates), wires, error))
        gates += to_gates(turns, sites, "observable")
        gates = [g if g.angle is None else g._replace(angle=float(g.angle)) for g in gates]
        if not all(math.isfinite(gate.angle or 0) for gate in gates):
            raise DeviceError("The circuit is not unitary. Give every gate finite angles.")
        program = Program(len(sites), gates, faults)
        return lambda shots: sampling.sample(program, noise, shots, self._rng)
