"""The commands that run VQE and QAOA."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Annotated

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

if TYPE_CHECKING:
    from tsp_encodings.algorithms.plan import Plan
    from tsp_encodings.runs.paying import Account
    from tsp_encodings.runs.quote import Quote


def make_command(kind: type[Settings], usual_encoding: str, help: str) -> Callable[..., None]:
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
        cloud_options: o.CloudFlags,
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
        from tsp_encodings.devices.device_info import with_journal
        from tsp_encodings.runs.dry_run import check
        from tsp_encodings.runs.pipeline import solve, with_journal_city_order

        journal = place.journal if place else None
        backend = backend and with_journal(replace(backend, **cloud_options), journal)
        plan = with_journal_city_order(make_plan(kind.algorithm, encoded, options, backend, seed))
        if dry_run:
            quote, account = _quote(plan)
            check(plan)
            devices.print_dry_run(quote, account, as_json)
            return
        with _confirm_cost(plan, cloud_options["yes"]) as plan:
            result = solve(plan, show_progress=True)
        if as_json:
            say_json(result.to_dict())
        else:
            say(result.describe())
        if place:
            place.save(result.to_dict())
        if result.interrupted:
            raise Exit(130)

    command.__name__, command.__doc__ = kind.algorithm, help
    return command


def _quote(plan: "Plan") -> tuple["Quote", "Account"]:
    from tsp_encodings.runs.dry_run import quote_of_run
    from tsp_encodings.runs.pipeline import account_of

    account = account_of(plan)
    return quote_of_run(plan, account), account


@contextmanager
def _confirm_cost(plan: "Plan", yes: bool) -> Iterator["Plan"]:
    """Yield the plan with the user's consent, for which a cloud device asks."""
    from tsp_encodings.runs.paying import hold_while_queued

    if not plan.device.cloud:
        yield plan
        return
    hold_while_queued([plan])
    with devices.confirm_cost(partial(_quote, plan), yes):
        backend = replace(plan.device.backend, yes=True)
        yield replace(plan, device=replace(plan.device, backend=backend))


vqe = make_command(
    VQESettings,
    "factoradic",
    "Search for a short tour with VQE, the variational quantum eigensolver.",
)
qaoa = make_command(
    QAOASettings, "hobo", "Train and sample QAOA, the quantum approximate optimisation algorithm."
)
