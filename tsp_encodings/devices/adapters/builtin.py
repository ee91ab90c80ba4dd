"""The simulators that need no plugin."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import ClassVar

import numpy as np
import pennylane as qml

from tsp_encodings.circuits.gates import Gate, two_qubit_count
from tsp_encodings.circuits.routing.calibration_record import Calibration, record_of_backend
from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.circuits.routing.layout import Layout, MappedCircuit
from tsp_encodings.devices.adapters.base import Capacity
from tsp_encodings.devices.adapters.plugin import PluginAdapter, PluginDevice
from tsp_encodings.devices.adapters.target import Target
from tsp_encodings.devices.backend import Backend
from tsp_encodings.devices.cloud.ibm import ACCOUNT_KEYS
from tsp_encodings.devices.job_options import job_key_options_among, job_options
from tsp_encodings.devices.model_calibration import awaits_a_calibration, with_its_calibration
from tsp_encodings.errors import TooLargeError, TSPError, check_choice
from tsp_encodings.shots.counts import Counts
from tsp_encodings.simulators.capacity import qubits_in_memory
from tsp_encodings.simulators.chain import narrow
from tsp_encodings.simulators.depolarizing import Depolarizing
from tsp_encodings.simulators.noisy import sampling
from tsp_encodings.simulators.noisy.model import (
    ERROR_RATES,
    CalibratedNoise,
    NoiseModel,
    noise_model,
)
from tsp_encodings.storage.documents import Record

SUBSPACE = "tsp.subspace"
SIMULATOR = "tsp.simulator"
REGISTERS = "tsp.registers"
_MOST_ROWS = 1_000_000  # of a job: each shot comes back as a row of 64-bit numbers


class RowsAdapter(PluginAdapter):
    """A free simulator that returns each shot as a row of bits."""

    builtin = True

    def shots_range(self) -> tuple[int, int]:
        return 1, _MOST_ROWS

    def measurement(self, wires: list[int]) -> qml.measurements.MeasurementProcess:
        """Return rows of samples, which here are over ten times as fast as counts."""
        return qml.sample(wires=wires)

    def read(self, result: np.ndarray) -> Counts | None:
        return Counts.from_rows(result) if len(result) else None


class StateVectorAdapter(RowsAdapter):
    """The adapter of Lightning and default.qubit."""

    exact = has_adjoint = True
    quicker = "tsp.chain, for shallow chains, and tsp.noisy without noise are quicker"

    def seconds(self, gates: list[Gate], shots: int) -> float:
        return len(gates) * (4e-5 + 1.5e-9 * 2**self.n_wires)

    def capacity(self) -> Capacity:
        # The state, its probabilities and the tables that sampling builds.
        return Capacity(qubits_in_memory(64), f"the free memory, on {self.name},")


class ChainAdapter(RowsAdapter):
    """The adapter of our own tsp.chain."""

    exact = True

    def seconds(self, gates: list[Gate], shots: int) -> float:
        is_narrow = two_qubit_count(gates) < self.n_wires
        return len(gates) * (5e-6 + 2e-9 * shots if is_narrow else 4e-5 + 2e-8 * shots)

    def run(self, circuits: Sequence[MappedCircuit], shots: int, seed: int) -> list[Counts | None]:
        """Run one job. Unless the user opened the device, narrow chains skip PennyLane's tapes."""
        if self.given is not None or self.options:
            return super().run(circuits, shots, seed)
        found: list[Counts | None] = []
        for number, (gates, *_) in enumerate(circuits):
            if (bits := narrow.sample(gates, self.n_wires, shots, [seed, number])) is None:
                return super().run(circuits, shots, seed)
            found.append(Counts.from_rows(bits[:, : self.n_qubits]))
        return found

    def measurement(self, wires: list[int]) -> qml.measurements.MeasurementProcess:
        return qml.sample(wires=wires, dtype=np.uint8)


class DrawingAdapter(PluginAdapter):
    """The adapter of the names under which `Connection.draw` gives shots, with no device."""

    builtin = samples_without_gates = exact = True

    def check_installed(self) -> None:
        pass

    def open_on(self, wires: int) -> PluginDevice:
        raise TSPError(f"{self.name} gives only the shots of QAOA's simulation. Name a device.")


class NoiseAdapter(RowsAdapter):
    """A simulator whose options are those of `noise_model`."""

    known: ClassVar[tuple[str, ...]] = ERROR_RATES

    def __init__(self, backend: Backend, n_qubits: int, ancillas: int = 0) -> None:
        super().__init__(backend, n_qubits, ancillas)
        self._check_options()

    @cached_property
    def noise(self) -> NoiseModel:
        options = with_its_calibration(self.backend).options
        options = {key: options[key] for key in self.known if key in options}
        return getattr(self.given, "noise", None) or noise_model(**options)

    def _check_options(self) -> None:
        is_unread = awaits_a_calibration(self.backend)
        for key in self.options:
            check_choice(f"option of {self.name}", key, self.known + ACCOUNT_KEYS * is_unread)
        if not is_unread:
            _ = self.noise


