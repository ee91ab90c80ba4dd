"""The simulators that come with PennyLane."""

from typing import Any

import pennylane as qml

from tsp_encodings.backends.adapters.generic import Adapter
from tsp_encodings.backends.counts import Counts
from tsp_encodings.backends.memory import qubits_in_memory


class StateVectorAdapter(Adapter):
    """Lightning and default.qubit."""

    builtin = True

    def capacity(self) -> tuple[float, str]:
        # The state, its probabilities and the tables that sampling builds.
        return qubits_in_memory(64), f"the free memory, on {self.name},"

    def adjoint_device(self) -> Any:
        return self.device

    def measurement(self) -> Any:
        """Here, rows of samples are over ten times as fast as counts."""
        return qml.sample(wires=range(self.n_qubits))

    def read(self, result: Any) -> Counts | None:
        return Counts.from_rows(result) if len(result) else None
