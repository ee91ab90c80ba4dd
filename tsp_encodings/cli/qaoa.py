"""The command that runs QAOA."""

from typing import Annotated

from typer import Context, Option

from tsp_encodings.algorithms.qaoa.settings import QAOASettings
from tsp_encodings.cli import devices
from tsp_encodings.cli import options as o
from tsp_encodings.cli.saving import Destination
from tsp_encodings.cli.solve import solve


def qaoa(
    context: Context,
    source: o.Source,
    encoding: o.EncodingName = "hobo",
    levels: Annotated[int, Option(help="QAOA levels.")] = QAOASettings.levels,
    mixer: o.Mixer = QAOASettings.mixer,
    shots: Annotated[int, Option(help="Shots of the trained circuit.")] = QAOASettings.shots,
    strategy: o.Strategy = QAOASettings.strategy,
    train: Annotated[
        str, Option(help="simulator, or on the device: adjoint or shots.")
    ] = QAOASettings.train,
    budget: Annotated[int | None, Option(help="All shots of a run with --train shots.")] = None,
    tighten: o.Tighten = None,
    circuit_penalty: o.CircuitPenalty = None,
    initial_state: o.InitialState = None,
    warm_start: o.WarmStart = None,
    rounds: Annotated[int | None, Option(help="With --warm-start samples. [5]")] = None,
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
    """Train QAOA, then sample its gate circuit."""
    problem = o.read_problem(source, as_json, context.params)
    encoded = o.build_encoding(
        encoding, problem, penalty, fix_first, **o.encoding_options(context.params)
    )
    place = Destination.checked(out, "result", source) if out else None
    backend = devices.backend(device, device_option)
    options = o.algorithm_options(context.params) | {
        "levels": levels,
        "shots": shots,
        "train": train,
        "budget": budget,
    }
    solve(
        "qaoa",
        encoded,
        options,
        backend,
        seed,
        dry_run,
        devices.Terms(yes, wait, timeout),
        place,
        as_json,
    )
