"""The most frequent tours, against a tally of the decoded shots."""

from collections import Counter

import pytest
from cases import ROOT

import tsp_encodings as te
from tsp_encodings.results.replay import encoding_of, numbering_of
from tsp_encodings.tables import as_text

PROBLEM = te.load("random:6:0")


def tally(outcome):
    encoding, numbering, found = encoding_of(outcome), numbering_of(outcome), Counter()
    for bits, count in outcome.counts.items():
        if tour := encoding.decode(bits):
            found[numbering.to_given(tour)] += count / sum(outcome.counts.values())
    return found


@pytest.mark.parametrize(
    "run",
    [
        lambda: te.qaoa(te.CompactHOBO(PROBLEM), 1, "grover", shuffle_cities=True),
        lambda: te.qaoa(te.Lehmer(PROBLEM, fix_first=False), 1, strategy="ramp"),
        lambda: te.score(te.Factoradic(PROBLEM), {"0000000": 0.5, "0000011": 0.2, "1111111": 0.3}),
        lambda: te.Result.load(ROOT / "tests/formats/v1/qaoa.json"),
        lambda: te.Score.load(ROOT / "tests/formats/v3/score.json"),
    ],
)
def test_they_are_the_tally_of_the_counts_in_falling_order(run):
    outcome = run()
    every = outcome.top_tours(1000)
    assert {each.tour: each.probability for each in every} == pytest.approx(tally(outcome))
    assert sum(each.probability for each in every) == pytest.approx(outcome.p_feasible)
    assert all(each.length == outcome.problem.tour_length(each.tour) for each in every)
    shares = [each.probability for each in every]
    assert shares == sorted(shares, reverse=True) and outcome.top_tours(2) == every[:2]


def test_the_report_shows_the_first_and_a_bad_count_is_refused():
    score = te.score(te.Factoradic(te.load("europe4")), {"000": 30, "111": 10})
    assert "Warsaw → Budapest → Berlin → Vienna 2310.7 0.750" in " ".join(
        as_text(score.report()).split()
    )
    with pytest.raises(te.TSPError, match="k must"):
        score.top_tours(0)


def test_a_users_encoding_needs_its_class_only_beyond_the_stored_tours():
    class Mine(te.Lehmer):
        pass

    result = te.qaoa(Mine(PROBLEM), 1, strategy="ramp")
    assert result.top_tours(20) == result.top_tours(30, Mine)[:20]
    with pytest.raises(te.TSPError, match="Name the class"):
        result.top_tours(30)
