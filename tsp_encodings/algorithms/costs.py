"""What a plan will take, in shots and in time."""

from dataclasses import replace

from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.circuits.routing.layout import MappedCircuit
from tsp_encodings.devices.bill import Bill, as_stated, stated_capacity
from tsp_encodings.devices.fitting import check_width
from tsp_encodings.duration import TimeEstimate


def device_batches(plan: Plan) -> list[tuple[int, int]]:
    """List the circuits, and the shots for each, of the training's batches on the device."""
    training = plan.schedule.training
    return [] if plan.trains_on_simulator else training


def bill(plan: Plan) -> Bill:
    """Count what the run asks of its device, without a circuit that is sampled apart."""
    if capacity := stated_capacity(plan.device):  # nobody is asked to pay for what cannot run
        check_width(plan.encoding, plan.circuit.ancillas, capacity, lambda: None)
        plan = replace(plan, device=as_stated(plan.device))
    schedule = plan.schedule
    rounds = schedule.rounds - 1 if plan.final_shots_outside_budget else schedule.rounds
    last = [(1, schedule.last)] * rounds
    return Bill.of(plan.device, device_batches(plan) + last, plan.circuit.work, plan.encoding.name)


def estimate(plan: Plan) -> TimeEstimate:
    """Estimate the time of the whole run on this machine."""
    schedule = plan.schedule
    sampling = plan.circuit.sampling_time(plan.device, schedule.last)
    return TimeEstimate.total([schedule.training_time(), sampling]).times(schedule.rounds)


def largest_circuit(plan: Plan) -> list[MappedCircuit]:
    """List the run's largest circuit if the service counts gates, and else none."""
    return (
        [plan.circuit.place(plan.circuit.some_angles())] if plan.device.limits.counts_gates else []
    )
