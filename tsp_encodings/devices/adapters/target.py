"""What a device tells of its chip, and of what its compiler does to a circuit."""

from typing import ClassVar

from tsp_encodings.circuits.gates import Gate, GateCounts, cnot
from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.circuits.routing.layout import Layout, MappedCircuit
from tsp_encodings.circuits.routing.shortening import shortened
from tsp_encodings.devices.cloud.service import SentCircuit


class Target:
    """A device's chip and compiler. This default tells of no chip, and changes no circuit."""

    routes: ClassVar[bool] = False  # it takes the wires to their qubits by itself
    tells_chip_if_asked: ClassVar[bool] = False  # though by default the service places a circuit
    has_chip = False  # `chip` may give a coupling graph; known without opening the device

    def chip(self) -> Chip | None:
        """Return the coupling graph, with its calibration."""
        return None

    def refresh(self) -> None:
        """Fetch the machine's calibration again."""

    def check_chip(self, chip: Chip | None) -> None:
        """Raise if the device cannot take circuits that are made for this chip, or for none."""

    def check_copies(self, layout: Layout | None) -> None:
        """Raise if copies of a circuit with this layout would not all run the same gates."""

    def takes_final(self, layout: Layout | None) -> bool:
        """Tell whether the device runs such a circuit just as `final` leaves it."""
        return False

    def final(self, placed: MappedCircuit) -> MappedCircuit:
        """Return the circuit to hand over. All devices with one calibration get the same.

        A job's key is of the circuit before this step, whose angles depend on the processor.
        """
        if not self.takes_final(placed.layout):
            return placed
        return placed._replace(gates=shortened(placed.gates))

    def as_run(self, placed: MappedCircuit, sent: SentCircuit | None) -> MappedCircuit:
        """Return the circuit as the device ran it, as far as we can see that."""
        return self.final(placed)

    def pins(self, layout: Layout | None) -> bool:
        """Tell whether the device runs such a circuit on the qubits of its layout."""
        return False

    def qubits_of(self, layout: Layout | None) -> list[int] | None:
        """Return the qubit of each wire, unless the service chooses others."""
        return list(layout.qubits) if layout else None

    def may_move_between_jobs(self, layout: Layout | None) -> bool:
        """Tell whether the service may put two circuits of this layout on different qubits."""
        return False

    def qubits_read(self, placed: MappedCircuit) -> list[int] | None:
        """Return the physical qubit of each bit, where the device's own routing chooses it."""
        return None

    def native_counts(self, placed: MappedCircuit) -> GateCounts | None:
        """Count the gates after the device's own transpilation, where we can see that."""
        return GateCounts.of(self.final(placed).gates) if self.takes_final(placed.layout) else None

    def gate_count(self, placed: MappedCircuit) -> int:
        """Count the gates as a service does for its limit on gates times shots."""
        return len(placed.gates)


def without_cz(gates: list[Gate]) -> list[Gate]:
    """Replace each CZ, which ion traps lack. PennyLane would spend two CNOTs on one."""
    native = []
    for gate in gates:
        turn = Gate("Hadamard", gate.wires[-1:])
        native += [turn, cnot(*gate.wires), turn] if gate.name == "CZ" else [gate]
    return native


def counts_if_changed(gates: list[Gate], sent: list[Gate]) -> GateCounts | None:
    """Count the gates that are sent, unless they are the circuit's own."""
    return None if sent == gates else GateCounts.of(sent)
