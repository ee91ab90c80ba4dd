"""What the vqe and qaoa commands do once their flags are read."""

from dataclasses import replace
from typing import Any

from typer import Exit

from tsp_encodings.backends.backend import Backend
from tsp_encodings.cli import devices
from tsp_encodings.cli.printing import say, say_json
from tsp_encodings.cli.saving import Destination
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.tables import as_text


def solve(
    algorithm: str,
    encoding: Encoding,
    options: dict[str, Any],
    backend: Backend | None,
    seed: int,
    dry_run: bool,
    terms: devices.Terms,
    place: Destination | None,
    as_json: bool,
) -> None:
    from tsp_encodings.algorithms.catalogue import make_plan
    from tsp_encodings.backends.adapters.registry import with_journal

    plan = make_plan(algorithm, encoding, options, backend, seed)
    bill = plan.bill()
    if dry_run:
        devices.print_bill(bill, as_json)
        return
    if backend:
        cleared = replace(backend, **terms.agreed(bill))
        plan.device = with_journal(cleared, place.journal if place else None)
    result = plan.run(progress=True)
    if as_json:
        say_json(result.to_dict())
    else:
        say(as_text(result.report()))
    if place:
        place.save(result.to_dict())
    if result.interrupted:
        raise Exit(130)
