"""The whole QAOA circuit on a chip."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tsp_encodings.algorithms.qaoa.mixers.base import Mixer, by_level
from tsp_encodings.circuits.gates import GENERIC_ANGLE, Angle, Gate
from tsp_encodings.circuits.routing import swaps
from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.circuits.routing.layer import LayerOnChip
from tsp_encodings.circuits.routing.layout import Layout, expected_errors

_TWO_LEVELS = np.full((2, 2), GENERIC_ANGLE)
_ROUTING_OVERHEAD = 3  # the two-qubit gates on a chip, over those before routing
_SMALL = 9  # wires, up to which it pays to search on a second set of qubits


@dataclass(frozen=True, eq=False)
class RoutedQAOA:
    """Levels run the cost layer forwards and backwards in turn, and the mixer follows the wires."""

    mixer: Mixer
    chip: Chip
    qubits: tuple[int, ...]  # of each site
    cost: LayerOnChip

    @classmethod
    def of(cls, mixer: Mixer, chip: Chip) -> "RoutedQAOA":
        """Route the circuit on the qubits with the fewest errors to expect."""
        n = mixer.encoding.n_qubits + mixer.ancillas
        choices = chip.choices(n, _ROUTING_OVERHEAD * mixer.cost_size / n)
        if mixer.has_a_shuffle:  # which does better in a compact region than along a path
            choices.reverse()
        found = [
            cls(mixer, chip, qubits, mixer.cost_on_chip(chip.edges_among(qubits)))
            for qubits in choices[: 2 if n <= _SMALL else 1]
        ]
        if len(found) == 1:
            return found[0]
        return min(found, key=lambda r: expected_errors(chip, r.qubits, r.on_sites(_TWO_LEVELS)))

    def gates(self, angles: Angle) -> list[Gate]:
        """Return the circuit on the wires of `layout`."""
        return swaps.renumbered(self.on_sites(angles), swaps.inverted(self._end(len(angles[0]))))

    def layout(self, levels: int) -> Layout:
        return Layout.on(self.chip, self.qubits, self._end(levels))

    def on_sites(self, angles: Angle) -> list[Gate]:
        cost, edges = self.cost, self.cost.edges
        gates = swaps.route_to(self.mixer.prepare(), edges, self._end(0))
        for level, (gamma, beta) in enumerate(by_level(angles), 1):
            if level == 1 and self._from_plus:
                gates += cost.from_plus(gamma)
            else:
                gates += cost.backwards(gamma) if self._is_home(level) else cost.forwards(gamma)
            gates += swaps.route(
                self.mixer.layer(beta), edges, self._end(level), restore=True
            ).gates
        return gates

    def _end(self, levels: int) -> swaps.Sites:
        return self.cost.start if self._is_home(levels) else self.cost.end

    def _is_home(self, levels: int) -> bool:
        """Tell whether the wires are where they began, after that many levels."""
        return not levels or levels % 2 == self._from_plus

    @cached_property
    def _from_plus(self) -> bool:
        return self.mixer.prepare() == [Gate("Hadamard", (w,)) for w in range(len(self.qubits))]
