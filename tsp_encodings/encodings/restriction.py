"""Fewer terms that give the same energies, up to a constant, wherever all registers are valid."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations

import numpy as np

from tsp_encodings.encodings.ising import Ising, Wires


def on_valid_registers(ising: Ising, codes: np.ndarray, bunches: Iterable[Wires]) -> Ising:
    """Return terms that equal these on all valid registers.

    `codes` are a register's m valid rows of bits, and `bunches` group the first one's wires.

    On those rows only m parities are independent, the constant among them. So a register needs at
    most m − 1 terms, and a pair of registers (m − 1)². Terms that are constant there vanish.
    """
    m, width = codes.shape

    def signs(parity: Wires) -> np.ndarray:
        return 1.0 - 2 * (codes[:, list(parity)].sum(axis=1) % 2)

    basis: list[Wires] = [()]
    within = [bunch for bunch in bunches if bunch[0] < width]
    for size in range(1, 1 + max(map(len, within))):
        for parity in (each for bunch in within for each in combinations(bunch, size)):
            if len(basis) < m and np.linalg.matrix_rank([*map(signs, [*basis, parity])]) > len(
                basis
            ):
                basis.append(parity)
    expand = np.linalg.inv(np.array(list(map(signs, basis))).T)
    noise = 1e-12 * max(map(abs, ising.terms.values()), default=0)

    singles: dict[int, np.ndarray] = defaultdict(lambda: np.zeros(m))
    pairs: dict[tuple[int, int], dict[tuple[Wires, Wires], float]] = defaultdict(dict)
    for term, coefficient in ising.terms.items():
        parts: dict[int, Wires] = defaultdict(tuple)
        for wire in term:
            parts[wire // width] += (wire % width,)
        if len(parts) == 1:
            singles[min(parts)] += coefficient * expand @ signs(*parts.values())
        elif parts:
            pairs[min(parts), max(parts)][parts[min(parts)], parts[max(parts)]] = coefficient

    def placed(register: int, parity: Wires) -> Wires:
        return tuple(register * width + wire for wire in parity)

    terms: dict[Wires, float] = {}
    for (s, t), given in pairs.items():
        table = sum(
            c * np.outer(expand @ signs(a), expand @ signs(b)) for (a, b), c in given.items()
        )
        table = np.asarray(table)
        needed = np.argwhere(np.abs(table[1:, 1:]) > noise) + 1
        if len(needed) <= len(given):
            given = {(basis[i], basis[j]): table[i, j] for i, j in needed}
            singles[s] += table[:, 0]
            singles[t] += table[0]
        terms |= {placed(s, a) + placed(t, b): float(c) for (a, b), c in given.items()}
    for register, weights in singles.items():
        kept = (i for i in range(1, m) if abs(weights[i]) > noise)
        terms |= {placed(register, basis[i]): float(weights[i]) for i in kept}
    return Ising(ising.n_qubits, dict(sorted(terms.items())))
