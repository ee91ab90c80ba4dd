"""The shots in the objects of Qiskit, Braket, Cirq, dimod and pandas. None of them is imported."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from tsp_encodings.errors import TSPError
from tsp_encodings.shots.readers.cells import of_matrix, of_samples, outcomes_in
from tsp_encodings.shots.readers.columns import Column
from tsp_encodings.shots.readers.labels import label_in, registers_of
from tsp_encodings.shots.readers.outcomes import (
    PENNYLANE,
    QISKIT,
    MeasurementLayout,
    Outcomes,
    Register,
    from_source,
    of_registers,
)
from tsp_encodings.shots.readers.tables import of_table
from tsp_encodings.shots.readers.weights import weighted

T = TypeVar("T")
Foreign = Any  # an object of a library that may not be installed
Reader = Callable[[Foreign, MeasurementLayout], list[Outcomes]]


def reader_for(shots: object) -> Reader | None:
    """Return the reader for the library that made this object, if we know it."""
    libraries = {kind.__module__.partition(".")[0] for kind in type(shots).__mro__}
    return next((reader for name, reader in _READERS.items() if name in libraries), None)


def only(results: Sequence[T]) -> T:
    """Return the result of the one circuit."""
    if len(results) != 1:
        raise TSPError(f"The result holds {len(results)} circuits. Pick one, as in result[0].")
    return results[0]


def unpacked_bit_array(octets: np.ndarray, width: int) -> np.ndarray:
    """Return the bits of Qiskit's `BitArray`, as Qiskit prints them."""
    if octets.size != octets.shape[-1] * octets.shape[-2]:
        raise TSPError("The result holds a sweep of parameters. Pick one, as in bits[0].")
    return np.unpackbits(octets.reshape(octets.shape[-2:]), axis=1)[:, -width:]


def with_register_names(outcomes: Outcomes, sizes: Sequence[Sequence[Any]] | None) -> Outcomes:
    """Cut Qiskit's outcomes into registers, of which `sizes` has each name and width."""
    if not sizes or sum(width for _, width in sizes) != outcomes.bits.shape[1]:
        return outcomes
    ends = np.cumsum([width for _, width in reversed(sizes)])
    parts = np.split(outcomes.bits, ends[:-1], axis=1)
    named = of_registers(zip((name for name, _ in reversed(sizes)), parts, strict=True))
    return replace(outcomes, registers=named.registers)


def of_cirq_keys(measurements: Mapping[str, np.ndarray]) -> list[Outcomes]:
    """Read the measurements of Cirq, whose keys may be the labels of their qubits."""
    if not measurements:
        raise TSPError("Cirq's result holds no measurement. Measure the circuit's qubits.")
    labels = [label for key in measurements for label in key.split(",")]
    outcomes = of_registers(measurements.items())
    if len(labels) == outcomes.bits.shape[1] and all(map(label_in, labels)):
        return of_matrix(outcomes.bits, registers_of(labels))
    return of_matrix(outcomes.bits, outcomes.registers)


def of_dimod_rows(
    rows: np.ndarray, labels: Sequence[object], counts: Sequence[int]
) -> list[Outcomes]:
    """Read the samples of dimod, whose columns have these labels."""
    headings = list(map(str, labels))
    if not all(map(label_in, headings)):
        raise TSPError(
            "Expected a SampleSet whose variables are the qubits 0, 1, 2 and so on. Sample the "
            "model of encoding.qubo(), or relabel yours."
        )
    return weighted(of_matrix(rows, registers_of(headings), from_dimod=True), counts, rows)


def _of_qiskit(shots: Foreign, layout: MeasurementLayout) -> list[Outcomes]:
    return from_source(_in_qiskits(shots, layout), f"Qiskit's {type(shots).__name__}", QISKIT)


