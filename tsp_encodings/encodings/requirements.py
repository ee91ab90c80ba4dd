"""What every encoding must do. Each check raises `Broken` with what went wrong."""

import math
from collections.abc import Callable
from itertools import permutations
from typing import NamedTuple

import numpy as np

from tsp_encodings.encodings.base import Encoding
from tsp_encodings.encodings.bits import all_bitstrings
from tsp_encodings.problems.problem import Tour, from_home

_ALL_TOURS_UP_TO, _SOME_TOURS = 5, 12  # cities, and tours beyond that
_ALL_BITS_UP_TO = 16  # qubits
_SOME_BITSTRINGS = 64
_HAMILTONIAN_UP_TO = 5  # cities, beyond which it only takes longer
_TYPES = (np.int8, np.uint8, np.int32, np.uint64, bool, float)
_SAME_LENGTH = 1e-13  # as `is_optimal` has it
_SAME_ENERGY = 1e-9


class Broken(Exception):
    """An encoding does not do what it must."""


class Requirement(NamedTuple):
    """What an encoding must do, in words and as a check."""

    title: str
    check: Callable[[Encoding], None]


def _round_trip(encoding: Encoding) -> None:
    for tour in _some_tours(encoding):
        exists = math.isfinite(encoding.problem.tour_length(tour))
        for start in (0, 1):
            turned = np.roll(tour, start).tolist()
            bits = encoding.encode(turned)
            if bits.shape != (encoding.n_qubits,) or not np.isin(bits, (0, 1)).all():
                raise Broken(f"{turned} is written as {bits}, and not as {encoding.n_qubits} bits")
            found = encoding.decode(bits)
            if found not in (_ways_round(tour, encoding) if exists else [None]):
                road = "" if exists else ", which takes a missing road,"
                raise Broken(f"{turned}{road} is written as {_text(bits)}, and read as {found}")


def _energy_is_length(encoding: Encoding) -> None:
    tours = _some_tours(encoding)
    lengths = list(map(encoding.problem.tour_length, tours))
    if not tours:
        return
    energies = encoding.energy([encoding.encode(tour) for tour in tours])
    for tour, length, energy in zip(tours, lengths, energies, strict=True):
        is_right = math.isclose(energy, length, rel_tol=_SAME_LENGTH)
        if math.isinf(length):
            is_right = min(lengths) < energy < math.inf
        if not is_right:
            raise Broken(f"{list(tour)} has the length {length!r} and the energy {float(energy)!r}")


def _ground_states(encoding: Encoding) -> None:
    problem = encoding.problem
    if encoding.n_qubits > _ALL_BITS_UP_TO or problem.n_cities > _ALL_TOURS_UP_TO:
        return
    optimum = min(map(problem.tour_length, _some_tours(encoding)))
    bits = all_bitstrings(encoding.n_qubits)
    energies = encoding.energy(bits)
    for row in bits[energies <= energies.min() + _SAME_ENERGY * abs(energies.min())]:
        tour = encoding.decode(row)
        if tour is None or not math.isclose(problem.tour_length(tour), optimum):
            meaning = "no tour" if tour is None else f"the tour {list(tour)}"
            raise Broken(
                f"{_text(row)} has the lowest energy, {energies.min():g}, and is {meaning}, while "
                f"the optimum is {optimum:g}"
            )


def _hamiltonian_is_energy(encoding: Encoding) -> None:
    if encoding.problem.n_cities > _HAMILTONIAN_UP_TO or not encoding.has_hamiltonian():
        return
    bits = _some_bits(encoding)
    signs = 1.0 - 2 * bits
    terms = encoding.ising_terms().terms
    values = sum(
        (weight * signs[:, wires].prod(axis=1) for wires, weight in terms.items()), 0 * signs[:, 0]
    )
    energies = encoding.energy(bits)
    for row in np.flatnonzero(np.abs(values - energies) > _SAME_ENERGY * np.abs(energies).max()):
        raise Broken(
            f"on {_text(bits[row])} it is {values[row]:g}, and the energy {energies[row]:g}"
        )


