"""Short parity networks on a graph.

The best of three is taken: the all-to-all layer with swaps, which always exists; on a line, a swap
network in which the registers meet in pairs; and beam searches for the whole. Stretches of it are
then searched again. The work is counted, not timed, so the same terms give the same network.
"""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tsp_encodings.circuits.cost import Place, plain_layer
from tsp_encodings.circuits.routing import beam, swaps
from tsp_encodings.circuits.routing.beam import Weights
from tsp_encodings.circuits.routing.chip import Edges
from tsp_encodings.encodings.ising import Wires

Path = list[tuple[int, int]]  # CNOTs, as (control, target)

# No one scoring suits all terms: sparse quadratic ones want a low power, and dense ones a high.
_PORTFOLIO = [
    Weights(0.3, 0.5, 0.25),
    Weights(0, 0.3, 0.5),
    Weights(1, 1, 0.75),
    Weights(2, 0.5, 0.15),
    Weights(0, 0.7, 0.75),
]
_WORK = 1e8  # sets looked at by a whole search, and as many again by those of stretches
_WORK_A_SET = 1.2e6  # less, for few terms
_WHOLE_SETS = 150, 600  # the most, with a swap network at hand and without
_MEETING_WIRES = 10
_MEETING_EFFORT = 0.4


class ParityTargets(NamedTuple):
    """Bit i starts on wire i. Terms are masks of bits."""

    n: int
    edges: Edges
    terms: tuple[int, ...]
    bunches: tuple[tuple[Place, Wires], ...] = ()  # no term touches more than two
    # Where the bits must end; by default anywhere. Whole registers may also change places.
    homes: tuple[int, ...] = ()
    restore: bool = True  # False lets the wires end with any parities


@lru_cache(maxsize=256)
def shortest_network(goal: ParityTargets, effort: float = 1) -> Path | None:
    """Return the best network found; None only if the goal has no bunches and no search ended."""
    best = meetings = None
    if not goal.restore:
        best = _up_to_last_term(goal, shortest_network(goal._replace(restore=True)) or [])
    elif goal.bunches:
        meetings = _meetings(goal)
        best = _better(_with_swaps(goal), meetings)
    if goal.n > beam.MAX_WIRES or not goal.edges:
        return best
    size = len(goal.terms) + goal.n
    work = effort * min(_WORK, _WORK_A_SET * size) / max(1, len(goal.edges) / goal.n)
    if size <= _WHOLE_SETS[goal.restore and meetings is None] or best is None:
        whole = _Stretch.of(goal, [], 0, 0)
        width = int(work / (len(_PORTFOLIO) * 3 * size**2))
        for weights in _PORTFOLIO:
            limit = 6 * size + goal.n**2 if best is None else len(best)
            best = _better(best, whole.search(goal, weights, min(max(width, 4), 2000), limit))
    return best and _polish(goal, best, work)


def depth_of(path: Path) -> int:
    busy: dict[int, int] = {}
    for control, target in path:
        busy[control] = busy[target] = 1 + max(busy.get(control, 0), busy.get(target, 0))
    return max(busy.values(), default=0)


def _better(old: Path | None, new: Path | None) -> Path | None:
    """Return the cheaper of two paths.

    Ten layers count as one gate. A tie goes to the new one, which lets the search drift.
    """
    found = (path for path in (new, old) if path is not None)
    return min(found, key=lambda path: 10 * len(path) + depth_of(path), default=None)


