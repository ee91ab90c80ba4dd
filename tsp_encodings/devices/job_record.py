"""What a result keeps of the paid jobs behind it."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple, TypedDict

from tsp_encodings.devices.prices import Charge, dollars_text, seconds_text
from tsp_encodings.storage.documents import Record

Origin = Literal["service", "estimate"]  # who says so: the service, or we


class JobRecord(TypedDict):
    """One job on a paid device. A value that is not known is None.

    Attributes:
        id: the service's name for the job, without any account number.
        tag: our name for it, which the service's console shows too.
        submitted, finished: in ISO 8601, with the time zone.
        calibration: its key in `calibrations`.
    """

    id: str | None
    tag: str
    machine: str
    state: str
    submitted: str | None
    finished: str | None
    circuits: int
    shots: int
    qpu_seconds: float | None
    cost_usd: float | None
    qpu_seconds_source: Origin
    cost_usd_source: Origin
    calibration: str | None


class Provenance(NamedTuple):
    """What a paper's methods section needs to know of the jobs of one or more runs.

    Attributes:
        calibrations: those that the jobs name, each with its `machine` and `date`.
        versions: of the plugin and the SDK that sent them.
    """

    jobs: list[JobRecord]
    calibrations: dict[str, Record]
    versions: dict[str, str]

    @classmethod
    def of_outcomes(cls, outcomes: Iterable[Record]) -> "Provenance":
        """Join the records of several runs. A job that they share counts once."""
        jobs: dict[str, JobRecord] = {}
        joined = cls([], {}, {})
        for outcome in outcomes:
            for job in outcome.get("jobs", ()):
                known = jobs.get(job["tag"])
                if not (known and _stated(known) >= _stated(job)):
                    jobs[job["tag"]] = job
            joined.calibrations.update(outcome.get("calibrations", {}))
            joined.versions.update(outcome.get("versions", {}))
        joined.jobs.extend(sorted(jobs.values(), key=lambda job: job["submitted"] or ""))
        return joined

    def record(self) -> Record:
        """Return the keys that a run's outcome gets: none if it has no job and no calibration."""
        return self._asdict() if self.jobs or self.calibrations else {}


def charge_of(jobs: Iterable[JobRecord]) -> Charge:
    return Charge.total(Charge(job["qpu_seconds"], job["cost_usd"]) for job in jobs)


def jobs_summary(jobs: Sequence[JobRecord]) -> list[str]:
    """Return the line with which a report ends: machines, dates, jobs and total. None if free."""
    if not jobs:
        return []
    machines = ", ".join(dict.fromkeys(job["machine"] for job in jobs))
    days = sorted(time[:10] for job in jobs for time in (job["submitted"], job["finished"]) if time)
    dates = " to ".join(dict.fromkeys([days[0], days[-1]])) if days else "dates not kept"
    count = "1 job" if len(jobs) == 1 else f"{len(jobs):,} jobs"
    if failed := sum(job["state"] != "done" for job in jobs):
        count += f" ({failed:,} without shots)"
    total = charge_of(jobs)
    seconds = seconds_text(total.qpu_seconds)
    if total.qpu_seconds is not None:
        seconds += _whose([job["qpu_seconds_source"] for job in jobs])
    dollars = dollars_text(total.cost_usd)
    if total.cost_usd is not None:
        dollars += _whose([job["cost_usd_source"] for job in jobs])
    return [f"Ran on {machines}, {dates}: {count}, {seconds}, {dollars}."]


def _whose(origins: Sequence[Origin]) -> str:
    if "estimate" not in origins:
        return " (by the service)"
    return " (estimated in part)" if "service" in origins else " (estimated)"


def _stated(job: JobRecord) -> int:
    """Count the measures that came from the service, which a later run may have had more of."""
    return [job["qpu_seconds_source"], job["cost_usd_source"]].count("service")
