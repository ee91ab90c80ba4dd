"""The places on a chip where copies of one routed circuit can run side by side.

A circuit is routed once, for the best single place. Another place must have the same couplings
among its qubits, so that every copy has the same gates.
"""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tsp_encodings.circuits.routing.calibration import without_dead_qubits
from tsp_encodings.circuits.routing.chip import Chip, Edges
from tsp_encodings.circuits.routing.layout import MappedCircuit
from tsp_encodings.circuits.routing.packing import (
    Patch,
    Zones,
    best_for_each_qubit,
    pack,
    pack_most,
    touched,
)

_BEAM = 150  # unfinished places that are kept for each qubit on which they began
_DIGITS = 9  # of a number of errors, so that processors agree on its ties
_NO_QUBIT = -1


@dataclass(frozen=True, eq=False)
class Places:
    """All that it takes to place copies of a circuit.

    A *site* is a qubit of the circuit's own layout, by its position in `home`.

    Attributes:
        circuit: routed for this chip. Its gates tell how much each site and coupling is used.
        n_read: its first so many wires are measured.
        gap: the least number of idle qubits between two copies.
    """

    chip: Chip
    circuit: MappedCircuit
    n_read: int
    gap: int

    @cached_property
    def home(self) -> Patch:
        """The qubits for which the circuit was routed."""
        assert self.circuit.layout
        return self.circuit.layout.starts

    def best(self, count: int) -> list[Patch] | None:
        """Return so many places with few errors in all, the best first; None if they do not fit."""
        places = list(self._candidates)
        chosen = None
        if count * len(self.home) <= len(self.chip.qubits):
            widths = [len(self.home)] * count
            chosen = pack(places, widths, list(self._candidates.values()), self._zones)
        chosen = chosen or self._fullest
        return self._best_first(chosen)[:count] if len(chosen) >= count else None

    def fit(self, count: int) -> bool:
        """Tell whether so many copies fit. A few are found without any search."""
        return count <= len(self._greedy) or self.best(count) is not None

    def most(self) -> int:
        """Return the largest number of copies for which `best` finds room."""
        return len(self._fullest)

    def fidelity_kept(self, places: list[Patch]) -> list[float]:
        """Return each place's chance of no error, over that of the best single place."""
        fewest = min(self._candidates.values())
        return np.exp(fewest - self._errors(np.array(places))).tolist()

    def _best_first(self, places: list[Patch]) -> list[Patch]:
        return sorted(places, key=lambda place: (self._candidates[place], place))

    @cached_property
    def _fullest(self) -> list[Patch]:
        return max(pack_most(list(self._candidates), self._zones), self._greedy, key=len)

    @cached_property
    def _greedy(self) -> list[Patch]:
        """The best place, the best of those that it leaves, and so on."""
        places = self._best_first(list(self._candidates))
        zones_of = touched(places, self._zones).T.tolil().rows
        taken: set[int] = set()
        chosen = []
        for place, zones in zip(places, zones_of, strict=True):
            if taken.isdisjoint(zones):
                taken.update(zones)
                chosen.append(place)
        return chosen

    @cached_property
    def _zones(self) -> Zones:
        """Sets of qubits that lie too near each other for two copies."""
        couplings = [*self.chip.errors, *self.chip.broken]
        near: dict[int, set[int]] = {qubit: set() for qubit in self.chip.qubits}
        for a, b in couplings:
            near.setdefault(a, set()).add(b)
            near.setdefault(b, set()).add(a)
        zones = [{qubit} for qubit in near]
        if self.gap % 2:
            lonely = [{qubit} for qubit in near if not near[qubit]]
            zones = [set(pair) for pair in sorted(couplings)] + lonely
        for _ in range(self.gap // 2):
            zones = [zone.union(*(near[qubit] for qubit in zone)) for zone in zones]
        return zones

    @cached_property
    def _candidates(self) -> dict[Patch, float]:
        """The places to choose from, each with the errors to expect in one shot."""
        found = np.vstack([self._grown(), [self.home]])
        errors = self._errors(found)
        best_orders: dict[frozenset[int], tuple[Patch, float]] = {}
        for row in np.argsort(errors, kind="stable"):
            place = tuple(found[row].tolist())
            best_orders.setdefault(frozenset(place), (place, float(errors[row])))
        return best_for_each_qubit(dict(best_orders.values()))

    def _grown(self) -> np.ndarray:
        """Return places as rows, which grow site by site from every working qubit."""
        working = without_dead_qubits(self.chip)
        neighbours = _neighbour_table(working, len(self._pair_errors))
        order = self._order
        places = np.full((len(working.qubits), len(order)), _NO_QUBIT)
        places[:, order[0]] = working.qubits
        for step, site in enumerate(order[1:], 1):
            parent, *others = (other for other in order[:step] if self._is_linked(site, other))
            qubits = neighbours[places[:, parent]].ravel()
            places = places.repeat(neighbours.shape[1], axis=0)
            is_free = (qubits != _NO_QUBIT) & (places != qubits[:, None]).all(axis=1)
            for other in others:
                is_free &= (neighbours[places[:, other]] == qubits[:, None]).any(axis=1)
            places[:, site] = qubits
            places = self._pruned(places[is_free])
        return places

    def _pruned(self, places: np.ndarray) -> np.ndarray:
        """Keep the best of the unfinished places that began on each qubit."""
        starts = places[:, self._order[0]]
        ranking = np.lexsort((self._errors(places), starts))
        sorted_starts = starts[ranking]
        ranks = np.arange(len(places)) - np.searchsorted(sorted_starts, sorted_starts)
        return places[ranking[ranks < _BEAM]]

    def _errors(self, places: np.ndarray) -> np.ndarray:
        """Return the errors to expect in one shot at each place, as far as that is filled in."""
        size = len(self._pair_errors)
        pulse, readout = (_by_qubit(each, size) for each in (self.chip.pulse, self.chip.readout))
        errors = readout[places[:, self._site_of[: self.n_read]]].sum(axis=1)
        for sites, gates in self._load.items():
            qubits = places[:, sites].T
            errors += gates * (self._pair_errors[*qubits] if len(sites) == 2 else pulse[*qubits])
        return errors.round(_DIGITS)

    @cached_property
    def _site_of(self) -> list[int]:
        """The site of each wire."""
        assert self.circuit.layout
        return list(map(self.home.index, self.circuit.layout.qubits))

    @cached_property
    def _load(self) -> Counter[tuple[int, ...]]:
        """The number of gates on each site and each pair of them. An RZ takes no pulse."""
        wires = (gate.wires for gate in self.circuit.gates if gate.name != "RZ")
        return Counter(tuple(sorted(self._site_of[wire] for wire in each)) for each in wires)

    @cached_property
    def _pair_errors(self) -> np.ndarray:
        """The error of each coupling. Its last row and column, of zeros, are for `_NO_QUBIT`."""
        errors = np.zeros((max(self.chip.qubits) + 2,) * 2)
        for (a, b), error in self.chip.errors.items():
            errors[a, b] = errors[b, a] = error
        return errors

    @cached_property
    def _shape(self) -> Edges:
        """The couplings that every place must have, between sites."""
        return self.chip.edges_among(self.home)

    @cached_property
    def _order(self) -> Patch:
        """The sites, so that each follows one to which it is linked."""
        sites = set(range(len(self.home)))
        return Chip.of(self._shape, len(sites)).depth_first(sites, 0) if self._shape else (0,)

    def _is_linked(self, a: int, b: int) -> bool:
        return (min(a, b), max(a, b)) in self._shape


def _by_qubit(errors: dict[int, float], size: int) -> np.ndarray:
    return np.array([errors.get(qubit, 0.0) for qubit in range(size - 1)] + [0.0])


def _neighbour_table(chip: Chip, size: int) -> np.ndarray:
    """Return a row of neighbours for each qubit, filled up with `_NO_QUBIT`."""
    table = np.full((size, max(map(len, chip.neighbours.values()), default=0)), _NO_QUBIT)
    for qubit, others in chip.neighbours.items():
        table[qubit, : len(others)] = others
    return table
