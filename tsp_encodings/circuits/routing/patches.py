"""A small connected patch of a chip for each register of a circuit that links no two registers.

The patches must not overlap, and should have few errors. They are chosen among the connected sets
of each size.
"""

from collections import Counter
from collections.abc import Sequence
from functools import cache
from itertools import permutations
from typing import NamedTuple

import numpy as np

from tsp_encodings.circuits.gates import Gate
from tsp_encodings.circuits.routing.calibration import without_dead_qubits
from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.circuits.routing.packing import NARROW, Patch, best_for_each_qubit, pack


class _Candidate(NamedTuple):
    errors: float  # to expect in one shot
    qubits: Patch


def best_patches(chip: Chip, registers: Sequence[range], gates: list[Gate]) -> list[Patch] | None:
    """Return a patch for each register, with few errors to expect in all; None if they do not fit.

    Among registers of one width, those with the most gates get the best patches.
    """
    chip = without_dead_qubits(chip)
    loads = _gates_between_wires(registers, gates)
    widths = [len(wires) for wires in registers]
    usual = {w: np.mean([load for load in loads if len(load) == w], axis=0) for w in set(widths)}
    some = _any_packing(chip, widths)
    if some is None:
        return None
    sets = sorted({*some, *_connected_sets(chip, set(widths))})
    errors = [_best_order(chip, qubits, usual[len(qubits)]).errors for qubits in sets]
    chosen = pack(sets, widths, errors) or some
    free = sorted(_best_order(chip, qubits, usual[len(qubits)]) for qubits in chosen)
    found: dict[int, Patch] = {}
    for number in sorted(range(len(widths)), key=lambda number: -loads[number].sum()):
        best = next(each for each in free if len(each.qubits) == widths[number])
        free.remove(best)
        found[number] = _best_order(chip, best.qubits, loads[number]).qubits
    return [found[number] for number in range(len(widths))]


def patches_fit(chip: Chip, widths: Sequence[int]) -> bool:
    """Tell whether registers of these widths can each have a patch."""
    return _any_packing(without_dead_qubits(chip), widths) is not None


def _any_packing(chip: Chip, widths: Sequence[int]) -> list[Patch] | None:
    """Return disjoint patches of these widths, whatever their errors."""
    if sum(widths) > len(chip.qubits):
        return None
    stretches = _stretches(chip, set(widths))
    if along_paths := pack(stretches, widths):  # which is quick, and fills a grid
        return along_paths
    return pack(sorted({*stretches, *_connected_sets(chip, set(widths))}), widths)


def _stretches(chip: Chip, widths: set[int]) -> list[Patch]:
    """Cover the chip with long paths, and return all their stretches of these widths.

    By Warnsdorff's rule, a path goes on to the qubit that has the fewest ways left.
    """
    left, found = set(chip.qubits), []

    def ways(qubit: int) -> list[int]:
        return [other for other in chip.neighbours.get(qubit, ()) if other in left]

    while left:
        path, choices = [], sorted(left)
        while choices:
            path.append(min(choices, key=lambda qubit: len(ways(qubit))))
            left.remove(path[-1])
            choices = ways(path[-1])
        for width in sorted(widths):
            found += [tuple(sorted(path[i : i + width])) for i in range(len(path) - width + 1)]
    return found


def _gates_between_wires(registers: Sequence[range], gates: list[Gate]) -> list[np.ndarray]:
    """Return for each register how many gates link each two of its wires."""
    pairs = Counter(gate.wires for gate in gates if len(gate.wires) == 2)
    return [np.array([[pairs[a, b] for b in wires] for a in wires]) for wires in registers]


def _connected_sets(chip: Chip, widths: set[int]) -> list[Patch]:
    """Return the connected sets of these widths. Of very many, each qubit keeps its best."""
    # Each set, with the errors of its readouts and of the couplings along which it grew.
    grown: dict[Patch, float] = {(qubit,): chip.readout.get(qubit, 0.0) for qubit in chip.qubits}
    found = []
    for width in range(1, max(widths) + 1):
        if width > 1:
            grown = best_for_each_qubit(_one_larger(chip, grown))
        if width in widths:
            found += sorted(grown)
    return found


def _one_larger(chip: Chip, sets: dict[Patch, float]) -> dict[Patch, float]:
    larger: dict[Patch, float] = {}
    for qubits, errors in sets.items():
        for inside in qubits:
            for new in (each for each in chip.neighbours.get(inside, ()) if each not in qubits):
                more = round(errors + chip.error(inside, new) + chip.readout.get(new, 0), 12)
                key = tuple(sorted((*qubits, new)))
                larger[key] = min(more, larger.get(key, more))
    return larger


def _best_order(chip: Chip, qubits: Patch, load: np.ndarray) -> _Candidate:
    """Give each wire one of these qubits, so that the gates of `load` meet few errors."""
    qubits = tuple(sorted(qubits))
    if len(qubits) <= NARROW:  # every order is tried
        orders = _all_orders(len(qubits))
    else:  # wide registers are one-hot or domain walls, whose gates form a chain
        walks = (chip.depth_first(set(qubits), start) for start in qubits)
        orders = np.searchsorted(qubits, list(walks))
    between = _errors_between(chip, qubits)
    errors = (between[orders[:, :, None], orders[:, None, :]] * load).sum(axis=(1, 2)).round(9)
    misread = sum(chip.readout.get(qubit, 0) for qubit in qubits)
    best = orders[errors.argmin()]
    return _Candidate(round(errors.min() + misread, 9), tuple(qubits[place] for place in best))


@cache
def _all_orders(width: int) -> np.ndarray:
    return np.array(list(permutations(range(width))))


def _errors_between(chip: Chip, qubits: Patch) -> np.ndarray:
    """Estimate the errors of a gate between each two of these qubits, with the swaps it needs."""
    errors = np.full((len(qubits),) * 2, np.inf)
    np.fill_diagonal(errors, 0)
    hops = errors.copy()
    for a, b in permutations(range(len(qubits)), 2):
        if qubits[b] in chip.neighbours[qubits[a]]:
            errors[a, b] = chip.error(qubits[a], qubits[b]) + chip.pulse.get(qubits[b], 0)
            hops[a, b] = 1
    for via in range(len(qubits)):  # Floyd and Warshall's shortest paths
        errors = np.minimum(errors, errors[:, via, None] + errors[via])
        hops = np.minimum(hops, hops[:, via, None] + hops[via])
    # A swap takes three gates, but serves the next gates too. So each hop but one counts twice.
    return errors * (2 - 1 / np.maximum(hops, 1))
