"""Cirq's plugin. Its simulators draw from NumPy's global generator."""

from tsp_encodings.devices.adapters.generic import Adapter
from tsp_encodings.simulators.capacity import qubits_in_memory


class CirqAdapter(Adapter):
    extra = "cirq"

    def capacity(self) -> tuple[float, str]:
        """The plugin opens with any number of wires, and fails only when memory runs out."""
        share = 2 if self.name == "cirq.mixedsimulator" else 1
        return qubits_in_memory(64) // share, f"the free memory, on {self.name},"
