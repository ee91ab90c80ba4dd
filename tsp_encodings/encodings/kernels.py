"""Compiled decoding loops. Imported on first use, since numba is slow to load."""

import numpy as np

from tsp_encodings.jit import kernel

_LIMB_BITS = 30  # a limb with its carry stays below 2⁵³, where doubles are exact
_UNIT, _DONE = 2**20, 2**60  # a whole cost, which leaves room for a rank; and more than any path


@kernel
def factorial_digits(bits: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the lowest `count` factorial digits of each row's rank, and the limbs of the rest.

    This is long division by 2, 3, ..., on all shots at once so that the loops vectorise.
    """
    shots, width = bits.shape
    limbs = np.empty((-(-width // _LIMB_BITS), shots))  # least significant first
    for i in range(len(limbs)):
        stop = width - i * _LIMB_BITS
        part = bits[:, max(0, stop - _LIMB_BITS) : stop]
        for shot in range(shots):
            value = 0
            for bit in range(part.shape[1]):
                value = 2 * value + part[shot, bit]
            limbs[i, shot] = value
    digits = np.zeros((count, shots), np.int16)
    carry = np.empty(shots)
    for radix in range(2, count + 1):
        carry[:] = 0
        for i in range(len(limbs) - 1, -1, -1):
            limb = limbs[i]
            for shot in range(shots):
                dividend = carry[shot] * 2.0**_LIMB_BITS + limb[shot]
                limb[shot] = np.floor(dividend / radix)
                carry[shot] = dividend - limb[shot] * radix
        digit = digits[count - radix]
        for shot in range(shots):
            digit[shot] = carry[shot]
    return digits, limbs


@kernel
def register_digits(bits: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """Return (digits, shots): each register's number, modulo its radix, which falls by one to 1."""
    digits = np.empty((len(widths), len(bits)), np.int16)
    for shot in range(len(bits)):
        row, place = bits[shot], np.uint64(0)
        for t in range(len(widths)):
            value, radix = 0, len(widths) - t
            for _ in range(widths[t]):
                value = 2 * value + row[place]
                place += np.uint64(1)
            digits[t, shot] = value - radix * (value >= radix)  # it is below twice the radix
    return digits


@kernel
def ranked_stops(digits: np.ndarray, by_nearness: np.ndarray) -> np.ndarray:
    """Return the stops as (cities, shots).

    A tour starts at city digits[0], and goes on to the digits[t]-th nearest unvisited city.
    """
    n, one = len(digits), np.uint64(1)  # unsigned indices spare the test for negative ones
    stops = np.empty_like(digits)
    free = np.empty(n, np.int64)
    for shot in range(digits.shape[1]):
        free[:] = 1
        here = np.uint16(digits[0, shot])
        stops[0, shot] = here
        for t in range(1, n):
            free[here], digit = 0, digits[t, shot]
            from_far = 2 * digit >= n - t
            left, order = n - t - digit if from_far else digit + 1, by_nearness[here]
            place, step = (np.uint64(n), -one) if from_far else (-one, one)
            while left:
                place += step
                left -= free[order[place]]
            here = order[place]
            stops[t, shot] = here
    return stops


@kernel
def inserted_stops(digits: np.ndarray) -> np.ndarray:
    """Return (cities, shots) from city digits[0], where city i was put after digits[−i]."""
    n = len(digits)
    stops = np.empty_like(digits)
    after = np.empty(n, np.uint16)
    for shot in range(digits.shape[1]):
        after[0] = 0
        for city in range(1, n):
            before = np.uint16(digits[n - city, shot])
            after[city] = after[before]
            after[before] = city
        here = np.uint16(digits[0, shot])
        for t in range(n):
            stops[t, shot] = here
            here = after[here]
    return stops


@kernel
def cheapest_orders(costs: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """Return for each shot the city of each time, such that Σ costs[shot, time, city] is least.

    This is the Hungarian method with shortest augmenting paths. `draws` shuffle the times and the
    cities first, so that a tie favours none of them. SciPy's solver takes one shot a call.
    """
    shots, m, _ = costs.shape
    orders = np.empty((shots, m), np.int16)
    cost = np.empty((m, m), np.int64)
    shuffled = np.empty((2, m), np.uint16)
    rows = np.empty((6, m), np.int64)
    time_of, city_of, via, price, reach, rank = rows[0], rows[1], rows[2], rows[3], rows[4], rows[5]
    for shot in range(shots):
        for axis in range(2):
            for i in range(m):
                shuffled[axis, i] = i
                other = np.uint16(draws[shot, axis, i] * (i + 1))
                shuffled[axis, i], shuffled[axis, other] = shuffled[axis, other], i
        for t in range(m):
            time_of[t], price[t], given = -1, 0, costs[shot, shuffled[0, t]]
            for c in range(m):
                cost[t, c] = np.int64(given[shuffled[1, c]]) * _UNIT
        for first in range(m):
            t, city, base, least = first, 0, 0, 0
            for c in range(m):  # of equally near cities a free one comes first, and ends the path
                reach[c], rank[c] = _DONE, c + (time_of[c] >= 0) * (_UNIT // 2)
            while t >= 0:
                least, row = _DONE, cost[t]
                for c in range(m):  # free of branches, which random costs would make unpredictable
                    onward, known = base + row[c] - price[c], reach[c]
                    via[c] += (t - via[c]) & (onward - known) >> 63
                    reach[c] = known = min(onward, known)
                    least = min(least, known + rank[c])
                city, least = least & _UNIT // 2 - 1, least & -_UNIT
                rank[city], t = _DONE, time_of[city]
                base = least - cost[t, city] + price[city]
            for c in range(m):
                price[c] += min(0, reach[c] - least)
            while t != first:
                t = time_of[city] = via[city]
                city_of[t], city = city, city_of[t]
        for t in range(m):
            orders[shot, shuffled[0, t]] = shuffled[1, city_of[t]]
    return orders
