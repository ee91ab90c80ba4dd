"""The one way in which algorithms get shots, whatever the device."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from tsp_encodings.backends.adapters.builtin import StateVectorAdapter
from tsp_encodings.backends.adapters.generic import Adapter, device_name
from tsp_encodings.backends.counts import Counts
from tsp_encodings.backends.memory import check_fits
from tsp_encodings.backends.simulator import QAOASimulator
from tsp_encodings.circuits.gates import Gate
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.errors import TSPError


class Sampler:
    """Samples circuits on an encoding's qubits, and counts the shots that it asks for."""

    def __init__(self, device: Any, encoding: Encoding, rng: np.random.Generator) -> None:
        name = device if isinstance(device, str) else device_name(device)
        kind = StateVectorAdapter if name in ("lightning.qubit", "default.qubit") else Adapter
        self.adapter = kind(device, {}, encoding.n_qubits)
        self.label = name
        self.shots_used = 0
        self._rng = rng
        check_fits(encoding, *self.adapter.capacity())
        self.adapter.check_wires()

    def sample(self, circuits: Sequence[list[Gate]], shots: int) -> list[Counts]:
        """Send the circuits as one batch."""
        circuits = [[_with_float_angle(gate) for gate in gates] for gates in circuits]
        results = self.adapter.run(circuits, shots, int(self._rng.integers(1, 2**31)))
        self.shots_used += shots * len(circuits)
        if None in results:
            raise TSPError(f"{self.label} returned no shots. Check the device and run again.")
        return [counts for counts in results if counts]

    def draw(self, simulator: QAOASimulator, angles: np.ndarray, shots: int) -> Counts:
        """Shots from a simulated state, for a circuit too wide for any local device."""
        probabilities = simulator._distribution(*angles)
        tally = self._rng.multinomial(shots, probabilities / probabilities.sum())
        self.shots_used += shots
        return Counts.from_rows(simulator._bits(np.flatnonzero(tally)), tally[tally > 0])


def _with_float_angle(gate: Gate) -> Gate:
    """Some plugins reject NumPy scalars, and most turn NaN into plausible samples."""
    if gate.angle is None:
        return gate
    if not math.isfinite(angle := float(gate.angle)):
        raise TSPError(
            f"{gate.name} on wire {gate.wires[0]} has the angle {angle}. Make it finite."
        )
    return Gate(gate.name, gate.wires, angle)
