"""Copies of a circuit side by side, as one wide circuit.

The wide circuit has the measured wires of the first copy, then those of the second, and so on. All
ancillas come after those, so that a device measures its first wires, as for any other circuit.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

from tsp_encodings.circuits.gates import Gate
from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.circuits.routing.layout import Layout, MappedCircuit
from tsp_encodings.circuits.routing.packing import Patch


@dataclass(frozen=True)
class Tiling:
    """Where the copies of a run's circuits lie.

    Attributes:
        n_read, n_wires: the measured wires of one copy, and all its wires.
        places: for each copy, the qubits that stand for a layout's `starts`.
        fidelity_kept: of each place, if a calibration tells.
        chip: from which the places were chosen.
    """

    n_read: int
    n_wires: int
    places: Sequence[Patch]
    fidelity_kept: Sequence[float] | None = None
    chip: Chip | None = None

    @classmethod
    def in_a_row(cls, count: int, n_read: int, n_wires: int) -> "Tiling":
        """Return the tiling for a device without a chip, where each copy takes the next wires."""
        return cls(n_read, n_wires, _wide_wires(count, n_read, n_wires))

    def side_by_side(self, circuit: MappedCircuit) -> MappedCircuit:
        """Return the wide circuit."""
        gates = [
            Gate(name, wide_wires, angle)
            for name, wires, angle in circuit.gates
            for wide_wires in self._wires_in_each(wires)
        ]
        layout = circuit.layout and self._layouts(circuit.layout)[0]
        return MappedCircuit(gates, layout, copies=self.each_copy(circuit))

    def each_copy(self, circuit: MappedCircuit) -> tuple[MappedCircuit, ...]:
        """Return the circuit as it lies at each place."""
        if circuit.layout is None:
            return (MappedCircuit(circuit.gates),) * len(self.places)
        _, layouts = self._layouts(circuit.layout)
        return tuple(MappedCircuit(circuit.gates, layout) for layout in layouts)

    @cached_property
    def _wires(self) -> list[Patch]:
        return _wide_wires(len(self.places), self.n_read, self.n_wires)

    # The circuits of a training share their wires and layout, so these two remember their answers.

    @cached_property
    def _wires_in_each(self) -> Callable[[Patch], list[Patch]]:
        return cache(lambda on: [tuple(wires[wire] for wire in on) for wires in self._wires])

    @cached_property
    def _layouts(self) -> Callable[[Layout], tuple[Layout, list[Layout]]]:
        @cache
        def whole_and_parts(layout: Layout) -> tuple[Layout, list[Layout]]:
            parts = [_moved(layout, place) for place in self.places]
            return self._joined(parts), parts

        return whole_and_parts

    def _joined(self, layouts: list[Layout]) -> Layout:
        qubit_of: dict[int, int] = {}
        edges = []
        for wires, layout in zip(self._wires, layouts, strict=True):
            qubit_of.update(zip(wires, layout.qubits, strict=True))
            edges += [(wires[a], wires[b]) for a, b in layout.edges]
        qubits = tuple(qubit_of[wire] for wire in sorted(qubit_of))
        return replace(layouts[0], qubits=qubits, edges=tuple(sorted(edges)), starts=qubits)


def _wide_wires(count: int, n_read: int, n_wires: int) -> list[Patch]:
    """Return for each copy its wires in the wide circuit."""
    n_ancillas = n_wires - n_read
    wires = []
    for copy in range(count):
        first_bit = copy * n_read
        first_ancilla = count * n_read + copy * n_ancillas
        bits = range(first_bit, first_bit + n_read)
        wires.append((*bits, *range(first_ancilla, first_ancilla + n_ancillas)))
    return wires


def _moved(layout: Layout, place: Patch) -> Layout:
    new_qubit = dict(zip(layout.starts, place, strict=True))
    return replace(layout, qubits=tuple(new_qubit[each] for each in layout.qubits), starts=place)
