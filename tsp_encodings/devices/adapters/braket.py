"""Amazon Braket's plugin. Its local simulator cannot be seeded."""

import math
import sys
import warnings
from collections.abc import Sequence
from functools import cached_property, partial

from tsp_encodings.circuits.gates import Gate, GateCounts, Operator
from tsp_encodings.circuits.native import Native, translated
from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.circuits.routing.layout import Layout, MappedCircuit
from tsp_encodings.devices.adapters.generic import (
    Adapter,
    PluginDevice,
    counts_if_changed,
    without_cz,
)
from tsp_encodings.devices.backend import Backend
from tsp_encodings.devices.cloud.braket import BraketService
from tsp_encodings.devices.cloud.braket_chip import (
    chip_of,
    couples_all,
    native_gates,
    verbatim_circuit,
)
from tsp_encodings.devices.cloud.job_queue import kept_open
from tsp_encodings.devices.cloud.service import Prepared
from tsp_encodings.devices.job_options import Shaping
from tsp_encodings.errors import TSPError
from tsp_encodings.simulators.capacity import qubits_in_memory
from tsp_encodings.storage.documents import Record

_IONQ_GATE_SHOTS, _IONQ_MITIGATED_SHOTS = 1_000_000, 2500  # of a task
_SHAPING: Shaping = {
    **dict.fromkeys(("device_arn", "device_parameters", "noise_model", "inputs")),
    **dict.fromkeys(("gate_definitions", "experimental_capabilities")),
    "verbatim": False,
    "disable_qubit_rewiring": False,
}


class _BraketAdapter(Adapter):
    extra = "braket"

    def options_in_effect(self) -> Record:
        hidden = {key: getattr(self.given, f"_{key}", None) for key in ("noise_model", "verbatim")}
        return {key: value for key, value in hidden.items() if value} | super().options_in_effect()


