"""A command sends no more than its user agreed to."""

import clouds
import pytest
from clouds import backend
from released_clouds import IONQ_ON_BRAKET, PROBLEM, qaoa

import tsp_encodings as te
from tsp_encodings.algorithms import costs
from tsp_encodings.algorithms.catalogue import make_plan
from tsp_encodings.devices.adapters.limits import split
from tsp_encodings.devices.bill import Bill
from tsp_encodings.devices.cloud.consent import at_most, spend


@pytest.mark.usefixtures("offline")
@pytest.mark.parametrize(("jobs", "shots"), [(0, 500), (1, 499)])
def test_the_agreed_jobs_and_shots_both_bind(cloud, jobs, shots):
    with at_most(jobs, shots), pytest.raises(te.TSPError, match="beyond what you agreed"):
        qaoa(backend(cloud))
    assert not cloud.jobs
    with at_most(1, 500):
        qaoa(backend(cloud))
    assert cloud.shots == 500


@pytest.mark.parametrize(("jobs", "shots"), [(2, 1000), (10, 200)])
def test_what_was_sent_is_taken_off(jobs, shots):
    with at_most(jobs, shots):
        spend(1, 100)
        spend(1, 100)
        with pytest.raises(te.TSPError):
            spend(1, 1)
    spend(100, 10**6)


@pytest.mark.usefixtures("offline")
def test_a_bill_counts_the_jobs_into_which_a_limit_on_gates_splits_the_shots(monkeypatch):
    cloud = clouds.braket(monkeypatch, program_sets=False, arn=IONQ_ON_BRAKET)
    encoding, options = te.CompactHOBO(PROBLEM), {"levels": 4, "shots": 5000}
    bill = costs.bill(make_plan("qaoa", encoding, options, backend(cloud), 0))
    te.qaoa(encoding, device=backend(cloud), **options)
    assert bill.jobs == len(cloud.jobs) > 1


def test_a_run_that_cannot_start_is_billed_nothing():
    assert (str(Bill()), Bill().charge) == ("0 circuits in 0 jobs, 0 shots", (0, 0))


@pytest.mark.parametrize(
    ("shots", "limit", "parts"),
    [(10, 4, [4, 3, 3]), (11, 4, [4, 4, 3]), (8, 4, [4, 4]), (3, 4, [3])],
)
def test_shots_are_split_evenly_and_none_is_lost(shots, limit, parts):
    assert split(shots, limit) == parts


def test_runs_side_by_side_share_their_jobs_and_runs_in_turn_do_not(monkeypatch):
    encoding, device = te.HOBO(PROBLEM), backend(clouds.ibm(monkeypatch))
    one = costs.bill(make_plan("qaoa", encoding, {"levels": 1, "shots": 100}, device, 0))
    assert str(one) == "1 circuit in 1 job, 100 shots"
    assert str(Bill.total([one, one])) == "2 circuits in 2 jobs, 200 shots"
    assert str(Bill.total([one, one], at_once=True)) == "2 circuits in 1 job, 200 shots"
