"""A beam search for the swaps by which groups of wires meet on a graph, one group after another.

A wire has no place until it is first needed. It then takes that of any wire that has none either.
All costs are whole numbers, so that the search repeats exactly on every processor.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple, Self

import numpy as np
import rustworkx

from tsp_encodings.circuits.routing.chip import Edges
from tsp_encodings.circuits.routing.swaps import Sites

Way = Literal["direct", "crossed", "bridged"]  # a crossed meeting also swaps its last two wires

_NARROWEST, _WIDEST = 8, 2000  # of the beam
_FEW_MEETINGS = 100  # beyond so many, the beam narrows in proportion
_UNIT = 256  # of a score, for each CNOT
_URGENCY = 4 * _UNIT  # for each step between the wires that are to meet now
_LOOKAHEAD = [round(2 * _UNIT * 0.78**k) for k in range(16)]  # the same, for later meetings
_APART = 30  # the CNOTs that a step between two kindred wires is taken to cost


class Meeting(NamedTuple):
    """Two wires that must be neighbours; or three, whose first must be beside one of the others.

    Attributes:
        ways: the CNOTs of each way to hold it. A bridged pair has one site between its wires.
        swap_costs: for each wire, the CNOTs of a swap just before. The dearer wire counts.
    """

    wires: tuple[int, ...]
    ways: tuple[tuple[Way, int], ...]
    swap_costs: tuple[int, ...]


class Swap(NamedTuple):
    """A swap of two sites, on the way to the meeting that follows."""

    a: int
    b: int


class Held(NamedTuple):
    """The meeting of this number takes place."""

    number: int
    way: Way


class Itinerary(NamedTuple):
    start: Sites
    moves: list[Swap | Held]


Agenda = tuple[tuple[Meeting, ...], ...]  # each group may also be held in the opposite order


@lru_cache(maxsize=16)
def itinerary(agenda: Agenda, edges: Edges, kindred: tuple[Sites, ...]) -> Itinerary:
    """Return where the wires start, and their moves. The meetings are numbered through the agenda.

    Args:
        kindred: groups of wires that should start close together.
    """
    return _Search(agenda, edges, kindred).best()


class _Beam(NamedTuple):
    """The candidates of a beam search. Each array has a line for each."""

    sites: np.ndarray  # of each wire
    origins: np.ndarray  # the site on which each wire began
    cnots: np.ndarray
    parent: np.ndarray  # the number of its last move but one
    move: np.ndarray  # its last: two sites, or the number of a meeting and −1 − that of its way

    def taken(self, which: np.ndarray) -> Self:
        return type(self)(*(each[which] for each in self))

    @classmethod
    def joined(cls, beams: Sequence[Self]) -> Self:
        return cls._make(map(np.concatenate, zip(*beams, strict=True)))


class _Search:
    def __init__(self, agenda: Agenda, edges: Edges, kindred: tuple[Sites, ...]) -> None:
        self._agenda = agenda
        self._meetings = [meeting for group in agenda for meeting in group]
        self._kin = {wire: group for group in kindred for wire in group}
        width = _WIDEST * _FEW_MEETINGS // max(_FEW_MEETINGS, len(self._meetings))
        self._width = max(_NARROWEST, width)
        graph = rustworkx.PyGraph()
        graph.extend_from_edge_list(list(edges))
        self._n = len(graph)
        self._apart = rustworkx.distance_matrix(graph).astype(int)
        most = max(map(graph.degree, range(self._n)))
        # A site with fewer neighbours lists itself for the rest.
        listed = (sorted(graph.neighbors(site)) + [site] * most for site in range(self._n))
        self._neighbours = np.array([each[:most] for each in listed])
        self._hash = np.random.default_rng(0).integers(2**50, size=self._n)
        self._history: list[np.ndarray] = []  # lines of a parent and a move
        self._recorded = 0

    def best(self) -> Itinerary:
        home = np.arange(self._n)[None]
        beam = _Beam(home, home, np.array([0]), np.array([-1]), np.zeros((1, 2), int))
        placed: set[int] = set()
        first = 0
        for group in self._agenda:
            end = first + len(group)
            orders = dict.fromkeys([tuple(range(first, end)), tuple(range(first, end))[::-1]])
            later = list(range(end, min(end + len(_LOOKAHEAD), len(self._meetings))))
            beams = [self._through(beam, order, later, set(placed)) for order in orders]
            placed.update(wire for meeting in group for wire in meeting.wires)
            beam = self._pruned(_Beam.joined(beams), later, placed)
            first = end
        winner = self._committed(beam.taken(np.argmin(beam.cnots, keepdims=True)))
        return Itinerary(tuple(winner.origins[0].tolist()), self._moves(winner.parent[0]))

    def _through(self, beam: _Beam, order: Sites, later: list[int], placed: set[int]) -> _Beam:
        for done, number in enumerate(order, 1):
            coming = [*order[done:], *later]
            for wire in self._meetings[number].wires:
                if wire not in placed:
                    beam = self._placing(beam, wire, placed)
                    placed.add(wire)
                    beam = self._pruned(beam, [number, *coming], placed)
            beam = self._holding(beam, number, coming, placed)
        return beam

    def _placing(self, beam: _Beam, wire: int, placed: set[int]) -> _Beam:
        """Let the wire take the place of each that has none yet."""
        free = [other for other in range(self._n) if other not in placed]
        count = len(beam.cnots)
        beam = beam.taken(np.arange(count).repeat(len(free)))
        for places in (beam.sites, beam.origins):
            _exchange(places, wire, np.tile(free, count))
        if kin := [other for other in self._kin.get(wire, ()) if other in placed]:
            steps = self._apart[beam.origins[:, [wire]], beam.origins[:, kin]].min(axis=1)
            beam.cnots[:] += _APART * (steps - 1)
        return beam

    def _holding(self, beam: _Beam, number: int, coming: list[int], placed: set[int]) -> _Beam:
        """Bring the wires together in each of the shortest ways, and hold the meeting."""
        meeting = self._meetings[number]
        held: list[_Beam] = []
        while len(beam.cnots):
            beam = self._committed(beam)
            gaps = self._gaps(beam.sites, meeting)
            held += self._ways(beam, number, gaps)
            closer = self._closer(beam.taken(gaps > 0), meeting)
            beam = self._pruned(closer, coming, placed, meeting)
        return self._pruned(_Beam.joined(held), coming, placed)

    def _ways(self, beam: _Beam, number: int, gaps: np.ndarray) -> Iterator[_Beam]:
        meeting = self._meetings[number]
        for index, (way, cnots) in enumerate(meeting.ways):
            ready = beam.taken(gaps == (1 if way == "bridged" else 0))
            ready.cnots[:] += cnots
            ready.move[:] = number, -1 - index
            if way == "crossed":
                _exchange(ready.sites, *meeting.wires[-2:])
            yield ready

    def _closer(self, beam: _Beam, meeting: Meeting) -> _Beam:
        """Return each candidate after each swap that brings the meeting's wires closer."""
        count, wires = len(beam.cnots), np.array(meeting.wires, int)
        theres = self._neighbours[beam.sites[:, wires]]  # [candidate, wire, neighbour]
        lines, movers, _ = np.indices(theres.shape).reshape(3, -1)
        holders = np.empty_like(beam.sites)
        holders[np.arange(count)[:, None], beam.sites] = np.arange(self._n)
        movers = wires[movers]
        others = holders[lines, theres.ravel()]
        swapped = beam.taken(lines)
        swapped.move[:] = np.c_[beam.sites[lines, movers], theres.ravel()]
        costs = np.array(meeting.swap_costs)
        swapped.cnots[:] += np.maximum(costs[movers], costs[others])
        _exchange(swapped.sites, movers, others)
        before = self._gaps(beam.sites, meeting)[lines]
        return swapped.taken(self._gaps(swapped.sites, meeting) < before)

    def _gaps(self, sites: np.ndarray, meeting: Meeting) -> np.ndarray:
        """Count the steps that the meeting's wires are still apart."""
        at = [sites[:, wire] for wire in meeting.wires]
        if not at:
            return np.zeros(len(sites), int)
        gaps = self._apart[at[-2], at[-1]] - 1
        if len(at) == 2:
            return gaps
        return gaps + np.minimum(self._apart[at[0], at[1]], self._apart[at[0], at[2]]) - 1

    def _pruned(
        self, beam: _Beam, coming: list[int], placed: set[int], now: Meeting | None = None
    ) -> _Beam:
        """Keep the most promising candidates, each arrangement once."""
        weights: Counter[tuple[int, ...]] = Counter()
        for weight, number in zip(_LOOKAHEAD, coming, strict=False):
            wires = self._meetings[number].wires
            for pair in pairwise(wires):
                if placed.issuperset(pair):
                    weights[pair] += weight
        a, b = np.array(list(weights), int).reshape(-1, 2).T
        distances = self._apart[beam.sites[:, a], beam.sites[:, b]]
        scores = _UNIT * beam.cnots + distances @ np.array(list(weights.values()), int)
        if now:
            scores += _URGENCY * self._gaps(beam.sites, now)
        order = np.argsort(scores, kind="stable")
        known = sorted(placed)
        names = beam.sites[:, known] @ self._hash[known]
        _, firsts = np.unique(names[order], return_index=True)
        return beam.taken(order[np.sort(firsts)[: self._width]])

    def _committed(self, beam: _Beam) -> _Beam:
        """Write each candidate's last move into the history, and make that its parent."""
        self._history.append(np.c_[beam.parent, beam.move])
        numbers = self._recorded + np.arange(len(beam.parent))
        self._recorded += len(numbers)
        return beam._replace(parent=numbers)

    def _moves(self, last: int) -> list[Swap | Held]:
        history = np.concatenate(self._history)
        moves: list[Swap | Held] = []
        while (line := history[last].tolist())[0] >= 0:
            last, a, b = line
            moves.append(Swap(a, b) if b >= 0 else Held(a, self._meetings[a].ways[-1 - b][0]))
        return moves[::-1]


def _exchange(places: np.ndarray, a: int | np.ndarray, b: int | np.ndarray) -> None:
    """Exchange two wires' entries in each line."""
    lines = np.arange(len(places))
    places[lines, a], places[lines, b] = places[lines, b], places[lines, a]
