"""What a machine on Amazon Braket tells of its qubits, and circuits that keep to them."""

from collections.abc import Sequence
from typing import Any

from tsp_encodings.circuits.native import Native, can_translate
from tsp_encodings.circuits.routing.calibration import chip_from
from tsp_encodings.circuits.routing.chip import Chip

_OF_A_PULSE = ("SIMULTANEOUS_RANDOMIZED_BENCHMARKING", "RANDOMIZED_BENCHMARKING")  # the last wins


def couples_all(machine: Any) -> bool:
    """Tell whether the machine couples all its qubits, as simulators and ion traps do."""
    connectivity = getattr(machine.properties.paradigm, "connectivity", None)
    return connectivity is None or connectivity.fullyConnected


def chip_of(machine: Any) -> Chip | None:
    if couples_all(machine):
        return None
    calibration = getattr(machine.properties, "standardized", None)
    reported = {
        frozenset(map(int, key.split("-"))): 1
        - max(gate.fidelity for gate in each.twoQubitGateFidelity)
        for key, each in (getattr(calibration, "twoQubitProperties", None) or {}).items()
        if each.twoQubitGateFidelity
    }
    edges = list(machine.topology_graph.edges)

    def of_qubits(*kinds: str) -> list[tuple[tuple[int, ...], float | None]]:
        found = {
            int(qubit): 1 - each.fidelity
            for kind in kinds
            for qubit, facts in (getattr(calibration, "oneQubitProperties", None) or {}).items()
            for each in facts.oneQubitFidelity
            if each.fidelityType.name == kind
        }
        return [((qubit,), found.get(qubit)) for qubit in sorted(machine.topology_graph)]

    pairs = [(edge, reported.get(frozenset(edge))) for edge in edges]
    return chip_from(pairs, of_qubits("READOUT"), of_qubits(*_OF_A_PULSE))


def native_gates(machine: Any) -> set[str]:
    """Return them if the machine runs a circuit verbatim, and we can write ours in them."""
    names = {name.lower() for name in getattr(machine.properties.paradigm, "nativeGateSet", ())}
    actions = machine.properties.action.values()
    pragmas = {
        pragma for each in actions for pragma in getattr(each, "supportedPragmas", None) or ()
    }
    return names if "verbatim" in pragmas and can_translate(names) else set()


def verbatim_circuit(gates: Sequence[Native], qubits: Sequence[int], machine: Any) -> Any:
    """Return the circuit on these physical qubits, once the SDK's validators have passed it."""
    from braket.circuits import Circuit
    from braket.emulation.passes.circuit_passes import ConnectivityValidator, GateValidator

    box = Circuit()
    for name, wires, angles in gates:
        getattr(box, name)(*(qubits[wire] for wire in wires), *angles)
    circuit = Circuit().add_verbatim_box(box)
    GateValidator(native_gates={gate.name for gate in gates} & native_gates(machine)).validate(
        circuit
    )
    ConnectivityValidator(machine.topology_graph.copy(), directed=False).validate(circuit)
    return circuit.measure(sorted(qubits))
