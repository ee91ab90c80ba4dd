"""A command sends no more than its user agreed to."""

import pytest
from clouds import backend
from released_clouds import qaoa

import tsp_encodings as te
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
