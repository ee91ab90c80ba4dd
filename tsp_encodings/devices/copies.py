"""Finding room on a device for the copies of a run's circuit."""

from dataclasses import replace

from tsp_encodings.circuits.routing.places import Places
from tsp_encodings.circuits.routing.tiling import Tiling
from tsp_encodings.devices.connection import Connection
from tsp_encodings.devices.fitting import check_copies_fit, too_many_copies
from tsp_encodings.storage.hashing import content_hash


def tiling_on_chip(places: Places, connection: Connection) -> Tiling:
    """Give each copy a place on the chip. A resumed run finds its places in the journal."""
    count = connection.device.copies
    wires = [gate.wires for gate in places.circuit.gates]
    name = content_hash(["copies", places.chip.record(), places.home, wires, count, places.gap])
    if (stored := connection.load(name)) is None:
        unused = set(connection.neighbours_on_chip()) - places.chip.errors.keys()
        places = replace(places, chip=replace(places.chip, broken=tuple(sorted(unused))))
        if (found := places.best(count)) is None:
            room = f"with copy_gap={places.gap}"
            raise too_many_copies(
                connection.device, connection.encoding, len(places.home), places.most(), room
            )
        fidelity = places.fidelity_kept(found) if places.chip.readout else None
        stored = {"places": found, "fidelity_kept": fidelity}
    connection.save(name, stored)
    chosen = list(map(tuple, stored["places"]))
    return Tiling(places.n_read, len(places.home), chosen, stored["fidelity_kept"], places.chip)


def tiling_without_chip(connection: Connection) -> Tiling:
    """Give each copy the next wires of a device whose qubits we do not choose."""
    adapter, device = connection.adapter, connection.device
    if device.may_cost and not connection.jobs.retired:
        with connection.report_device_failures("did not tell its width", "Check the device."):
            capacity = adapter.capacity()
        check_copies_fit(device, connection.encoding, adapter.n_wires, capacity)
    return Tiling.in_a_row(device.copies, adapter.n_qubits, adapter.n_wires)
