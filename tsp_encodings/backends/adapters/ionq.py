"""IonQ's plugin. Both of its devices, the simulator too, run in the cloud."""

from typing import Any

from tsp_encodings.backends.adapters.generic import Adapter
from tsp_encodings.backends.memory import qubits_in_memory
from tsp_encodings.circuits.gates import Gate, cnot
from tsp_encodings.errors import TSPError


class IonQAdapter(Adapter):
    extra = "ionq"

    @property
    def cloud(self) -> bool:
        return True

    def capacity(self) -> tuple[float, str]:
        return qubits_in_memory(32), f"the free memory, in which {self.name} lists all outcomes,"

    def open_on(self, wires: int) -> Any:
        if self.options.get("dry_run"):
            raise TSPError("IonQ's dry_run contacts the service and gives no shots. Use --dry-run.")
        self.options.setdefault("max_retries", 0)  # a request sent again can duplicate a job
        return super().open_on(wires)

    def operations(self, gates: list[Gate]) -> list[Any]:
        """IonQ has no CZ, and PennyLane would spend two CNOTs on one."""
        native = []
        for gate in gates:
            turn = Gate("Hadamard", gate.wires[-1:])
            native += [turn, cnot(*gate.wires), turn] if gate.name == "CZ" else [gate]
        return super().operations(native)
