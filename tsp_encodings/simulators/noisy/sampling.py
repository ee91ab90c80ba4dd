"""Shots of a noisy circuit, by whichever method is quicker for it."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tsp_encodings import progress
from tsp_encodings.circuits.gates import Gate
from tsp_encodings.errors import TooLargeError
from tsp_encodings.simulators.capacity import qubits_in_memory
from tsp_encodings.simulators.chain.mps import MAX_BOND
from tsp_encodings.simulators.noisy import chain, dense, density
from tsp_encodings.simulators.noisy.density import DensityMatrices
from tsp_encodings.simulators.noisy.factorised import (
    FactorisedSimulator,
    LinkedWires,
    Method,
    groups_of,
    with_their_faults,
)
from tsp_encodings.simulators.noisy.mirrors import mirrors_of
from tsp_encodings.simulators.noisy.model import MachineGate, NoiseModel
from tsp_encodings.simulators.noisy.program import Errors, Program
from tsp_encodings.simulators.noisy.sparse import Sparse

_CHUNK_BYTES = 2**24  # of trajectories
_CHUNK_SECONDS = 2  # so that Ctrl-C is heard, and the progress bar moves
_DENSE_SHARE = 0.35  # of a whole state's time for a shot, since shots share their first gates
_SURELY_FITS = 20  # qubits
_SPARSE_FROM = 12  # qubits
_SHAPES = 8  # of circuits, whose faults are remembered


class PauliFrameSimulator(NamedTuple):
    """Runs a method that sees an error only as the rotations that it reverses."""

    program: Program
    method: Method

    def sample(self, errors: Errors, rng: np.random.Generator) -> np.ndarray:
        turned, flips = self.program.trajectories(errors)
        return self.method.sample(turned, rng) ^ flips


Simulator = PauliFrameSimulator | Sparse | DensityMatrices


def noisy_program(gates: list[Gate], n_wires: int, noise: NoiseModel) -> Program:
    steps = [MachineGate(name, wires, i + 1) for i, (name, wires, _) in enumerate(gates)]
    return Program(n_wires, gates, noise.faults(steps))


def sample(program: Program, noise: NoiseModel, shots: int, rng: np.random.Generator) -> np.ndarray:
    """Return (shots, wires) bits, in no order."""
    misread = noise.readout_errors(program.n_wires)
    return _sample_each(program, [program], misread[None], shots, rng)[0]


class Copies:
    """Samples circuits under several models, such as those of its copies' places on a chip.

    The copies differ only in where their errors strike, so they share one simulation. Where errors
    may strike depends on no angle, so the circuits of a training share that too.
    """

    def __init__(self, n_wires: int, noises: Sequence[NoiseModel]) -> None:
        self._n_wires = n_wires
        self._noises = noises
        self._misread = np.array([noise.readout_errors(n_wires) for noise in noises])
        self._programs_of = lru_cache(_SHAPES)(self._programs)

    def sample(self, gates: list[Gate], shots: int, rng: np.random.Generator) -> np.ndarray:
        """Return (copies, shots, wires) bits."""
        copies = self._programs_of(tuple(gate[:2] for gate in gates))
        program = Program(self._n_wires, gates, copies[0].faults)
        return _sample_each(program, copies, self._misread, shots, rng)

    def _programs(self, shape: tuple[tuple[str, tuple[int, ...]], ...]) -> list[Program]:
        gates = [Gate(name, wires) for name, wires in shape]
        return [noisy_program(gates, self._n_wires, noise) for noise in self._noises]


def _sample_each(
    program: Program,
    copies: Sequence[Program],
    misread: np.ndarray,
    shots: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Return (copies, shots, wires) bits of the program's gates, under the faults of each copy."""
    method, seconds = quickest(program, shots * len(copies), len(copies))
    if isinstance(method, DensityMatrices):
        return method.sample(copies, misread, shots, rng)
    chunks = max(seconds * program.share_with_errors / _CHUNK_SECONDS, 1)
    most = _CHUNK_BYTES // (len(program.gates) + 1) // len(copies)
    size = max(1, min(math.ceil(shots / chunks), most))
    parts = []
    for start in range(0, shots, size):
        count = min(size, shots - start)
        errors = Errors.joined([copy.errors(count, rng) for copy in copies])
        bits = method.sample(errors, rng).reshape(len(copies), count, -1)
        if misread.any():
            bits ^= rng.random(bits.shape) < misread[:, None]
        parts.append(bits)
        progress.advance((start + count) / shots)
    return np.concatenate(parts, axis=1)


