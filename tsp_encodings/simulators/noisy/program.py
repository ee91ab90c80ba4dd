"""A noisy circuit as arrays, and its trajectories.

An error never has to touch the state. It is carried along as a Pauli word, the frame: Clifford
gates change that word, a rotation that anticommutes with it turns the other way, and at the end its
X part flips the bits that are read. So a trajectory is the set of rotations that it reverses.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tsp_encodings.circuits.gates import Gate
from tsp_encodings.jit import kernel
from tsp_encodings.simulators.gatewise import target_matrices

X, H, RX, RY, RZ, CNOT, CZ = range(7)
_KINDS = {"PauliX": X, "Hadamard": H, "RX": RX, "RY": RY, "RZ": RZ, "CNOT": CNOT, "CZ": CZ}
_CERTAIN = 1 - 2**-53


class Fault(NamedTuple):
    """A place where an error may strike."""

    before: int  # the number of the next gate
    wires: tuple[int, ...]
    probability: float
    z_share: float = 1 / 3  # of the errors on one wire; X and Y share the rest


class Errors(NamedTuple):
    """The errors of some shots, each in the order of the gates."""

    starts: np.ndarray  # where each shot's rows begin, and the last one's end
    rows: np.ndarray  # [next gate, wire a, wire b, word]; the word's bits are X_a, Z_a, X_b and Z_b

    @classmethod
    def joined(cls, parts: Sequence["Errors"]) -> "Errors":
        """Return the errors of all these shots, one part after the other."""
        if len(parts) == 1:
            return parts[0]
        counts = np.concatenate([[0], *(part.starts[1:] - part.starts[:-1] for part in parts)])
        return cls(
            counts.cumsum(), np.concatenate([part.rows[: part.starts[-1]] for part in parts])
        )


@dataclass(frozen=True, eq=False)
class Program:
    n_wires: int
    gates: Sequence[Gate]
    faults: Sequence[Fault]

    @cached_property
    def table(self) -> np.ndarray:
        """Return each gate's kind, its first wire and its last."""
        rows = [(_KINDS[name], wires[0], wires[-1]) for name, wires, _ in self.gates]
        return np.array(rows, np.int64).reshape(-1, 3)

    @cached_property
    def matrices(self) -> np.ndarray:
        """Return what each [gate, reversed or not] does to its last wire."""
        forwards = target_matrices(self.gates)
        return np.ascontiguousarray(np.stack([forwards, forwards.conj().swapaxes(1, 2)], axis=1))

    @property
    def share_with_errors(self) -> float:
        return float(-np.expm1(-self._hazards[-1])) if self.faults else 0.0

    def errors(self, shots: int, rng: np.random.Generator) -> Errors:
        z_shares, errors_a_shot = self._fault_table
        expected = shots * errors_a_shot
        starts = np.zeros(shots + 1, np.int64)
        rows = np.empty((int(1.1 * expected) + 1000, 4), np.int64)  # over 20 standard deviations
        _strike(self.fault_sites, z_shares, self._hazards, starts, rows, rng)
        return Errors(starts, rows)

    def trajectories(self, errors: Errors) -> tuple[np.ndarray, np.ndarray]:
        """Return for each shot which gates are reversed, and which bits are flipped at the end."""
        shapes = ((len(errors.starts) - 1, n) for n in (len(self.gates), self.n_wires))
        turned, flips = (np.zeros(shape, np.uint8) for shape in shapes)
        _follow(self.table, *errors, turned, flips)
        return turned, flips

    @cached_property
    def fault_sites(self) -> np.ndarray:
        """A row for each fault, with its next gate, its first wire and its last."""
        places = [(fault.before, fault.wires[0], fault.wires[-1]) for fault in self.faults]
        return np.array(places, np.int64).reshape(-1, 3)

    @cached_property
    def _fault_table(self) -> tuple[np.ndarray, float]:
        """Each fault's share of Z errors, and the errors to expect in one shot."""
        z_shares = np.array([fault.z_share for fault in self.faults], float)
        return z_shares, sum(fault.probability for fault in self.faults)

    @cached_property
    def _hazards(self) -> np.ndarray:
        chances = np.array([fault.probability for fault in self.faults], float)
        return np.cumsum(-np.log1p(-np.minimum(chances, _CERTAIN)))


@kernel
def count_up_to(ascending: np.ndarray, value: float) -> int:
    low, high = 0, len(ascending)
    while low < high:
        middle = low + high >> 1
        low, high = (middle + 1, high) if ascending[middle] <= value else (low, middle)
    return low


@kernel
def _strike(
    sites: np.ndarray,
    z_shares: np.ndarray,
    hazards: np.ndarray,
    starts: np.ndarray,
    rows: np.ndarray,
    rng: np.random.Generator,
) -> None:
    """Draw the errors of each shot.

    One random number finds the next error, however many sites lie before it.
    """
    count = 0
    for shot in range(len(starts) - 1 if len(sites) else 0):
        site = count_up_to(hazards, rng.standard_exponential())
        while site < len(sites) and count < len(rows):
            for k in range(3):
                rows[count, k] = sites[site, k]
            draw, z = rng.random(), z_shares[site]
            single = 1 + (2 * draw >= 1 - z) + (2 * draw >= 1 + z)
            rows[count, 3] = single if sites[site, 1] == sites[site, 2] else 1 + int(15 * draw)
            count += 1
            site = count_up_to(hazards, hazards[site] + rng.standard_exponential())
        starts[shot + 1] = count


@kernel
def _follow(
    table: np.ndarray, starts: np.ndarray, rows: np.ndarray, turned: np.ndarray, flips: np.ndarray
) -> None:
    z = np.empty(flips.shape[1], np.uint8)
    for shot in range(len(flips)):
        x, end = flips[shot], starts[shot + 1]
        z[:] = 0
        for row in range(starts[shot], end):
            a, b, word = rows[row, 1], rows[row, 2], rows[row, 3]
            x[a] ^= word & 1
            z[a] ^= word >> 1 & 1
            x[b] ^= word >> 2 & 1
            z[b] ^= word >> 3
            for gate in range(rows[row, 0], rows[row + 1, 0] if row + 1 < end else len(table)):
                kind, a, b = table[gate, 0], table[gate, 1], table[gate, 2]
                if kind == CNOT:
                    x[b] ^= x[a]
                    z[a] ^= z[b]
                elif kind == CZ:
                    z[a] ^= x[b]
                    z[b] ^= x[a]
                elif kind == H:
                    x[a], z[a] = z[a], x[a]
                elif kind != X:
                    turned[shot, gate] = (x[a] if kind != RX else 0) ^ (z[a] if kind != RZ else 0)
