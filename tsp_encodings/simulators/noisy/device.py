"""The PennyLane device `tsp.noisy`."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.devices.modifiers import simulator_tracking, single_tape_support
from pennylane.exceptions import DeviceError

from tsp_encodings.circuits.capture import parts_of, to_gates
from tsp_encodings.circuits.gates import Gate
from tsp_encodings.circuits.routing.calibration_sources import calibration_named
from tsp_encodings.simulators.noisy import sampling
from tsp_encodings.simulators.noisy.model import ERROR_RATES, MachineGate, noise_model
from tsp_encodings.simulators.noisy.program import Program
from tsp_encodings.simulators.sampling_device import Draw, SamplingDevice

_ONE_NATIVE_GATE = ("CNOT", "CZ", "ECR")  # each is any other, but for turns of single qubits


@simulator_tracking
@single_tape_support
class NoisyDevice(SamplingDevice):
    """A device that samples any circuit under Pauli errors, exactly in distribution.

    A gate on more than two wires is decomposed first, and errors follow each of its parts. With
    a calibration, so is any gate on two wires but CNOT, CZ and ECR. The device holds as many
    qubits as the memory does or, of a shallow chain, any number.

    Args:
        wires: their order is a chain's. By default, the circuit's own wires, sorted.
        one_qubit_error, two_qubit_error: the probability that one of the 3 or 15 Pauli errors on
            its wires, chosen evenly, follows a gate.
        readout_error: the probability that a measured bit is flipped.
        calibration: instead of the three rates, a Qiskit backend, a name such as "fake_torino"
            or "ibm_fez", or the path of a saved hardware run.
            Wires are then its qubits, with their own rates, and only coupled ones share a gate.
        idle: with a calibration, schedule the gates by their times, and let waiting qubits decay.
        error_scale: multiplies the gate errors. "fitted" is the factor that, with `idle`, best
            matches published runs on IBM's machines.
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
        idle: bool = False,
        error_scale: float | str = 1,
    ) -> None:
        super().__init__(wires, shots, seed)
        rates = dict(
            zip(ERROR_RATES, (one_qubit_error, two_qubit_error, readout_error), strict=True)
        )
        calibration = calibration_named(calibration) or calibration
        self.noise = noise_model(calibration, idle, error_scale, **rates)
        # What tells it from another tsp.noisy in a result or a journal.
        self.recorded_options = {
            k: v for k, v in (rates | {"calibration": calibration, "idle": idle}).items() if v
        } | ({} if error_scale == 1 else {"error_scale": error_scale})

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
        steps, noise = [], self.noise.on(list(sites))
        if noise.chip is not None:
            operations = _with_native_pairs(operations)
        for op in operations:
            gates += to_gates([op], sites, "circuit")
            steps.append(MachineGate(op.name, tuple(sites[wire] for wire in op.wires), len(gates)))
        gates += to_gates(turns, sites, "observable")
        gates = [g if g.angle is None else g._replace(angle=float(g.angle)) for g in gates]
        if not all(math.isfinite(gate.angle or 0) for gate in gates):
            raise DeviceError("The circuit is not unitary. Give every gate finite angles.")
        program = Program(len(sites), gates, noise.faults(steps))
        return lambda shots: sampling.sample(program, noise, shots, self._rng)


def _with_native_pairs(operations: list[qml.operation.Operator]) -> list[qml.operation.Operator]:
    """Return the operations with two-qubit gates broken into native ones.

    A calibration's error on a coupling is that of one native gate, of which a SWAP has three.
    """
    native = []
    for op in operations:
        if len(op.wires) < 2 or op.name in _ONE_NATIVE_GATE:
            native.append(op)
        else:
            with qml.QueuingManager.stop_recording():
                native += _with_native_pairs(parts_of(op, "circuit"))
    return native
