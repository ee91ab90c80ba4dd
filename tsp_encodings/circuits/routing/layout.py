"""Where a circuit's wires lie on a chip."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from tsp_encodings.circuits.gates import Gate
from tsp_encodings.circuits.routing import swaps
from tsp_encodings.circuits.routing.chip import Chip, Edges


@dataclass(frozen=True)
class Layout:
    """The qubits of a chip on which a circuit's wires lie.

    Routing moves bits from qubit to qubit. We name each wire after the bit that it holds at the
    end, so that wire i is always read as bit i, whatever the route.
    """

    qubits: tuple[int, ...]  # of each wire
    edges: Edges  # between wires
    physical: bool  # whether `qubits` are those of a machine
    starts: tuple[int, ...]  # the same qubits in the order of their choice, such as along a path
    patches: tuple[tuple[int, ...], ...] = ()  # the qubits of each register, if it has its own
    chip_edges: Edges = ()  # with patches: all couplings of the chip that they were chosen from
    is_final: bool = True  # as that of its chip

    @classmethod
    def on(cls, chip: Chip, qubits: Sequence[int], sites: Sequence[int]) -> "Layout":
        """Lay the wires on these qubits, so that wire i ends on qubits[sites[i]]."""
        wires = swaps.inverted(sites)
        pairs = (sorted((wires[a], wires[b])) for a, b in chip.edges_among(tuple(qubits)))
        names = qubits if chip.physical else range(len(qubits))
        edges = tuple(sorted((a, b) for a, b in pairs))
        ends = tuple(names[site] for site in sites)
        return cls(ends, edges, chip.physical, tuple(names), is_final=chip.is_final)

    @classmethod
    def as_given(cls, qubits: Sequence[int]) -> "Layout":
        """Return the layout of a circuit that a machine has run, and that we leave as it is."""
        return cls(tuple(qubits), (), True, tuple(qubits), is_final=False)

    @classmethod
    def best(
        cls, chip: Chip, gates: list[Gate], n_wires: int, registers: Sequence[range] = ()
    ) -> "Layout":
        """Find a layout for any circuit. A chain comes to lie along a path of good qubits."""
        load = sum(len(gate.wires) == 2 for gate in gates) / n_wires
        choices = chip.choices(n_wires, load)
        found = [(qubits, cls.on(chip, qubits, range(n_wires))) for qubits in choices]
        within = ((qubits, layout._within(registers)) for qubits, layout in found)
        apart = [(qubits, layout) for qubits, layout in within if layout]
        return min(
            apart or found, key=lambda each: expected_errors(chip, each[0], each[1].fit(gates))
        )[1]

    @classmethod
    def of_patches(cls, chip: Chip, patches: Sequence[Sequence[int]]) -> "Layout":
        """Lay each register on its patch. Swaps then keep within the patches."""
        qubits = [qubit for patch in patches for qubit in patch]
        whole = cls.on(chip, qubits, range(len(qubits)))
        home = [number for number, patch in enumerate(patches) for _ in patch]
        edges = tuple((a, b) for a, b in whole.edges if home[a] == home[b])
        return replace(
            whole,
            edges=edges,
            patches=tuple(map(tuple, patches)),
            chip_edges=tuple(sorted(chip.errors)),
        )

    def fit(self, gates: list[Gate]) -> list[Gate]:
        """Return the circuit, with swaps if it needs them. It must start from all zeros."""
        if all(len(gate.wires) < 2 or gate.wires in self._linked for gate in gates):
            return gates
        return swaps.route_to(gates, self.edges, tuple(range(len(self.qubits))))

    def _within(self, registers: Sequence[range]) -> "Layout | None":
        """Drop the edges between registers, if each of them lies along a path."""
        inner = [pair for wires in registers for pair in pairwise(wires)]
        if not (registers and self._linked.issuperset(inner)):
            return None
        home = {wire: wires for wires in registers for wire in wires}
        return replace(self, edges=tuple((a, b) for a, b in self.edges if home[a] == home[b]))

    @cached_property
    def _linked(self) -> set[tuple[int, ...]]:
        return {*self.edges, *(edge[::-1] for edge in self.edges)}


class MappedCircuit(NamedTuple):
    """A circuit as a device gets it. Without a layout, its wires are the device's to place."""

    gates: list[Gate]
    layout: Layout | None = None
    read_from: tuple[int, ...] = ()  # the qubits that a device which routes must use for the bits
    copies: tuple["MappedCircuit", ...] = ()  # if it is several side by side: each by itself

    @property
    def physical_qubits(self) -> tuple[int, ...]:
        return self.layout.qubits if self.layout and self.layout.physical else ()


def place(gates: list[Gate], layout: Layout | None) -> MappedCircuit:
    return MappedCircuit(layout.fit(gates) if layout else gates, layout)


def expected_errors(chip: Chip, qubits: Sequence[int], gates: list[Gate]) -> float:
    """Count the errors to expect from the two-qubit gates, which are on sites, and the readout."""
    pairs = (gate.wires for gate in gates if len(gate.wires) == 2)
    errors = sum(chip.error(qubits[a], qubits[b]) for a, b in pairs)
    return round(errors + sum(chip.readout.get(qubit, 0) for qubit in qubits), 9)
