"""The parametrised circuits that VQE trains."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pennylane as qml

from tsp_encodings.circuits.chain import ChainAnsatz
from tsp_encodings.circuits.gates import GATE_SET, Gate
from tsp_encodings.errors import TSPError, check_choice, check_int

ANSATZE = ("entangling", "product")


class Ansatz(Protocol):
    def gates(self, params: Any) -> list[Gate]: ...


@dataclass(frozen=True)
class UserAnsatz:
    """A quantum function or template: `function(params)`, or `function(params, wires=...)`."""

    function: Callable[..., Any]
    n_qubits: int
    layers: int

    @property
    def name(self) -> str:
        return getattr(self.function, "__name__", "custom")

    def gates(self, params: Any) -> list[Gate]:
        """The circuit in our gate set, in which every angle obeys the two-term shift rule."""
        takes_wires = "wires" in inspect.signature(self.function).parameters
        wires = {"wires": range(self.n_qubits)} if takes_wires else {}
        tape = qml.tape.make_qscript(self.function)(params, **wires)
        if not set(tape.wires) <= set(range(self.n_qubits)):
            raise TSPError(
                f"The ansatz acts on wires {tape.wires.tolist()}. Use only 0 to "
                f"{self.n_qubits - 1}, the encoding's qubits."
            )
        kept = {*GATE_SET, "GlobalPhase", "Barrier"}
        gates = []
        with qml.QueuingManager.stop_recording():
            pending = tape.operations[::-1]
            while pending:
                op = pending.pop()
                if op.name in GATE_SET:
                    gates.append(Gate(op.name, tuple(map(int, op.wires)), *op.data))
                elif op.name not in kept:
                    if not op.has_decomposition:
                        raise TSPError(f"The ansatz holds {op.name}, which is no gate. Remove it.")
                    pending += op.decomposition()[::-1]
        return gates

    def initial(self, rng: np.random.Generator) -> np.ndarray:
        try:
            shape = self.function.shape(n_layers=self.layers, n_wires=self.n_qubits)  # type: ignore[attr-defined]
            return rng.uniform(0, 2 * np.pi, shape)
        except (AttributeError, TypeError):
            raise TSPError(
                f"The shape of the parameters of {self.name} is unknown. Pass params=, an array "
                "of starting values."
            ) from None


def make_ansatz(
    ansatz: str | Callable[..., Any], n_qubits: int, layers: int | None
) -> ChainAnsatz | UserAnsatz:
    depth = check_int("layers", 1 if layers is None else layers, 1)
    if callable(ansatz):
        return UserAnsatz(ansatz, n_qubits, depth)
    if check_choice("ansatz", ansatz, ANSATZE) == "entangling":
        return ChainAnsatz(n_qubits, depth)
    if layers is not None:
        raise TSPError("The product ansatz has no entangling layers. Leave layers out.")
    return ChainAnsatz(n_qubits, 0)
