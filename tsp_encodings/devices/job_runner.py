"""Getting the counts of one job: from the journal, from the device, or from a cloud's queue."""

import warnings
from dataclasses import dataclass
from functools import partial

from tsp_encodings.devices.adapters.base import Adapter
from tsp_encodings.devices.calibration_history import CalibrationHistory
from tsp_encodings.devices.cloud.job_queue import CircuitRequest, JobQueue, JobsPending
from tsp_encodings.devices.cloud.service import SentCircuit, Service
from tsp_encodings.devices.cloud.tickets import TicketLine
from tsp_encodings.devices.failures import report_failures
from tsp_encodings.devices.job import Job
from tsp_encodings.devices.job_books import JobBooks
from tsp_encodings.devices.journal import Journal, JournalEntry, read_entry, write_entry
from tsp_encodings.errors import RunFailedError
from tsp_encodings.shots.counts import Counts


@dataclass
class JobRunner:
    """Replays the jobs that a journal holds, and sends and keeps the others."""

    adapter: Adapter
    journal: Journal | None
    queue: JobQueue
    calibrations: CalibrationHistory
    books: JobBooks
    retired: RunFailedError | None = None  # why no new job can be sent
    qubits_read: list[int] | None = None  # by the last job, where the device tells
    sent: SentCircuit | None = None  # the last job's first circuit, as a cloud got it
    _replayed: bool = False  # the user has been told that the run resumes
    _under_way: bool = False  # some job of this run is paid for

    def counts(self, job: Job) -> list[Counts | None]:
        """Return the counts of each circuit. Raise `JobsPending` while a cloud has the job."""
        name = ""
        entry = None
        if self.journal:
            name = self.journal.name(job)
            entry = read_entry(self.journal.folder, name)
            self.books.note(name, job)
            if entry and any(entry.counts):
                self.journal.warn_if_doubtful(name)
            if entry and any(entry.counts) and name not in self.queue.asked and not self._replayed:
                self._replayed = True
                warnings.warn(
                    f"Resuming: jobs already in {self.journal.folder} are not sent again. For "
                    "fresh shots, change the seed.",
                    stacklevel=2,
                )
        entry = entry or JournalEntry([None] * len(job.circuits))
        self.qubits_read = entry.qubits
        self.sent = entry.sent
        self._under_way |= any(entry.counts)
        if entry.missing:
            if self.journal and (service := self.adapter.service):
                self._order(service, self.journal, name, job, entry)
                raise JobsPending
            self._run(name, job, entry)
        return entry.counts

    def _run(self, name: str, job: Job, entry: JournalEntry) -> None:
        """Fill the entry's gaps, from a device that submits and waits in one call."""
        missing = entry.missing
        advice = "Check the device and run again"
        advice += f"; finished jobs are kept in {self.journal.folder}." if self.journal else "."
        with (
            self.books.pay_for(name, job, missing),
            report_failures(self.adapter.backend, "failed", advice),
        ):
            fresh = self.adapter.run([job.circuits[i] for i in missing], job.shots, job.seed)
            for i, counts in zip(missing, fresh, strict=True):
                entry.counts[i] = counts
            if self.journal and any(fresh):
                self.qubits_read = self.adapter.target.qubits_read(job.circuits[0])
                unkeyed = self.adapter.unkeyed_options()
                stored = JournalEntry(entry.counts, self.qubits_read, unkeyed_options=unkeyed)
                write_entry(self.journal.folder, name, stored)
        if not all(fresh):
            backend = self.adapter.backend
            raise RunFailedError(f"{backend} failed: a job came back with no shots. {advice}")

    def _order(
        self, service: Service, journal: Journal, name: str, job: Job, entry: JournalEntry
    ) -> None:
        """Put the job's missing circuits in the queue, unless the service has them already."""
        folder = journal.folder
        if name in self.queue.failures:
            raise RunFailedError(self.queue.failures[name])
        is_expected = partial(self.queue.is_expecting, name, folder, self.adapter, service)
        if is_expected() or (journal.reopen(job, name, entry) and is_expected()):
            self._under_way = True
            return
        if self.retired:
            raise self.retired
        if not self._under_way:
            self.calibrations.check_is_the_latest()
        for broken in filter(None, map(self.calibrations.out_of_order, job.circuits)):
            advice = (
                "Once it works, the same command goes on. To start anew on working qubits, change "
                "the seed."
                if self._under_way
                else "Use coupling=device, a coupling without it, or fewer qubits."
            )
            raise RunFailedError(
                f"This run uses {broken}, which {self.adapter.backend} lacks or has out of order "
                f"today, so nothing more was sent. {advice}"
            )
        with report_failures(
            self.adapter.backend, "could not compile the circuit", "Check its options and account."
        ):
            prepared = [service.prepare(job.circuits[i], job.seed) for i in entry.missing]
        self.qubits_read = prepared[0].qubits
        sent = prepared[0].sent if entry.missing[0] == 0 else entry.sent
        write_entry(folder, name, JournalEntry(entry.counts, self.qubits_read, sent))
        read = self.adapter.read_wires(job.circuits[0].layout)
        for place, each in zip(entry.missing, prepared, strict=True):
            line = TicketLine(
                name, len(job.circuits), job.shots, place, read, each.qubits, self.books.run
            )
            request = CircuitRequest(
                adapter=self.adapter,
                service=service,
                journal=folder,
                payload=each.payload,
                line=line,
                gates=self.adapter.target.gate_count(job.circuits[place]),
                load=self.books.load(job, place, each.seconds),
                scope=self.books.scope,
            )
            self.queue.request(request)
        self._under_way = True
