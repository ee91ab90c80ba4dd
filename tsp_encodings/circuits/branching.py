"""Gates that take one register from all zeros to any distribution over a list of codes.

Wire by wire, RY splits the amplitude of each branch, which is a value of the earlier wires that
some code begins with. Only those branches cost gates, so fewer codes make a shorter circuit.
"""

from functools import lru_cache
from itertools import pairwise
from types import ModuleType

import autograd.numpy as anp
import numpy as np

from tsp_encodings.circuits.gates import Angle, Gate, cnot


def branching(
    codes: np.ndarray, weights: Angle, first_wire: int, math: ModuleType = anp
) -> list[Gate]:
    """Give each row of `codes` a probability in proportion to its weight, which is above 0.

    k wires take fewer than 2^k − k CNOTs. Domain-wall codes take one a wire, and one-hot codes two.

    Args:
        math: the NumPy of the library that may be tracing the weights.
    """
    used = np.flatnonzero(codes.any(axis=0))
    codes = codes[:, used]
    wires = (first_wire + used).tolist()
    after = []
    if (codes.sum(axis=1) == 1).all() and len(codes) > 2:  # one-hot: the differences of a wall
        codes = codes[:, ::-1].cumsum(axis=1)[:, ::-1]
        after = [cnot(later, wire) for wire, later in pairwise(wires)][1:]
        after = [Gate("PauliX", (wires[0],)), cnot(wires[1], wires[0]), *after]
        codes, wires = codes[:, 1:], wires[1:]
    is_wall = (codes[:, 1:] <= codes[:, :-1]).all()  # each wire then needs only the one before it
    gates = []
    for j, wire in enumerate(wires):
        before = slice(max(0, j - 1) if is_wall else 0, j)
        gates += _split(codes[:, before], codes[:, j], weights, wires[before], wire, math)
    return gates + after


def _split(
    prefixes: np.ndarray,
    bits: np.ndarray,
    weights: Angle,
    controls: list[int],
    target: int,
    math: ModuleType,
) -> list[Gate]:
    """Turn the target by another angle in each branch, with RY and CNOT in turn.

    A CNOT that fires reverses the rotations before it, and turns the initial 0 by π. So the angle
    of a branch is linear in those of the gates.
    """
    if bits.all():
        return [Gate("PauliX", (target,))]
    numbers = [sum(bit << i for i, bit in enumerate(row)) for row in prefixes.tolist()]
    branches = tuple(sorted(set(numbers)))
    member = np.array([[number == branch for number in numbers] for branch in branches])
    masks, solve, offsets = _walk(branches, len(controls))
    zero, one = (_root(member & (bits == bit), weights, math) for bit in (0, 1))
    angles = math.dot(solve, 2 * math.arctan2(one, zero) - offsets)
    gates = []
    for k, (mask, then) in enumerate(pairwise([*masks, 0])):
        if not isinstance(angles, np.ndarray) or abs(angles[k]) > 1e-12:
            gates.append(Gate("RY", (target,), angles[k]))
        gates += [cnot(wire, target) for i, wire in enumerate(controls) if (mask ^ then) >> i & 1]
    return gates


def _root(member: np.ndarray, weights: Angle, math: ModuleType) -> Angle:
    """Return the root of each row's sum of weights. That of an empty sum has no derivative."""
    empty = ~member.any(axis=1)
    return math.sqrt(math.dot(1.0 * member, weights) + empty) * ~empty


@lru_cache(maxsize=4096)
def _walk(branches: tuple[int, ...], width: int) -> tuple[list[int], np.ndarray, np.ndarray]:
    """Return for each rotation the controls of the CNOTs after it, as a mask of their parity.

    The matrix gives the rotations' angles from those of the branches, less the offsets.
    """

    def signs(mask: int) -> np.ndarray:
        return np.array([1.0 - 2 * ((mask & branch).bit_count() & 1) for branch in branches])

    # Go on to the nearest mask that tells the branches apart in a new way.
    masks = [0]
    basis = signs(0)[None] / len(branches) ** 0.5
    seen = {0}
    while len(masks) < len(branches):
        near = [mask ^ 1 << i for mask in masks[::-1] for i in range(width)]
        for mask in sorted(near, key=lambda mask: (mask ^ masks[-1]).bit_count()):
            if mask not in seen:
                seen.add(mask)
                rest = signs(mask) - basis.T @ (basis @ signs(mask))
                if (size := np.linalg.norm(rest)) > 1e-6:
                    masks, basis = [*masks, mask], np.vstack([basis, rest / size])
                    break
    if sum((a ^ b).bit_count() for a, b in pairwise(masks)) >= 2**width:
        masks = [k ^ k >> 1 for k in range(2**width)]  # the Gray code
    masks.reverse()
    matrix = np.stack(list(map(signs, masks)), axis=1)
    return masks, np.linalg.pinv(matrix), np.pi * (matrix[:, 0] < 0)
