"""Cirq's plugin. Its simulators draw from NumPy's global generator."""

from tsp_encodings.devices.adapters.base import Capacity
from tsp_encodings.devices.adapters.plugin import PluginAdapter
from tsp_encodings.simulators.capacity import qubits_in_memory


class CirqAdapter(PluginAdapter):
    """The adapter of Cirq's simulators."""

    extra = "cirq"

    def capacity(self) -> Capacity:
        """Go by the memory, since the plugin opens with any number of wires."""
        share = 2 if self.name == "cirq.mixedsimulator" else 1
        return Capacity(qubits_in_memory(64) // share, f"the free memory, on {self.name},")
