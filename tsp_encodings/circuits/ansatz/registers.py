"""The ansatz that gives each register a distribution of its own."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from tsp_encodings.circuits.ansatz.base import Ansatz, SimulatedShots
from tsp_encodings.circuits.ansatz.entangling import WARM_FLIPS
from tsp_encodings.circuits.branching import branching
from tsp_encodings.circuits.gates import Angle, Gate
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.errors import TSPError
from tsp_encodings.storage.documents import Record

_NEARLY_ZERO = 1e-30  # as a weight: at 0 itself, its root would have no derivative


@dataclass(frozen=True)
class RegisterAnsatz(Ansatz):
    """An ansatz for any distribution over each register's valid codes, which links no registers.

    There is a parameter for each code, register after register. It is the code's amplitude, up to
    a factor for the whole register. A code whose parameter is exactly 0 takes no gates.
    """

    encoding: Encoding
    around: tuple[int, ...] | None = None  # the code of each register in a warm start

    def settings(self) -> Record:
        return {"ansatz": "registers", "layers": 0}

    @cached_property
    def registers(self) -> list[range]:
        widths = (codes.shape[1] for codes in self.encoding.register_tables)
        return [range(*ends) for ends in pairwise(accumulate(widths, initial=0))]

    @cached_property
    def sizes(self) -> np.ndarray:
        """The number of codes of each register."""
        return np.array([len(codes) for codes in self.encoding.register_tables])

    @cached_property
    def starts(self) -> np.ndarray:
        """The index of each register's first parameter."""
        return self.sizes.cumsum() - self.sizes

    def initial(self, rng: np.random.Generator) -> np.ndarray:
        if self.around is None:
            return np.ones(self.sizes.sum())
        doubt = min(0.5, WARM_FLIPS / len(self.sizes))
        shares = doubt / self.sizes.repeat(self.sizes)
        shares[self.starts + self.around] += 1 - doubt
        return self.params_for(shares)

    def starting_near(self, bits: np.ndarray) -> Ansatz:
        return replace(self, around=tuple(self.encoding.code_numbers(bits[None])[0].tolist()))

    def to_sinusoids(self, params: np.ndarray) -> np.ndarray:
        """Return the parameters as the angles θ of a stick-breaking.

        Each code but a register's last takes cos²(θ/2) of what the earlier codes have left.
        """
        angles = []
        for shares in np.split(self.shares(params), self.starts[1:]):
            later = shares[::-1].cumsum()[::-1][1:]
            angles.append(2 * np.arctan2(np.sqrt(later), np.sqrt(shares[:-1])))
        return np.concatenate(angles)

    def from_sinusoids(self, angles: np.ndarray) -> np.ndarray:
        parts = np.split(np.cos(angles / 2) ** 2, (self.sizes - 1).cumsum()[:-1])
        shares = [np.append(taken, 1) * np.append(1, (1 - taken).cumprod()) for taken in parts]
        return self.params_for(np.concatenate(shares))

    def shares(self, params: np.ndarray) -> np.ndarray:
        """Return the probability of each code."""
        return params**2 / np.add.reduceat(params**2, self.starts).repeat(self.sizes)

    def params_for(self, shares: np.ndarray) -> np.ndarray:
        """Return parameters for these probabilities. Those of a uniform register are all 1."""
        return np.sqrt(shares * self.sizes.repeat(self.sizes))

    def gates(self, params: Angle) -> list[Gate]:
        if np.shape(params) != (size := int(self.sizes.sum()),):
            raise TSPError(f"params must have shape {(size,)}, got {np.shape(params)}.")
        if not isinstance(getval(params), np.ndarray | list | tuple):
            return self._traced_gates(params)
        values = np.asarray(getval(params), float)
        weights = (values if params is getval(params) else params) ** 2
        gates: list[Gate] = []
        for wires, start, codes in self._parts:
            if not len(live := np.flatnonzero(values[start : start + len(codes)] ** 2)):
                raise TSPError(
                    f"params {start} to {start + len(codes) - 1} are all 0, so that their register "
                    "has no state. Make one of them 1."
                )
            gates += branching(codes[live], anp.ravel(weights[start + live]), wires.start)
        return gates

    def _traced_gates(self, params: Angle) -> list[Gate]:
        """Return gates for all codes, since under JAX we cannot see which parameters are 0."""
        from pennylane import math

        weights = params**2 + _NEARLY_ZERO
        return [
            gate
            for wires, start, codes in self._parts
            for gate in branching(codes, weights[start : start + len(codes)], wires.start, math)
        ]

    def draw(self, params: np.ndarray, shots: int, rng: np.random.Generator) -> SimulatedShots:
        bits = np.empty((shots, self.encoding.n_qubits), np.uint8)
        shares = self.shares(params)
        for wires, start, codes in self._parts:
            tally = rng.multinomial(shots, shares[start : start + len(codes)])
            numbers = rng.permutation(np.arange(len(codes)).repeat(tally))
            bits[:, wires.start : wires.stop] = codes.take(numbers, axis=0)
        return SimulatedShots(bits)

    @cached_property
    def _parts(self) -> list[tuple[range, int, np.ndarray]]:
        tables = self.encoding.register_tables
        return list(zip(self.registers, self.starts.tolist(), tables, strict=True))
