"""Routing any circuit with swaps. A site is a place in the graph, and holds one wire at a time."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import rustworkx

from tsp_encodings.circuits.gates import Gate, cnot
from tsp_encodings.circuits.routing.chip import Edges

Sites = tuple[int, ...]  # of each wire
_LOOKAHEAD = [0.8**k for k in range(12)]


class Routed(NamedTuple):
    gates: list[Gate]  # on sites
    sites: Sites  # at its end


def route(gates: Sequence[Gate], edges: Edges, sites: Sites, restore: bool = False) -> Routed:
    """Return the gates, with swaps wherever two wires must meet. `restore` ends as it began."""
    steps, end = _schedule(tuple(gate[:2] for gate in gates), edges, sites, restore)
    moved = [
        cnot(*on) if number < 0 else Gate(gates[number].name, on, gates[number].angle)
        for number, on in steps
    ]
    return Routed(moved, end)


def route_to(gates: Sequence[Gate], edges: Edges, sites: Sites) -> list[Gate]:
    """Route a circuit so that it ends at `sites`.

    It starts from all zeros, so its wires may begin anywhere.
    """
    return route(gates[::-1], edges, sites).gates[::-1]


def renumbered(gates: Iterable[Gate], numbers: Sequence[int]) -> list[Gate]:
    return [Gate(name, tuple(numbers[wire] for wire in on), angle) for name, on, angle in gates]


def inverted(sites: Sequence[int]) -> list[int]:
    """Return the wire on each site."""
    return sorted(range(len(sites)), key=sites.__getitem__)


class _Steps:
    """A circuit in the making, in which two equal CNOTs in a row cancel."""

    def __init__(self, n: int) -> None:
        self.steps: dict[int, tuple[int, Sites, bool]] = {}
        self._on: list[list[int]] = [[] for _ in range(n)]
        self._count = 0

    def add(self, number: int, on: Sites, is_cnot: bool) -> None:
        if is_cnot and self._last_cnot(*on) == on:
            del self.steps[self._on[on[0]].pop()]
            self._on[on[1]].pop()
            return
        self._count += 1
        self.steps[self._count] = (number, on, is_cnot)
        for site in on:
            self._on[site].append(self._count)

    def swap(self, a: int, b: int) -> None:
        a, b = self._last_cnot(a, b) or (a, b)
        for on in ((a, b), (b, a), (a, b)):
            self.add(-1, on, True)

    def _last_cnot(self, a: int, b: int) -> Sites | None:
        if self._on[a] and self._on[a][-1:] == self._on[b][-1:]:
            _, on, is_cnot = self.steps[self._on[a][-1]]
            return on if is_cnot else None
        return None


@lru_cache(maxsize=64)
def _schedule(
    shape: tuple[tuple[str, Sites], ...], edges: Edges, start: Sites, restore: bool
) -> tuple[list[tuple[int, Sites]], Sites]:
    """Return the steps that route these gates, and where the wires end.

    Each step is the number of a gate, or −1 for a CNOT of a swap, and its sites.

    Of the swaps that bring two wires closer, it takes the one that serves the next gates best.
    """
    graph = rustworkx.PyGraph()
    graph.add_nodes_from(range(len(start)))
    graph.add_edges_from_no_data(list(edges))
    apart = rustworkx.distance_matrix(graph).astype(int).tolist()
    neighbours = [sorted(graph.neighbors(site)) for site in range(len(start))]
    sites = list(start)
    wires = inverted(start)
    out = _Steps(len(start))
    pairs, met = [on for _, on in shape if len(on) == 2], 0

    def exchange(a: int, b: int) -> None:
        wires[a], wires[b] = wires[b], wires[a]
        sites[wires[a]], sites[wires[b]] = a, b

    def distances_after(swap: tuple[int, int]) -> float:
        exchange(*swap)
        coming = zip(_LOOKAHEAD, pairs[met : met + len(_LOOKAHEAD)], strict=False)
        total = sum(weight * apart[sites[a]][sites[b]] for weight, (a, b) in coming)
        exchange(*swap)
        return total

    for number, (name, on) in enumerate(shape):
        while apart[a := sites[on[0]]][b := sites[on[-1]]] > 1:
            ways = (
                (here, step, there) for here, there in ((a, b), (b, a)) for step in neighbours[here]
            )
            closer = [
                (here, step) for here, step, there in ways if apart[step][there] < apart[a][b]
            ]
            swap = min(closer, key=distances_after)
            out.swap(*swap)
            exchange(*swap)
        out.add(number, tuple(sites[wire] for wire in on), name == "CNOT")
        met += len(on) == 2
    if restore and tuple(sites) != start:
        goals = dict(zip(sites, start, strict=True))
        for swap in rustworkx.graph_token_swapper(graph, goals, seed=0, parallel_threshold=10**9):
            out.swap(*swap)
            exchange(*swap)
    return [step[:2] for step in out.steps.values()], tuple(sites)
