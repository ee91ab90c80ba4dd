"""A user's mixer or initial state."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pennylane as qml

from tsp_encodings.algorithms.qaoa.mixers.base import Mixer
from tsp_encodings.circuits import capture, evolution
from tsp_encodings.circuits.gates import GENERIC_ANGLE, Angle, Gate, operations, wire_count
from tsp_encodings.errors import TSPError
from tsp_encodings.simulators import gatewise
from tsp_encodings.simulators.capacity import check_fits, qubits_in_memory
from tsp_encodings.simulators.state import State
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.user_code import short_name


@dataclass(frozen=True, eq=False)
class OwnMixer(Mixer):
    """A user's mixer is broken into our gates, and those are simulated one by one."""

    label: str
    mixer: Any  # a quantum function of β, a Hermitian operator, or one of our mixers
    initial_state: Any  # a quantum function, an operation or a list of them; None is |+⟩

    def __post_init__(self) -> None:
        capture.check_acts(
            self.layer(GENERIC_ANGLE), self._numbers, self.encoding.n_qubits, "mixer"
        )
        if self.layer(GENERIC_ANGLE) == self.layer(-1.21):
            raise TSPError("No gate of the mixer depends on β. Use its first argument as an angle.")
        self.prepare()

    def prepare(self) -> list[Gate]:
        return capture.to_gates(self._state_operations, self._numbers, "initial state")

    def layer(self, beta: Angle) -> list[Gate]:
        return self._layer(beta)

    @cached_property
    def ancillas(self) -> int:
        n = self.encoding.n_qubits
        return wire_count(self.prepare() + self.layer(GENERIC_ANGLE), n) - n

    def check_simulable(self) -> None:
        limit = qubits_in_memory(gatewise.BYTES_PER_AMPLITUDE)
        check_fits(self.encoding, limit, "the free memory", for_qaoa=True, ancillas=self.ancillas)

    @property
    def seconds_a_level(self) -> float:
        wires = self.encoding.n_qubits + self.ancillas
        return len(self.layer(GENERIC_ANGLE)) * (2e-5 + 1e-8 * 2.0**wires)

    def simulation(self, threads: int) -> State:
        energies, wires = self.encoding.ising_terms().diagonal(), self.encoding.n_qubits
        return gatewise.GatewiseState(energies, wires + self.ancillas, self.prepare(), self._layer)

    def settings(self) -> Record:
        given = self.initial_state is not None
        return {"mixer": self.label} | (
            {"initial_state": short_name(self.initial_state)} if given else {}
        )

    @cached_property
    def _function(self) -> Callable[..., object]:
        mixer = self.mixer
        if isinstance(mixer, Mixer):
            return lambda beta: operations(mixer.layer(beta))
        if isinstance(mixer, qml.pauli.PauliSentence | qml.pauli.PauliWord):
            mixer = mixer.operation()
        if isinstance(mixer, qml.operation.Operator):
            return evolution.evolution(mixer)
        if not callable(mixer):
            raise TSPError(
                f"mixer must be a name, a quantum function of β or a PennyLane operator, got "
                f"{type(mixer).__name__}."
            )
        function = capture.quantum_function(mixer)
        capture.check_arguments(function, self.encoding, "mixer", "beta")
        return function

    @cached_property
    def _state_operations(self) -> list[qml.operation.Operator]:
        state = self.initial_state
        if state is None:
            with qml.QueuingManager.stop_recording():
                return [qml.Hadamard(wire) for wire in range(self.encoding.n_qubits)]
        if callable(state):
            function = capture.quantum_function(state)
            capture.check_arguments(function, self.encoding, "initial state")
            if not (found := capture.capture_queue(function, self.encoding)):
                raise TSPError("The initial state queues no gates. For all zeros, give it as [].")
            return found
        found = list(state) if isinstance(state, list | tuple) else [state]
        if not all(isinstance(op, qml.operation.Operator) for op in found):
            raise TSPError(
                "initial_state must be a quantum function or PennyLane operations, got "
                f"{type(state).__name__}. Use qml.BasisState or qml.StatePrep."
            )
        return found

    @cached_property
    def _numbers(self) -> dict[Hashable, int]:
        both = self._state_operations + capture.capture_queue(
            self._function, self.encoding, GENERIC_ANGLE
        )
        n = self.encoding.n_qubits
        return {wire: wire for wire in range(n)} | capture.wire_numbers(both, n)

    @cached_property
    def _layer(self) -> evolution.Layer:
        def traced(beta: Angle) -> list[Gate]:
            queued = capture.capture_queue(self._function, self.encoding, beta)
            return capture.to_gates(queued, self._numbers, "mixer")

        return evolution.cache_if_linear(traced)