def seconds_for(program: Program, shots: int) -> float:
    """Estimate the time that `sample` takes."""
    chosen, seconds = quickest(program, shots)
    is_dense = isinstance(getattr(chosen, "method", None), dense.Dense)
    return seconds * _DENSE_SHARE if is_dense else seconds


def quickest(program: Program, shots: int, copies: int = 1) -> tuple[Simulator, float]:
    """Return the method, and roughly the seconds that it takes. The choice depends on no clock."""
    groups = groups_of(program)
    by_trajectories = _quickest_by_trajectories(program, groups, shots)
    is_split = len(groups) > 1 and max(len(group.wires) for group in groups) <= density.MAX_WIRES
    if is_split and (noisy_groups := with_their_faults(groups, program)):
        matrices = DensityMatrices(program.n_wires, noisy_groups)
        seconds = copies * matrices.seconds(shots // copies)  # since each has matrices of its own
        if seconds < by_trajectories[1]:
            return matrices, seconds
    return by_trajectories


def _quickest_by_trajectories(
    program: Program, groups: list[LinkedWires], shots: int
) -> tuple[PauliFrameSimulator | Sparse, float]:
    states, bonds = 1 + shots * program.share_with_errors, chain.bond_dimensions(program)
    is_shallow_chain = bonds is not None and bonds.max() <= MAX_BOND
    if groups and not is_shallow_chain and len(groups[0].wires) < program.n_wires:
        found = [_quickest_whole(group.program, shots, states) for group in groups]
        parts = [(group, method) for group, (method, _) in zip(groups, found, strict=True)]
        factorised = FactorisedSimulator(program.n_wires, parts)
        return PauliFrameSimulator(program, factorised), sum(seconds for _, seconds in found)
    method, seconds = _quickest_whole(program, shots, states)
    is_dense = bonds is None and program.n_wires >= _SPARSE_FROM
    if is_dense and _has_plain_faults(program) and (mirrors := list(mirrors_of(program))):
        sparse = Sparse(program, mirrors)
        if (fewer := states * sparse.seconds_a_state()) < seconds:
            return sparse, fewer
    return PauliFrameSimulator(program, method), seconds


def _has_plain_faults(program: Program) -> bool:
    """Tell whether each error strikes only the wires of the gate before it."""
    gates = program.gates
    return all(f.before and set(f.wires) <= set(gates[f.before - 1].wires) for f in program.faults)


def _quickest_whole(program: Program, shots: int, states: float) -> tuple[Method, float]:
    n, bonds = program.n_wires, chain.bond_dimensions(program)
    methods: list[tuple[Method, float]] = []
    if bonds is not None and bonds.max() <= MAX_BOND:
        method = chain.Chain(program, bonds)
        methods.append((method, shots * method.seconds_a_shot))
        if n > _SURELY_FITS or methods[0][1] < 0.01:
            return methods[0]
    if n > _SURELY_FITS and n > (limit := qubits_in_memory(dense.BYTES_PER_AMPLITUDE)):
        raise TooLargeError(
            f"The circuit has {n} qubits and is no shallow chain, but the free memory, on "
            f"tsp.noisy, holds {limit}. Use fewer qubits, or at most six gates between each two "
            "neighbouring wires and none between others."
        )
    vector = dense.Dense(program)
    methods.append((vector, states * vector.seconds_a_state))
    return min(methods, key=lambda pair: pair[1])
