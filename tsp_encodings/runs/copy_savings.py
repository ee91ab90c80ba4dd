"""What copies save on a bill, and how many would halve one that has none."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.settings import COPY_GAP
from tsp_encodings.circuits.routing.chip import OF_THE_DEVICE
from tsp_encodings.devices.bill import Bill, stated_capacity, stated_chip
from tsp_encodings.errors import TSPError
from tsp_encodings.runs.paying import BilledRun

_COUNTS = (2, 3, 4, 6, 8, 12, 16, 24, 32)  # of copies, that a bill may name


def bill_without_copies(runs: Sequence[BilledRun]) -> Bill | None:
    """Return the bill that these runs would have without their copies; None if they have none."""
    if all(run.plan.device.copies == 1 for run in runs):
        return None
    bills = (run.bill_with(1) if run.plan.device.copies > 1 else run.bill for run in runs)
    return Bill.total(bills, at_once=True)


def copies_that_pay(
    runs: Sequence[BilledRun], is_cheap_enough: Callable[[Bill], bool]
) -> list[tuple[str, Bill]]:
    """List the option with the fewest copies that are cheap enough, if they fit, and its bill.

    It is listed only while the services are being asked, since a dry run knows no chip.
    """
    plans = [run.plan for run in runs]
    if not (plans and all(map(_could_have_copies, plans))):
        return []
    with suppress(TSPError):  # such as too few shots for so many copies
        for count in _COUNTS:
            if not all(_has_the_qubits(plan, count) for plan in plans):
                break
            bill = Bill.total((run.bill_with(count) for run in runs), at_once=True)
            if is_cheap_enough(bill):
                widest = {str(plan.device.backend): plan for plan in sorted(plans, key=_width)}
                fit = all(_has_room(plan, count) for plan in widest.values())
                return [(f"--copies {count}", bill)] if fit else []
    return []


def _could_have_copies(plan: Plan) -> bool:
    is_placed_by_us = plan.trainer.settings.coupling in (None, OF_THE_DEVICE, "line")
    return is_placed_by_us and plan.device.takes_copies and plan.device.copies == 1


def _width(plan: Plan) -> int:
    return plan.encoding.n_qubits + plan.circuit.ancillas


def _has_the_qubits(plan: Plan, count: int) -> bool:
    capacity = stated_capacity(plan.device)
    return capacity is not None and count * _width(plan) <= capacity.qubits


def _has_room(plan: Plan, count: int) -> bool:
    if (chip := stated_chip(plan.device)) is None:
        return True
    chip = replace(chip, paths_only=plan.trainer.settings.coupling == "line")
    return plan.circuit.routed_on(chip).places_on(chip, COPY_GAP).fit(count)
