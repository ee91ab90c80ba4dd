"""Mixers by name, and a user's own."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tsp_encodings.algorithms.qaoa.mixer import Mixer
from tsp_encodings.algorithms.qaoa.own_mixer import OwnMixer
from tsp_encodings.backends import subspace
from tsp_encodings.backends.memory import available_bytes, check_fits, qubits_in_memory
from tsp_encodings.backends.state import State
from tsp_encodings.backends.statevector import engine
from tsp_encodings.circuits import mixing
from tsp_encodings.circuits.gates import Gate
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.encodings.ising import Ising
from tsp_encodings.encodings.restriction import on_valid_registers
from tsp_encodings.errors import TooLargeError, UnfitError, check_choice
from tsp_encodings.own import distinct_name

MAX_REFLECTED_WIDTH = 10  # a general register's Grover mixer takes about 3 · 2^width CNOTs


class XMixer(Mixer):
    """exp(−iβ ΣX), from |+⟩."""

    name = "x"

    def prepare(self) -> list[Gate]:
        return [Gate("Hadamard", (wire,)) for wire in range(self.encoding.n_qubits)]

    def layer(self, beta: Any) -> list[Gate]:
        return [Gate("RX", (wire,), 2 * beta) for wire in range(self.encoding.n_qubits)]

    def check_simulable(self) -> None:
        limit = qubits_in_memory(engine.BYTES_PER_AMPLITUDE)
        check_fits(self.encoding, limit, "the free memory", for_qaoa=True)

    @property
    def seconds_a_level(self) -> float:
        return 1e-9 * self.encoding.n_qubits * 2.0**self.encoding.n_qubits

    def simulation(self, threads: int) -> State:
        return engine.StateVector(self.encoding.ising_terms().diagonal(), threads)


@dataclass(frozen=True, eq=False)
class RegisterMixer(Mixer):
    """Keeps each register on the codes of the free cities, from their even superposition |s⟩."""

    objective = "gibbs"
    # Below about a fifth the circuit favours invalid routes; above, it tells tours apart less well.
    penalty_share = 0.25

    def __post_init__(self) -> None:
        if self.encoding.register_codes is None:
            raise UnfitError(
                f"{self.encoding.name} has no registers for the {self.name} mixer. Use mixer x."
            )

    @cached_property
    def codes(self) -> np.ndarray:
        return np.asarray(self.encoding.register_codes)

    def prepare(self) -> list[Gate]:
        return mixing.on_each_register(mixing.even_superposition(self.codes), self.codes)

    def cost_terms(self) -> Ising:
        bunches = self.encoding.wire_bunches().values()
        return on_valid_registers(self.encoding.ising_terms(), self.codes, bunches)

    @property
    def seconds_a_level(self) -> float:
        return 1.5e-8 * float(self.encoding.n_free) ** (self.encoding.n_free + 1)

    def check_simulable(self) -> None:
        encoding, m = self.encoding, self.encoding.n_free
        if m**m * subspace.BYTES_PER_STATE > available_bytes():
            raise TooLargeError(
                f"This mixer needs {m}^{m} amplitudes for {encoding.problem.n_cities} cities "
                f"({encoding.n_qubits} qubits), more than the free memory holds. Use fewer cities."
            )


class XYMixer(RegisterMixer):
    """∏ exp(−iβ (XX + YY)/2) over a ring of each one-hot register."""

    name = "xy"

    def __post_init__(self) -> None:
        super().__post_init__()
        if not mixing.is_one_hot(self.codes):
            raise UnfitError("The xy mixer needs one-hot registers. Use qubo, or the grover mixer.")

    def layer(self, beta: Any) -> list[Gate]:
        return mixing.on_each_register(mixing.hops(mixing.ring(len(self.codes)), beta), self.codes)

    def simulation(self, threads: int) -> State:
        return subspace.Subspace(self.encoding, self.codes, mixing.ring(len(self.codes)))


class GroverMixer(RegisterMixer):
    """exp(−iβ |s⟩⟨s|) on each register."""

    name = "grover"

    def __post_init__(self) -> None:
        super().__post_init__()
        if not mixing.is_one_hot(self.codes) and self.codes.shape[1] > MAX_REFLECTED_WIDTH:
            raise UnfitError(
                f"The grover mixer takes registers of up to {MAX_REFLECTED_WIDTH} qubits, but "
                f"these have {self.codes.shape[1]}. Use mixer x."
            )

    def layer(self, beta: Any) -> list[Gate]:
        return mixing.on_each_register(mixing.reflection(self.codes, beta), self.codes)

    def simulation(self, threads: int) -> State:
        return subspace.Subspace(self.encoding, self.codes, [])


MIXERS: dict[str, type[Mixer]] = {kind.name: kind for kind in (XMixer, XYMixer, GroverMixer)}


def make_mixer(mixer: Any, encoding: Encoding, initial_state: Any = None) -> Mixer:
    """The mixer of that name, or the user's quantum function or operator."""
    if isinstance(mixer, str):
        ours = MIXERS[check_choice("mixer", mixer, MIXERS)](encoding)
        if initial_state is None:
            return ours
        return OwnMixer(encoding, mixer, ours, initial_state)
    return OwnMixer(encoding, distinct_name(mixer, MIXERS), mixer, initial_state)
