"""Readout mitigation, on counts whose answer is known."""

import pytest

from tsp_encodings.shots.counts import Counts
from tsp_encodings.shots.mitigation import mitigated


def one_qubit(ones):
    return Counts.from_mapping({"0": 1000 - ones, "1": ones})


def test_a_known_readout_is_undone():
    """A quarter of ones reads as 0.75 × 0.1 + 0.25 × 0.7."""
    assert mitigated(one_qubit(250), [one_qubit(100), one_qubit(700)]) == pytest.approx(
        [0.75, 0.25]
    )


@pytest.mark.parametrize("after_a_one", [400, 500, 590])
def test_a_readout_that_says_next_to_nothing_is_not_inverted(after_a_one):
    assert mitigated(one_qubit(520), [one_qubit(500), one_qubit(after_a_one)]) is None
