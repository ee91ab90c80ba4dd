"""Choosing sets of qubits that do not overlap, and that have few errors.

That is a set-packing problem, which an integer program solves. The sets are the patches of a
circuit's registers, or the places of its copies.
"""

from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np
from scipy import optimize, sparse

Patch = tuple[int, ...]  # the qubit of each wire, of a register or of a copy
Zones = Sequence[Collection[int]]  # sets of qubits, each of which only one patch may touch

NARROW = 6  # a patch of up to so many qubits
# Each qubit keeps so many sets of each width. On a heavy-hex graph that is all the narrow ones.
_NARROW_SETS, _WIDE_SETS = 60, 12
# The search ends within this share of the fewest errors, or after so many branches. It does not
# go by a clock, so that it repeats exactly.
_GAP, _NODES = 0.02, 200


def best_for_each_qubit(sets: dict[Patch, float]) -> dict[Patch, float]:
    """Keep each set that is among the best with its lowest qubit, or with its highest."""
    begun: Counter[int] = Counter()
    ended: Counter[int] = Counter()
    kept = {}
    for errors, qubits in sorted((errors, qubits) for qubits, errors in sets.items()):
        most = _NARROW_SETS if len(qubits) <= NARROW else _WIDE_SETS
        lowest, highest = min(qubits), max(qubits)
        if min(begun[lowest], ended[highest]) < most:
            kept[qubits] = errors
            begun[lowest] += 1
            ended[highest] += 1
    return kept


def pack(
    patches: list[Patch],
    widths: Sequence[int],
    errors: Sequence[float] | None = None,
    zones: Zones | None = None,
) -> list[Patch] | None:
    """Choose disjoint patches, one for each of the `widths`; None if there are none."""
    wanted = Counter(widths)
    if not wanted.keys() <= set(map(len, patches)):
        return None
    has_width = np.equal.outer(list(wanted), list(map(len, patches)))
    counts = list(wanted.values())
    costs = np.zeros(len(patches)) if errors is None else np.array(errors)
    return _solve(patches, costs, zones, [optimize.LinearConstraint(has_width, counts, counts)])


def pack_most(patches: list[Patch], zones: Zones) -> list[Patch]:
    """Choose as many of the patches as the search finds room for."""
    return _solve(patches, -np.ones(len(patches)), zones, []) or []


def touched(patches: list[Patch], zones: Zones | None) -> sparse.csr_matrix:
    """Return a matrix with a 1 where a zone, or else a qubit, meets a patch."""
    uses = _incidence(patches)
    if zones is None:
        return uses
    members = _incidence(zones)
    shared = min(uses.shape[0], members.shape[0])
    return (members[:shared].T @ uses[:shared]).tocsr().sign()


def _incidence(sets: Sequence[Collection[int]]) -> sparse.csr_matrix:
    """Return a matrix with a row for each qubit, and a column for each set."""
    qubits = [qubit for each in sets for qubit in each]
    owners = [number for number, each in enumerate(sets) for _ in each]
    return sparse.csr_matrix((np.ones(len(qubits)), (qubits, owners)))


def _solve(
    patches: list[Patch],
    costs: np.ndarray,
    zones: Zones | None,
    constraints: list[optimize.LinearConstraint],
) -> list[Patch] | None:
    found = optimize.milp(
        costs,
        integrality=1,
        bounds=optimize.Bounds(0, 1),
        constraints=[optimize.LinearConstraint(touched(patches, zones), ub=1), *constraints],
        options={"mip_rel_gap": _GAP, "node_limit": _NODES},
    )
    return None if found.x is None else [patches[i] for i in np.flatnonzero(found.x > 0.5)]
