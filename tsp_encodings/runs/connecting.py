"""Connecting a plan to its device."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.devices.connection import Connection, TrainingCache
from tsp_encodings.devices.coupling import chip_for

C = TypeVar("C", bound=Connection)
Steps = Callable[[Plan, Connection], object]  # all that a run asks of its device


def opened(plan: Plan, memory: TrainingCache, kind: type[C]) -> C:
    """Open the plan's device, with fresh random streams."""
    return kind(plan.device, plan.encoding, plan.new_streams(), plan.circuit.ancillas, memory)


def fitted(plan: Plan, connection: Connection) -> Plan:
    """Return the plan for the open device: within its limits, and routed for its chip."""
    run = [plan.encoding.name, plan.encoding.problem.distances, plan.record(), plan.seed]
    chip = chip_for(plan.trainer.settings.coupling, connection, run)
    connection.adapter.target.check_chip(chip)
    routed = plan.circuit.routed_for(chip, connection)
    return replace(plan, device=connection.device).with_circuit(routed)