def _polish(goal: ParityTargets, path: Path, work: float) -> Path:
    rng = np.random.RandomState(0)  # unlike a Generator's, its numbers are the same in every NumPy
    while work > 0:
        span = min(len(path), rng.randint(10, 70))
        start = min(max(rng.randint(-span // 2, len(path) - span // 2), 0), len(path) - span)
        stretch = _Stretch.of(goal, path, start, start + span)
        weights = Weights(*rng.uniform((0, 0.2, 0.2), (1.5, 1.2, 1)).round(2))
        if (found := stretch.search(goal, weights, 100, span)) is not None:
            path = _better(path, path[:start] + found + path[start + span :]) or path
        work -= 100 * (span + 10) * (len(stretch.terms) / 2 + goal.n + 25) + 200 * len(path)
    return path


def _with_swaps(goal: ParityTargets) -> Path:
    terms = {tuple(w for w in range(goal.n) if term >> w & 1): 1.0 for term in goal.terms}
    layer = plain_layer(dict(goal.bunches), terms)
    routed = swaps.route(layer, goal.edges, tuple(range(goal.n)), restore=bool(goal.homes))
    return [(gate.wires[0], gate.wires[1]) for gate in routed.gates if len(gate.wires) == 2]


def _meetings(goal: ParityTargets) -> Path | None:
    """Return an odd-even swap network along a line, of registers or of wide ones' bunches."""
    registers: dict[int, Wires] = {}
    for (time, _), wires in goal.bunches:
        registers[time] = registers.get(time, ()) + wires
    narrow = 2 * max(map(len, registers.values())) <= _MEETING_WIRES
    groups = list(registers.values()) if narrow else [wires for _, wires in goal.bunches]
    on_a_line = set(goal.edges) >= set(pairwise(range(goal.n)))
    if not on_a_line or len(groups) < 3 or 2 * max(map(len, groups)) > _MEETING_WIRES:
        return None
    home = {wire: number for number, wires in enumerate(groups) for wire in wires}
    terms: dict[tuple[int, int], list[int]] = {}
    for term in goal.terms:
        ends = home[(term & -term).bit_length() - 1], home[term.bit_length() - 1]
        terms.setdefault(ends, []).append(term)
    order, meetings = list(range(len(groups))), []
    for turn in range(len(groups)):
        for i in range(turn % 2, len(groups) - 1, 2):
            meetings.append((sum(len(groups[g]) for g in order[:i]), order[i], order[i + 1]))
            order[i], order[i + 1] = order[i + 1], order[i]
    kept, later = [], set[int]()  # the groups that a later meeting needs
    for start, a, b in reversed(meetings):
        if (a, b) in terms or {a, b} & later or any((g, g) in terms for g in {a, b} - later):
            kept.append((start, a, b, bool({a, b} & later)))
            later |= {a, b}
    path: Path = []
    for start, a, b, must_swap in reversed(kept):
        wires = groups[a] + groups[b]
        wanted = [term for pair in ((a, b), (a, a), (b, b)) for term in terms.pop(pair, [])]
        local = (sum((term >> w & 1) << i for i, w in enumerate(wires)) for term in wanted)
        n = len(wires)
        shift = len(groups[b]) * must_swap
        homes = tuple((i + shift) % n for i in range(n)) if must_swap or goal.homes else ()
        part = ParityTargets(n, tuple(pairwise(range(n))), tuple(sorted(local)), homes=homes)
        if (found := shortest_network(part, _MEETING_EFFORT)) is None:
            return None
        path += [(start + control, start + target) for control, target in found]
    return path


def _up_to_last_term(goal: ParityTargets, path: Path) -> Path:
    held = [1 << wire for wire in range(goal.n)]
    left = set(goal.terms) - set(held)
    for step, cnot in enumerate(path):
        if not left:
            return path[:step]
        left -= _follow(held, [cnot])
    return path


class _Stretch(NamedTuple):
    """What the CNOTs from `start` to `stop` must do, in the basis that earlier ones leave."""

    bits: np.ndarray
    terms: np.ndarray
    homes: np.ndarray
    restore: bool

    @classmethod
    def of(cls, goal: ParityTargets, path: Path, start: int, stop: int) -> "_Stretch":
        held = [1 << wire for wire in range(goal.n)]
        is_last = stop == len(path)
        is_last &= not (goal.homes and path)  # then the bits stay where this path leaves them
        passed = set(held) | _follow(held, path[:start])
        wanted = [1 << bit for bit in range(goal.n)]
        if not is_last:
            _follow(held, path[start:stop])
            wanted = list(held)
            passed |= set(held) | _follow(held, path[stop:])
        sets = np.array([*wanted, *(term for term in goal.terms if term not in passed)], np.int64)
        for control, target in path[:start]:
            sets ^= (sets >> target & 1) << control
        homes = np.array(goal.homes, np.int64) if is_last else np.arange(goal.n)
        return cls(sets[: goal.n], sets[goal.n :], homes, goal.restore or not is_last)

    def search(self, goal: ParityTargets, weights: Weights, width: int, limit: int) -> Path | None:
        weights = weights if self.restore else weights._replace(restoring=0)
        found = beam.search(
            goal.n, goal.edges, self.bits, self.terms, self.homes, weights, width, limit
        )
        return None if found is None else list(map(tuple, found.tolist()))


def _follow(held: list[int], path: Path) -> set[int]:
    """Return update the parity that each wire holds, and return all that came about."""
    passed = set()
    for control, target in path:
        held[target] ^= held[control]
        passed.add(held[target])
    return passed
