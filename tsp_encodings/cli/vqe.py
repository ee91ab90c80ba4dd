"""The command that runs VQE."""

from typing import Annotated

from typer import Context, Option

from tsp_encodings.algorithms.vqe.settings import VQESettings
from tsp_encodings.cli import devices
from tsp_encodings.cli import options as o
from tsp_encodings.cli.saving import Destination
from tsp_encodings.cli.solve import solve


def vqe(
    context: Context,
    source: o.Source,
    encoding: o.EncodingName = "factoradic",
    budget: Annotated[int, Option(help="All shots of the run.")] = VQESettings.budget,
    shots: Annotated[int | None, Option(help="Shots for each training circuit.")] = None,
    ansatz: o.Ansatz = VQESettings.ansatz,
    layers: o.Layers = None,
    optimizer: o.Optimizer = None,
    warm_start: o.WarmStart = None,
    agree: o.Agree = None,
    optimum: o.Optimum = None,
    objective: o.ObjectiveName = None,
    cvar_alpha: o.CvarAlpha = None,
    eta: o.Eta = None,
    penalty: o.Penalty = None,
    fix_first: o.FixFirst = True,
    coupling: o.Coupling = None,
    bits: o.Bits = None,
    alpha: o.Alpha = None,
    wrap: o.Wrap = None,
    neighbours: o.Neighbours = None,
    device: o.Device = None,
    device_option: o.DeviceOptions = None,
    dry_run: o.DryRun = False,
    yes: o.Yes = False,
    wait: o.Wait = True,
    timeout: o.Timeout = None,
    seed: o.Seed = 0,
    out: o.Out = None,
    as_json: o.Json = False,
    format: o.Format = None,
    metric: o.Metric = None,
    decimal: o.Decimal = None,
    charset: o.Charset = None,
    columns: o.Columns = None,
    sheet: o.Sheet = None,
    key: o.Key = None,
) -> None:
    """Run VQE on sampled bitstrings."""
    problem = o.read_problem(source, as_json, context.params)
    encoded = o.build_encoding(
        encoding, problem, penalty, fix_first, **o.encoding_options(context.params)
    )
    place = Destination.checked(out, "result", source) if out else None
    backend = devices.backend(device, device_option)
    options = o.algorithm_options(context.params) | {"budget": budget, "shots": shots}
    solve(
        "vqe",
        encoded,
        options,
        backend,
        seed,
        dry_run,
        devices.Terms(yes, wait, timeout),
        place,
        as_json,
    )
