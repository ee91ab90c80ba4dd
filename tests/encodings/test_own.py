"""A user's own subclass."""

import numpy as np
import pytest
from cases import B_LENGTHS, B, bitstrings
from own_parts import Listed

import tsp_encodings as te


def test_an_invalid_row_may_hold_anything():
    assert Listed(te.Problem(B)).energy(bitstrings(3)).tolist() == [*B_LENGTHS, 80, 80]


def test_routes_of_the_wrong_shape_are_explained():
    class Short(Listed):
        def to_routes(self, bits):
            routes, valid = super().to_routes(bits)
            return routes[:, 1:], valid

    with pytest.raises(te.TSPError, match=r"\(8, 3\).*with the fixed city"):
        Short(te.Problem(B)).energy(bitstrings(3))


def test_a_subclass_does_not_pass_for_its_parent():
    class Mine(te.HOBO):
        pass

    assert Mine(te.Problem(B)).name == "Mine"


@pytest.mark.parametrize("kind", [te.HOBO, te.Lehmer, Listed])
def test_a_changed_penalty_reaches_energies_and_gates(kind):
    problem = te.Problem(np.where(B == 20, np.inf, B))
    changed = kind(problem)
    changed.energy(bitstrings(changed.n_qubits)), te.cost_layer(changed, 1.0)
    changed.penalty *= 3
    fresh, bits = kind(problem, 3 * kind(problem).penalty), bitstrings(changed.n_qubits)
    assert changed.energy(bits).tolist() == fresh.energy(bits).tolist()
    assert te.cost_layer(changed, 1.0) == te.cost_layer(fresh, 1.0)


def test_a_change_is_checked_as_the_constructor_checks_it():
    encoding = te.HOBO(te.Problem(B))
    with pytest.warns(UserWarning, match="not above"):
        encoding.penalty = 1
    with pytest.raises(te.TSPError, match="penalty must be"):
        encoding.penalty = -1
    for key, value in (("fix_first", False), ("problem", te.Problem(2 * B))):
        with pytest.raises(te.TSPError, match="Make a new HOBO"):
            setattr(encoding, key, value)


def test_its_own_options_are_recorded():
    result = te.vqe(te.make_encoding(Listed, te.Problem(B), shift=2), budget=100)
    assert result.encoding_options == {"penalty": 80, "fix_first": True, "shift": 2}


@pytest.mark.parametrize("name", ["parts:Listed", "parts.py:Listed"])
def test_a_flag_can_name_a_class(cli, parts, name):
    (row,) = cli(f"resources europe4 --encodings {name} --json").json["rows"]
    assert (row["encoding"], row["n_qubits"]) == ("listed", 3)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("nowhere:Mine", "No module named 'nowhere'"),
        ("json:Mine", "no attribute 'Mine'"),
        ("json:JSONDecoder", "is no encoding"),
        ("tsp_encodings:Encoding", "abstract"),
    ],
)
def test_a_bad_reference_gets_one_message(cli, name, message):
    run = cli(f"vqe europe4 --encoding {name}")
    assert (run.status, message in run.err, run.err.count("\n")) == (2, True, 1)
