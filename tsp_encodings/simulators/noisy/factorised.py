"""Trajectories of a circuit whose wires fall into groups that no gate links."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from tsp_encodings.circuits.gates import Gate
from tsp_encodings.simulators.noisy.program import Fault, Program


class Method(Protocol):
    def sample(self, turned: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Return a row of bits for each row of reversed gates."""


class LinkedWires(NamedTuple):
    wires: list[int]
    gates: list[int]  # their numbers in the whole circuit
    program: Program  # on wires from 0


def groups_of(program: Program) -> list[LinkedWires]:
    """Split the circuit. A wire without gates is in no group, and stays 0."""
    linked = {wire: {wire} for wire in range(program.n_wires)}
    for a, b in {gate.wires for gate in program.gates if len(gate.wires) == 2}:
        if b not in linked[a]:
            joined = linked[a] | linked[b]
            linked |= dict.fromkeys(joined, joined)
    lowest = {wire: min(wires) for wire, wires in linked.items()}
    numbers: dict[int, list[int]] = {}
    for number, gate in enumerate(program.gates):
        numbers.setdefault(lowest[gate.wires[0]], []).append(number)
    groups = []
    for first, chosen in numbers.items():
        place = {wire: i for i, wire in enumerate(sorted(linked[first]))}
        gates = [
            Gate(name, tuple(place[wire] for wire in wires), angle)
            for name, wires, angle in (program.gates[number] for number in chosen)
        ]
        groups.append(LinkedWires(list(place), chosen, Program(len(place), gates, ())))
    return groups


def with_their_faults(groups: list[LinkedWires], program: Program) -> list[LinkedWires] | None:
    """Give each group its share of the program's faults; None if one belongs to no single group."""
    home = {wire: number for number, group in enumerate(groups) for wire in group.wires}
    faults: list[list[Fault]] = [[] for _ in groups]
    for fault in program.faults:
        if (number := home.get(fault.wires[0])) is None or home.get(fault.wires[-1]) != number:
            return None
        group = groups[number]
        wires = tuple(map(group.wires.index, fault.wires))
        before = bisect_left(group.gates, fault.before)
        faults[number].append(fault._replace(before=before, wires=wires))
    return [
        group._replace(program=replace(group.program, faults=own))
        for group, own in zip(groups, faults, strict=True)
    ]


class FactorisedSimulator(NamedTuple):
    """Once the errors of a shot are drawn, its groups are independent."""

    n_wires: int
    parts: Sequence[tuple[LinkedWires, Method]]

    def sample(self, turned: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        bits = np.zeros((len(turned), self.n_wires), np.uint8)
        for group, method in self.parts:
            bits[:, group.wires] = method.sample(turned.take(group.gates, axis=1), rng)
        return bits
