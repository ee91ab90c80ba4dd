"""The checks and the price of a run, without the run. They send nothing, and write nothing."""

import warnings
from collections.abc import Iterator
from dataclasses import fields, replace

from tsp_encodings.algorithms import costs
from tsp_encodings.algorithms.catalogue import make_plan
from tsp_encodings.algorithms.options import as_flags
from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.devices.bill import Bill
from tsp_encodings.devices.coupling import chip_given
from tsp_encodings.devices.model_calibration import awaits_a_calibration
from tsp_encodings.devices.opening import check_gates, check_unopened
from tsp_encodings.errors import TSPError
from tsp_encodings.runs.paying import Account
from tsp_encodings.runs.pipeline import check_plan, check_reference, connect
from tsp_encodings.runs.quote import Quote, quote_of


def check(plan: Plan, final_shots: int | None = None) -> None:
    """Raise whatever the run would raise before its first job.

    A device that may be a service is not opened, so it is checked as far as we know it.

    Args:
        final_shots: those of the trained circuit, if it is sampled apart.
    """
    device, circuit = plan.device, plan.circuit
    final_shots = final_shots or plan.schedule.last
    if device.may_cost or awaits_a_calibration(device.backend):
        check_plan(plan)
        batches = [shots for _, shots in costs.device_batches(plan)]
        coupling = plan.trainer.settings.coupling
        check_unopened(device, plan.encoding, circuit.ancillas, {*batches, final_shots})
        if device.limits.counts_gates:
            check_gates(device, circuit.work().gates * device.copies)
        if chip := chip_given(coupling, circuit.n_qubits + circuit.ancillas):
            circuit.check_fits(chip)
    else:
        without_journal = device.with_backend(replace(device.backend, journal=None))
        plan, connection = connect(replace(plan, device=without_journal), {})
        connection.check_shots(final_shots)
        if not device.samples_without_gates:
            connection.adapter.check_circuit(plan.circuit.place(plan.circuit.some_angles()))
    check_reference(plan)


def quote_of_run(plan: Plan, account: Account) -> Quote:
    """Return the price of the run whose account this is."""
    return quote_of(account, _alternatives(plan))


def _alternatives(plan: Plan) -> Iterator[tuple[str, Bill]]:
    settings = plan.trainer.settings
    given = {each.name: getattr(settings, each.name) for each in fields(settings)}
    for changes in plan.trainer.economies(plan):
        options = given | changes
        try:
            with warnings.catch_warnings(action="ignore"):
                device = plan.device.backend
                bill = costs.bill(make_plan(settings.algorithm, plan.encoding, options, device, 0))
        except TSPError:  # it cannot run so
            continue
        yield as_flags(changes), bill
