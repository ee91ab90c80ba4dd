"""Mixers by name, and a user's own."""

import numpy as np

from tsp_encodings.algorithms.qaoa.mixers.base import Mixer
from tsp_encodings.algorithms.qaoa.mixers.digits import MultiDigitMixer
from tsp_encodings.algorithms.qaoa.mixers.own import OwnMixer
from tsp_encodings.algorithms.qaoa.mixers.registers import GroverMixer, XYMixer
from tsp_encodings.algorithms.qaoa.mixers.tours import TOUR_MIXERS
from tsp_encodings.algorithms.qaoa.settings import InitialState, MixerLike
from tsp_encodings.circuits.gates import Angle, Gate, inverse
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.errors import TSPError, check_choice
from tsp_encodings.simulators import gatewise
from tsp_encodings.simulators.capacity import check_fits, qubits_in_memory
from tsp_encodings.simulators.state import State
from tsp_encodings.simulators.statevector import engine
from tsp_encodings.storage.user_code import distinct_name


class XMixer(Mixer):
    """The mixer exp(−iβ ΣX), from |+⟩. With a bias, each qubit turns about its starting axis."""

    name = "x"

    def prepare(self) -> list[Gate]:
        return self._tilts or [Gate("Hadamard", (wire,)) for wire in range(self.encoding.n_qubits)]

    def layer(self, beta: Angle) -> list[Gate]:
        axis, wires = "RZ" if self._tilts else "RX", range(self.encoding.n_qubits)
        return [*inverse(self._tilts), *(Gate(axis, (w,), 2 * beta) for w in wires), *self._tilts]

    def bias_towards(self, bits: np.ndarray, weights: np.ndarray, share: float) -> np.ndarray:
        """Return the probability of a 1 on each qubit."""
        return share * weights @ bits + (1 - share) / 2

    def check_simulable(self) -> None:
        limit = qubits_in_memory((gatewise if self._tilts else engine).BYTES_PER_AMPLITUDE)
        check_fits(self.encoding, limit, "the free memory", for_qaoa=True)

    @property
    def seconds_a_level(self) -> float:
        return (
            (2e-8 if self._tilts else 1e-9) * self.encoding.n_qubits * 2.0**self.encoding.n_qubits
        )

    def simulation(self, threads: int) -> State:
        energies, n = self.encoding.ising_terms().diagonal(), self.encoding.n_qubits
        if self._tilts:
            return gatewise.GatewiseState(energies, n, self.prepare(), self.layer)
        return engine.StateVector(energies, threads)

    @property
    def _tilts(self) -> list[Gate]:
        angles = [] if self.bias is None else (2 * np.arcsin(np.sqrt(self.bias))).tolist()
        return [Gate("RY", (wire,), angle) for wire, angle in enumerate(angles)]


MIXERS: dict[str, type[Mixer]] = {
    kind.name: kind for kind in (XMixer, XYMixer, GroverMixer, MultiDigitMixer, *TOUR_MIXERS)
}


def make_mixer(
    mixer: MixerLike, encoding: Encoding, initial_state: InitialState | None = None
) -> Mixer:
    """Return the mixer of that name, or the user's quantum function or operator."""
    if isinstance(mixer, str):
        ours = MIXERS[check_choice("mixer", mixer, MIXERS)].on(encoding)
        if initial_state is None:
            return ours
        if ours.betas > 1:
            raise TSPError(f"The {mixer} mixer starts from all tours. Drop initial_state.")
        return OwnMixer(encoding, mixer, ours, initial_state)
    return OwnMixer(encoding, distinct_name(mixer, MIXERS), mixer, initial_state)