class LocalAdapter(_BraketAdapter):
    def capacity(self) -> tuple[float, str]:
        """The plugin opens with any number of wires, so its declared limits are applied here."""
        if "dm" in str(self.backend.public_options.get("backend", "")).lower():
            return min(13, qubits_in_memory(64) // 2), self.name
        return min(26, qubits_in_memory(64)), self.name

    def is_in_record(self) -> bool:
        """An open device does not tell the name by which its simulator was chosen."""
        return self.given is None and super().is_in_record()


class AwsAdapter(_BraketAdapter):
    """Opening this device already contacts AWS."""

    tells_chip_if_asked = True
    first_circuits_per_job = 1

    def __init__(self, backend: Backend, n_qubits: int, ancillas: int = 0) -> None:
        super().__init__(backend, n_qubits, ancillas)
        options = backend.all_options
        self._is_ionq = "/ionq/" in str(options.get("device_arn") or options.get("backend"))
        if self._is_ionq and "errormitigation" in str(options.get("device_parameters")).lower():
            self.least_shots = max(self.least_shots, _IONQ_MITIGATED_SHOTS)
        self._wants_verbatim = bool(options.get("verbatim") or getattr(self.given, "_verbatim", 0))

    @property
    def shaping(self) -> Shaping:
        return _SHAPING

    def options_in_effect(self) -> Record:
        """An open device tells its ARN as its backend."""
        options = super().options_in_effect()
        return {"device_arn": options.get("backend")} | options

    def other_gate_shots(self) -> list[float]:
        """A reservation lifts IonQ's limit."""
        return [_IONQ_GATE_SHOTS, math.inf] if self._is_ionq else []

    @property
    def gate_shots(self) -> float:
        on_demand = not self.backend.all_options.get("reservation_arn")
        return _IONQ_GATE_SHOTS if self._is_ionq and on_demand else math.inf

    @property
    def has_chip(self) -> bool:
        """A verbatim circuit must fit the chip, so by default it is made for that."""
        return self._wants_verbatim

    def chip(self) -> Chip | None:
        return chip_of(self.device._device)

    def refresh(self) -> None:
        self.device._device.refresh_metadata()

    def check_chip(self, chip: Chip | None) -> None:
        machine = self.device._device
        if self._wants_verbatim and not native_gates(machine):
            raise TSPError(f"We cannot write native gates for {machine.name}. Leave verbatim out.")
        if chip and not (chip.physical and self._can_pin):
            warnings.warn(
                f"Braket itself places this circuit on {machine.name}, so the result names no "
                "qubits." + " To choose them, use coupling=device." * self._can_pin,
                stacklevel=2,
            )

    def pins(self, layout: Layout | None) -> bool:
        return bool(layout and layout.physical and self._can_pin)

    def qubits_of(self, layout: Layout | None) -> list[int] | None:
        return super().qubits_of(layout) if self.pins(layout) else None

    def may_move_between_jobs(self, layout: Layout | None) -> bool:
        return not self.pins(layout) and not couples_all(self.device._device)

    def wires_for(self, layout: Layout | None) -> Sequence[int]:
        """No wire is idle, and the columns of a reply are in the order of the qubits."""
        if layout is None:
            return range(self.n_wires)
        return [sorted(layout.qubits).index(qubit) for qubit in layout.qubits]

    def circuit(self, placed: MappedCircuit) -> Prepared:
        from braket.circuits import Circuit

        machine, pinned = self.device._device, self.qubits_of(placed.layout)
        read = pinned and pinned[: self.n_qubits]
        if native := self._native(placed):
            qubits = pinned or self.wires_for(placed.layout)
            return Prepared(verbatim_circuit(native, qubits, machine), read)
        circuit = self.device.apply(self.tape(placed, 1).operations, apply_identities=False)
        for wire in sorted(set(range(self.n_wires)) - set(map(int, circuit.qubits))):
            circuit.i(wire)
        if pinned:
            circuit = Circuit().add_circuit(circuit, target_mapping=dict(enumerate(sorted(pinned))))
        return Prepared(circuit, read)

    def gate_count(self, placed: MappedCircuit) -> int:
        return max(self.n_wires, len(self._native(placed) or self._sent(placed.gates)))

    @property
    def _can_pin(self) -> bool:
        unwired = self.device._run_kwargs.get("disable_qubit_rewiring")
        return bool(unwired or native_gates(self.device._device))

    def _native(self, placed: MappedCircuit) -> list[Native] | None:
        if (self._wants_verbatim or self.pins(placed.layout)) and (
            names := native_gates(self.device._device)
        ):
            return translated(placed.gates, self.n_wires, names)
        return None

    @property
    def cloud(self) -> bool:
        return True

    @cached_property
    def service(self) -> BraketService:
        return BraketService(self)

    @property
    def timeout(self) -> float:
        """The plugin's own option is ours too."""
        if self.backend.timeout is not None:
            return self.backend.timeout
        return self.device._poll_timeout_seconds

    def min_shots(self) -> int:
        return max(1, self._shots_range[0])

    def max_shots(self) -> int:
        return self._shots_range[1]

    def capacity(self) -> tuple[float, str]:
        return self.device._device.properties.paradigm.qubitCount, self.name

    def open_on(self, wires: int) -> PluginDevice:
        if "device_arn" not in self.options:
            raise TSPError(f"{self.name} needs a machine. Add --device-option device_arn=ARN.")
        if isinstance(folder := self.options.get("s3_destination_folder"), str):
            bucket, _, prefix = folder.removeprefix("s3://").partition("/")
            self.options["s3_destination_folder"] = (bucket, prefix)
        return kept_open([self.options, wires], partial(super().open_on, wires))

    def operations(self, gates: list[Gate]) -> list[Operator]:
        return super().operations(self._sent(gates))

    def native_counts(self, placed: MappedCircuit) -> GateCounts | None:
        if native := self._native(placed):
            return GateCounts.of([Gate(gate.name, gate.wires) for gate in native])
        return counts_if_changed(placed.gates, self._sent(placed.gates))

    def _sent(self, gates: list[Gate]) -> list[Gate]:
        return gates if "CZ" in self.device.capabilities.operations else without_cz(gates)

    @property
    def _shots_range(self) -> tuple[int, int]:
        return getattr(self.device._device.properties.service, "shotsRange", (1, sys.maxsize))
