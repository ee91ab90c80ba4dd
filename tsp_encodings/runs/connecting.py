"""Connecting a plan to its device."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from tsp_encodings.algorithms.circuit import ParametricCircuit
from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.circuits.routing.tiling import Tiling
from tsp_encodings.devices.connection import Connection, TrainingCache
from tsp_encodings.devices.copies import tiling_on_chip, tiling_without_chip
from tsp_encodings.devices.coupling import chip_for

C = TypeVar("C", bound=Connection)
Steps = Callable[[Plan, Connection], object]  # all that a run asks of its device


def open_connection(plan: Plan, training_cache: TrainingCache, kind: type[C]) -> C:
    """Open the plan's device, with fresh random streams."""
    return kind(
        plan.device, plan.encoding, plan.new_streams(), plan.circuit.ancillas, training_cache
    )


def route_for_device(plan: Plan, connection: Connection) -> Plan:
    """Return the plan for the open device: within its limits, and routed for its chip.

    If the run has copies, the connection learns here where they lie.
    """
    run = [plan.encoding.name, plan.encoding.problem.distances, plan.record(), plan.seed]
    chip = chip_for(plan.trainer.settings.coupling, connection, run)
    connection.adapter.target.check_chip(chip)
    routed = plan.circuit.routed_for(chip, connection)
    if connection.has_copies:
        connection.tiling = _tiling(routed, chip, plan.trainer.settings.copy_gap or 0, connection)
    return replace(plan, device=connection.device).with_circuit(routed)


def _tiling(
    circuit: ParametricCircuit, chip: Chip | None, gap: int, connection: Connection
) -> Tiling:
    layout = circuit.place(circuit.some_angles()).layout
    with connection.report_device_failures("could not compile the circuit", "Check its options."):
        connection.adapter.target.check_copies(layout)
        if not connection.jobs.retired:
            connection.jobs.adapter.check_device()  # which the user may have opened too narrow
    if chip and layout and layout.physical:
        return tiling_on_chip(circuit.places_on(chip, gap), connection)
    return tiling_without_chip(connection)
