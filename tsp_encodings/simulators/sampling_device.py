"""What our PennyLane devices share: they sample bits, and make every measurement from those."""

from abc import abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from operator import itemgetter

import numpy as np
import pennylane as qml
from pennylane.exceptions import DeviceError
from pennylane.measurements import CountsMP, ExpectationMP, SampleMeasurement, SampleMP, VarianceMP

from tsp_encodings.shots.counts import Counts
from tsp_encodings.simulators.observables import diagonal_values, is_diagonal

Draw = Callable[[int], np.ndarray]  # shots -> (shots, wires) bits


class SamplingDevice(qml.devices.Device):
    def __init__(
        self,
        wires: qml.wires.WiresLike | None = None,
        shots: int | None = None,
        seed: int | np.random.Generator | None = None,
    ) -> None:
        super().__init__(wires=wires, shots=shots)
        self._rng = np.random.default_rng(seed)

    @abstractmethod
    def prepare(
        self,
        operations: list[qml.operation.Operator],
        turns: list[qml.operation.Operator],
        sites: dict[Hashable, int],
    ) -> Draw:
        """Prepare the circuit, and then the `turns` to the basis of its observables.

        All are gates on one or two wires. `sites` numbers the wires.
        """

    def preprocess_transforms(
        self, execution_config: qml.devices.ExecutionConfig | None = None
    ) -> qml.CompilePipeline:
        """Return the transforms that PennyLane applies before a run.

        Gates are checked as they are applied, which saves a pass over the circuit.
        """
        program = qml.CompilePipeline()
        program.add_transform(_one_basis_a_circuit)
        return program

    def execute(
        self,
        circuits: Sequence[qml.tape.QuantumScript],
        execution_config: qml.devices.ExecutionConfig | None = None,
    ) -> tuple[object, ...]:
        return tuple(self._run(circuit) for circuit in circuits)

    def _run(self, tape: qml.tape.QuantumScript) -> object:
        if not tape.shots or not all(isinstance(m, SampleMeasurement) for m in tape.measurements):
            raise DeviceError(
                f"{self.name} only samples. Set shots, and measure samples or counts."
            )
        wires = self.wires or _default_order(tape.wires)
        sites = {wire: site for site, wire in enumerate(wires)}
        for wire in (wire for wire in tape.wires if wire not in sites):
            raise qml.exceptions.WireError(f"{self.name} was opened without wire {wire!r}.")
        observed = (m for m in tape.measurements if m.obs is not None and not is_diagonal(m.obs))
        turns = [gate for m in observed for gate in m.diagonalizing_gates()]
        operations, turns = (list(self._elementary(ops)) for ops in (tape.operations, turns))
        draw = self.prepare(operations, turns, sites)
        columns = [[sites[wire] for wire in m.wires or wires] for m in tape.measurements]
        results = []
        for shots in tape.shots:
            bits = draw(shots)
            found = [
                _read(m, bits, c, wires) for m, c in zip(tape.measurements, columns, strict=True)
            ]
            results.append(found[0] if len(found) == 1 else tuple(found))
        return tuple(results) if tape.shots.has_partitioned_shots else results[0]

    def _elementary(
        self, ops: Iterable[qml.operation.Operator]
    ) -> Iterator[qml.operation.Operator]:
        """Return the same circuit in gates on one or two wires."""
        for op in ops:
            if op.name in ("Barrier", "GlobalPhase", "Identity"):
                continue
            if len(op.wires) <= 2 and op.has_matrix:
                yield op
            elif op.has_decomposition:
                with qml.QueuingManager.stop_recording():
                    parts = op.decomposition()
                yield from self._elementary(parts)
            else:
                raise DeviceError(
                    f"{self.name} cannot apply {op.name} exactly. Use another device."
                )


@qml.transform
def _one_basis_a_circuit(tape: qml.tape.QuantumScript) -> object:
    """Split a tape into circuits that each measure in one basis.

    Diagonal measurements share one set of shots. Any other observable gets its own circuit, and so
    does each term of its expectation value, and each value of a broadcast parameter.
    """
    if tape.batch_size is not None:
        steps = qml.CompilePipeline(qml.transforms.broadcast_expand, _one_basis_a_circuit)
        tapes, gather = steps((tape,))
        return tapes, lambda results: gather(results)[0]
    shared = [k for k, m in enumerate(tape.measurements) if m.obs is None or is_diagonal(m.obs)]
    if len(shared) == len(tape.measurements):
        return (tape,), lambda results: results[0]
    others = ([k] for k in range(len(tape.measurements)) if k not in shared)
    groups, tapes, parts = [group for group in (shared, *others) if group], [], []
    for group in groups:
        own = tape.copy(measurements=[tape.measurements[k] for k in group])
        split, gather = (own,), itemgetter(0)
        if group is not shared and isinstance(own.measurements[0], ExpectationMP):
            split, gather = qml.transforms.split_non_commuting(own, grouping_strategy=None)
        parts.append((slice(len(tapes), len(tapes) + len(split)), gather))
        tapes += split

    def in_order(results: Sequence[object]) -> object:
        is_vector, found = tape.shots.has_partitioned_shots, [g(results[s]) for s, g in parts]
        answers = []
        by_shots = zip(*found, strict=True) if is_vector else [found]
        for values in by_shots:
            by_place: dict[int, object] = {}
            for group, value in zip(groups, values, strict=True):
                by_place |= dict(zip(group, value if len(group) > 1 else [value], strict=True))
            ordered = tuple(by_place[k] for k in sorted(by_place))
            answers.append(ordered if len(ordered) > 1 else ordered[0])
        return tuple(answers) if is_vector else answers[0]

    return tapes, in_order


def _default_order(wires: qml.wires.Wires) -> qml.wires.Wires:
    numbered = all(isinstance(wire, int) for wire in wires)
    return qml.wires.Wires(sorted(wires)) if numbered else wires


def _read(
    measurement: SampleMeasurement, bits: np.ndarray, columns: list[int], wires: qml.wires.Wires
) -> object:
    if measurement.obs is None and measurement.mv is None and measurement.eigvals() is None:
        if isinstance(measurement, SampleMP):
            return bits.take(columns, axis=1).astype(measurement._dtype or np.int64)
        if isinstance(measurement, CountsMP) and not measurement.all_outcomes:
            return Counts.from_rows(bits.take(columns, axis=1)).to_mapping()
    if measurement.obs is not None and is_diagonal(measurement.obs):
        shown = dict(zip(measurement.wires or wires, bits.T[columns], strict=True))
        values = diagonal_values(measurement.obs, shown) + np.zeros(len(bits))
        if isinstance(measurement, ExpectationMP | VarianceMP):
            return values.mean() if isinstance(measurement, ExpectationMP) else values.var()
        if isinstance(measurement, SampleMP):
            return values.astype(measurement._dtype or float)
        if isinstance(measurement, CountsMP) and not measurement.all_outcomes:
            distinct, counts = np.unique(values.round(12), return_counts=True)
            return dict(zip(distinct.tolist(), counts.tolist(), strict=True))
    return measurement.process_samples(bits.astype(np.int64), wires)
