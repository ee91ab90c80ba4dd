"""The Grover mixer on the digits of the insertion encoding."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from tsp_encodings.algorithms.qaoa.mixers.among_tours import AmongTours
from tsp_encodings.algorithms.qaoa.mixers.base import Mixer, check_amplitudes
from tsp_encodings.circuits import mixing
from tsp_encodings.circuits.cost import shuffle_of
from tsp_encodings.circuits.gates import GENERIC_ANGLE, Angle, Gate, wire_count
from tsp_encodings.circuits.routing.chip import Edges
from tsp_encodings.circuits.routing.layer import LayerOnChip, SwappedLayer
from tsp_encodings.circuits.routing.shuffle import ShuffleOnChip
from tsp_encodings.circuits.shuffle import ShuffleLayer
from tsp_encodings.errors import UnfitError
from tsp_encodings.problems.problem import Problem
from tsp_encodings.simulators import subspace
from tsp_encodings.simulators.state import State

# Good first angles are so much larger than the other mixers', on random problems of 7 cities.
_USUAL_GAMMA, _USUAL_BETA = 1.5, 1.5
_MOST_WIRES_SEARCHED = 200  # beyond any chip of today, where the search would take minutes


class DigitMixer(AmongTours):
    """The mixer exp(−iβ |s⟩⟨s|) on each digit, where |s⟩ is even over that digit's own range.

    Its cost layer is the shuffle, at any size, and so never a table of all tours.
    """

    name = "grover"
    eta = 20
    routing_overhead = 3
    has_a_shuffle = True
    lightning_qubits = 5  # which, with the ancillas, are 15 wires

    def __post_init__(self) -> None:
        if self.encoding.insertion_digits is None:
            raise UnfitError(
                f"{self.encoding.name} has no digits for the {self.name} mixer. Use insertion."
            )

    @cached_property
    def shares(self) -> list[np.ndarray]:
        """The weight of each value of each digit in the initial state, on any scale."""
        radices = self._radices
        if self.bias is None:
            return [np.ones(radix) for radix in radices]
        return [row[:radix] for row, radix in zip(self.bias, radices, strict=True)]

    def bias_towards(self, bits: np.ndarray, weights: np.ndarray, share: float) -> np.ndarray:
        """Return the weights as [digit, value], with 0 beyond each digit's range."""
        values = self.encoding.code_numbers(bits).T
        bias = np.zeros((len(self._radices), max(self._radices)))
        for row, radix, seen in zip(bias, self._radices, values, strict=True):
            row[:radix] = share * np.bincount(seen, weights, radix) + (1 - share) / radix
        return bias

    def prepare(self) -> list[Gate]:
        tables = self.encoding.register_tables
        return self._side_by_side(list(map(mixing.superposition, tables, self.shares)))

    def layer(self, beta: Angle) -> list[Gate]:
        tables = self.encoding.register_tables
        betas = beta if isinstance(beta, list) else [beta] * len(tables)
        return self._side_by_side(list(map(mixing.reflection, tables, self.shares, betas)))

    def check_cost_layer(self) -> None:
        ShuffleLayer.check_cities(self.encoding.problem.n_cities)

    def cost_layer(self, gamma: Angle, paper_form: bool = False) -> list[Gate]:
        return self._shuffle.gates(gamma)

    def cost_on_chip(self, edges: Edges) -> LayerOnChip:
        n = self.encoding.n_qubits + self.ancillas
        is_all_to_all = len(edges) == math.comb(n, 2)
        if is_all_to_all or n > _MOST_WIRES_SEARCHED:
            return SwappedLayer(self.cost_layer, n, edges)
        return ShuffleOnChip(replace(self._shuffle, few_flags=True), n, edges)

    @property
    def cost_size(self) -> int:
        return len(self.cost_layer(GENERIC_ANGLE)) // 3

    @property
    def from_table(self) -> bool:
        return False

    @property
    def needs_penalty(self) -> bool:
        """Whether the circuit has missing roads, which cost the penalty. Tightened, it has none."""
        return bool(self.encoding.problem.missing_roads)

    def tightened_problem(self, problem: Problem) -> Problem:
        return self.circuit_problem(problem)

    @cached_property
    def ancillas(self) -> int:
        n = self.encoding.n_qubits
        return wire_count(self.cost_layer(GENERIC_ANGLE), n) - n

    def check_simulable(self) -> None:
        check_amplitudes(self.encoding, math.prod(self._radices), subspace.BYTES_PER_STATE)

    def simulation(self, threads: int) -> State:
        return subspace.Digits(self.encoding, self.shares)

    @property
    def seconds_a_level(self) -> float:
        return 8e-9 * len(self._radices) * math.prod(map(float, self._radices))

    @cached_property
    def units(self) -> np.ndarray:
        # A strategy shares a level's β out among its betas, but here each needs the whole.
        beta = _USUAL_BETA * self.betas**0.5
        return np.array([[_USUAL_GAMMA * self.gamma_unit], *[[beta]] * self.betas])

    def carried_over(self, angles: np.ndarray, smaller: Mixer) -> np.ndarray:
        """Scale the angles of a smaller problem: γσ grows as the root of the number of cities."""
        growth = self.encoding.problem.n_cities / smaller.encoding.problem.n_cities
        return angles * [[self.units[0, 0] / smaller.units[0, 0] * growth**0.5], [1]]

    @cached_property
    def _radices(self) -> list[int]:
        return [len(codes) for codes in self.encoding.register_tables]

    @cached_property
    def _shuffle(self) -> ShuffleLayer:
        return shuffle_of(self.encoding, in_range=True)

    def _side_by_side(self, registers: list[list[Gate]]) -> list[Gate]:
        widths = [codes.shape[1] for codes in self.encoding.register_tables]
        return mixing.side_by_side(registers, widths)


class MultiDigitMixer(DigitMixer):
    """The same gates, with a β for each digit."""

    name = "multi-grover"
    eta = 100

    @property
    def betas(self) -> int:
        return len(self._radices)
