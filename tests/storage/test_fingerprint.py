import warnings
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pennylane as qml
import pytest
from cases import B

import tsp_encodings as te
from tsp_encodings.encodings.catalogue import ENCODINGS
from tsp_encodings.storage.fingerprint import fingerprint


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


def test_subclasses_and_annotations_resume(cli):
    Path("mine.py").write_text(
        "import dataclasses, typing\n"
        "import tsp_encodings as te\n"
        "class Code(te.Insertion): pass\n"
        "class Typed(te.HOBO):\n"
        "    limit: int | None = None\n"
        "    table: typing.Optional['Typed'] = None\n"
        "    def helper(self, x: list[int] | None = None) -> dict[str, float]: ...\n"
    )
    lines = 'problems = "europe4"\nalgorithms = "vqe"\nbudget = 500\n'
    Path("s.toml").write_text(lines + 'encodings = ["mine:Code", "mine:Typed"]')
    first, again = (cli("study s.toml --out s --workers 1") for _ in range(2))
    assert ("2 runs done now" in first.out, "2 done before" in again.out) == (True, True)
    assert "Warning" not in first.err + again.err


@pytest.mark.parametrize("kind", ENCODINGS.values())
def test_a_subclass_of_each_encoding_has_one_fingerprint(kind):
    own = type("Own", (kind,), {"__module__": "__main__"})
    with warnings.catch_warnings(action="error"):
        assert fingerprint(own) == fingerprint(own)


def test_what_cannot_be_looked_into_is_named(cli):
    Path("locked.py").write_text(
        "import threading\n"
        "LOCK = threading.Lock()\n"
        "def mean(energies):\n"
        "    with LOCK:\n"
        "        return energies.mean()\n"
    )
    lines = 'problems = "europe4"\nbudget = 500\n'
    Path("s.toml").write_text(lines + 'algorithms = {name = "vqe", objective = "locked:mean"}')
    for _ in range(2):
        run = cli("study s.toml --out s --workers 1")
        assert "cannot look into the lock object that locked:mean uses" in run.err
        assert "1 runs done now" in run.out and "other code" not in run.err
