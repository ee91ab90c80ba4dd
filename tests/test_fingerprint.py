from dataclasses import dataclass
from functools import partial

import numpy as np
import pennylane as qml
import pytest
from cases import B

import tsp_encodings as te
from tsp_encodings.fingerprint import fingerprint


def scaled(energies, by):
    return by * np.mean(energies)


def defined(source):
    exec(source, names := {"__name__": "a_notebook"})
    return names["f"]


@dataclass
class Scaling:
    by: float

    def __call__(self, energies):
        return scaled(energies, self.by)


@pytest.mark.parametrize(
    "make",
    [
        lambda k: partial(scaled, by=k),
        lambda k: lambda energies: scaled(energies, k),
        lambda k: lambda energies, by=k: scaled(energies, by),
        lambda k: Scaling(k),
        lambda k: Scaling(k).__call__,
        lambda k: te.CVaR(k / 10).value,
        lambda k: partial(scaled, by=np.full(3, k)),
        lambda k: partial(scaled, by=te.HOBO(te.Problem(k * B))),
        lambda k: qml.AdamOptimizer(k),
        lambda k: qml.QNode(lambda x: qml.RX(k * x, 0), qml.device("default.qubit")),
        lambda k: defined(f"def f(e): return {k} * e"),
        lambda k: defined(f"K = {k}\ndef g(e): return [K for _ in e]\ndef f(e): return g(e)"),
        lambda k: defined(f"class f:\n @property\n def by(self): return {k}"),
    ],
)
def test_it_follows_every_value_that_the_code_can_reach(make):
    assert fingerprint(make(2)) == fingerprint(make(2)) != fingerprint(make(3))


def test_what_cannot_be_looked_into_is_never_the_same():
    objective = partial(scaled, by=(k for k in range(3)))
    assert fingerprint(objective) != fingerprint(objective)
