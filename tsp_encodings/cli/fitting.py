"""The table of `resources` that says how many cities of each encoding fit a device."""

from collections.abc import Sequence

import numpy as np

import tsp_encodings as te
from tsp_encodings.cli.printing import say, table
from tsp_encodings.devices.backend import Backend
from tsp_encodings.errors import TSPError
from tsp_encodings.storage.documents import Record


def fitting_rows(backend: Backend, encodings: Sequence["te.Encoding"]) -> Record:
    """Return the device, its qubits, and the most cities of each encoding. Nothing is sent."""
    from tsp_encodings.devices.adapters.registry import adapter_for  # which loads PennyLane
    from tsp_encodings.devices.failures import opening
    from tsp_encodings.devices.fitting import most_cities

    adapter = adapter_for(backend, 1)
    adapter.check_installed()
    with opening(backend):
        capacity = adapter.capacity()
        target = adapter.target
        chip = target.chip() if target.has_chip or target.tells_chip_if_asked else None
    if not np.isfinite(capacity.qubits):
        raise TSPError(
            f"{backend} states no limit on its qubits. Name a machine or a model of one, such as "
            "--device tsp.noisy --device-option calibration=fake_fez."
        )
    rows = [
        {"encoding": each.name, "bits": each.bunch_bits}
        | most_cities(each, capacity.qubits, chip)._asdict()
        for each in encodings
    ]
    limit = {"device": str(backend), "qubits": capacity.qubits, "limited_by": capacity.cause}
    return limit | {"most_cities": rows}


def print_fitting(fitting: Record) -> None:
    """Print what `fitting_rows` gave."""
    say(
        f"\nThe most cities that fit {fitting['device']}, where {fitting['limited_by']} holds "
        f"{fitting['qubits']} qubits:\n"
    )
    rows = fitting["most_cities"]
    if all(row["in_patches"] is None for row in rows):
        table(["encoding", "cities"], ([row["encoding"], str(row["linked"])] for row in rows))
        say("\nAncillas come on top, and a circuit that fits may still be too deep to be of use.")
        return
    cells = ([row["encoding"], str(row["linked"]), str(row["in_patches"] or "-")] for row in rows)
    table(["encoding", "all qubits linked", "a patch for each register"], cells)
    say("\nPatches serve VQE's registers ansatz. Other circuits need linked qubits, and ancillas.")
