"""The hot loop of greedy tours.

Roads join paths, each of which starts as one city. Two paths that are each other's best choice are
joined by the greedy order sooner or later, whatever happens elsewhere (Mamano and others, *New
applications of nearest-neighbor chains*, 2019). So the roads that are left need no sorting.
"""

import numpy as np

from tsp_encodings.jit import kernel


@kernel
def join(
    bits: np.ndarray, roads: np.ndarray, ranks: np.ndarray, by_rank: np.ndarray, symmetric: bool
) -> np.ndarray:
    """See `RankedRoads.routes`."""
    n, entry = ranks.shape[1], 0 if symmetric else 1
    routes = np.empty((len(bits), n), np.int16)
    ones = np.empty(len(roads) + 1, np.uint32)
    # room[way, city]: how many more roads may leave or enter. Symmetric roads all count as way 0.
    room = np.empty((2, n), np.int8)
    ends = np.empty(n + 1, np.uint16)
    mate = np.empty(n + 1, np.uint16)  # the other end of an end's path; the last entry is a bin
    links = np.empty(n, np.int64)
    kept = np.empty((n + 1, 2), np.uint16)
    unused = np.uint16(n)
    for shot in range(len(bits)):
        count = joined = 0
        for k in range(len(roads)):
            ones[np.uint64(count)] = k
            count += bits[shot, k]
        for city in range(n):
            room[0, city], room[1, city], mate[city], links[city] = 2 - entry, 1, city, 0
        for road in ones[:count]:  # without branches, which the processor could not predict
            a, b = roads[road, 0], roads[road, 1]
            far_a, far_b = mate[a], mate[b]
            fits = (room[0, a] > 0) & (room[entry, b] > 0) & (far_a != b)
            room[0, a] -= fits
            room[entry, b] -= fits
            mate[far_a if fits else unused], mate[far_b if fits else unused] = far_b, far_a
            kept[np.uint64(joined), 0], kept[np.uint64(joined), 1] = a, b
            joined += fits

        count = 0
        for city in range(n):
            ends[count] = city
            count += (room[0, city] > 0) | (room[entry, city] > 0)
        here, previous = ends[0], -1
        while joined < n - 1:
            best, a, b, there = 2**31, 0, 0, 0
            for side in range(2 - (symmetric and mate[here] == here)):
                end = mate[here] if side else here
                if symmetric:
                    way = 0
                elif mate[here] == here:
                    way = side
                else:
                    way = 1 - room[0, end]
                back, found = entry - way, -1
                for place in range(count):  # a near city is often an end, until few ends are left
                    other = by_rank[way, end, place]
                    if (room[back, other] > 0) & (other != end) & (other != mate[end]):
                        found = other
                        break
                if found < 0:
                    least = 2**31
                    for place in range(count):
                        other = ends[place]
                        fits = (room[back, other] > 0) & (other != end) & (other != mate[end])
                        rank = ranks[way, end, other] if fits else 2**31
                        found, least = other if rank < least else found, min(rank, least)
                if ranks[way, end, found] < best:
                    best, there = ranks[way, end, found], found
                    a, b = (found, end) if way else (end, found)
            if best != previous:
                here, previous = there, best
                continue
            here, far_b, previous = mate[a], mate[b], -1
            room[0, a] -= 1
            room[entry, b] -= 1
            mate[here], mate[far_b] = far_b, here
            kept[joined, 0], kept[joined, 1] = a, b
            joined += 1
            left = 0
            for place in range(count):
                city = ends[left] = ends[place]
                left += (room[0, city] > 0) | (room[entry, city] > 0)
            count = left

        last = here if room[0, here] else mate[here]
        kept[joined, 0], kept[joined, 1] = last, mate[last]
        following, before = n, 0
        for k in range(n):  # a link is the XOR of a city's neighbours
            a, b = kept[k, 0], kept[k, 1]
            links[a] ^= b
            links[b] ^= a
            if a == 0 or (b == 0 and symmetric):
                following = min(following, np.int64(a + b))
        routes[shot, 0] = 0
        for t in range(1, n):
            routes[shot, t] = following
            before, following = following, links[following] ^ before
    return routes
