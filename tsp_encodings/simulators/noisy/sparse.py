"""Trajectories on a list of the basis states in use, which for a tour mixer are very few.

Here errors act on the state itself, so that they leave the other blocks of a mirror as they are.
"""

from typing import NamedTuple

import numpy as np

from tsp_encodings.encodings.bits import bits_of
from tsp_encodings.jit import kernel
from tsp_encodings.simulators.noisy.blocks import multiply, set_identity, stretches
from tsp_encodings.simulators.noisy.mirrors import PAULIS, ConjugatedBlock
from tsp_encodings.simulators.noisy.program import CNOT, CZ, Errors, Program

_NETWORK, _BLOCK, _THERE, _BACK = range(4)
_NOTHING = 1e-13  # an amplitude below this is left over from rounding
_GROWTH = 3  # of the number of basis states, with each error


class _Circuit(NamedTuple):
    steps: np.ndarray  # [kind, first gate, next gate, first pair, next pair, and a block's 3 bits]
    table: np.ndarray  # as the program's, but with the numbers of bits
    matrices: np.ndarray
    angles: np.ndarray
    # For each pair of a mirror: its two bits beside the hub, and its passage.
    bits: np.ndarray
    paulis: np.ndarray
    flips: np.ndarray
    phases: np.ndarray


class _Buffers(NamedTuple):
    states: np.ndarray  # row 0 holds those in use, and row 1 the next ones
    amplitudes: np.ndarray
    places: np.ndarray  # of every basis state among the next ones, or −1
    turns: np.ndarray
    blocks: np.ndarray


class Sparse:
    def __init__(self, program: Program, mirrors: list[ConjugatedBlock]) -> None:
        self._program = program
        top = program.n_wires - 1
        rows = program.table.tolist()
        steps = []
        pairs: list[tuple[np.ndarray, ...]] = []
        done = 0

        def step(kind: int, gates: range, wires: list[int], passed: range = range(0)) -> None:
            spare = (wire for wire in range(3) if wire not in wires)
            bits = [top - wire for wire in [*wires, *spare][:3]]
            steps.append([kind, gates.start, gates.stop, passed.start, passed.stop, *bits])

        for mirror in [*mirrors, None]:
            until = mirror.pairs[0].there.start if mirror else len(rows)
            for stretch in stretches(rows, range(done, until)):
                step(_NETWORK if stretch.is_network else _BLOCK, *stretch)
            if mirror is None:
                break
            first, done = len(pairs), mirror.pairs[0].back.stop
            for pair in mirror.pairs:
                step(_THERE, pair.there, pair.wires, range(first, len(pairs)))
                bits = top - np.array(pair.wires[1:])
                changes = pair.passage.moved ^ np.arange(4)
                flips = (changes & 1) << bits[0] | changes >> 1 << bits[1]
                pairs.append((bits, pair.passage.paulis, flips, pair.passage.phases))
            centre = range(mirror.centre, mirror.centre + 1)
            step(_BLOCK, centre, pair.wires, range(first, len(pairs)))
            for number, pair in reversed(list(enumerate(mirror.pairs, first))):
                step(_BACK, pair.back, pair.wires, range(first, number))
        self._circuit = _Circuit(
            np.array(steps),
            np.column_stack([program.table[:, 0], top - program.table[:, 1:]]),
            program.matrices,
            np.array([gate.angle or 0.0 for gate in program.gates]),
            *map(np.array, zip(*pairs, strict=True)),
        )

    def seconds_a_state(self) -> float:
        """Go by the work of a shot without errors, and by the errors to expect."""
        none = np.zeros((0, 4), np.int64)
        work = _evolve(self._circuit, none, self._room(), PAULIS)[1]
        errors = sum(fault.probability for fault in self._program.faults)
        most = len(self._circuit.steps) * 2.0**self._program.n_wires
        return 1e-8 * min(work * _GROWTH ** min(errors, 60), most)

    def sample(self, errors: Errors, rng: np.random.Generator) -> np.ndarray:
        """Return a row of bits for each shot."""
        room = self._room()
        n = self._program.n_wires
        starts = errors.starts
        rows = errors.rows[: starts[-1]].copy()
        rows[:, 1:3] = n - 1 - rows[:, 1:3]
        outcomes = np.empty(len(starts) - 1, np.int64)
        is_clean = np.diff(starts) == 0
        for shots in [np.flatnonzero(is_clean), *np.flatnonzero(~is_clean)[:, None]]:
            if len(shots):
                own = rows[starts[shots[0]] : starts[shots[0] + 1]]
                count, _ = _evolve(self._circuit, own, room, PAULIS)
                found = room.amplitudes[0, :count]
                ladder = np.cumsum(found.real**2 + found.imag**2)
                drawn = ladder.searchsorted(rng.random(len(shots)) * ladder[-1])
                outcomes[shots] = room.states[0, drawn]
        return bits_of(outcomes, n)

    def _room(self) -> _Buffers:
        size = 2**self._program.n_wires
        return _Buffers(
            np.empty((2, size), np.int64),
            np.empty((2, size), complex),
            np.full(size, -1, np.int32),
            np.empty(size),
            np.empty((2, 8, 8), complex),
        )


@kernel
def _evolve(
    circuit: _Circuit, errors: np.ndarray, room: _Buffers, paulis: np.ndarray
) -> tuple[int, int]:
    """Run one shot. Return how many basis states it ends on, and how many it handled."""
    room.states[0, 0], room.amplitudes[0, 0] = 0, 1
    count, work, first = 1, 0, 0
    for step in circuit.steps:
        last = first
        while last < len(errors) and errors[last, 0] <= step[2]:
            last += 1
        if step[0] == _NETWORK:
            _network(circuit, step, errors[first:last], room, count)
        elif step[0] == _BLOCK or last > first:  # without errors, a pair undoes itself
            _operator(circuit, step, errors[first:last], room.blocks[0], paulis)
            count = _apply(circuit, step, room, count, paulis)
            work += count
        first = last
    return count, work


