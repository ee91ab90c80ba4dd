"""Which chip a run's circuit is made for."""

from collections.abc import Sequence
from dataclasses import replace

from tsp_encodings.circuits.gates import Gate
from tsp_encodings.circuits.routing.chip import NONE, OF_THE_DEVICE, Chip, Edges
from tsp_encodings.circuits.routing.layout import Layout, MappedCircuit, place
from tsp_encodings.circuits.routing.patches import best_patches
from tsp_encodings.devices.calibration_history import RunFacts
from tsp_encodings.devices.connection import Connection
from tsp_encodings.devices.device_info import DeviceInfo
from tsp_encodings.devices.fitting import too_large_for_patches
from tsp_encodings.errors import TSPError
from tsp_encodings.storage.hashing import content_hash


def needs_swaps(coupling: str | Edges | None, device: DeviceInfo) -> bool:
    """Tell, before the device is open, whether circuits are made for a chip's couplings."""
    return device.has_chip if coupling is None else coupling not in (NONE, "all")


def takes_patches(coupling: str | Edges | None, device: DeviceInfo) -> bool:
    """Tell whether registers get patches. On a line they keep their one order."""
    return needs_swaps(coupling, device) and coupling != "line"


def chip_for(
    coupling: str | Edges | None, connection: Connection, run_facts: RunFacts
) -> Chip | None:
    """Return the user's coupling, or else the device's own."""
    if coupling == NONE:
        return None
    wants_own = coupling in (None, OF_THE_DEVICE, "line") and connection.device.has_chip
    is_ours_to_place = coupling == OF_THE_DEVICE or (coupling is None and connection.has_copies)
    is_asked = is_ours_to_place and connection.adapter.target.tells_chip_if_asked
    own = connection.chip(run_facts) if wants_own or is_asked else None
    if own or coupling is None:
        return own and replace(own, paths_only=coupling == "line")
    if coupling == OF_THE_DEVICE:
        backend = connection.device.backend
        raise TSPError(f"{backend} tells no coupling graph. Give one, such as line.")
    return Chip.of(coupling, connection.adapter.n_wires)


def chip_given(coupling: str | Edges | None, n_wires: int) -> Chip | None:
    """Return the chip of a coupling that needs no device to tell it."""
    if coupling is None or coupling in (NONE, OF_THE_DEVICE):
        return None
    return Chip.of(coupling, n_wires)


def layout_for(
    gates: list[Gate], chip: Chip | None, connection: Connection, registers: Sequence[range]
) -> Layout | None:
    """Lay out an ansatz. If it has separate `registers`, swaps keep within each of them."""
    layout = Layout.best(chip, gates, connection.adapter.n_wires, registers) if chip else None
    return layout if is_worth_sending(place(gates, layout), gates, connection) else None


def patched_layout(
    gates: list[Gate], chip: Chip, connection: Connection, registers: Sequence[range]
) -> Layout:
    """Give each register a patch of the chip. A resumed run finds its patches in the journal."""
    pairs = [gate.wires for gate in gates if len(gate.wires) == 2]
    name = content_hash(["patches", chip.record(), list(map(len, registers)), pairs])
    if (kept := connection.load(name)) is None:
        if (patches := best_patches(chip, registers, gates)) is None:
            raise too_large_for_patches(connection.encoding, chip)
        kept = {"patches": patches}
    connection.save(name, kept)
    return Layout.of_patches(chip, kept["patches"])


def is_worth_sending(ours: MappedCircuit, plain: list[Gate], connection: Connection) -> bool:
    """Tell whether to send our routed circuit, and not the plain one.

    A device that tells its chip gets ours. Another gets the plain one, if its own compiler makes
    that shorter.
    """
    if not ours.physical_qubits or ours.gates == plain:
        return True
    target = connection.adapter.target
    if target.pins(ours.layout) or (target.has_chip and ours.layout and ours.layout.is_final):
        return True

    def is_shorter() -> bool:
        mine = connection.native_counts(ours)
        theirs = mine and connection.native_counts(MappedCircuit(plain))
        return not (mine and theirs) or mine.two_qubit_gates <= theirs.two_qubit_gates

    return connection.calibrations.decide_once("our routing is shorter", is_shorter)
