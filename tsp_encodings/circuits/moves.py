"""The gates that prepare all tours, and move among them. They share one ancilla, which ends in |0⟩.

Register t holds a row of `codes`, that of the city visited at time t. The ancilla follows them.
"""

import numpy as np

from tsp_encodings.circuits import parity
from tsp_encodings.circuits.gates import Angle, Gate, cnot, inverse
from tsp_encodings.encodings.ising import walsh

Move = tuple[tuple[int, int], ...]  # the times whose registers change places, outermost first


def swaps(m: int) -> list[Move]:
    """Return the exchange of any two times, shortest span first."""
    return [((i, i + span),) for span in range(1, m) for i in range(m - span)]


def reversals(m: int) -> list[Move]:
    """Return the 2-opt moves, in the same order."""
    return [tuple((i + k, j - k) for k in range((j - i + 1) // 2)) for ((i, j),) in swaps(m)]


def partial_move(move: Move, codes: np.ndarray, beta: Angle) -> list[Gate]:
    """Return the gates of exp(−iβM).

    They find M's eigenvalue on the ancilla, turn that, and forget it.

    In the Bell basis of two qubits their exchange is the sign (−1)^(ab), so each pair adds ab to
    the ancilla. Three CNOTs do that up to phases, which the way back undoes.
    """
    (m, width), into = codes.shape, []
    ancilla = m * width
    for first, second in move:
        for a, b in ((first * width + wire, second * width + wire) for wire in range(width)):
            turns = [Gate("RY", (ancilla,), sign * np.pi / 4) for sign in (1, 1, -1, -1)]
            into += [cnot(a, b), Gate("Hadamard", (a,)), turns[0], cnot(b, ancilla), turns[1]]
            into += [cnot(a, ancilla), turns[2], cnot(b, ancilla), turns[3]]
    return [*into, Gate("RZ", (ancilla,), 2 * beta), *inverse(into)]


def all_tours(codes: np.ndarray) -> list[Gate]:
    """Take all zeros to the even superposition of all orders, by m(m − 1)/2 partial exchanges.

    City k starts at time k, behind an even superposition of the orders of the cities before it. It
    steps forward from time t with the probability t/(t + 1), and so ends anywhere alike. The
    ancilla holds that choice, and is cleared by seeing whether the city has arrived.
    """
    (m, width), ancilla = codes.shape, codes.size
    gates = [Gate("PauliX", (int(wire),)) for wire in np.flatnonzero(codes)]
    for city in range(1, m):
        differing = np.flatnonzero(np.ptp(codes[: city + 1], axis=0)).tolist()
        for t in range(city, 0, -1):
            here, ahead = t * width, (t - 1) * width
            gates += _turn_if(codes, city, here, np.arcsin(np.sqrt(t / (t + 1))))
            for wire in differing:
                gates += _controlled_swap(ancilla, here + wire, ahead + wire)
            gates += _turn_if(codes, city, ahead, -np.pi / 2)
    return gates


def _turn_if(codes: np.ndarray, city: int, start: int, half: float) -> list[Gate]:
    """Return the gates of a controlled RY(2 half) on the ancilla.

    It acts if the register at `start` holds this city, and no earlier one.
    """
    wires, unlike = [], codes[:city] != codes[city]
    while len(unlike):
        wires.append(int(unlike.sum(axis=0).argmax()))
        unlike = unlike[~unlike[:, wires[-1]]]
    halves = np.zeros(2 ** len(wires))
    halves[sum(int(codes[city, wire]) << i for i, wire in enumerate(wires))] = half
    terms = dict(enumerate((walsh(halves) / len(halves)).tolist()))
    return parity.gray_walk([start + wire for wire in wires], codes.size, terms, rotation="RY")


def _controlled_swap(control: int, a: int, b: int) -> list[Gate]:
    ccz = {mask: np.pi / 8 * (-1) ** mask.bit_count() for mask in range(1, 8)}
    into = [cnot(a, b), Gate("Hadamard", (a,))]
    return into + parity.diagonal((control, a, b), ccz) + inverse(into)
