"""The QAOA cost layer exp(−iγH).

Every term of H lies within two bunches of wires (a register of HOBO, a single qubit of QUBO), so
the layer is a set of two-bunch blocks, and blocks that share no bunch run at once.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import count, groupby

import rustworkx

from tsp_encodings.circuits import parity
from tsp_encodings.circuits.gates import Angle, Gate, scaled
from tsp_encodings.circuits.shuffle import ShuffleLayer
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.encodings.ising import Wires
from tsp_encodings.encodings.precision import check_precision

Place = tuple[int, int]  # a bunch: its time, and its number within the register
Pair = tuple[Place, Place]


def cost_gates(encoding: Encoding, gamma: Angle, ancillas: bool = False) -> list[Gate]:
    """Return the gates of exp(−iγH). With `ancillas`, those are the shuffle or the paper's form."""
    if ancillas and encoding.insertion_digits:
        return encoding.memoized("shuffle", lambda: shuffle_of(encoding)).gates(gamma)
    unit = encoding.memoized(("cost", ancillas), lambda: _unit_layer(encoding, ancillas))
    return scaled(unit, gamma)


def shuffle_of(encoding: Encoding, in_range: bool = False) -> ShuffleLayer:
    """Return the cost layer of an encoding that has `insertion_digits`."""
    digits = encoding.insertion_digits
    assert digits is not None
    check_precision(encoding.problem, digits.roads)
    return ShuffleLayer(digits, encoding.n_qubits, in_range=in_range)


@dataclass(frozen=True)
class _Blocks:
    """The terms of H, by the one or two bunches that they touch."""

    wires: dict[Place, Wires]
    own: dict[Place, dict[Wires, float]]
    shared: dict[Pair, dict[Wires, float]]

    @classmethod
    def of(cls, bunches: dict[Place, Wires], terms: dict[Wires, float]) -> "_Blocks":
        blocks = cls(bunches, defaultdict(dict), defaultdict(dict))
        home = {wire: place for place, wires in blocks.wires.items() for wire in wires}
        for term, coefficient in terms.items():
            if term:
                a, b = home[term[0]], home[term[-1]]
                (blocks.own[a] if a == b else blocks.shared[a, b])[term] = coefficient
        return blocks


def _unit_layer(encoding: Encoding, ancillas: bool) -> tuple[Gate, ...]:
    blocks = _Blocks.of(encoding.wire_bunches(), encoding.ising_terms().terms)
    return tuple(_paper_layer(blocks, encoding.n_qubits) if ancillas else _shallow_layer(blocks))


def plain_layer(bunches: dict[Place, Wires], terms: dict[Wires, float]) -> list[Gate]:
    """Return the default construction, for any terms that each lie within two of the bunches."""
    return _shallow_layer(_Blocks.of(bunches, terms))


def _masks(terms: dict[Wires, float], wires: Wires) -> dict[int, float]:
    return {sum(1 << wires.index(wire) for wire in term): c for term, c in terms.items()}


def _shallow_layer(blocks: _Blocks) -> list[Gate]:
    def size(pair: Pair) -> int:
        """Return the key by which blocks are sorted.

        Blocks of like depth share their rounds, so that none waits long for another.
        """
        return len(blocks.shared[pair]).bit_length()

    gates: list[Gate] = []
    for _, alike in groupby(sorted(blocks.shared, key=size, reverse=True), size):
        for pair in _in_rounds(list(alike)):
            terms = blocks.shared[pair]
            a, b = pair if pair[1] in blocks.own else pair[::-1]
            # A dense block passes through every parity of b, so b's own terms ride along free.
            if len(terms) >= 2 ** len(blocks.wires[b]):
                terms = terms | blocks.own.pop(b, {})
            first, second = blocks.wires[a], blocks.wires[b]
            gates += parity.between(first, second, _masks(terms, first + second))
    rest = [(blocks.wires[place], terms) for place, terms in blocks.own.items()]
    return [
        g for wires, terms in rest for g in parity.diagonal(wires, _masks(terms, wires))
    ] + gates


def _in_rounds(pairs: list[Pair]) -> list[Pair]:
    """Order the pairs by an edge colouring, with at most one colour more than the fewest."""
    graph = rustworkx.PyGraph()
    nodes = {place: graph.add_node(place) for place in sorted({p for pair in pairs for p in pair})}
    graph.add_edges_from_no_data([(nodes[a], nodes[b]) for a, b in pairs])
    if rustworkx.is_bipartite(graph):
        colours = rustworkx.graph_bipartite_edge_color(graph)
    else:
        colours = rustworkx.graph_misra_gries_edge_color(graph)
    return [pairs[edge] for edge in sorted(range(len(pairs)), key=colours.__getitem__)]


def _paper_layer(blocks: _Blocks, first_ancilla: int) -> list[Gate]:
    """Take the pairs of registers round-robin, with a Gray code on an ancilla for each pair."""
    times, bunches = (1 + max(place[i] for place in blocks.wires) for i in (0, 1))

    def round_of(pair: Pair) -> tuple[int, ...]:
        (s, k), (t, m) = pair
        if k == m:
            return 0, _round_robin(s, t, times)
        if s == t:
            return 1, _round_robin(k, m, bunches)
        closes_cycle = t - s > 1  # an odd cycle needs a third round for its last step
        return 2, 1 + times % 2 if closes_cycle else s % 2, (m - k) % bunches

    gates: list[Gate] = []
    for _, pairs in groupby(sorted(blocks.shared, key=round_of), round_of):
        ancillas = count(first_ancilla)
        for a, b in pairs:
            wires, terms = blocks.wires[a] + blocks.wires[b], blocks.shared[a, b]
            if len(wires) == 2:
                gates += parity.diagonal(wires, _masks(terms, wires))
            else:
                terms = terms | blocks.own.pop(a, {}) | blocks.own.pop(b, {})
                gates += parity.gray_walk(wires, next(ancillas), _masks(terms, wires))
    for place, terms in blocks.own.items():
        gates += parity.diagonal(blocks.wires[place], _masks(terms, blocks.wires[place]))
    return gates


def _round_robin(i: int, j: int, players: int) -> int:
    """Return the round of a tournament in which i < j meet.

    There are players − 1 rounds if that is odd, and else `players`.
    """
    rounds = players - 1 + players % 2
    return (2 * i if j == rounds else i + j) % rounds
