"""QAOA mixers with their initial states, and the whole QAOA circuit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tsp_encodings.circuits import parity
from tsp_encodings.circuits.cost import cost_gates
from tsp_encodings.circuits.gates import Gate, cnot, inverse
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.encodings.bits import value_of
from tsp_encodings.encodings.ising import walsh
from tsp_encodings.encodings.registers import RegisterEncoding
from tsp_encodings.errors import TSPError, check_choice

MAX_REFLECTED_WIDTH = 10  # a general register's Grover mixer takes about 3 · 2^width CNOTs


@dataclass(frozen=True)
class XMixer:
    """exp(−iβ ΣX), from |+⟩."""

    encoding: Encoding

    def prepare(self) -> list[Gate]:
        return [Gate("Hadamard", (wire,)) for wire in range(self.encoding.n_qubits)]

    def layer(self, beta: Any) -> list[Gate]:
        return [Gate("RX", (wire,), 2 * beta) for wire in range(self.encoding.n_qubits)]


@dataclass(frozen=True)
class RegisterMixer:
    """Keeps each register on the codes of the free cities, from their even superposition |s⟩."""

    encoding: RegisterEncoding

    @cached_property
    def one_hot(self) -> bool:
        return np.array_equal(self.encoding.register_codes, np.eye(self.encoding.n_free))

    def prepare(self) -> list[Gate]:
        first = [Gate("PauliX", (0,))] if self.one_hot else []
        return self._on_each_register(first + self._spread)

    def layer(self, beta: Any) -> list[Gate]:
        return self._on_each_register(self._register_layer(beta))

    def _register_layer(self, beta: Any) -> list[Gate]:
        raise NotImplementedError

    def _on_each_register(self, gates: list[Gate]) -> list[Gate]:
        starts = range(0, self.encoding.n_qubits, self.encoding._layout.width)
        return [g._replace(wires=tuple(s + w for w in g.wires)) for s in starts for g in gates]

    @cached_property
    def _spread(self) -> list[Gate]:
        """Turns |10...0⟩ of a one-hot register, or |0...0⟩ of any other, into |s⟩."""
        codes = self.encoding.register_codes
        return _share_one(0, len(codes)) if self.one_hot else _superpose(codes)


class XYMixer(RegisterMixer):
    """∏ exp(−iβ (XX + YY)/2) over a ring of each one-hot register, in the order of `ring`."""

    @property
    def ring(self) -> list[tuple[int, int]]:
        d = self.encoding.n_free
        starts = [*range(0, d - 1, 2), *range(1, d - 1, 2), *([d - 1] if d > 2 else [])]
        return [(i, (i + 1) % d) for i in starts]

    def _register_layer(self, beta: Any) -> list[Gate]:
        gates = []
        for a, b in self.ring:
            turn = [Gate("RX", (a,), np.pi / 2), Gate("RX", (b,), np.pi / 2), cnot(a, b)]
            gates += [*turn, Gate("RX", (a,), beta), Gate("RZ", (b,), beta), *inverse(turn)]
        return gates


class GroverMixer(RegisterMixer):
    """exp(−iβ |s⟩⟨s|) on each register."""

    def _register_layer(self, beta: Any) -> list[Gate]:
        if self.one_hot:  # among one-hot states, wire 0 alone marks |10...0⟩
            phase = [Gate("RZ", (0,), -beta)]
        else:
            width = self.encoding._layout.width
            phase = parity.diagonal(
                range(width), dict.fromkeys(range(1, 2**width), beta / 2**width)
            )
        return inverse(self._spread) + phase + self._spread


Mixer = XMixer | RegisterMixer
MIXERS: dict[str, Callable[[Any], Mixer]] = {"x": XMixer, "xy": XYMixer, "grover": GroverMixer}


def make_mixer(name: str, encoding: Encoding) -> Mixer:
    mixer = MIXERS[check_choice("mixer", name, MIXERS)](encoding)
    if isinstance(mixer, RegisterMixer):
        if not isinstance(encoding, RegisterEncoding):
            raise TSPError(f"{encoding.name} has no registers for the {name} mixer. Use mixer x.")
        if isinstance(mixer, XYMixer) and not mixer.one_hot:
            raise TSPError("The xy mixer needs one-hot registers. Use qubo, or the grover mixer.")
        if not mixer.one_hot and encoding._layout.width > MAX_REFLECTED_WIDTH:
            raise TSPError(
                f"The grover mixer takes registers of up to {MAX_REFLECTED_WIDTH} qubits, but "
                f"these have {encoding._layout.width}. Use mixer x."
            )
    return mixer


def qaoa_gates(
    mixer: Mixer, gammas: Sequence[Any], betas: Sequence[Any], ancillas: bool = False
) -> list[Gate]:
    gates = mixer.prepare()
    for gamma, beta in zip(gammas, betas, strict=True):
        gates += cost_gates(mixer.encoding, gamma, ancillas) + mixer.layer(beta)
    return gates


def _share_one(start: int, stop: int) -> list[Gate]:
    """Spread a single 1 on wire `start` evenly over the wires up to `stop`, by halving."""
    if stop - start < 2:
        return []
    middle = (start + stop + 1) // 2
    angle = float(np.arcsin(np.sqrt((stop - middle) / (stop - start))))
    turn = [Gate("Hadamard", (start,)), cnot(start, middle)]
    givens = [*turn, Gate("RY", (start,), angle), Gate("RY", (middle,), angle), *inverse(turn)]
    return givens + _share_one(start, middle) + _share_one(middle, stop)


def _superpose(codes: np.ndarray) -> list[Gate]:
    """Set each wire in turn by an RY that depends on the wires before it."""
    gates = []
    for wire in range(codes.shape[1]):
        tally = np.bincount(value_of(codes[:, : wire + 1]), minlength=2 ** (wire + 1))
        halves = np.arctan2(np.sqrt(tally[1::2]), np.sqrt(tally[::2]))
        terms = {mask: c for mask, c in enumerate(walsh(halves) / 2**wire) if abs(c) > 1e-15}
        gates += parity.gray_walk(range(wire - 1, -1, -1), wire, terms, rotation="RY")
    return gates
