"""Placing a circuit on a machine of Amazon Braket."""

import warnings

from tsp_encodings.circuits.gates import Gate, GateCounts
from tsp_encodings.circuits.native import Native, translated
from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.circuits.routing.layout import Layout, MappedCircuit
from tsp_encodings.devices.adapters.plugin import PluginAdapter, PluginDevice
from tsp_encodings.devices.adapters.target import Target, counts_if_changed, without_cz
from tsp_encodings.devices.cloud.braket_chip import chip_of, couples_all, native_gates
from tsp_encodings.errors import TSPError


class BraketTarget(Target):
    """A machine on which Braket places circuits itself, unless they come in its native gates."""

    tells_chip_if_asked = True

    def __init__(self, adapter: PluginAdapter, verbatim: bool) -> None:
        self._adapter = adapter
        self._verbatim = verbatim
        self.has_chip = verbatim  # such a circuit must fit the chip, so it is made for that

    def chip(self) -> Chip | None:
        return chip_of(self._machine)

    def refresh(self) -> None:
        self._machine.refresh_metadata()

    def check_chip(self, chip: Chip | None) -> None:
        machine = self._machine
        if self._verbatim and not native_gates(machine):
            raise TSPError(f"We cannot write native gates for {machine.name}. Leave verbatim out.")
        if chip and not (chip.physical and self._can_pin):
            advice = " To choose them, use coupling=device." if self._can_pin else ""
            warnings.warn(
                f"Braket itself places this circuit on {machine.name}, so the result names no "
                f"qubits.{advice}",
                stacklevel=2,
            )

    def pins(self, layout: Layout | None) -> bool:
        return bool(layout and layout.physical and self._can_pin)

    def qubits_of(self, layout: Layout | None) -> list[int] | None:
        return super().qubits_of(layout) if self.pins(layout) else None

    def may_move_between_jobs(self, layout: Layout | None) -> bool:
        return not self.pins(layout) and not couples_all(self._machine)

    def native_counts(self, placed: MappedCircuit) -> GateCounts | None:
        if native := self.native(placed):
            return GateCounts.of([Gate(gate.name, gate.wires) for gate in native])
        return counts_if_changed(placed.gates, self.sent(placed.gates))

    def gate_count(self, placed: MappedCircuit) -> int:
        gates = self.native(placed) or self.sent(placed.gates)
        return max(self._adapter.n_wires, len(gates))

    def native(self, placed: MappedCircuit) -> list[Native] | None:
        """Return the circuit in the machine's native gates, if it is sent in those."""
        if not (self._verbatim or self.pins(placed.layout)):
            return None
        names = native_gates(self._machine)
        return translated(placed.gates, self._adapter.n_wires, names) if names else None

    def sent(self, gates: list[Gate]) -> list[Gate]:
        """Return the gates as they go to the plugin."""
        has_cz = "CZ" in self._adapter.device.capabilities.operations
        return gates if has_cz else without_cz(gates)

    @property
    def _machine(self) -> PluginDevice:
        return self._adapter.device._device

    @property
    def _can_pin(self) -> bool:
        unwired = self._adapter.device._run_kwargs.get("disable_qubit_rewiring")
        return bool(unwired or native_gates(self._machine))
