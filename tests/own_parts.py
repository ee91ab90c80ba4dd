"""What a user might write."""

import itertools
from functools import cached_property

import numpy as np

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
