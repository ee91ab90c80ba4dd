"""From outcomes as they came to the bits of an encoding, with their weights."""

import math
import re
import warnings
from collections.abc import Sequence
from numbers import Integral, Real
from typing import NamedTuple

import numpy as np

from tsp_encodings.backends.outside.objects import QISKIT, Given, Outcome
from tsp_encodings.errors import TSPError


class Measured(NamedTuple):
    """This says what a circuit's outcomes may hold."""

    n_qubits: int
    n_wires: int  # with the ancillas
    qubits: Sequence[int] | None = None  # of each wire, if the circuit was routed


class Weighed(NamedTuple):
    bits: np.ndarray  # distinct rows
    weights: np.ndarray  # whole numbers if they are counts, and otherwise probabilities

    @property
    def shots(self) -> int | None:
        return int(self.weights.sum()) if self.weights.dtype.kind == "i" else None

    def to_mapping(self) -> dict[str, float]:
        keys = (row.tobytes().decode() for row in self.bits + ord("0"))
        return dict(zip(keys, self.weights.tolist(), strict=True))


def weighed(given: Given, order: str, circuit: Measured) -> Weighed:
    weights = _checked_weights(given)
    strings = [_bits_of(key, given, order, circuit) for key in given.weights]
    rows = np.frombuffer("".join(strings).encode(), np.uint8).reshape(len(strings), -1) - ord("0")
    distinct, groups = np.unique(rows[weights > 0], axis=0, return_inverse=True)
    return Weighed(
        distinct, np.bincount(groups.ravel(), weights[weights > 0]).astype(weights.dtype)
    )


def _checked_weights(given: Given) -> np.ndarray:
    for key, value in given.weights.items():
        if isinstance(value, bool) or not (isinstance(value, Real) and 0 <= float(value) < 2**53):
            raise TSPError(
                f"The outcome {_shown(key)} has the count {value!r:.40}. Give a count or a "
                "probability, which is a number of at least 0."
            )
    weights = np.array(list(given.weights.values()), float)
    if not weights.any():
        raise TSPError("There are no shots to score. Give at least one.")
    are_whole = all(isinstance(value, Integral) for value in given.weights.values())
    if are_whole or ((weights % 1 == 0).all() and weights.sum() > 1):
        return weights.astype(np.int64)
    if weights.sum() > 1.02:
        raise TSPError(
            f"The numbers are not whole, and add up to {weights.sum():.4g}. Give counts, or "
            "probabilities that add up to 1."
        )
    if weights.sum() < 0.98:
        warnings.warn(
            f"The probabilities add up to {weights.sum():.3g}, and are scaled to 1. If outcomes "
            "were left out, that flatters the rest.",
            stacklevel=4,
        )
    return weights / math.fsum(weights)


def _bits_of(key: Outcome, given: Given, order: str, circuit: Measured) -> str:
    n, qubits = circuit.n_qubits, list(circuit.qubits or range(circuit.n_wires))
    registers = _registers(key, circuit)
    if order == QISKIT:
        registers = [register[::-1] for register in reversed(registers)]
    bits = "".join(registers)
    if given.qubits is not None:
        shown = dict(zip(given.qubits, bits, strict=True))
        for wanted in (qubits[:n], range(n)):
            if shown.keys() >= set(wanted) and (
                wanted == qubits[:n] or len(shown) <= circuit.n_wires
            ):
                return "".join(shown[qubit] for qubit in wanted)
        raise TSPError(
            f"The shots are of the qubits {sorted(shown)}, but the bits lie on {qubits[:n]}. "
            "Measure all of those, also the idle ones."
        )
    if len(bits) == n or (len(registers) > 1 and len(registers[0]) == n):
        return bits[:n]
    if len(bits) == 1 + max(qubits) and (order == QISKIT or len(bits) != circuit.n_wires):
        return "".join(bits[qubit] for qubit in qubits[:n])  # every qubit of the OpenQASM circuit
    if len(bits) == circuit.n_wires:
        return bits[:n]
    more = f", or {circuit.n_wires} with its ancillas" * (circuit.n_wires > n)
    mend = (
        "Keep leading zeros" if len(bits) < n else "Score with the run's result, or give ancillas"
    )
    raise TSPError(
        f"The outcome {_shown(key)} has {len(bits)} bits, but the encoding has {n}{more}. {mend}; "
        "or check the encoding."
    )


def _registers(key: Outcome, circuit: Measured) -> list[str]:
    """A number stands for its binary digits, as a library of that order would print them."""
    if isinstance(key, tuple):
        text = "".join("1" if bit == 1 else "0" if bit == 0 else "?" for bit in key)
    else:
        text = hex(int(key)) if isinstance(key, Integral) else str(key).strip().lower()
    if re.fullmatch(r"0x[\da-f]+|0b[01]+", text):
        digits = format(int(text, 0), f"0{circuit.n_qubits}b")
        return [digits if len(digits) == circuit.n_qubits else digits.zfill(circuit.n_wires)]
    if not re.fullmatch(r"[01 _]+", text):
        raise TSPError(
            f"The outcome {_shown(key)} is no bitstring. Give only 0 and 1, and convert Z "
            "eigenvalues with (1 - z) // 2."
        )
    return text.replace("_", " ").split()


def _shown(key: Outcome) -> str:
    return f"{str(key) if isinstance(key, str) else key!r:.80}"
