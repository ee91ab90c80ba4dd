"""Amazon Braket's plugin. Its local simulator cannot be seeded."""

import json
import math
import sys
from collections.abc import Sequence
from functools import partial

from tsp_encodings.circuits.gates import Gate, Operator
from tsp_encodings.circuits.routing.layout import Layout, MappedCircuit
from tsp_encodings.devices.adapters.base import Capacity
from tsp_encodings.devices.adapters.braket_target import BraketTarget
from tsp_encodings.devices.adapters.limits import Limits
from tsp_encodings.devices.adapters.plugin import PluginAdapter, PluginDevice
from tsp_encodings.devices.backend import Backend, without_account_numbers
from tsp_encodings.devices.cloud.braket import BraketService
from tsp_encodings.devices.cloud.braket_chip import (
    verbatim_circuit,
)
from tsp_encodings.devices.cloud.job_queue import connect_once
from tsp_encodings.devices.cloud.known_machines import FORTE_QUBITS, braket_machine
from tsp_encodings.devices.cloud.service import Prepared
from tsp_encodings.devices.job_options import Shaping, job_key_options_among, job_options
from tsp_encodings.errors import TSPError
from tsp_encodings.simulators.capacity import qubits_in_memory
from tsp_encodings.storage.documents import Record

_IONQ_GATE_SHOTS = 1_000_000  # of a task
_IONQ_MITIGATED_SHOTS, _IONQ_RESERVED_MITIGATED_SHOTS = 2500, 500  # the fewest
_SHAPING: Shaping = {
    **dict.fromkeys(("device_arn", "device_parameters", "noise_model", "inputs")),
    **dict.fromkeys(("gate_definitions", "experimental_capabilities")),
    "verbatim": False,
    "disable_qubit_rewiring": False,
}


class _BraketAdapter(PluginAdapter):
    extra = "braket"

    def options_in_effect(self) -> Record:
        """Return the options, with those that an open device keeps out of sight."""
        hidden = {key: getattr(self.given, f"_{key}", None) for key in ("noise_model", "verbatim")}
        return {key: value for key, value in hidden.items() if value} | job_options(self.backend)


class LocalAdapter(_BraketAdapter):
    """The adapter of Braket's local simulators."""

    def job_key_options(self) -> Record:
        return job_key_options_among(self.options_in_effect(), None)

    def capacity(self) -> Capacity:
        """Apply the plugin's declared limits, since it opens with any number of wires."""
        if "dm" in str(self.backend.public_options.get("backend", "")).lower():
            return Capacity(min(13, qubits_in_memory(64) // 2), self.name)
        return Capacity(min(26, qubits_in_memory(64)), self.name)

    def is_in_record(self) -> bool:
        """Say no for an open device, which does not tell the name of its simulator."""
        return self.given is None and super().is_in_record()


class AwsAdapter(_BraketAdapter):
    """The adapter of Braket's cloud. Opening its device already contacts AWS."""

    cloud = True
    target: BraketTarget

    def __init__(self, backend: Backend, n_qubits: int, ancillas: int = 0) -> None:
        super().__init__(backend, n_qubits, ancillas)
        options = backend.all_options
        verbatim = bool(options.get("verbatim") or getattr(self.given, "_verbatim", False))
        self.target = BraketTarget(self, verbatim)
        self.service = BraketService(self)
        self.arn = str(options.get("device_arn") or options.get("backend"))
        self.takes_copies = "/quantum-simulator/" not in self.arn
        known = braket_machine(self.arn)
        gates = known.reserved_gates if options.get("reservation_arn") else known.gates
        self.limits = self.limits._replace(gates=gates)
        if "/ionq/" in self.arn:
            self.limits = _with_ionqs_limits(self.limits, options)

    def job_key_options(self) -> Record:
        options = self.options_in_effect()
        arn = options.get("backend")  # as an open device tells it
        return job_key_options_among({"device_arn": arn} | options, _SHAPING)

    def recorded_options(self) -> Record:
        """Hide the account's number, which a reservation and the usual bucket's name hold."""
        return json.loads(without_account_numbers(json.dumps(super().recorded_options())))

    def wires_for(self, layout: Layout | None) -> Sequence[int]:
        """Return wires in the order of their qubits, as the columns of a reply are."""
        if layout is None:
            return range(self.n_wires)
        return [sorted(layout.qubits).index(qubit) for qubit in layout.qubits]

    def circuit(self, placed: MappedCircuit) -> Prepared:
        """Return the circuit in Braket's own form."""
        from braket.circuits import Circuit

        machine = self.device._device
        pinned = self.target.qubits_of(placed.layout)
        read = pinned and pinned[: self.n_qubits]
        if native := self.target.native(placed):
            qubits = pinned or self.wires_for(placed.layout)
            return Prepared(verbatim_circuit(native, qubits, machine), read)
        circuit = self.device.apply(self.tape(placed, 1).operations, apply_identities=False)
        for wire in sorted(set(range(self.n_wires)) - set(map(int, circuit.qubits))):
            circuit.i(wire)
        if pinned:
            circuit = Circuit().add_circuit(circuit, target_mapping=dict(enumerate(sorted(pinned))))
        return Prepared(circuit, read)

    def shots_range(self) -> tuple[int, int]:
        stated = self.device._device.properties.service
        least, most = getattr(stated, "shotsRange", (1, sys.maxsize))
        return max(1, least), most

    def capacity(self) -> Capacity:
        return Capacity(self.device._device.properties.paradigm.qubitCount, self.name)

    def known_capacity(self) -> Capacity | None:
        if self.given is not None:
            return self.capacity()
        return Capacity(FORTE_QUBITS, self.arn) if "/ionq/forte" in self.arn.lower() else None

    def check_installed(self) -> None:
        super().check_installed()
        if self.given is None and "device_arn" not in self.options:
            raise TSPError(f"{self.name} needs a machine. Add --device-option device_arn=ARN.")

    def open_on(self, wires: int) -> PluginDevice:
        if isinstance(folder := self.options.get("s3_destination_folder"), str):
            bucket, _, prefix = folder.removeprefix("s3://").partition("/")
            self.options["s3_destination_folder"] = (bucket, prefix)
        return connect_once([self.options, wires], partial(super().open_on, wires))

    def operations(self, gates: list[Gate]) -> list[Operator]:
        return super().operations(self.target.sent(gates))


def _with_ionqs_limits(limits: Limits, options: Record) -> Limits:
    """Add the limit on gates times shots, which a reservation lifts, and that of mitigation."""
    is_reserved = bool(options.get("reservation_arn"))
    gate_shots = math.inf if is_reserved else _IONQ_GATE_SHOTS
    limits = limits._replace(gate_shots=gate_shots, other_gate_shots=(_IONQ_GATE_SHOTS, math.inf))
    if "errormitigation" not in str(options.get("device_parameters")).lower():
        return limits
    # A training takes the same steps with a reservation as without, so that it keeps its jobs.
    limits = limits._replace(least_planned_shots=_IONQ_MITIGATED_SHOTS)
    least = _IONQ_RESERVED_MITIGATED_SHOTS if is_reserved else _IONQ_MITIGATED_SHOTS
    return limits.with_least_shots(least)
