"""Which chip a run's circuit is made for."""

import warnings
from dataclasses import replace
from typing import Any

from tsp_encodings.backends.sampler import Sampler, has_format_1_jobs
from tsp_encodings.circuits.gates import Gate
from tsp_encodings.circuits.routing.chip import NONE, OF_THE_DEVICE, Chip
from tsp_encodings.circuits.routing.layout import Layout
from tsp_encodings.errors import TSPError


def chip_for(coupling: Any, sampler: Sampler, run: Any) -> Chip | None:
    """The user's coupling, or else the device's own. `run` holds the facts that name the run."""
    adapter, journal = sampler.adapter, sampler.journal
    if coupling == NONE or (coupling is None and not adapter.has_chip):
        return None
    if coupling is None and journal and has_format_1_jobs(sampler.backend):
        warnings.warn(
            f"{journal.folder} holds jobs whose circuits the device routed. So that none is paid "
            "again, this run does likewise. For our routing, give a coupling or another folder.",
            stacklevel=2,
        )
        return None
    own = None
    if coupling in (None, OF_THE_DEVICE, "line") and adapter.has_chip:
        # A new calibration would move the circuit, and make its jobs new ones.
        facts = ["chip", sampler.backend.identity, run]
        if journal and (kept := journal.training(facts)):
            own = Chip.from_record(kept)
        else:
            with sampler.failures("gave no calibration", "Check the device."):
                own = adapter.chip()
            if journal and own:
                journal.keep_training(facts, own.record())
    if own or coupling is None:
        return own and replace(own, paths_only=coupling == "line")
    if coupling == OF_THE_DEVICE:
        raise TSPError(f"{sampler.backend} tells no coupling graph. Give one, such as line.")
    return Chip.of(coupling, sampler.n_wires)


def place_anyhow(sampler: Sampler, chip: Chip | None, gates: list[Gate]) -> None:
    """Lay out a circuit of which nothing more is known, such as an ansatz."""
    layout = Layout.best(chip, gates, sampler.n_wires) if chip else None
    use_if_better(sampler, layout, layout.fit(gates) if layout else gates, gates)


def use_if_better(
    sampler: Sampler, layout: Layout | None, ours: list[Gate], plain: list[Gate]
) -> bool:
    """Take the layout, unless the device's own transpiler makes `plain` shorter than `ours`."""
    adapter = sampler.adapter
    with sampler.failures("could not compile the circuit", "Check its options."):
        adapter.place(layout)
        if not (
            layout and layout.physical and ours != plain and (mine := adapter.native_counts(ours))
        ):
            return layout is not None
        adapter.place(None)
        wins = mine[0] <= (adapter.native_counts(plain) or mine)[0]
        adapter.place(layout if wins else None)
    return wins