@kernel
def _network(
    circuit: _Circuit, step: np.ndarray, errors: np.ndarray, room: _Buffers, count: int
) -> None:
    states, turns, row = room.states[0], room.turns, 0
    for k in range(count):
        turns[k] = 0
    for gate in range(step[1], step[2] + 1):
        while row < len(errors) and errors[row, 0] <= gate:
            a, b, word = errors[row, 1], errors[row, 2], errors[row, 3]
            for k in range(count):
                turns[k] += np.pi * ((states[k] >> a & word >> 1 ^ states[k] >> b & word >> 3) & 1)
                states[k] ^= (word & 1) << a | (word >> 2 & 1) << b
            row += 1
        if gate == step[2]:
            break
        kind, a, b = circuit.table[gate, 0], circuit.table[gate, 1], circuit.table[gate, 2]
        if kind == CNOT:
            for k in range(count):
                states[k] ^= (states[k] >> a & 1) << b
        else:
            angle, mask = np.pi if kind == CZ else circuit.angles[gate], 1 << a | 1 << b
            for k in range(count):
                turns[k] += angle if states[k] & mask == mask else 0.0
    for k in range(count):
        room.amplitudes[0, k] *= complex(np.cos(turns[k]), np.sin(turns[k]))


@kernel
def _operator(
    circuit: _Circuit, step: np.ndarray, errors: np.ndarray, block: np.ndarray, paulis: np.ndarray
) -> None:
    """Multiply up the gates and errors. Of a pair, keep only what the errors change."""
    set_identity(block)
    row = 0
    for stage in (_BACK, _BLOCK, _THERE):
        for k in range(step[2] - step[1] if stage in (_BLOCK, step[0]) else 0):
            gate = step[1] + k if stage == _BLOCK else step[2] - 1 - k
            control, target = (
                _place(step, circuit.table[gate, 1]),
                _place(step, circuit.table[gate, 2]),
            )
            multiply(block, circuit.matrices[gate, int(stage != _BLOCK)], control, target)
            while stage == _BLOCK and row < len(errors) and errors[row, 0] <= gate + 1:
                for side in range(2):
                    on = _place(step, errors[row, 1 + side])
                    multiply(block, paulis[errors[row, 3] >> 2 * side & 3], on, on)
                row += 1


@kernel
def _place(step: np.ndarray, bit: int) -> int:
    return (step[6] == bit) + 2 * (step[7] == bit)


@kernel
def _apply(
    circuit: _Circuit, step: np.ndarray, room: _Buffers, count: int, paulis: np.ndarray
) -> int:
    """Apply the block as Σ (a matrix on its other wires) ⊗ (a Pauli on the hub, moved outwards)."""
    states, amplitudes, places = room.states, room.amplitudes, room.places
    block, part, hub, a, b, made = room.blocks[0], room.blocks[1], step[5], step[6], step[7], 0
    has_pairs = step[4] > step[3]
    for first_pauli in range(4 if has_pairs else 1):
        size = 0.0
        for row in range(8):
            for column in range(8):
                entry = block[row, column]
                if has_pairs:
                    entry = 0j
                    for k in range(4 if (row ^ column) & 1 == 0 else 0):
                        inner = block[row & 6 | k >> 1, column & 6 | k & 1]
                        entry += 0.5 * inner * paulis[first_pauli, k & 1, k >> 1]
                part[column, row] = entry
                size += abs(entry.real) + abs(entry.imag)
        # For each column, the entries that are not 0, and the bits that they flip.
        entries = np.empty((8, 8), np.complex128)
        flips = np.empty((8, 9), np.int64)
        for column in range(8):
            flips[column, 8] = used = 0
            for row in range(8):
                if abs(part[column, row].real) + abs(part[column, row].imag) > _NOTHING:
                    change = row ^ column
                    entries[column, used] = part[column, row]
                    flips[column, used] = (
                        (change & 1) << hub | (change >> 1 & 1) << a | change >> 2 << b
                    )
                    flips[column, 8] = used = used + 1
        for k in range(count if size > _NOTHING else 0):
            state, amplitude = states[0, k], amplitudes[0, k]
            if first_pauli:
                pauli = np.uint8(first_pauli)
                for pair in range(step[4] - 1, step[3] - 1, -1):
                    one, two = circuit.bits[pair, 0], circuit.bits[pair, 1]
                    value = np.uint8(states[0, k] >> one & 1 | (states[0, k] >> two & 1) << 1)
                    state ^= circuit.flips[pair, pauli, value]
                    amplitude *= circuit.phases[pair, pauli, value]
                    pauli = np.uint8(circuit.paulis[pair, pauli])
                amplitude *= paulis[pauli, (state >> hub ^ int(pauli)) & 1, state >> hub & 1]
                state ^= (int(pauli) & 1) << hub
            shown = np.uint8(state >> hub & 1 | (state >> a & 1) << 1 | (state >> b & 1) << 2)
            for used in range(flips[shown, 8]):
                onto = np.uint64(state ^ flips[shown, used])
                if places[onto] < 0:
                    places[onto], states[1, made], amplitudes[1, made] = made, onto, 0
                    made += 1
                amplitudes[1, np.uint32(places[onto])] += entries[shown, used] * amplitude
    count = 0
    for k in range(made):
        places[np.uint64(states[1, k])], amplitude = -1, amplitudes[1, k]
        states[0, count], amplitudes[0, count] = states[1, k], amplitude
        count += abs(amplitude.real) + abs(amplitude.imag) > _NOTHING
    return count
