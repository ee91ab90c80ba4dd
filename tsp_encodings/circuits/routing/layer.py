"""The cost layer on a coupling graph."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

from tsp_encodings.circuits.gates import GENERIC_ANGLE, Angle, Gate, cnot, inverse, scaled
from tsp_encodings.circuits.routing.chip import Chip, Edges
from tsp_encodings.circuits.routing.layout import Layout
from tsp_encodings.circuits.routing.network import ParityTargets, shortest_network
from tsp_encodings.circuits.routing.swaps import Routed, Sites, inverted, renumbered, route
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.encodings.ising import Ising


class LayerOnChip(Protocol):
    """The gates of exp(−iγH) on a graph. Forwards, wire i goes from `start[i]` to `end[i]`."""

    @property
    def edges(self) -> Edges: ...

    @property
    def start(self) -> Sites: ...

    @property
    def end(self) -> Sites: ...

    def forwards(self, gamma: Angle) -> list[Gate]: ...

    def backwards(self, gamma: Angle) -> list[Gate]:
        """Return the same layer, with the wires going from `end` to `start`."""

    def from_plus(self, gamma: Angle) -> list[Gate]:
        """Return the layer for the state |+⟩ on all wires, ending with them on `start`."""


@dataclass(frozen=True, eq=False)
class SwappedLayer:
    """Any cost layer, fitted to a graph with swaps."""

    gates: Callable[[Angle], list[Gate]]
    n_wires: int
    edges: Edges

    @property
    def start(self) -> Sites:
        return tuple(range(self.n_wires))

    @cached_property
    def end(self) -> Sites:
        return self._routed(GENERIC_ANGLE).sites

    def forwards(self, gamma: Angle) -> list[Gate]:
        return self._routed(gamma).gates

    def backwards(self, gamma: Angle) -> list[Gate]:
        return inverse(self.forwards(-gamma))

    def from_plus(self, gamma: Angle) -> list[Gate]:
        return self.backwards(gamma)

    def _routed(self, gamma: Angle) -> Routed:
        return route(self.gates(gamma), self.edges, self.start)


@dataclass(frozen=True, eq=False)
class CostLayer:
    """A cost layer of Ising terms, as a network of CNOTs that is searched for on the graph."""

    encoding: Encoding
    terms: Ising
    n_wires: int
    edges: Edges
    whole_registers: bool = False  # end with the wires of each register together, and in order

    @property
    def start(self) -> Sites:
        return tuple(range(self.n_wires))

    @property
    def end(self) -> Sites:
        return self._closed.sites

    def forwards(self, gamma: Angle) -> list[Gate]:
        return scaled(self._closed.gates, gamma)

    def backwards(self, gamma: Angle) -> list[Gate]:
        return self.forwards(gamma)[::-1]

    def from_plus(self, gamma: Angle) -> list[Gate]:
        """Return the layer for the state |+⟩ on all wires, ending with wire i on site i.

        CNOTs leave that state as it is, so the wires may start with any parities. This is a network
        that need not restore them, run backwards.
        """
        return scaled(self._open.gates, gamma)[::-1]

    @cached_property
    def _closed(self) -> Routed:
        return self._network(restore=True)

    @cached_property
    def _open(self) -> Routed:
        return self._network(restore=False)

    def _network(self, restore: bool) -> Routed:
        angles = {sum(1 << w for w in term): 2 * c for term, c in self.terms.terms.items() if term}
        n, bunches = self.n_wires, tuple(self.encoding.wire_bunches().items())
        homes = tuple(range(n)) if self.whole_registers else ()
        goal = ParityTargets(n, self.edges, tuple(sorted(angles)), bunches, homes, restore)
        held = [1 << wire for wire in range(n)]
        gates = [Gate("RZ", (w,), angles.pop(held[w])) for w in range(n) if held[w] in angles]
        for control, target in shortest_network(goal) or ():
            held[target] ^= held[control]
            gates.append(cnot(control, target))
            if held[target] in angles:
                gates.append(Gate("RZ", (target,), angles.pop(held[target])))
        assert not angles, "the network missed a term"
        return Routed(gates, tuple(held.index(1 << wire) for wire in range(n)) if restore else ())


def routed_cost(
    encoding: Encoding, gamma: Angle, coupling: str | Edges
) -> tuple[list[Gate], Layout]:
    """Return one layer by itself. Bit i starts on `Layout.starts[i]`."""
    n, terms = encoding.n_qubits, encoding.ising_terms()
    chip = Chip.of(coupling, n)
    qubits = chip.choices(n, 1)[0]
    layer = CostLayer(encoding, terms, n, chip.edges_among(qubits))
    gates = renumbered(layer.forwards(gamma), inverted(layer.end))
    return gates, Layout.on(chip, qubits, layer.end)
