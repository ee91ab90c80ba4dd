"""What a user might write."""

import itertools
import multiprocessing
import os
import sys
import time
from functools import cached_property
from pathlib import Path

import numpy as np
import pennylane as qml

import tsp_encodings as te


class Listed(te.Encoding):
    """The bits number the tours from `shift` on. Any other number gives a row of -1."""

    name = "listed"

    def __init__(self, problem, penalty=None, *, shift=0):
        super().__init__(problem, penalty)
        self.shift = shift

    @cached_property
    def tours(self):
        return [(0, *rest) for rest in itertools.permutations(range(1, self.problem.n_cities))]

    @property
    def n_qubits(self):
        return (len(self.tours) + self.shift - 1).bit_length()

    def to_bits(self, route):
        return self.tours.index(tuple(route)) + self.shift >> np.arange(self.n_qubits)[::-1] & 1

    def to_routes(self, bits):
        numbers = bits @ 2 ** np.arange(self.n_qubits)[::-1] - self.shift
        valid = (numbers >= 0) & (numbers < len(self.tours))
        return np.where(valid[:, None], np.array(self.tours)[numbers * valid], -1), valid


class Stalling(Listed):
    """In a worker, it waits while the file `gate` exists; with no gate, it kills the worker."""

    name = "stalling"

    def __init__(self, problem, gate=None):
        super().__init__(problem)
        self.gate = gate

    def to_routes(self, bits):
        in_worker = multiprocessing.current_process().daemon or "worker" in sys.argv
        if in_worker and self.gate is None:
            os._exit(1)
        while in_worker and os.path.exists(self.gate):
            Path(f"{self.gate}.{os.getpid()}").touch()
            time.sleep(0.05)
        return super().to_routes(bits)


def turn_each(beta, wires):
    for wire in wires:
        qml.RX(2 * beta, wire)


class Gray(te.RegisterCode):
    name = "gray"

    @property
    def register_codes(self):
        width = (self.n_free - 1).bit_length()
        return [f"{k ^ k >> 1:0{width}b}" for k in range(self.n_free)]


class OneHot(te.RegisterCode):
    @property
    def register_codes(self):
        return np.eye(self.n_free)


class CheapOneHot(OneHot):
    def city_terms(self, row):
        return {(row,): 1}

    def invalid_terms(self):
        singles = {(bit,): -1 for bit in range(self.n_free)}
        return {(): 1, **singles, **dict.fromkeys(itertools.combinations(range(self.n_free), 2), 2)}