class MixedAdapter(NoiseAdapter):
    """The adapter of default.mixed, which adds the noise channels to each circuit."""

    quicker = "tsp.noisy takes the same options, and is far quicker"

    def capacity(self) -> Capacity:
        return Capacity(qubits_in_memory(128) // 2, f"the free memory, on {self.name},")

    def seconds(self, gates: list[Gate], shots: int) -> float:
        return len(gates) * (5e-4 + 1.5e-8 * 4**self.n_wires)

    def open_on(self, wires: int) -> PluginDevice:
        return qml.device(self.name, wires=wires)

    def tape(self, placed: MappedCircuit, shots: int) -> qml.tape.QuantumScript:
        plain = super().tape(placed, shots)
        noisy = []
        readout = self.noise.readout_error
        for op in plain.operations:
            error = self.noise.gate_error(op.name, op.wires)
            noisy += [op, Depolarizing(error, op.wires)] if error else [op]
        noisy += [qml.BitFlip(readout, wire) for wire in self.read_wires(placed.layout) if readout]
        return plain.copy(operations=noisy)


class ModelledChip(Target):
    """The chip of a noise model, if that was made from a calibration."""

    def __init__(self, adapter: NoiseAdapter) -> None:
        self._adapter = adapter
        self.has_chip = awaits_a_calibration(adapter.backend) or self.chip() is not None

    def chip(self) -> Chip | None:
        return self._adapter.noise.chip

    def takes_final(self, layout: Layout | None) -> bool:
        return self.has_chip and layout is not None and layout.is_final

    def check_chip(self, chip: Chip | None) -> None:
        if self.has_chip and not (chip and chip.physical):
            raise TSPError("A calibration has its own coupling graph. Leave coupling out.")


class NoisyAdapter(NoiseAdapter):
    """The adapter of tsp.noisy. Unless the user opened it, circuits skip PennyLane's tapes."""

    known = (*ERROR_RATES, "calibration", "idle", "error_scale")
    takes_copies = True

    def __init__(self, backend: Backend, n_qubits: int, ancillas: int = 0) -> None:
        super().__init__(backend, n_qubits, ancillas)
        self._is_unread = awaits_a_calibration(backend)  # and planning must not fetch it
        self.exact = not self._is_unread and self.noise == NoiseModel()
        self.target = ModelledChip(self)
        self._samplers: dict[tuple[tuple[int, ...], ...], sampling.Copies] = {}  # by their qubits

    def job_key_options(self) -> Record:
        """Name a calibration by its content, unless it is a snapshot that goes by its name."""
        options = job_options(self.backend)
        is_an_object = not isinstance(options.get("calibration"), str)
        if is_an_object and isinstance(self.noise, CalibratedNoise):
            options["calibration"] = self.noise.calibration_name
        return job_key_options_among(options, None)

    def calibrations(self) -> dict[str, Record]:
        given = self.backend.all_options.get("calibration")
        if given and hasattr(given, "target") and not given.name.startswith("fake"):
            given = Calibration(given.name, record_of_backend(given))
        return {given.key: given.record} if isinstance(given, Calibration) else {}

    def check_installed(self) -> None:
        pass

    def capacity(self) -> Capacity:
        chip = None if self._is_unread else self.noise.chip
        return Capacity(len(chip.qubits), "the calibration's chip") if chip else super().capacity()

    def check_circuit(self, placed: MappedCircuit) -> None:
        noise = self.noise.on(placed.layout.qubits if placed.layout else ())
        sampling.quickest(sampling.noisy_program(placed.gates, self.n_wires, noise), 1)

    def seconds(self, gates: list[Gate], shots: int) -> float:
        if self._is_unread:
            return 0.0
        with suppress(TooLargeError):
            program = sampling.noisy_program(gates, self.n_wires, self.noise)
            return 5e-6 * len(gates) + sampling.seconds_for(program, shots)
        return 0.0

    def run(self, circuits: Sequence[MappedCircuit], shots: int, seed: int) -> list[Counts | None]:
        first = circuits[0]
        if first.layout is None and not first.copies and self.given is not None:
            return super().run(circuits, shots, seed)
        rng = np.random.default_rng(seed)
        return [self._counts(each.copies or (each,), shots, rng) for each in circuits]

    def _counts(
        self, copies: Sequence[MappedCircuit], shots: int, rng: np.random.Generator
    ) -> Counts:
        """Sample each copy by itself, since the model has no crosstalk."""
        n_wires = self.n_wires // len(copies)
        n_read = self.n_qubits // len(copies)
        places = tuple(each.layout.qubits if each.layout else () for each in copies)
        if places not in self._samplers:
            self._samplers[places] = sampling.Copies(n_wires, list(map(self.noise.on, places)))
        bits = self._samplers[places].sample(self.target.final(copies[0]).gates, shots, rng)
        return Counts.from_rows(np.hstack(list(bits[:, :, :n_read])))


class RegistersAdapter(NoisyAdapter):
    """An ansatz of separate registers draws its own shots here. Other gates run without noise."""

    samples_without_gates = True
    takes_copies = False
    known = ()
