"""The shuffle on a coupling graph, in a layer that ends where it began.

Its wires hold plain bits nearly all the time, and its second half undoes its first. That makes
three savings:

- Only the first half is routed. The second runs it backwards, swaps included.
- A swap need only be right up to a phase on each basis state, since that is undone too. Such a
  swap takes two CNOTs, not three.
- An exchange with its flag negated also swaps its two wires, which moves them for nothing.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from tsp_encodings.circuits.gates import Angle, Gate, cnot, inverse, scaled
from tsp_encodings.circuits.routing.chip import Edges
from tsp_encodings.circuits.routing.meetings import Itinerary, Meeting, Swap, Way, itinerary
from tsp_encodings.circuits.routing.swaps import Sites, renumbered
from tsp_encodings.circuits.shuffle import Exchange, ShuffleLayer, Stage

# These are the CNOTs of both halves together.
_OF_AN_EXCHANGE: tuple[tuple[Way, int], ...] = (("direct", 10), ("crossed", 10))
_OF_A_CNOT: tuple[tuple[Way, int], ...] = (("direct", 2), ("crossed", 4), ("bridged", 8))
_OF_A_CNOT_THAT_STAYS: tuple[tuple[Way, int], ...] = (("direct", 1), ("crossed", 4), ("bridged", 4))
_LOOSE_SWAP, _SWAP_OF_A_FLAG, _EXACT_SWAP = 4, 5, 6


class _Step(NamedTuple):
    """A gate on several wires, if there is one, between its gates on single wires."""

    stage: Stage
    before: list[Gate]
    joint: Gate | Exchange | None
    after: list[Gate]
    unsettled: frozenset[int] = frozenset()  # just before it, these wires allow no loose swap

    @property
    def wires(self) -> tuple[int, ...]:
        return self.joint.wires if isinstance(self.joint, Gate) else tuple(self.joint or ())


class _Piece(NamedTuple):
    """Some gates on sites, and what the second half has in their place, before it is inverted."""

    gates: list[Gate]
    undone: list[Gate]
    is_phase: bool = False


@dataclass(frozen=True, eq=False)
class ShuffleOnChip:
    """A `LayerOnChip` that chooses where its wires start."""

    shuffle: ShuffleLayer
    n_wires: int
    edges: Edges

    @property
    def start(self) -> Sites:
        return self._itinerary.start

    @property
    def end(self) -> Sites:
        return self.start

    def forwards(self, gamma: Angle) -> list[Gate]:
        gates: list[Gate] = []
        for piece in self._pieces:
            gates += scaled(piece.gates, gamma) if piece.is_phase else piece.gates
        return gates + self._second_half

    def backwards(self, gamma: Angle) -> list[Gate]:
        return self.forwards(gamma)

    def from_plus(self, gamma: Angle) -> list[Gate]:
        return self.forwards(gamma)

    @cached_property
    def _second_half(self) -> list[Gate]:
        return inverse([gate for piece in self._pieces for gate in piece.undone])

    @cached_property
    def _groups(self) -> list[list[_Step]]:
        """The steps, in groups within which their order does not matter."""
        groups: list[list[_Step]] = []
        for stage in self.shuffle.stages():
            steps = _steps_of(stage, self._work_wires)
            groups += [steps] if stage.role == "commuting" else [[step] for step in steps]
        return groups

    @cached_property
    def _work_wires(self) -> set[int]:
        return self.shuffle.work_wires

    @cached_property
    def _itinerary(self) -> Itinerary:
        agenda = tuple(tuple(map(self._meeting, group)) for group in self._groups if group)
        digits = tuple(tuple(wires) for wires in self.shuffle.digits.wires.values())
        return itinerary(agenda, self.edges, digits)

    def _meeting(self, step: _Step) -> Meeting:
        costs = [_LOOSE_SWAP] * self.n_wires
        for wire in step.unsettled:
            costs[wire] = _SWAP_OF_A_FLAG if self._is_lowered(wire, step) else _EXACT_SWAP
        ways = _OF_A_CNOT if step.stage.is_undone else _OF_A_CNOT_THAT_STAYS
        if isinstance(step.joint, Exchange):
            ways = _OF_AN_EXCHANGE
        return Meeting(step.wires, ways if step.joint else ways[:1], tuple(costs))

    def _is_lowered(self, wire: int, step: _Step) -> bool:
        """Tell whether the wire is in |0⟩ when the second half comes to this step."""
        return wire in self._work_wires and not step.stage.is_undone

    @cached_property
    def _pieces(self) -> list[_Piece]:
        steps = [step for group in self._groups for step in group]
        sites = list(self.start)
        pieces, swaps = [], []
        blank = set(range(self.shuffle.n_qubits, self.n_wires))  # no gate has acted on these yet
        for move in self._itinerary.moves:
            if isinstance(move, Swap):
                swaps.append(move)
                continue
            step = steps[move.number]
            pieces += [self._swap(swap, step, sites, blank) for swap in swaps]
            pieces += self._held(step, move.way, sites)
            blank -= {*step.wires, *(gate.wires[0] for gate in [*step.before, *step.after])}
            swaps = []
        return pieces

    def _swap(self, swap: Swap, step: _Step, sites: list[int], blank: set[int]) -> _Piece:
        """Return the cheapest gates for a swap before this step, and note it in `sites`."""
        wires = [sites.index(site) for site in swap]
        empty = [sites[wire] for wire in wires if wire in blank]
        lowered = [sites[wire] for wire in wires if self._is_lowered(wire, step)]
        sites[wires[0]], sites[wires[1]] = swap.b, swap.a
        if not empty and step.unsettled.isdisjoint(wires):
            return _Piece(_loose_swap(*swap), _loose_swap(*swap))
        return _Piece(_exact_swap(*swap, empty), _exact_swap(*swap, empty or lowered))

    def _held(self, step: _Step, way: Way, sites: list[int]) -> Iterator[_Piece]:
        """Yield the gates of a step, and note in `sites` if they swap two wires."""
        is_undone, is_phase = step.stage.is_undone, step.stage.role == "phase"

        def piece(gates: list[Gate]) -> _Piece:
            return _Piece(gates, gates if is_undone else [], is_phase)

        yield piece(renumbered(step.before, sites))
        at = [sites[wire] for wire in step.wires]
        if isinstance(step.joint, Exchange):
            yield piece(self._exchange(Exchange(*at), is_crossed=way == "crossed"))
        elif way == "crossed":
            control, target = at
            gates = [cnot(target, control), cnot(control, target)]  # a CNOT, and then a swap
            lowered = [sites[wire] for wire in step.wires if self._is_lowered(wire, step)]
            yield _Piece(gates, gates if is_undone else _exact_swap(control, target, lowered))
        elif at:
            yield piece(self._bridge(*at) if way == "bridged" else [cnot(*at)])
        if way == "crossed":
            a, b = step.wires[-2:]
            sites[a], sites[b] = sites[b], sites[a]
        yield piece(renumbered(step.after, sites))

    def _exchange(self, exchange: Exchange, is_crossed: bool) -> list[Gate]:
        flag, a, b = exchange
        middle, far = (a, b) if a in self._neighbours[flag] else (b, a)
        negation = [Gate("PauliX", (flag,))] if is_crossed else []
        return [*negation, *Exchange(flag, middle, far).gates(in_a_line=True), *negation]

    def _bridge(self, control: int, target: int) -> list[Gate]:
        """Return a CNOT between two sites that have a common neighbour."""
        middle = min(self._neighbours[control] & self._neighbours[target])
        return [cnot(control, middle), cnot(middle, target)] * 2

    @cached_property
    def _neighbours(self) -> list[set[int]]:
        neighbours: list[set[int]] = [set() for _ in range(self.n_wires)]
        for a, b in self.edges:
            neighbours[a].add(b)
            neighbours[b].add(a)
        return neighbours


def _steps_of(stage: Stage, work_wires: set[int]) -> list[_Step]:
    steps = [_Step(stage, [], None, [])] if stage.steps else []
    for part in stage.steps:
        last = steps[-1]
        if isinstance(part, Gate) and len(part.wires) == 1:
            (last.after if last.joint else last.before).append(part)
        elif last.joint:
            steps.append(_Step(stage, [], part, []))
        else:
            steps[-1] = last._replace(joint=part)
    disturbed = list(map(_disturbed, steps))
    always = set() if stage.is_undone else work_wires

    def unsettled(place: int) -> frozenset[int]:
        earlier, later = (set().union(*part) for part in (disturbed[:place], disturbed[place:]))
        return frozenset(always | (earlier & later))

    return [step._replace(unsettled=unsettled(place)) for place, step in enumerate(steps)]


def _disturbed(step: _Step) -> set[int]:
    """Return the wires that the step turns out of the basis, or changes in one half alone."""
    if not step.stage.is_undone:
        return set(step.wires[1:])
    return {gate.wires[0] for gate in [*step.before, *step.after] if gate.name != "PauliX"}


def _loose_swap(a: int, b: int) -> list[Gate]:
    """Swap two sites, up to a phase on each basis state."""
    return [Gate("Hadamard", (a,)), cnot(a, b), cnot(b, a), Gate("Hadamard", (b,))]


def _exact_swap(a: int, b: int, empty: Sequence[int]) -> list[Gate]:
    """Swap two sites, in fewer CNOTs if some are `empty`, that is in |0⟩."""
    if not empty:
        return [cnot(a, b), cnot(b, a), cnot(a, b)]
    if len(empty) == 2:
        return []
    full, (free,) = b if a in empty else a, empty
    return [cnot(full, free), cnot(free, full)]
