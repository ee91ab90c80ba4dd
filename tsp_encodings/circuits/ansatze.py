"""Ansätze by name, and a user's own."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from tsp_encodings.circuits import tracing
from tsp_encodings.circuits.ansatz import Ansatz
from tsp_encodings.circuits.chain import ChainAnsatz
from tsp_encodings.circuits.gates import Angle, Gate
from tsp_encodings.circuits.registers import RegisterAnsatz
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.errors import TSPError, UnfitError, check_choice
from tsp_encodings.own import distinct_name
from tsp_encodings.storage import Record


@dataclass(frozen=True)
class OwnAnsatz(Ansatz):
    """This is a quantum function or template. `layers` is None unless it sets the parameters'
    shape."""

    function: Callable[..., object]
    encoding: Encoding
    layers: int | None

    def gates(self, params: Angle) -> list[Gate]:
        operations, n = tracing.queued(self.function, self.encoding, params), self.encoding.n_qubits
        gates = tracing.to_gates(operations, tracing.wire_numbers(operations, n), "ansatz")
        tracing.check_acts(gates, n, "ansatz")
        return gates

    def initial(self, rng: np.random.Generator) -> np.ndarray:
        template: Any = self.function
        try:
            shape = template.shape(n_layers=self.layers, n_wires=self.encoding.n_qubits)
            return rng.uniform(0, 2 * np.pi, shape)
        except (AttributeError, TypeError):
            raise TSPError(
                f"The shape of the parameters of {self.settings()['ansatz']} is unknown. Pass "
                "params=, an array of starting values."
            ) from None

    def settings(self) -> Record:
        return {"ansatz": distinct_name(self.function, ANSATZE), "layers": self.layers}


def _entangling(encoding: Encoding, layers: int | None) -> Ansatz:
    return ChainAnsatz(encoding.n_qubits, layers or 1)


def _product(encoding: Encoding, layers: int | None) -> Ansatz:
    if layers:
        raise TSPError("The product ansatz has no entangling layers. Leave layers out.")
    return ChainAnsatz(encoding.n_qubits, 0)


def _registers(encoding: Encoding, layers: int | None) -> Ansatz:
    if layers:
        raise TSPError("The registers ansatz has no layers. Leave them out, or use entangling.")
    if not encoding.register_tables:
        raise UnfitError(f"{encoding.name} has no registers. Use the entangling ansatz.")
    return RegisterAnsatz(encoding)


ANSATZE = {"entangling": _entangling, "product": _product, "registers": _registers}


def make_ansatz(
    ansatz: str | Callable[..., object] | None,
    encoding: Encoding,
    layers: int | None,
    has_params: bool,
) -> Ansatz:
    """With `has_params` the user gives the parameters, so that their shape is settled."""
    if not callable(ansatz):
        name = encoding.default_ansatz if ansatz is None else ansatz
        return ANSATZE[check_choice("ansatz", name, ANSATZE)](encoding, layers)
    function = tracing.quantum_function(ansatz)
    if hasattr(function, "shape") and not has_params:
        return OwnAnsatz(function, encoding, layers or 1)
    if layers is not None:
        warnings.warn(
            f"layers={layers} is ignored: your ansatz and its parameters set the depth. Leave "
            "layers out.",
            stacklevel=4,
        )
    return OwnAnsatz(function, encoding, None)
