"""A beam search for a parity network on a graph.

CNOTs between neighbours must bring each term's parity onto some wire once, and then give every bit
a wire of its own again. A state holds each open term, and each bit, as the set of wires whose sum
it is. Such a set takes as many CNOTs to gather as its Steiner tree has edges and outsiders. A state
scores a constant and a root of that cost for each open term, and less for each bit. All arithmetic
is on integers, so the search repeats exactly on any processor.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tsp_encodings.circuits.routing.chip import Edges
from tsp_encodings.jit import interpreted_if, kernel

MAX_WIRES = 22  # there is a table over all their subsets
_UNIT = 1000
_BUCKETS = 1000  # of eight units each


class Weights(NamedTuple):
    constant: float  # of an open term
    restoring: float  # of a bit, against a term
    power: float = 0.5
    depth: float = 0.02


def search(
    n: int,
    edges: Edges,
    bits: np.ndarray,
    terms: np.ndarray,
    homes: np.ndarray,
    weights: Weights,
    width: int,
    limit: int,
) -> np.ndarray | None:
    """Return the CNOTs as (control, target), or None if no network of at most `limit` was found.

    `bits` and `terms` are sets of wires, as masks. `homes` gives the wire on which each bit must
    end, or is empty if any will do.
    """
    moves = np.array(sorted([*edges, *(edge[::-1] for edge in edges)], key=lambda m: m[::-1]))
    starts = np.searchsorted(moves[:, 1], np.arange(n + 1))
    roots = np.arange(2 * n + 1) ** weights.power
    values = np.array([(weights.constant + roots) * (roots > 0), weights.restoring * roots])
    values = np.rint(_UNIT * values).astype(np.int64)
    first = np.concatenate([bits, terms[terms & terms - 1 != 0]]).astype(np.int32)
    anchors = np.zeros(len(first), np.int32)
    anchors[: len(homes)] = 1 << homes
    graph = (moves, starts, *_tables(n, edges))
    path = np.empty(limit + 1, np.int64)
    room = (
        np.tile(first, (2, width, 1)),  # the sets of each state, now and after the step
        np.full((2, width), len(first)),  # how many those are
        np.zeros((2, width, n + 1), np.int64),  # the depth so far on each wire, and on any
        np.zeros((limit + 1, width), np.int32),  # parent × moves + move
        np.empty((width, len(moves)), np.int64),  # the score after each move
        np.zeros(2 << (width * (limit + 1)).bit_length(), np.uint64),  # the states that were seen
        path,
    )
    steps = _search(graph, anchors, values, round(_UNIT * weights.depth), room)
    return moves[path[:steps]] if steps >= 0 else None


@lru_cache(maxsize=4)
def _tables(n: int, edges: Edges) -> tuple[np.ndarray, np.ndarray]:
    """Return how many wires each set has, and what it costs to gather them."""
    neighbours = np.zeros(n, np.int64)
    for a, b in edges:
        neighbours[a] |= 1 << b
        neighbours[b] |= 1 << a
    sizes = np.bitwise_count(np.arange(2**n, dtype=np.uint32))
    connected = np.zeros(2**n, bool)
    interpreted_if(n <= 10, _mark_connected)(connected, neighbours)
    nodes = np.where(connected, sizes, n).astype(np.uint8)
    for bit in range(n):  # the smallest connected set around each set
        halves = nodes.reshape(-1, 2, 2**bit)
        np.minimum(halves[:, 0], halves[:, 1], out=halves[:, 0])
    return sizes, 2 * nodes - sizes - (sizes > 0)


@kernel
def _mark_connected(connected: np.ndarray, neighbours: np.ndarray) -> None:
    """Mark each set of wires that is connected on the chip.

    A set is connected if one of its wires touches the connected rest.
    """
    for mask in range(len(connected)):
        connected[mask] = mask & mask - 1 == 0
        for wire in range(len(neighbours)):
            if mask >> wire & 1 and neighbours[wire] & mask and connected[mask ^ 1 << wire]:
                connected[mask] = True
                break


@kernel
def _search(
    graph: tuple, anchors: np.ndarray, values: np.ndarray, depth_weight: int, room: tuple
) -> int:
    """Return the length of the path, or -1. A state's first n sets are bits, and the rest terms."""
    moves, starts = graph[:2]
    sets, lengths, busy, parents, scores, seen, path = room
    n = len(starts) - 1
    width = len(scores)
    count = 1
    for step in range(len(path)):
        now, then, finished = step & 1, ~step & 1, -1
        for state in range(count):
            row = scores[state]
            total = _score(row, sets[now, state, : lengths[now, state]], graph, anchors, values)
            depths, depth = busy[now, state], busy[now, state, n]
            if total == 0 and (finished < 0 or depth < busy[now, finished, n]):
                finished = state
            for move in range(len(moves)):
                end = 1 + max(depths[moves[move, 0]], depths[moves[move, 1]])
                row[move] += total + depth_weight * max(depth, end)
        if finished >= 0:
            for back in range(step - 1, -1, -1):
                finished, path[back] = divmod(parents[back, finished], len(moves))
            return step
        candidates, count = _best(scores[:count].ravel(), 4 * width), 0
        for candidate in candidates:
            state, move = divmod(candidate, len(moves))
            control, target = moves[move, 0], moves[move, 1]
            source, child = sets[now, state, : lengths[now, state]], sets[then, count]
            length, key = _moved(source, child, n, control, target)
            slot = np.int64(key >> np.uint64(24)) & len(seen) - 1  # of a hash table
            while seen[slot] and seen[slot] != key:
                slot = slot + 1 & len(seen) - 1
            if seen[slot] != key:
                seen[slot] = key
                lengths[then, count], parents[step, count] = length, candidate
                depths = busy[then, count]
                for wire in range(n + 1):
                    depths[wire] = busy[now, state, wire]
                depths[control] = depths[target] = 1 + max(depths[control], depths[target])
                depths[n] = max(depths[n], depths[target])
                count += 1
                if count == width:
                    break
    return -1


