"""The commands that run VQE and QAOA."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Annotated

from typer import Exit

from tsp_encodings.algorithms.qaoa.settings import QAOASettings
from tsp_encodings.algorithms.settings import Settings
from tsp_encodings.algorithms.vqe.settings import VQESettings
from tsp_encodings.cli import devices
from tsp_encodings.cli import options as o
from tsp_encodings.cli.printing import say, say_json
from tsp_encodings.cli.saving import Destination
from tsp_encodings.encodings.catalogue import make_encoding
from tsp_encodings.storage.documents import Record
from tsp_encodings.tables import as_text


def solving(kind: type[Settings], usual_encoding: str, help: str) -> Callable[..., None]:
    """Make the command of one algorithm."""

    def command(
        source: o.Source,
        *,
        encoding: o.EncodingName = usual_encoding,
        options: Annotated[Record, o.algorithm_flags(kind)],
        penalty: o.PenaltyText = None,
        fix_first: o.FixFirst = True,
        encoding_options: o.EncodingOptions,
        device: o.DeviceName = None,
        device_option: o.DeviceOptions = None,
        dry_run: o.DryRun = False,
        terms: o.CloudTerms,
        seed: o.Seed = 0,
        out: o.Out = None,
        width: o.Width = None,
        as_json: o.AsJson = False,
        hints: o.FileHints,
    ) -> None:
        problem = o.read_problem(source, as_json, hints)
        weights = o.numbers("--penalty", penalty)
        encoded = make_encoding(encoding, problem, weights, fix_first, **encoding_options)
        place = Destination.if_given(out, "result", source, width)
        backend = devices.backend(device, device_option)

        from tsp_encodings.algorithms.catalogue import make_plan
        from tsp_encodings.devices.device_info import DeviceInfo, with_journal
        from tsp_encodings.runs.dry_run import check
        from tsp_encodings.runs.pipeline import bill_of, solve

        backend = backend and with_journal(backend, place.journal if place else None)
        plan = make_plan(kind.algorithm, encoded, options, backend, seed)
        bill = bill_of(plan)
        if dry_run:
            check(plan)
            devices.print_bill(bill, as_json)
            return
        with devices.agreed(partial(bill_of, plan), bill.cloud, terms) as agreed:
            cleared = DeviceInfo.of(replace(plan.device.backend, **agreed))
            result = solve(replace(plan, device=cleared), show_progress=True)
        if as_json:
            say_json(result.to_dict())
        else:
            say(as_text(result.report()))
        if place:
            place.save(result.to_dict())
        if result.interrupted:
            raise Exit(130)

    command.__name__, command.__doc__ = kind.algorithm, help
    return command


vqe = solving(VQESettings, "factoradic", "Run VQE on sampled bitstrings.")
qaoa = solving(QAOASettings, "hobo", "Train QAOA, then sample its gate circuit.")