def _any_bits_decode(encoding: Encoding) -> None:
    bits = _some_bits(encoding)
    routes, valid = map(np.asarray, encoding.to_routes(bits))
    for row, route in zip(bits[valid], routes[valid], strict=True):
        if sorted(route.tolist()) != list(range(encoding.problem.n_cities)):
            raise Broken(f"{_text(row)} is called valid, and read as {route.tolist()}")
    energies = encoding.energy(bits)
    for row in bits[~np.isfinite(energies)]:
        raise Broken(f"{_text(row)} has no finite energy")
    if not np.allclose(encoding.energy(bits[-1]), energies[-1], rtol=_SAME_ENERGY):
        raise Broken(f"{_text(bits[-1])} has another energy alone than among other shots")
    for kind in _TYPES:
        if not np.array_equal(encoding.energy(bits.astype(kind)), energies):
            raise Broken(f"bits of the type {kind.__name__} have other energies")


def _repair_gives_routes(encoding: Encoding) -> None:
    bits = _some_bits(encoding)
    repaired = encoding.repair(bits, 0).astype(np.uint8)
    was_valid, is_valid = (np.asarray(encoding.to_routes(each)[1]) for each in (bits, repaired))
    changed = (bits != repaired).any(axis=1)
    for row in np.flatnonzero(~is_valid | (was_valid & changed)):
        raise Broken(f"it makes {_text(repaired[row])} of {_text(bits[row])}")


def _can_be_rebuilt(encoding: Encoding) -> None:
    again = encoding.rebuilt_with(encoding.problem, encoding.penalty)
    bits = _some_bits(encoding)
    same_width = again.n_qubits == encoding.n_qubits
    if not (same_width and np.array_equal(again.energy(bits), encoding.energy(bits))):
        raise Broken(f"made again with {encoding.recorded_options()}, it has other energies")


ALL = (
    Requirement("A tour must come back from its bits", _round_trip),
    Requirement(
        "A tour's energy must be its length, or high if a road is missing", _energy_is_length
    ),
    Requirement("The lowest energy must be an optimal tour", _ground_states),
    Requirement("The Hamiltonian must equal the energy", _hamiltonian_is_energy),
    Requirement("Any bits must have one energy, and be a tour or nothing", _any_bits_decode),
    Requirement("Repair must give valid bits, and leave valid ones alone", _repair_gives_routes),
    Requirement("Its arguments must make the same encoding again", _can_be_rebuilt),
)


def _some_tours(encoding: Encoding) -> list[Tour]:
    """Return all tours, or else the first, the last and some others. Each has a bitstring."""
    n = encoding.problem.n_cities
    others = range(1, n)
    if n <= _ALL_TOURS_UP_TO:
        orders = list(permutations(others))
    else:
        rng = np.random.default_rng(n)
        drawn = (tuple(rng.permutation(others).tolist()) for _ in range(_SOME_TOURS))
        orders = [tuple(others), tuple(others[::-1]), *drawn]
    return [(0, *order) for order in orders if encoding.reaches((0, *order))]


def _some_bits(encoding: Encoding) -> np.ndarray:
    """Return all zeros, all ones, random bits, and the bits of some tours."""
    n = encoding.n_qubits
    drawn = np.random.default_rng(n).integers(2, size=(_SOME_BITSTRINGS, n))
    tours = map(encoding.encode, _some_tours(encoding)[:2])
    return np.vstack([np.zeros(n), np.ones(n), *tours, drawn]).astype(np.uint8)


def _ways_round(tour: Tour, encoding: Encoding) -> list[Tour | None]:
    """Return the tour and, where that is as long, its reverse."""
    reverse = from_home(np.array(tour[::-1]))
    return [tour, reverse] if encoding.problem.symmetric else [tour]


def _text(bits: np.ndarray) -> str:
    return "".join(map(str, bits.tolist()))