@kernel
def _score(
    changes: np.ndarray, sets: np.ndarray, graph: tuple, anchors: np.ndarray, values: np.ndarray
) -> int:
    """Return the state's score, and in `changes` what each move would add to it."""
    moves, starts, sizes, costs = graph
    total, n = 0, len(starts) - 1
    changes[:] = 0
    for i in range(len(sets)):
        mask = np.uint32(sets[i])
        anchor = np.uint32(anchors[i])
        row = np.uint32(i < n)
        own = values[row, np.uint32(costs[mask | anchor] + (anchor & ~mask != 0))]
        total += own
        rest = mask
        while rest:
            below = np.uint32(rest - 1)
            target = np.uint32(sizes[np.uint32(below & ~rest)])
            rest = np.uint32(rest & below)
            for move in range(np.uint32(starts[target]), np.uint32(starts[target + 1])):
                moved = np.uint32(mask ^ 1 << moves[move, 0])
                cost = np.uint32(costs[moved | anchor] + (anchor & ~moved != 0))
                changes[move] += values[row, cost] - own
    return total


@kernel
def _moved(
    sets: np.ndarray, out: np.ndarray, n: int, control: int, target: int
) -> tuple[int, np.uint64]:
    """Write the sets after a CNOT, less the terms that it closes. Gives their count and a hash."""
    length = np.uint32(0)
    key = np.uint64(0)
    for i in range(len(sets)):
        mask = sets[i] ^ (sets[i] >> target & 1) << control
        is_open = (i < n) | (mask & mask - 1 != 0)
        out[length] = mask
        length = np.uint32(length + is_open)
        mixed = np.uint64(mask + (min(i, n) << 32)) * np.uint64(0x9E3779B97F4A7C15)
        key += (mixed ^ mixed >> np.uint64(29)) * mixed * np.uint64(is_open)
    return int(length), key


@kernel
def _best(scores: np.ndarray, count: int) -> np.ndarray:
    """Return the places of about the lowest `count` scores, in order, by a counting sort."""
    low = 2**62
    for score in scores:
        low = min(low, score)
    ends = np.zeros(_BUCKETS + 2, np.int64)
    order = np.empty(len(scores), np.int64)
    for score in scores:
        ends[1 + min(score - low >> 3, _BUCKETS)] += 1
    for bucket in range(1, len(ends)):
        ends[bucket] += ends[bucket - 1]
    for place, score in enumerate(scores):
        bucket = min(score - low >> 3, _BUCKETS)
        order[ends[bucket]] = place
        ends[bucket] += 1
    return order[:count]
