"""What the runs of one command have paid, what is left to pay, and whether their cap allows it."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.devices.adapters.registry import adapter_for
from tsp_encodings.devices.bill import Bill, allow_asking_services, stated_capacity
from tsp_encodings.devices.cap import Cap, CommandScope
from tsp_encodings.devices.cloud.job_queue import JobQueue, OpenTicket
from tsp_encodings.devices.cloud.ledger import Ledger
from tsp_encodings.devices.cloud.tickets import Tickets
from tsp_encodings.devices.prices import Charge
from tsp_encodings.errors import RunFailedError, TSPError
from tsp_encodings.runs.methods_record import Beginning, journal_of, read_beginning


class BilledRun(NamedTuple):
    """A run with its whole bill. Only one that may cost money has a `beginning`."""

    plan: Plan
    bill: Bill
    bill_with: Callable[[int], Bill]  # so many copies, instead of its own
    beginning: Beginning | None = None
    is_finished: bool = False

    @classmethod
    def of(
        cls,
        plan: Plan,
        bill_of: Callable[[Plan], Bill],
        resumed: Plan,
        beginning: Beginning | None = None,
        is_finished: bool = False,
    ) -> "BilledRun":
        """Bill the run as it is `resumed`, under the methods that began it."""

        def bill_with(copies: int) -> Bill:
            with warnings.catch_warnings(action="ignore"):  # its own bill has given them
                return bill_of(plan.billed_with(copies))

        return cls(plan, bill_of(resumed), bill_with, beginning, is_finished)


class Account:
    """The bills of one command's runs, held against the tickets in their journals."""

    def __init__(self, runs: Sequence[BilledRun]) -> None:
        self._runs = runs
        self.unfinished = [run for run in runs if not run.is_finished]
        devices = [run.plan.device for run in runs]
        backends = [device.backend for device in devices]
        self.cap = Cap.lowest(Cap(each.max_seconds, each.max_cost) for each in backends)
        paid = [device for device in devices if device.may_cost]
        self._journals = tuple(dict.fromkeys(f.absolute() for each in paid for f in each.journals))
        self._names = frozenset(run.beginning["run"] for run in runs if run.beginning)
        ledger = Ledger(self._journals)
        self._tickets = [posting.ticket for posting in ledger.jobs_of(self._names)]
        self._ordered = ledger.circuits_by_run()

    @cached_property
    def whole(self) -> Bill:
        """The bill of the unfinished runs, with the part of them that is paid."""
        return Bill.total((run.bill for run in self.unfinished), at_once=True)

    @cached_property
    def left(self) -> Bill:
        """The bill of what has not been sent yet."""
        if not self.paid_jobs:
            return self.whole
        parts = (run.bill.part(self._older(run) + self._tracked(run)) for run in self.unfinished)
        return Bill.total(parts, at_once=True)

    @property
    def paid(self) -> Charge:
        """What has been sent: as the service charged it or, failing that, at our estimate."""
        return Charge.total([self._untracked.charge, *(each.charge for each in self._tickets)])

    @property
    def paid_jobs(self) -> int:
        return self._untracked.jobs + len(self._tickets)

    def check_cap(self) -> None:
        """Refuse work that would pass the cap. Collecting what was sent costs nothing more."""
        if not (self.cap.is_set and self.left.paid_jobs):
            return
        if excess := self.cap.excess(Charge.total([self.paid, self.left.charge])):
            earlier = (
                f" That includes what is paid and kept: {self.paid}." if self.paid_jobs else ""
            )
            raise TSPError(
                f"This work is estimated at {excess}, so nothing was sent.{earlier} Raise the "
                "cap, or ask for less; a dry run shows where the price comes from."
            )

    def scope(self) -> CommandScope:
        """Return what the runs' jobs are held to while they are sent."""
        untracked = self._untracked
        return CommandScope(
            runs=self._names,
            journals=self._journals,
            cap=self.cap,
            untracked=untracked.charge if self.cap.is_set else Charge(),
            untracked_jobs=untracked.jobs,
            most_jobs=self.paid_jobs + len(self.left.paid_jobs),
        )

    @cached_property
    def _untracked(self) -> Bill:
        """The bill of the circuits that were sent, but whose tickets are gone."""
        parts = (run.bill.part(0, self._older(run)) for run in self._runs if self._older(run))
        return Bill.total(parts, at_once=True)

    def _tracked(self, run: BilledRun) -> int:
        return self._ordered.get(run.beginning["run"], 0) if run.beginning else 0

    def _older(self, run: BilledRun) -> int:
        if run.beginning is None:
            return 0
        if run.is_finished and not self._tracked(run):
            return run.bill.circuits
        return run.beginning.get("older_circuits", 0)


def hold_while_queued(plans: Sequence[Plan]) -> None:
    """Wait, or raise `Queued`, while each of these runs has a job in a queue and none has ended.

    Nothing is built or routed for that.
    """
    if not all(plan.device.queued for plan in plans):
        return
    ledger = Ledger(folder for plan in plans for folder in plan.device.journals)
    if all(ticket.state for ticket, _ in ledger.postings):
        return
    waiting: dict[str, OpenTicket] = {}
    unsent = []
    for plan in plans:
        beginning = read_beginning(plan, journal_of(plan))
        postings = ledger.jobs_of([beginning["run"]]) if beginning else []
        queued = [each for each in postings if each.ticket.state is None]
        if not all(each.ticket.id for each in queued):
            return
        if not queued:
            unsent.append(plan)
        adapter = adapter_for(plan.device.backend, 1)
        for ticket, journal in queued:
            if adapter.service and ticket.key not in waiting:
                waiting[ticket.key] = OpenTicket(ticket, Tickets(journal), adapter, adapter.service)
    if waiting and all(map(_is_too_wide, unsent)):
        JobQueue().hold_while_queued(list(waiting.values()))


def _is_too_wide(plan: Plan) -> bool:
    """Tell whether the machine has too few qubits, so that the run will never have a job."""
    with allow_asking_services(), suppress(RunFailedError):
        if capacity := stated_capacity(plan.device):
            return plan.encoding.n_qubits + plan.circuit.ancillas > capacity.qubits
    return False
