"""The mixers that keep every register valid."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from tsp_encodings.algorithms.qaoa.mixers.base import Mixer, check_amplitudes
from tsp_encodings.algorithms.qaoa.mixers.digits import DigitMixer
from tsp_encodings.circuits import mixing
from tsp_encodings.circuits.gates import Angle, Gate
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.encodings.ising import Ising
from tsp_encodings.encodings.restriction import on_valid_registers
from tsp_encodings.errors import UnfitError
from tsp_encodings.simulators import subspace
from tsp_encodings.simulators.state import State

MAX_REFLECTED_WIDTH = 10  # a general register's Grover mixer takes about 3 · 2^width CNOTs


@dataclass(frozen=True, eq=False)
class RegisterMixer(Mixer):
    """A mixer that keeps each register on the free cities' codes, from their superposition |s⟩."""

    objective = "gibbs"
    # Below about a fifth the circuit favours invalid routes; above, it tells tours apart less well.
    penalty_share: ClassVar[float] = 0.25
    bytes_per_state: ClassVar[int] = subspace.BYTES_PER_STATE

    def __post_init__(self) -> None:
        if self.encoding.register_codes is None:
            raise UnfitError(
                f"{self.encoding.name} has no registers for the {self.name} mixer. Use mixer x."
            )

    @cached_property
    def codes(self) -> np.ndarray:
        return np.asarray(self.encoding.register_codes)

    @cached_property
    def shares(self) -> np.ndarray:
        """Return the weight of each [time, city] in the initial state, on any scale."""
        return np.ones((len(self.codes),) * 2) if self.bias is None else self.bias

    def bias_towards(self, bits: np.ndarray, weights: np.ndarray, share: float) -> np.ndarray:
        m = len(self.codes)
        cities = self.encoding.to_routes(bits)[0][:, -m:] - self.encoding.fix_first
        return (
            share * np.array([np.bincount(each, weights, m) for each in cities.T]) + (1 - share) / m
        )

    def prepare(self) -> list[Gate]:
        return self._on_each(lambda shares: mixing.superposition(self.codes, shares))

    def cost_terms(self) -> Ising:
        bunches = self.encoding.wire_bunches().values()
        return on_valid_registers(self._driver.ising_terms(), self.codes, bunches)

    @property
    def states(self) -> int:
        return self.encoding.n_free**self.encoding.n_free

    @property
    def seconds_a_level(self) -> float:
        return 1.5e-8 * self.encoding.n_free * float(self.states)

    def check_simulable(self) -> None:
        check_amplitudes(self.encoding, self.states, self.bytes_per_state)

    @property
    def _driver(self) -> Encoding:
        """Return the encoding whose terms the cost layer needs."""
        return self.encoding

    def _on_each(self, gates: Callable[[np.ndarray], list[Gate]]) -> list[Gate]:
        widths = [self.codes.shape[1]] * len(self.codes)
        return mixing.side_by_side(list(map(gates, self.shares)), widths)


class XYMixer(RegisterMixer):
    """The mixer ∏ exp(−iβ (XX + YY)/2), over a ring of each one-hot register."""

    name = "xy"

    def __post_init__(self) -> None:
        super().__post_init__()
        if not mixing.is_one_hot(self.codes):
            raise UnfitError("The xy mixer needs one-hot registers. Use qubo, or the grover mixer.")

    def layer(self, beta: Angle) -> list[Gate]:
        return self._on_each(lambda shares: mixing.hops(shares, beta))

    def simulation(self, threads: int) -> State:
        return subspace.Subspace(
            self.encoding, self.codes, mixing.ring(len(self.codes)), self.shares
        )


class GroverMixer(RegisterMixer):
    """The mixer exp(−iβ |s⟩⟨s|) on each register, of Choi, Lee and Ryu (arXiv 2606.11530)."""

    name = "grover"

    @classmethod
    def on(cls, encoding: Encoding) -> Mixer:
        return DigitMixer(encoding) if encoding.insertion_digits else cls(encoding)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not mixing.is_one_hot(self.codes) and self.codes.shape[1] > MAX_REFLECTED_WIDTH:
            raise UnfitError(
                f"The grover mixer takes registers of up to {MAX_REFLECTED_WIDTH} qubits, but "
                f"these have {self.codes.shape[1]}. Use mixer x."
            )

    def layer(self, beta: Angle) -> list[Gate]:
        return self._on_each(lambda shares: mixing.reflection(self.codes, shares, beta))

    def simulation(self, threads: int) -> State:
        return subspace.Subspace(self.encoding, self.codes, [], self.shares)
