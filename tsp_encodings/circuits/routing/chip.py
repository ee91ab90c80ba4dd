"""Coupling graphs, and which of their qubits a circuit takes."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations, count, pairwise

import numpy as np

from tsp_encodings.errors import TooLargeError, TSPError, check_choice, check_int
from tsp_encodings.storage.documents import Json, Record

Edges = tuple[tuple[int, int], ...]
# The name of a shape, pairs of qubits, a networkx graph, or text such as "0-1,1-2".
Coupling = str | Iterable[Sequence[int]]
SHAPES = ("line", "grid", "heavy-hex", "all")
OF_THE_DEVICE, NONE = "device", "none"
_BEAM = 300  # paths
_Path = tuple[float, tuple[int, ...], int]  # its expected errors, its qubits, and those as bits


def checked_coupling(coupling: Coupling | None) -> str | Edges | None:
    """Return a name as it is, and any graph as its sorted edges."""
    if isinstance(coupling, str) and not coupling.lstrip("[( ")[:1].isdigit():
        return check_choice("coupling", coupling, (*SHAPES, OF_THE_DEVICE, NONE))
    if coupling is None:
        return None
    try:
        if isinstance(coupling, str):
            numbers = "".join(c if c.isdigit() else " " for c in coupling).split()
            coupling = np.array(numbers, int).reshape(-1, 2).tolist()
        pairs = [(a, b) for a, b in getattr(coupling, "edges", coupling)]
    except (TypeError, ValueError):
        pairs = []
    edges = {tuple(sorted(check_int("A qubit", q, 0, 10**5) for q in pair)) for pair in pairs}
    if not edges or any(a == b for a, b in edges):
        raise TSPError(
            f"coupling must be one of {', '.join(SHAPES)}, or pairs of different qubits such as "
            "[(0, 1), (1, 2)] or 0-1,1-2."
        )
    return tuple(sorted((a, b) for a, b in edges))


@dataclass(frozen=True, eq=False)
class Chip:
    """A chip has qubits and couplings, with the probabilities of a Pauli error or a misread bit."""

    errors: dict[tuple[int, int], float]  # of a gate on each edge, lower qubit first
    readout: dict[int, float] = field(default_factory=dict)
    pulse: dict[int, float] = field(default_factory=dict)  # of a quarter turn of one qubit
    physical: bool = True  # whether its numbers are those of a machine
    paths_only: bool = False
    is_final: bool = True  # no compiler is to rework the circuits that we make for it
    broken: Edges = ()  # couplings that take no gate, though their qubits are neighbours

    @classmethod
    def of(cls, coupling: str | Edges, n: int) -> "Chip":
        """Make the chip of the user's edges, or of a shape with room for n qubits."""
        if coupling == OF_THE_DEVICE:
            raise TSPError("There is no device here to tell its coupling. Give one, such as line.")
        if isinstance(coupling, str):
            return cls(dict.fromkeys(_shape(coupling, n), 0.01), physical=False)
        return cls(dict.fromkeys(coupling, 0.01))

    @classmethod
    def from_record(cls, record: list[Json]) -> "Chip":
        errors, readout, pulse = record
        return cls({(a, b): error for (a, b), error in errors}, dict(readout), dict(pulse))

    def record(self) -> list[Json]:
        return [list(each.items()) for each in (self.errors, self.readout, self.pulse)]

    @cached_property
    def qubits(self) -> list[int]:
        """All its qubits, also those that have no working coupling."""
        return sorted({*self.readout, *self.neighbours})

    @cached_property
    def most_linked(self) -> int:
        """The number of qubits in its largest connected part."""
        import rustworkx

        graph = rustworkx.PyGraph()
        graph.extend_from_edge_list(list(self.errors))
        return max(map(len, rustworkx.connected_components(graph)), default=1)

    def error(self, a: int, b: int) -> float:
        return self.errors[min(a, b), max(a, b)]

    def choices(self, n: int, gates_an_edge: float) -> list[tuple[int, ...]]:
        """Return good sets of n linked qubits: a path, in its order, and a compact region."""
        if n == 1:
            return [(min(self.neighbours or [0], key=lambda q: self.readout.get(q, 0)),)]
        if len(self.neighbours) == n and all(pair in self.errors for pair in pairwise(range(n))):
            return [tuple(range(n))]
        path = self._best_path(n, gates_an_edge)
        region = self._best_region(n, gates_an_edge)
        if region is None:
            raise TooLargeError(
                f"The circuit needs {n} linked qubits, more than the coupling graph has, which is "
                f"{self.most_linked}. Change the encoding, the coupling or the size."
            )
        if path and (self.paths_only or set(path) == set(region)):
            return [path]
        return [path, region] if path else [region]

    def edges_among(self, qubits: tuple[int, ...]) -> Edges:
        """Return the couplings among these qubits, by their places in `qubits`."""
        place = {qubit: i for i, qubit in enumerate(qubits)}
        pairs = (sorted((place[a], place[b])) for a, b in self.errors if {a, b} <= place.keys())
        edges = sorted((a, b) for a, b in pairs)
        along = [(a, b) for a, b in edges if b == a + 1]
        return tuple(along if self.paths_only and len(along) == len(qubits) - 1 else edges)

    @cached_property
    def neighbours(self) -> dict[int, list[int]]:
        """The qubits that are coupled to each qubit that has any."""
        neighbours: dict[int, list[int]] = {}
        for a, b in sorted(self.errors):
            neighbours.setdefault(a, []).append(b)
            neighbours.setdefault(b, []).append(a)
        return neighbours

    def _joining(self, a: int, b: int, gates: float) -> float:
        """Return what qubit b adds to the expected number of errors, when it is linked to a."""
        return gates * (self.error(a, b) + self.pulse.get(b, 0)) + self.readout.get(b, 0)

    def _best_path(self, n: int, gates: float) -> tuple[int, ...] | None:
        paths: list[_Path] = [
            (self.readout.get(q, 0.0), (q,), 1 << q) for q in sorted(self.neighbours)
        ]
        for _ in range(n - 1):
            longer: dict[tuple[int, int], _Path] = {}
            for cost, path, used in paths:
                for q in (q for q in self.neighbours[path[-1]] if not used >> q & 1):
                    links = sum(used >> other & 1 for other in self.neighbours[q])
                    step = self._joining(path[-1], q, gates) / links**0.2  # shortcuts save gates
                    found = (round(cost + step, 12), (*path, q), used | 1 << q)
                    longer[q, found[2]] = min(found, longer.get((q, found[2]), found))
            paths = sorted(longer.values())[:_BEAM]
        return paths[0][1] if paths else None

    def _best_region(self, n: int, gates: float) -> tuple[int, ...] | None:
        """Return the best of the regions that grow outwards from each qubit, and so are compact."""
        found = []
        for centre in sorted(self.neighbours, key=lambda q: -len(self.neighbours[q]))[:100]:
            hops, cost = {centre: 0}, self.readout.get(centre, 0.0)
            while len(hops) < n and (steps := list(self._steps(hops, gates))):
                step, qubit, parent = min(steps)
                hops[qubit], cost = hops[parent] + 1, cost + step
            if len(hops) == n:
                found.append((round(cost, 12), self.depth_first(set(hops), list(hops)[-1])))
        return min(found)[1] if found else None

    def _steps(self, hops: dict[int, int], gates: float) -> Iterator[tuple[float, int, int]]:
        for a in hops:
            for b in (b for b in self.neighbours[a] if b not in hops):
                yield self._joining(a, b, gates) * (1 + 0.2 * hops[a]), b, a

    def depth_first(self, qubits: set[int], start: int) -> tuple[int, ...]:
        """Return an order in which most qubits follow a neighbour."""
        order, stack = [], [start]
        while stack:
            if (qubit := stack.pop()) in qubits:
                qubits.remove(qubit)
                order.append(qubit)
                stack += self.neighbours[qubit]
        return tuple(order)


def _shape(name: str, n: int) -> list[tuple[int, int]]:
    line = list(pairwise(range(n)))
    if name == "grid":  # numbered along a snake
        width = math.ceil(math.sqrt(n))
        below = ((i, i + 2 * (width - i % width) - 1) for i in range(n))
        return sorted({*line, *((a, b) for a, b in below if b < n)})
    if name == "heavy-hex":
        import rustworkx

        graphs = (rustworkx.generators.heavy_hex_graph(d) for d in count(5, 2))
        graph = next(graph for graph in graphs if len(graph) >= 2 * n)
        return sorted((min(edge), max(edge)) for edge in graph.edge_list())
    return line if name == "line" else list(combinations(range(n), 2))


def wires_of(counts: Record) -> str:
    """Say in words for which wires a row of `resources` was counted."""
    coupling = counts.get("coupling") or "all"
    if not isinstance(coupling, str):
        return "the given coupling"
    return "all-to-all wires" if coupling == "all" else f"the coupling {coupling}"
