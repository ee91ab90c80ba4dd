"""The command that draws feasibility curves."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from tsp_encodings.cli import devices, lists
from tsp_encodings.cli import options as o
from tsp_encodings.cli.batches import run_batch
from tsp_encodings.cli.printing import say, say_json
from tsp_encodings.cli.saving import Destination
from tsp_encodings.errors import RunFailedError, check_choice
from tsp_encodings.studies.runs.choice import encoding_choices


def feasibility(
    context: Context,
    source: Annotated[str | None, Argument(metavar="[PROBLEM]", help=o.PROBLEM_HELP)] = None,
    cities: Annotated[list[str] | None, Option(help="Sizes, such as 4 or 3-5. [3-5]")] = None,
    encodings: o.EncodingNames = None,
    weights: Annotated[str | None, Option(help="random (W = X + Xᵀ) or zero. [random]")] = None,
    levels: Annotated[int | None, Option(help="The last QAOA level. [10]")] = None,
    instances: Annotated[int | None, Option(help="Of random weights. [3]")] = None,
    runs: Annotated[int | None, Option(help="For each instance. [1; paper: 20; vqe: 3]")] = None,
    protocol: Annotated[str | None, Option(help="interpolate or paper. [interpolate]")] = None,
    mixer: o.Mixer = None,
    algorithm: Annotated[str, Option(help="qaoa, or vqe for curves over shots.")] = "qaoa",
    budget: Annotated[int | None, Option(help="Shots of each VQE run. [50000]")] = None,
    device: o.SweptDevices = None,
    device_option: o.SweptOptions = None,
    shots: Annotated[
        int | None, Option(help="Of each level on a device, or each VQE step.")
    ] = None,
    initial_state: o.InitialState = None,
    strategy: o.Strategy = None,
    tighten: o.Tighten = None,
    circuit_penalty: o.CircuitPenalty = None,
    ansatz: o.Ansatz = None,
    layers: o.Layers = None,
    optimizer: o.Optimizer = None,
    warm_start: o.WarmStart = None,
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
    x_axis: o.XAxis = "levels",
    seed: o.Seed = 0,
    workers: o.Workers = None,
    dry_run: o.DryRun = False,
    yes: o.Yes = False,
    wait: o.Wait = True,
    timeout: o.Timeout = None,
    out: Annotated[
        Path | None, Option(help="A folder, which also resumes, or a .json file. [feasibility.png]")
    ] = None,
    as_json: o.Json = False,
    format: o.Format = None,
    metric: o.Metric = None,
    decimal: o.Decimal = None,
    charset: o.Charset = None,
    columns: o.Columns = None,
    sheet: o.Sheet = None,
    key: o.Key = None,
) -> None:
    """Plot P(feasible) against QAOA levels or VQE shots."""
    check_choice("x-axis", x_axis, ("levels", "gates"))
    problem = o.read_problem(source, as_json, context.params) if source else None
    if out is None and not as_json:  # the figure is the point of the command
        out = Destination.unused_name("feasibility")
    place = Destination.checked(out, "curves", source) if out else None
    specs = encoding_choices(
        lists.words(encodings) or None, (), **o.encoding_options(context.params)
    )
    options = o.algorithm_options(context.params)

    from tsp_encodings.studies.feasibility.run import finished_curves
    from tsp_encodings.studies.feasibility.settings import FeasibilitySettings

    settings = FeasibilitySettings(
        problem,
        cities=lists.whole_numbers("--cities", cities) or None,
        encodings=specs or None,
        weights=weights,
        levels=levels,
        instances=instances,
        runs=runs,
        protocol=protocol,
        mixer=options.pop("mixer", None),
        algorithm=algorithm,
        budget=budget,
        seed=seed,
        device=devices.swept_backends(context.obj, device, device_option),
        shots=shots,
        penalty=o.penalties("--penalty", penalty),
        fix_first=fix_first,
        options=options,
    )
    if not (
        done := run_batch(
            settings.tasks(), place, workers, dry_run, devices.Terms(yes, wait, timeout), as_json
        )
    ):
        return
    curves = finished_curves(done)
    if as_json:
        say_json(curves.to_dict())
    else:
        say(str(curves))
    if place:
        place.save(curves.to_dict(), x_axis=x_axis)

    if all(value is None for curve in curves.curves for value in curve.mean):
        raise RunFailedError("Every try was rejected. Use more --runs, or --protocol interpolate.")
