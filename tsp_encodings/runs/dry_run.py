"""The checks of a run, without the run. They send nothing, and write nothing."""

from dataclasses import replace

from tsp_encodings.algorithms import costs
from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.devices.coupling import chip_given
from tsp_encodings.devices.device_info import DeviceInfo
from tsp_encodings.devices.opening import check_unopened
from tsp_encodings.runs.pipeline import check_plan, check_reference, connect


def check(plan: Plan, final_shots: int | None = None) -> None:
    """Raise whatever the run would raise before its first job.

    A device that may be a service is not opened, so it is checked as far as we know it.

    Args:
        final_shots: those of the trained circuit, if it is sampled apart.
    """
    device, circuit = plan.device, plan.circuit
    final_shots = final_shots or plan.schedule.last
    if device.may_cost:
        check_plan(plan)
        batches = [shots for _, shots in costs.device_batches(plan)]
        coupling = plan.trainer.settings.coupling
        check_unopened(device, plan.encoding, circuit.ancillas, {*batches, final_shots})
        if chip := chip_given(coupling, circuit.n_qubits + circuit.ancillas):
            circuit.check_fits(chip)
    else:
        without_journal = DeviceInfo.of(replace(device.backend, journal=None))
        plan, connection = connect(replace(plan, device=without_journal), {})
        connection.check_shots(final_shots)
        if not device.draws:
            connection.adapter.check_circuit(plan.circuit.place(plan.circuit.some_angles()))
    check_reference(plan)
