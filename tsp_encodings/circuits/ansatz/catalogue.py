"""Ansätze by name, and a user's own."""

import warnings
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from tsp_encodings.circuits import capture
from tsp_encodings.circuits.ansatz.base import Ansatz
from tsp_encodings.circuits.ansatz.entangling import ChainAnsatz
from tsp_encodings.circuits.ansatz.registers import RegisterAnsatz
from tsp_encodings.circuits.gates import Angle, Gate
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.errors import TSPError, UnfitError, check_choice
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.user_code import distinct_name


@dataclass(frozen=True)
class OwnAnsatz(Ansatz):
    """A user's quantum function or template. `layers` is None unless it shapes the parameters."""

    function: Callable[..., object]
    encoding: Encoding
    layers: int | None
    labels: tuple[Hashable, ...] = ()  # the wires of a QNode's device

    def gates(self, params: Angle) -> list[Gate]:
        n = self.encoding.n_qubits
        try:
            operations = capture.capture_queue(self.function, self.encoding, params)
        except (IndexError, ValueError) as error:
            raise self._misfit(np.shape(params), error) from error
        numbers = capture.wire_numbers(operations, n)
        if not any(isinstance(wire, Integral) for wire in numbers):  # labels alone are the qubits
            numbers = {wire: number for number, wire in enumerate(self.labels or numbers)}
        gates = capture.to_gates(operations, numbers, "ansatz")
        capture.check_acts(gates, numbers, n, "ansatz")
        return gates

    def _misfit(self, given: tuple[int, ...], error: Exception) -> Exception:
        name, template = self.settings()["ansatz"], self.function
        with suppress(AttributeError, TypeError):
            shape = template.shape(n_layers=1, n_wires=self.encoding.n_qubits)  # type: ignore[attr-defined]
            if given[1:] != tuple(shape[1:]):
                return TSPError(
                    f"params has the shape {given}, but {name} needs {tuple(shape)} for one "
                    "layer, and more rows for more. Reshape it, or leave params out."
                )
        if isinstance(error, TSPError):
            return error
        return TSPError(
            f"{name} failed on params of the shape {given}: {str(error).rstrip('.')}. Give it the "
            f"shape that it needs for {self.encoding.n_qubits} qubits."
        )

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
    """Return the ansatz of that name, or the user's own.

    With `has_params` the user gives the parameters, so that their shape is settled.
    """
    if not callable(ansatz):
        name = encoding.default_ansatz if ansatz is None else ansatz
        return ANSATZE[check_choice("ansatz", name, ANSATZE)](encoding, layers)
    function = capture.quantum_function(ansatz)
    capture.check_arguments(function, encoding, "ansatz", "params")
    labels = tuple(getattr(getattr(ansatz, "device", None), "wires", None) or ())
    if hasattr(function, "shape") and not has_params:
        return OwnAnsatz(function, encoding, layers or 1)
    if layers is not None:
        warnings.warn(
            f"layers={layers} is ignored: your ansatz and its parameters set the depth. Leave "
            "layers out.",
            stacklevel=4,
        )
    return OwnAnsatz(function, encoding, None, labels)


def warn_of_untouched(gates: list[Gate], n_qubits: int) -> None:
    if idle := sorted(set(range(n_qubits)).difference(*(gate.wires for gate in gates))):
        warnings.warn(
            f"The ansatz never touches the wires {idle}, which stay 0, so that it may miss every "
            f"good tour. The encoding's qubits are the wires 0 to {n_qubits - 1}.",
            stacklevel=4,
        )
