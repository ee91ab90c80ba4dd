"""The cost layer of the insertion encoding, in O(N² log N) gates and with no table of tours.

Each city has a register of ancillas. Putting city i after city d exchanges their registers, which
is Sattolo's shuffle, and leaves in register j the city that follows j. Each register then gets the
phase of its road, and the shuffle is undone. docs/shuffle.md has a picture.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count, islice
from typing import Literal, NamedTuple

import numpy as np

from tsp_encodings.circuits import parity
from tsp_encodings.circuits.flags import FlagWalk, flag_walk, flip_if, sign_of, work_wires_for
from tsp_encodings.circuits.gates import Angle, Gate, cnot, inverse, scaled, two_qubit_count
from tsp_encodings.encodings.base import InsertionDigits
from tsp_encodings.encodings.bits import width_for
from tsp_encodings.errors import TooLargeError

MAX_CITIES = 150  # at which a layer has some two million gates
# With registers up to this wide, phases that depend on the last digit take fewer CNOTs than its
# swaps do. Wider ones would gain little or nothing, and double the depth.
_MOST_BITS_UNSWAPPED = 4
_CITIES_A_LANE = 2  # each lane of work wires lets one more city be put in at the same time
_DROPS_TRIED = 8  # of the terms that a register's phase can do without


class Exchange(NamedTuple):
    """A swap of two wires, if the flag is 1. It is right up to a sign on each basis state."""

    flag: int
    a: int
    b: int

    def gates(self, in_a_line: bool = False) -> list[Gate]:
        """Return four CNOTs or, `in_a_line`, five of which none joins the flag to b.

        Three rounds of a CZ and two Hadamards make a swap. The last CZ is only a sign, so two
        remain, and they cancel unless the flag puts the Hadamards between them.
        """
        flag, a, b = self
        outer = [Gate("Hadamard", (a,)), cnot(a, b)]
        turns = [Gate("RY", (wire,), np.pi / 4) for wire in (a, b)]
        flips = [cnot(flag, a), cnot(flag, b)]
        if in_a_line:
            flips = [cnot(a, b), cnot(flag, a), cnot(a, b)]
        return [*outer, *turns, *flips, *inverse(turns), *inverse(outer)]


class Stage(NamedTuple):
    """A part of the layer that takes basis states to basis states.

    Attributes:
        role: a "shuffle" is undone at the layer's end, and so is a "commuting" one, whose steps may
            come in any order. A "flag" is not, and nor is a "phase", whose angles are for γ = 1.
    """

    steps: Sequence[Gate | Exchange]
    role: Literal["shuffle", "commuting", "flag", "phase"]

    @property
    def is_undone(self) -> bool:
        return self.role in ("shuffle", "commuting")

    def gates(self) -> list[Gate]:
        parts = (step.gates() if isinstance(step, Exchange) else [step] for step in self.steps)
        return [gate for part in parts for gate in part]


@dataclass(frozen=True, eq=False)
class ShuffleLayer:
    """The gates of exp(−iγH), up to a global phase. Its ancillas start and end in |0⟩.

    Attributes:
        digits: the encoding's wires and roads.
        n_qubits: the first ancilla.
        in_range: each digit is known to be below its radix, as under the Grover mixer. Otherwise
            the layer first reduces the digits, which takes an ancilla each.
        few_flags: all cities share their work wires, and a digit of one bit is its own flag. That
            is deeper, but spares a chip some swaps.
    """

    digits: InsertionDigits
    n_qubits: int
    in_range: bool = False
    few_flags: bool = False

    def __post_init__(self) -> None:
        self.check_cities(len(self.digits.roads))

    @staticmethod
    def check_cities(cities: int) -> None:
        """Raise if the layer of so many cities would not fit the memory."""
        if cities > MAX_CITIES:
            raise TooLargeError(
                f"The cost layer of {cities} cities is too large to build. Use at most "
                f"{MAX_CITIES} cities, or VQE."
            )

    def gates(self, gamma: Angle) -> list[Gate]:
        """Return the layer. Autograd may be tracing `gamma`."""
        gates = list(self._shuffle)
        for fixed, phases in self._road_phases:
            gates += fixed + scaled(phases, gamma)
        return gates + self._unshuffle

    def stages(self) -> Iterator[Stage]:
        """Yield the layer, up to where the shuffle is undone."""
        yield from self._shuffle_stages()
        for fixed, phases in self._road_phases:
            yield Stage(fixed, "flag")
            yield Stage(phases, "phase")

    @property
    def work_wires(self) -> set[int]:
        """The wires of the flags, which are in |0⟩ between one city and the next."""
        return {wire for lane in self._lanes for wire in lane}

    @cached_property
    def _swapped(self) -> int:
        """The number of cities that have a register: all, or all but the last."""
        cities = len(self.digits.roads)
        return cities - 1 if width_for(cities - 1) <= _MOST_BITS_UNSWAPPED else cities

    @cached_property
    def _registers(self) -> list[list[int]]:
        """The wires of each city's register, with the lowest bit first."""
        wires = count(self.n_qubits)
        width = width_for(self._swapped)
        return [list(islice(wires, width)) for _ in range(self._swapped)]

    @cached_property
    def _lanes(self) -> list[list[int]]:
        """Sets of work wires for the flags, which the cities use in turn."""
        cities = len(self.digits.roads)
        wires = count(self._registers[-1][-1] + 1)
        width = work_wires_for(cities - 1)
        return [list(islice(wires, width)) for _ in range(max(1, cities // _CITIES_A_LANE))]

    def _walk(self, city: int) -> FlagWalk:
        """Return the walk over the cities after which this one may be put."""
        if self.few_flags and city == 2 < self._swapped:
            (bit,) = self.digits.wires[city]
            flip = [Gate("PauliX", (bit,))]
            return FlagWalk(bit, [(flip, 0), (flip, 1)], [])
        lane = 0 if self.few_flags else city % len(self._lanes)
        return flag_walk(self.digits.wires[city], city, self._lanes[lane])

    @cached_property
    def _shuffle(self) -> list[Gate]:
        return [gate for stage in self._shuffle_stages() for gate in stage.gates()]

    def _shuffle_stages(self) -> Iterator[Stage]:
        if not self.in_range:
            overflows = count(self._lanes[-1][-1] + 1)
            for city, digit in self.digits.wires.items():
                if city < 2 ** len(digit):
                    yield Stage(_modulo(digit, city, next(overflows)), "shuffle")
        yield Stage([Gate("PauliX", (self._registers[0][0],))], "shuffle")  # the tour 0 → 1 → 0
        for city in range(2, self._swapped):
            yield from self._insertion(city)

    @cached_property
    def _unshuffle(self) -> list[Gate]:
        return inverse(self._shuffle)

    def _insertion(self, city: int) -> Iterator[Stage]:
        """Exchange the city's register, which starts with its number, with the one its digit names.

        A bit that is the same for all cities that a register may hold needs no swap.
        """
        own, width = self._registers[city], width_for(city)
        ones = [own[bit] for bit in range(width) if city >> bit & 1]
        yield Stage([Gate("PauliX", (wire,)) for wire in ones], "shuffle")
        walk = self._walk(city)
        for raising, before in walk.stops:
            yield Stage(raising, "shuffle")
            theirs = self._registers[before]
            steps: list[Gate | Exchange] = []
            for bit in range(width):
                held = {other >> bit & 1 for other in range(city) if other != before}
                if len(held) > 1:
                    steps.append(Exchange(walk.flag, own[bit], theirs[bit]))
                elif held != {city >> bit & 1}:
                    steps += [cnot(walk.flag, own[bit]), cnot(walk.flag, theirs[bit])]
            if city == 2**width:  # no earlier city has this bit
                steps.append(cnot(walk.flag, theirs[width]))
            yield Stage(steps, "commuting")
        yield Stage(walk.closing, "shuffle")

    @cached_property
    def _road_phases(self) -> list[tuple[list[Gate], list[Gate]]]:
        """The middle of the layer, as pairs of fixed gates and gates to be scaled by γ."""
        roads = self.digits.roads
        if self._swapped < len(roads):
            return list(self._phases_with_last_city())
        return [
            ([], _phases(wires, roads[city], city)) for city, wires in enumerate(self._registers)
        ]

    def _phases_with_last_city(self) -> Iterator[tuple[list[Gate], list[Gate]]]:
        """Yield the phases of the whole tour, from the registers of the tour without its last city.

        If that city q is put between j and x, the length grows by W[j, q] + W[q, x] − W[j, x]. The
        sum of this detour over all j, plus the shorter tour, is the same for every tour. So up to a
        constant, the length is minus the sum of the detours that are not taken.
        """
        roads, last = self.digits.roads, self._swapped
        walk = self._walk(last)
        for raising, city in walk.stops:
            detours = roads[city, last] + roads[last, :last] - roads[city, :last]
            wires = self._registers[city]
            # −detour · (1 − flag) is −detour · (1 + Z) / 2, with Z on the flag.
            half = -detours / 2
            if sign_of(walk, self.digits.wires[last], city) < 0:  # this walk is not undone
                raising = [*raising, Gate("RZ", (walk.flag,), np.pi)]
            yield raising, _phases(wires, half, city, walk.flag) + _phases(wires, half, city)
        yield walk.closing, []


def _modulo(digit: Sequence[int], radix: int, overflow: int) -> list[Gate]:
    """Subtract the radix from a digit that has reached it, and note on `overflow` that it had."""
    top, *lower = digit
    gates = flip_if(digit, (np.arange(2 ** len(digit)) >= radix).astype(int), overflow)
    gates.append(cnot(overflow, top))
    while lower:
        target, *lower = lower
        borrows = np.arange(2 ** len(lower)) < radix % 2 ** len(lower)
        flips = borrows ^ (radix >> len(lower) & 1)
        if flips.any():
            gates += flip_if([overflow, *lower], np.r_[np.zeros_like(flips), flips], target)
    return gates


def _phases(
    wires: list[int], lengths: np.ndarray, city: int, flag: int | None = None
) -> list[Gate]:
    """Return the gates of exp(−i lengths[x]) for the city x that a register holds.

    With a `flag`, the exponent is multiplied by Z on that wire. The register never holds its own
    city, so one term can be dropped. We drop the one that saves the most CNOTs.
    """
    size = len(lengths)
    # The first `size` parities are a basis for the functions of the numbers below `size`.
    shared_bits = np.bitwise_count(np.bitwise_and.outer(range(size), range(size)))
    signs = (-1.0) ** shared_bits
    is_own = np.arange(size) == city
    terms, spare = np.linalg.solve(signs, np.c_[np.where(is_own, 0, lengths), is_own]).T

    def without(dropped: int) -> list[Gate]:
        rest = terms - spare * terms[dropped] / spare[dropped]
        kept = {mask: float(rest[mask]) for mask in range(size) if mask != dropped}
        if flag is None:
            return parity.diagonal(wires, kept)
        return parity.gray_walk(wires, flag, kept)

    droppable = np.flatnonzero(np.abs(spare) > 1e-9)[-_DROPS_TRIED:]
    return min(map(without, droppable.tolist()), key=two_qubit_count)
