"""Trajectories on a state vector.

- Shots that reverse the same rotations share one state, and every state starts from the noiseless
  one at its first reversed rotation.
- A stretch of CNOT, CZ and RZ is a phase for each bitstring and then a linear map of the bits. The
  phases are the Walsh transform of its angles, so it costs the same however many gates it has.
- A stretch on three wires is multiplied up into one matrix.
- Gates on one wire are multiplied up until something else touches it. The last of them are applied
  while measuring, each to the half of the state that the bits before it left.
"""

import math

import numpy as np

from tsp_encodings.encodings.bits import bits_of
from tsp_encodings.jit import kernel
from tsp_encodings.simulators.noisy import dense_kernels as kernels
from tsp_encodings.simulators.noisy.blocks import multiply, set_identity, stretches
from tsp_encodings.simulators.noisy.dense_kernels import LANE_BITS
from tsp_encodings.simulators.noisy.program import CNOT, CZ, RZ, Program, count_up_to
from tsp_encodings.simulators.statevector.engine import aligned
from tsp_encodings.simulators.statevector.simd import LANES

BYTES_PER_AMPLITUDE = 80
_GATE, _FLUSH, _NETWORK, _BLOCK = range(4)
_BLOCK_GATES, _BLOCKS_FROM = 3, 10  # with fewer two-wire gates or bits, gate by gate is quicker


