"""The record of each copy of a run's final circuit, beside what the calibration predicts for it."""

from collections.abc import Sequence

import numpy as np

from tsp_encodings.circuits.gates import Gate
from tsp_encodings.circuits.routing.calibration_record import Calibration
from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.circuits.routing.layout import MappedCircuit
from tsp_encodings.devices.connection import Connection
from tsp_encodings.errors import TooLargeError
from tsp_encodings.results.copies import CopyRecord, SampledRates
from tsp_encodings.results.reference import Reference
from tsp_encodings.shots.counts import Counts
from tsp_encodings.shots.sample import Sample, scored
from tsp_encodings.simulators.noisy import sampling
from tsp_encodings.simulators.noisy.model import FITTED_SCALE, CalibratedNoise

# A prediction takes the most shots of each copy that this time allows, by an estimate and no clock.
_SECONDS = 10
_MOST_SHOTS, _LEAST_SHOTS = 4000, 200


def copy_records(
    connection: Connection, circuit: MappedCircuit, sample: Sample, reference: Reference
) -> list[CopyRecord] | None:
    """Return a record for each copy of the circuit that gave this sample; None without copies."""
    if (tiling := connection.tiling) is None:
        return None
    copies = tiling.each_copy(circuit)
    measured = [_rates(counts, reference) for counts in sample.raw.counts.by_copy]
    predicted: Sequence[SampledRates | None] = [None] * len(copies)
    if connection.device.builtin:  # the device is the model
        predicted = measured
    elif tiling.chip and tiling.chip.readout:
        gates = connection.as_run(circuit, None).gates
        model = _model(tiling.chip, connection)
        predicted = _simulate_copies(gates, copies, model, reference) or predicted
    target = connection.adapter.target
    qubits = [
        target.qubits_of(copy.layout) if copy.layout else list(place)
        for copy, place in zip(copies, tiling.places, strict=True)
    ]
    is_placed_by_us = not target.may_move_between_jobs(circuit.layout)
    kept = tiling.fidelity_kept
    return [
        {
            "qubits": qubits[number] if is_placed_by_us else None,
            **measured[number],
            "fidelity_kept": kept[number] if kept else None,
            "predicted": predicted[number],
        }
        for number in range(len(copies))
    ]


def _rates(counts: Counts, reference: Reference) -> SampledRates:
    lengths = scored(counts, reference.encoding).histogram()
    return {"shots": counts.shots, **reference.rates(lengths)}


def _model(chip: Chip, connection: Connection) -> CalibratedNoise:
    """Return the fitted model if the run's jobs tell the machine's times, and else a plain one."""
    records = connection.books.provenance().calibrations.values()
    timings = (Calibration("", record).timing for record in records)
    timing = next(filter(None, timings), None)
    return CalibratedNoise(machine=chip, scale=FITTED_SCALE if timing else 1, timing=timing)


def _simulate_copies(
    gates: list[Gate], copies: Sequence[MappedCircuit], model: CalibratedNoise, reference: Reference
) -> list[SampledRates] | None:
    noises = [model.on(copy.physical_qubits) for copy in copies]
    n_wires = len(copies[0].physical_qubits)
    program = sampling.noisy_program(gates, n_wires, noises[0])
    try:
        seconds = len(copies) * sampling.seconds_for(program, _MOST_SHOTS)
    except TooLargeError:
        return None
    shots = _MOST_SHOTS if seconds <= _SECONDS else int(_MOST_SHOTS * _SECONDS / seconds)
    if shots < _LEAST_SHOTS:
        return None
    found = sampling.Copies(n_wires, noises).sample(gates, shots, np.random.default_rng(0))
    n_read = reference.encoding.n_qubits
    return [_rates(Counts.from_rows(bits[:, :n_read]), reference) for bits in found]