def _in_qiskits(shots: Foreign, layout: MeasurementLayout) -> list[Outcomes]:
    kind = type(shots).__name__
    if hasattr(shots, "num_bits"):
        return [Outcomes.of_rows(_bits_of(shots))]
    if (
        kind == "DataBin"
        and len(shots)
        and all(hasattr(each, "num_bits") for each in shots.values())
    ):
        registers = [(name, _bits_of(array)) for name, array in shots.items()]
        return [of_registers(reversed(registers))]
    if isinstance(shots, dict):
        keys = list(shots)
        sizes = getattr(shots, "creg_sizes", None)
        readings = weighted(outcomes_in(keys, layout), list(shots.values()), keys)
        return [with_register_names(each, sizes) for each in readings]
    if hasattr(shots, "get_counts"):
        counts = shots.get_counts()
        return _in_qiskits(only(counts) if isinstance(counts, list) else counts, layout)
    if kind == "PrimitiveResult":
        return _in_qiskits(only(shots), layout)
    if kind.endswith("PubResult"):
        return _in_qiskits(shots.data, layout)
    raise TSPError(f"Qiskit's {kind} holds no shots. Give a sampler's result().")


def _bits_of(bit_array: Foreign) -> np.ndarray:
    return unpacked_bit_array(bit_array.array, bit_array.num_bits)


def _of_braket(shots: Foreign, layout: MeasurementLayout) -> list[Outcomes]:
    if hasattr(shots, "entries"):  # a program set, or one program of it
        return _of_braket(only(shots.entries), layout)
    if getattr(shots, "measurements", None) is None:
        raise TSPError(f"Braket's {type(shots).__name__} holds no shots. Give a task's result().")
    if probabilities := _only_probabilities(shots):
        keys = list(probabilities)
        readings = weighted(
            outcomes_in(keys, layout), list(map(float, probabilities.values())), keys
        )
    else:
        readings = of_matrix(np.asarray(shots.measurements))
    qubits = list(map(int, shots.measured_qubits))
    registers = [Register(range(len(qubits)), "qubit", qubits, of_qubits=True)]
    return from_source(
        [replace(each, registers=registers) for each in readings], "Braket's result", PENNYLANE
    )


def _only_probabilities(result: Foreign) -> Mapping[str, float] | None:
    """Return a machine's probabilities, if Braket made up the measurements by rounding those."""
    if hasattr(result, "measurements_from_device"):  # an entry of a program set
        return None if result.measurements_from_device else result.probabilities
    return None if result.measurements_copied_from_device else result.measurement_probabilities


def _of_cirq(shots: Foreign, layout: MeasurementLayout) -> list[Outcomes]:
    if not hasattr(shots, "records"):
        raise TSPError(f"Cirq's {type(shots).__name__} holds no shots. Give what run() returns.")
    return from_source(of_cirq_keys(measured_once(shots.records)), "Cirq's result", PENNYLANE)


def measured_once(records: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Return Cirq's records, which have an axis for the repeats of a key, as rows of bits."""
    for key, record in records.items():
        if record.shape[1] != 1:
            raise TSPError(
                f"The key {key!r} was measured {record.shape[1]} times. Measure it once."
            )
    return {key: record[:, 0] for key, record in records.items()}


def _of_dimod(samples: Foreign, layout: MeasurementLayout) -> list[Outcomes]:
    if isinstance(samples, Mapping):
        return from_source(of_samples([samples], from_dimod=True), "dimod's sample", PENNYLANE)
    if not hasattr(samples, "record"):
        raise TSPError(f"dimod's {type(samples).__name__} holds no counts. Give the SampleSet.")
    readings = of_dimod_rows(
        samples.record.sample, samples.variables, samples.record.num_occurrences
    )
    return from_source(readings, "dimod's SampleSet", PENNYLANE)


def _of_pandas(table: Foreign, layout: MeasurementLayout) -> list[Outcomes]:
    if not hasattr(table, "index"):
        raise TSPError(f"A {type(table).__name__} holds no shots. Give a frame or a series.")
    frame = table.to_frame() if hasattr(table, "to_frame") else table
    names = ["" if name is None else name for name in frame.index.names]
    index = frame.index.set_names([None] * len(names))  # or a name of 0 would pass for a level
    levels = map(index.get_level_values, range(len(names)))
    named = [*zip(names, levels, strict=True), *frame.items()]
    columns = [Column.of(name, cells.to_numpy()) for name, cells in named]
    return from_source(of_table(columns, layout), f"pandas' {type(table).__name__}")


_READERS: dict[str, Reader] = {
    "qiskit": _of_qiskit,
    "braket": _of_braket,
    "cirq": _of_cirq,
    "dimod": _of_dimod,
    "pandas": _of_pandas,
}