class Dense:
    def __init__(self, program: Program) -> None:
        self._program, self._bits = program, max(program.n_wires, LANE_BITS)
        table = program.table
        steps = []
        maps: list[list[int]] = []
        terms = np.zeros((len(table), 2), np.int64)
        self._angles = np.zeros(len(table))
        for stretch in stretches(table.tolist(), range(len(table))):
            gates, bits = stretch.gates, [self._bits - 1 - wire for wire in stretch.wires]
            pairs = (table[gates.start : gates.stop, 0] >= CNOT).sum()
            has_kernel = len(bits) == 3 and len({bit < LANE_BITS for bit in bits}) == 1
            if stretch.is_network:
                maps.append(self._follow_network(list(gates), terms))
                moves_bits = maps[-1] != [1 << bit for bit in range(self._bits)]
                whole = gates.start, gates.stop, len(maps) - 1 if moves_bits else -1
                steps += [(_FLUSH, gates.start, gates.start, 0), (_NETWORK, *whole)]
            elif has_kernel and pairs >= _BLOCK_GATES and self._bits >= _BLOCKS_FROM:
                steps.append((_BLOCK, gates.start, gates.stop, sum(1 << bit for bit in bits)))
            else:
                steps += [(_GATE, gate, gate + 1, 0) for gate in gates]
        self._steps, self._terms = np.array(steps, np.int64).reshape(-1, 4), terms
        self._maps = np.array(maps, np.int64).reshape(-1, self._bits)

    @property
    def seconds_a_state(self) -> float:
        kinds, table = self._steps[:, 0], self._program.table
        pairs = (table[self._steps[kinds == _GATE, 1], 0] >= CNOT).sum()
        passes = (
            3
            + 2 * pairs
            + 3 * (kinds == _BLOCK).sum()
            + (4 + self._bits) * (kinds == _NETWORK).sum()
        )
        return float(passes * 2**self._bits * (0.4e-9 if self._bits <= 17 else 0.9e-9))

    def sample(self, turned: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Return a row of bits for each row of reversed gates."""
        program, size = self._program, 2**self._bits
        packed = np.packbits(np.pad(turned, ((0, 0), (0, 1))), axis=1)
        keys = packed.view(f"S{packed.shape[1]}").ravel()
        order = np.argsort(keys, kind="stable")[::-1]  # by the first reversed gate
        starts = np.flatnonzero(np.r_[True, keys[order[1:]] != keys[order[:-1]], True])
        table = program.table.copy()
        table[:, 1:] = self._bits - 1 - table[:, 1:]
        circuit = (self._steps, table, program.matrices, self._terms, self._angles, self._maps)
        room = (aligned(2 * size), aligned(2 * size, 1024), aligned(2 * size, 2560), aligned(1024))
        room[0][:], room[0][0] = 0, 1
        waiting = np.tile(np.eye(2, dtype=complex), (2, self._bits, 1, 1))
        patterns = np.pad(turned[order[starts[:-1]]], ((0, 1), (0, 0)))
        outcomes = np.empty(len(turned), np.int64)
        _sample(circuit, patterns, starts, room, waiting, outcomes, rng)
        outcomes[order] = outcomes.copy()
        return bits_of(outcomes, self._bits)[:, : program.n_wires]

    def _follow_network(self, gates: list[int], terms: np.ndarray) -> list[int]:
        """Note which parities each gate finds on its wires. Returns where each bit ends up."""
        top, gate_list = self._bits - 1, self._program.gates
        held = [1 << top - wire for wire in range(self._bits)]
        for gate, (kind, a, b) in zip(gates, self._program.table[gates].tolist(), strict=True):
            terms[gate] = held[a], held[b]
            if kind == CNOT:
                held[b] ^= held[a]
            elif kind == RZ:
                self._angles[gate] = -gate_list[gate].angle / (4 * math.pi) % 1
        return [
            sum((parity >> bit & 1) << top - wire for wire, parity in enumerate(held))
            for bit in range(self._bits)
        ]


@kernel
def _sample(
    circuit: tuple,
    patterns: np.ndarray,
    starts: np.ndarray,
    room: tuple,
    waiting: np.ndarray,
    outcomes: np.ndarray,
    rng: np.random.Generator,
) -> None:
    """Draw one outcome for each pattern of errors.

    The last of the `patterns` reverses no gate. `waiting[0]` is the clean state's.
    """
    steps, done = circuit[0], np.int64(0)
    clean, state, spare, entries = room
    for number in range(len(patterns) - 1):
        turned, own, first = patterns[number], waiting[1], 0
        while first < len(turned) and not turned[first]:
            first += 1
        while done < len(steps) and steps[done, 2] <= first:
            _step(circuit, done, patterns[-1], clean, waiting[0], spare, entries)
            done += 1
        kernels.copy(clean, state)
        for bit in range(len(own)):
            for k in range(4):
                own[bit, k >> 1, k & 1] = waiting[0, bit, k >> 1, k & 1]
        for step in range(done, len(steps)):
            _step(circuit, step, turned, state, own, spare, entries)
        if starts[number + 1] - starts[number] == 1:
            outcomes[starts[number]] = _measure_once(state, own, spare, entries, rng)
        else:
            for bit in range(len(own)):
                _flush(state, own, bit, entries)
            ladder = _ladder(state, spare)
            for shot in range(starts[number], starts[number + 1]):
                outcomes[shot] = count_up_to(ladder, rng.random() * ladder[-1])


@kernel
def _ladder(state: np.ndarray, spare: np.ndarray) -> np.ndarray:
    """Return the running sums of the probabilities, in the room of `spare`."""
    total = 0.0
    for x in range(len(state) // 2):
        real, imaginary = state[x + (x & -LANES)], state[x + (x & -LANES) + LANES]
        spare[x] = total = total + (real * real + imaginary * imaginary)
    return spare[: len(state) // 2]


@kernel
def _step(
    circuit: tuple,
    step: int,
    turned: np.ndarray,
    state: np.ndarray,
    waiting: np.ndarray,
    spare: np.ndarray,
    entries: np.ndarray,
) -> None:
    steps, table, matrices, terms, angles, maps = circuit
    kind, start, stop = steps[step, 0], steps[step, 1], steps[step, 2]
    if kind == _FLUSH:
        for bit in range(len(waiting)):
            _flush(state, waiting, bit, entries)
    elif kind == _NETWORK:
        turns = spare[: len(state) // 2]
        turns[:] = 0
        for gate in range(start, stop):
            a, b = terms[gate, 0], terms[gate, 1]
            if table[gate, 0] == RZ:
                turns[a] += -angles[gate] if turned[gate] else angles[gate]
            elif table[gate, 0] == CZ:
                turns[a] -= 0.125
                turns[b] -= 0.125
                turns[a ^ b] += 0.125
        kernels.shift_phases(state, turns)
        if steps[step, 3] >= 0:
            kernels.permute(state, maps[steps[step, 3]], spare)
    elif kind == _BLOCK:
        mask, block = steps[step, 3], np.empty((8, 8), np.complex128)
        set_identity(block)
        for bit in range(len(waiting)):
            if mask >> bit & 1:
                multiply(block, waiting[bit], _below(mask, bit), _below(mask, bit))
                waiting[bit, 0, 1] = waiting[bit, 1, 0] = 0
                waiting[bit, 0, 0] = waiting[bit, 1, 1] = 1
        for gate in range(start, stop):
            control, target = _below(mask, table[gate, 1]), _below(mask, table[gate, 2])
            multiply(block, matrices[gate, turned[gate]], control, target)
        kernels.turn_three(state, block, mask, entries)
    else:
        a, b, matrix = table[start, 1], table[start, 2], matrices[start, turned[start]]
        if a == b:
            for column in range(2):
                u, v = waiting[a, 0, column], waiting[a, 1, column]
                waiting[a, 0, column] = matrix[0, 0] * u + matrix[0, 1] * v
                waiting[a, 1, column] = matrix[1, 0] * u + matrix[1, 1] * v
        else:
            _flush(state, waiting, a, entries)
            _flush(state, waiting, b, entries)
            kernels.turn(state, matrix, b, 1 << a, entries)


@kernel
def _below(mask: int, bit: int) -> int:
    """Return the place of a bit among the three of the mask."""
    lower = mask & (1 << bit) - 1
    return (lower != 0) + (lower & lower - 1 != 0)


@kernel
def _flush(state: np.ndarray, waiting: np.ndarray, bit: int, entries: np.ndarray) -> None:
    matrix = waiting[bit]
    if matrix[0, 1] != 0 or matrix[0, 0] != matrix[1, 1]:
        kernels.turn(state, matrix, bit, np.int64(0), entries)
        matrix[0, 1] = matrix[1, 0] = 0
        matrix[0, 0] = matrix[1, 1] = 1


@kernel
def _measure_once(
    state: np.ndarray,
    waiting: np.ndarray,
    spare: np.ndarray,
    entries: np.ndarray,
    rng: np.random.Generator,
) -> int:
    outcome = 0
    for bit in range(len(waiting) - 1, LANE_BITS - 1, -1):
        _flush(state, waiting, bit, entries)
        zero, one = state[: len(state) // 2], state[len(state) // 2 :]
        below = kernels.weight(zero, entries)
        if rng.random() * (below + kernels.weight(one, entries)) < below:
            state = zero
        else:
            state, outcome = one, outcome | 1 << bit
    for bit in range(LANE_BITS):
        _flush(state, waiting, bit, entries)
    ladder = _ladder(state, spare)
    return outcome | count_up_to(ladder, rng.random() * ladder[-1])
