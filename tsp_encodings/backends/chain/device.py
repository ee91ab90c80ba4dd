"""The PennyLane device `tsp.chain`."""

import math
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.devices.modifiers import simulator_tracking, single_tape_support
from pennylane.exceptions import DeviceError
from pennylane.measurements import CountsMP, SampleMeasurement, SampleMP

from tsp_encodings.backends.chain.mps import MAX_BOND, MatrixProductState
from tsp_encodings.backends.counts import Counts


@simulator_tracking
@single_tape_support
class ChainDevice(qml.devices.Device):
    """Samples circuits of one-qubit gates and a few layers of gates between neighbouring wires.

    The samples are exact, and take time linear in the number of wires. The device refuses what it
    cannot do exactly: a gate between wires that are not neighbours, a bond dimension above 64
    (six layers of CZ or CNOT), noise, and any measurement that is not made from shots.

    Args:
        wires: their order is the chain's. By default, the circuit's own wires, sorted.
        seed: anything that `numpy.random.default_rng` takes.
    """

    def __init__(self, wires: Any = None, shots: Any = None, seed: Any = None) -> None:
        super().__init__(wires=wires, shots=shots)
        self._rng = np.random.default_rng(seed)

    @property
    def name(self) -> str:
        return "tsp.chain"

    def preprocess_transforms(self, execution_config: Any = None) -> Any:
        """Gates are checked as they are applied, which saves a pass over the circuit."""
        program = qml.CompilePipeline()
        program.add_transform(_one_basis_a_circuit)
        return program

    def execute(self, circuits: Any, execution_config: Any = None) -> tuple[Any, ...]:
        return tuple(self._run(circuit) for circuit in circuits)

    def _run(self, tape: Any) -> Any:
        if not tape.shots or not all(isinstance(m, SampleMeasurement) for m in tape.measurements):
            raise DeviceError("tsp.chain only samples. Set shots, and measure samples or counts.")
        wires = self.wires or _default_order(tape.wires)
        sites = {wire: site for site, wire in enumerate(wires)}
        turns = [
            gate for m in tape.measurements if m.obs is not None for gate in m.diagonalizing_gates()
        ]
        state = MatrixProductState(len(sites))
        try:
            for op in _elementary([*tape.operations, *turns]):
                _apply(state, op, [sites[wire] for wire in op.wires])
            columns = [[sites[wire] for wire in m.wires or wires] for m in tape.measurements]
        except KeyError as error:
            raise qml.exceptions.WireError(f"tsp.chain was opened without wire {error}.") from None
        results = []
        for shots in tape.shots:
            bits = state.sample(shots, self._rng)
            found = [
                _read(m, bits, c, wires) for m, c in zip(tape.measurements, columns, strict=True)
            ]
            results.append(found[0] if len(found) == 1 else tuple(found))
        return tuple(results) if tape.shots.has_partitioned_shots else results[0]


@qml.transform
def _one_basis_a_circuit(tape: Any) -> Any:
    """Each observable gets its own circuit, and so does each value of a broadcast parameter."""
    steps = qml.CompilePipeline()
    if tape.batch_size is not None:
        steps.add_transform(qml.transforms.broadcast_expand)
    if any(m.obs is not None for m in tape.measurements):
        steps.add_transform(qml.transforms.split_non_commuting, grouping_strategy=None)
    tapes, gather = steps((tape,))
    return tapes, lambda results: gather(results)[0]


def _default_order(wires: Any) -> Any:
    numbered = all(isinstance(wire, int) for wire in wires)
    return qml.wires.Wires(sorted(wires)) if numbered else wires


def _elementary(ops: Iterable[Any]) -> Iterator[Any]:
    """The same circuit in gates on one or two wires."""
    for op in ops:
        if op.name in ("Barrier", "GlobalPhase", "Identity"):
            continue
        if len(op.wires) <= 2 and op.has_matrix:
            yield op
        elif op.has_decomposition:
            with qml.QueuingManager.stop_recording():
                parts = op.decomposition()
            yield from _elementary(parts)
        else:
            raise DeviceError(f"tsp.chain cannot apply {op.name} exactly. Use another device.")


def _apply(state: MatrixProductState, op: Any, sites: list[int]) -> None:
    matrix = _matrix(op)
    if len(sites) == 1:
        state.apply_one(matrix, sites[0])
        return
    if abs(sites[0] - sites[1]) != 1:
        raise DeviceError(
            f"tsp.chain cannot apply {op.name} to wires {op.wires.tolist()}, which are not "
            "neighbours. Use lightning.qubit."
        )
    if sites[0] > sites[1]:
        matrix = matrix[np.ix_((0, 2, 1, 3), (0, 2, 1, 3))]
    if state.apply_two(matrix, min(sites)) > MAX_BOND:
        raise DeviceError(
            f"The circuit is too deep for tsp.chain: the bond between wires {op.wires.tolist()} "
            f"passes {MAX_BOND}. Use fewer layers, or lightning.qubit."
        )


def _matrix(op: Any) -> np.ndarray:
    """PennyLane's `matrix` takes longer than all the rest, so the usual gates go round it."""
    kind: Any = type(op)
    if kind in (qml.CZ, qml.CNOT, qml.Hadamard, qml.PauliX):
        return _constant(kind)
    if kind is qml.RY and math.isfinite(half := float(op.data[0]) / 2):
        return np.array([[math.cos(half), -math.sin(half)], [math.sin(half), math.cos(half)]])
    matrix = np.asarray(op.matrix())
    if not np.allclose(matrix @ matrix.conj().T, np.eye(len(matrix)), atol=1e-6):
        raise DeviceError(f"{op} is not unitary. Give every gate finite angles.")
    return matrix


@cache
def _constant(kind: Any) -> np.ndarray:
    return np.asarray(kind.compute_matrix())


def _read(measurement: Any, bits: np.ndarray, columns: list[int], wires: Any) -> Any:
    if measurement.obs is None and measurement.mv is None and measurement.eigvals() is None:
        if isinstance(measurement, SampleMP):
            return bits.take(columns, axis=1).astype(measurement._dtype or np.int64)
        if isinstance(measurement, CountsMP) and not measurement.all_outcomes:
            return Counts.from_rows(bits.take(columns, axis=1)).to_mapping()
    return measurement.process_samples(bits.astype(np.int64), wires)
