"""The mixers that keep every state a tour."""

import math
from abc import abstractmethod
from functools import cached_property
from itertools import cycle

import numpy as np

from tsp_encodings.algorithms.qaoa.mixers.among_tours import AmongTours
from tsp_encodings.algorithms.qaoa.mixers.base import Mixer
from tsp_encodings.algorithms.qaoa.mixers.registers import RegisterMixer
from tsp_encodings.circuits import moves
from tsp_encodings.circuits.cost import cost_gates, plain_layer
from tsp_encodings.circuits.gates import Angle, Gate, scaled
from tsp_encodings.circuits.moves import Move
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.errors import UnfitError
from tsp_encodings.simulators import tours
from tsp_encodings.simulators.state import State


class TourMixer(AmongTours, RegisterMixer):
    """The mixer ∏ exp(−iβM) over some moves M, from the even superposition of all tours."""

    lightning_qubits = 14
    bytes_per_state = tours.BYTES_PER_STATE

    @property
    @abstractmethod
    def moves(self) -> list[Move]: ...

    @property
    def ancillas(self) -> int:
        return 1

    def prepare(self) -> list[Gate]:
        return moves.all_tours(self.codes)

    def layer(self, beta: Angle) -> list[Gate]:
        turns = zip(self.moves, cycle(beta if isinstance(beta, list) else [beta]), strict=False)
        return [gate for move, own in turns for gate in moves.partial_move(move, self.codes, own)]

    def cost_layer(self, gamma: Angle, paper_form: bool = False) -> list[Gate]:
        if paper_form:
            return cost_gates(self._driver, gamma, True)
        return scaled(self._unit_layer, gamma)

    def simulation(self, threads: int) -> State:
        return tours.Tours(self.encoding, self.codes, self.moves)

    @property
    def states(self) -> int:
        return math.factorial(self.encoding.n_free)

    @property
    def seconds_a_level(self) -> float:
        return 3e-9 * self.states * len(self.moves)

    @cached_property
    def units(self) -> np.ndarray:
        return np.array(
            [[self.gamma_unit], *[[(self.betas / len(self.moves)) ** 0.5]] * self.betas]
        )

    def carried_over(self, angles: np.ndarray, smaller: Mixer) -> np.ndarray:
        """Scale the angles of a smaller problem to this one.

        γσ grows as the root of the number of cities, and β falls as that number.
        """
        growth = self.encoding.problem.n_cities / smaller.encoding.problem.n_cities
        return angles * [[self.units[0, 0] / smaller.units[0, 0] * growth**0.5], [1 / growth]]

    def bias_towards(self, bits: np.ndarray, weights: np.ndarray, share: float) -> np.ndarray:
        raise UnfitError(f"The {self.name} mixer has no warm start. Use x, xy or grover.")

    @cached_property
    def _driver(self) -> Encoding:
        return self.encoding.rebuilt_with(self.encoding.problem, 0)

    @cached_property
    def _unit_layer(self) -> list[Gate]:
        return plain_layer(self.encoding.wire_bunches(), self.cost_terms().terms)


class SwapMixer(TourMixer):
    """The mixer whose moves exchange the registers of two times."""

    name = "swap"

    @property
    def moves(self) -> list[Move]:
        return moves.swaps(self.encoding.n_free)


class ReversalMixer(TourMixer):
    """The mixer whose moves reverse a stretch of the tour, which changes only two roads."""

    name = "reversal"

    @property
    def moves(self) -> list[Move]:
        return moves.reversals(self.encoding.n_free)


class MultiAngle(TourMixer):
    """A tour mixer with a β for each move. The gates are the same."""

    eta = 10

    @property
    def betas(self) -> int:
        return len(self.moves)

    @property
    def tolerance(self) -> float:
        return max(super().tolerance, 1e-6)


class MultiSwapMixer(MultiAngle, SwapMixer):
    name = "multi-swap"


class MultiReversalMixer(MultiAngle, ReversalMixer):
    name = "multi-reversal"


TOUR_MIXERS = (SwapMixer, ReversalMixer, MultiSwapMixer, MultiReversalMixer)
