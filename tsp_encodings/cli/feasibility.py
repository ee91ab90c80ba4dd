"""The command that draws feasibility curves."""

from pathlib import Path
from typing import Annotated

from typer import Context, Option

from tsp_encodings.algorithms.options import NOT_PASSED_ON, SETTINGS
from tsp_encodings.cli import devices, lists
from tsp_encodings.cli import options as o
from tsp_encodings.cli.batches import run_batch
from tsp_encodings.cli.printing import say, say_json
from tsp_encodings.cli.saving import Destination, Presentation
from tsp_encodings.errors import RunFailedError
from tsp_encodings.storage.documents import Record
from tsp_encodings.studies.engine.encoding_choice import encoding_choices


def feasibility(
    *,
    context: Context,
    source: o.OptionalSource = None,
    cities: Annotated[
        list[str] | None,
        Option(help="Draw random problems of these sizes, if you name no PROBLEM. [default: 3-5]"),
    ] = None,
    encodings: Annotated[
        list[str] | None, o.encoding_names("qubo,hobo; for VQE, factoradic too")
    ] = None,
    weights: Annotated[
        str | None,
        Option(
            help="Their distances: random, or zero to study the constraints alone. "
            "[default: random]"
        ),
    ] = None,
    levels: Annotated[
        int | None, Option(help="The most layers of QAOA, at which the curves end. [default: 10]")
    ] = None,
    instances: Annotated[
        int | None, Option(help="How many random problems to draw of each size. [default: 3]")
    ] = None,
    runs: Annotated[
        int | None,
        Option(
            help="How often to train on each problem. [default: 1; 20 by the paper's protocol; "
            "3 for VQE]"
        ),
    ] = None,
    protocol: Annotated[
        str | None,
        Option(
            help="Train as we do (interpolate), or as the paper does (paper). "
            "[default: interpolate]"
        ),
    ] = None,
    algorithm: Annotated[str, Option(help="qaoa, or vqe for curves over shots.")] = "qaoa",
    budget: Annotated[
        int | None, Option(help="All shots of each VQE run. [default: 50000]")
    ] = None,
    device: o.SweptDevices = None,
    device_option: o.SweptOptions = None,
    shots: Annotated[
        int | None,
        Option(
            help="The shots of each level on a device, or of each step of VQE. "
            "[default: 4000, or a share of --budget]"
        ),
    ] = None,
    options: Annotated[Record, o.algorithm_flags(*SETTINGS.values(), without=NOT_PASSED_ON)],
    penalty: o.PenaltyText = None,
    relative_penalty: Annotated[
        list[str] | None,
        Option(
            help="The penalty in units of each problem's longest road. A list such as 1,2,4 "
            "tries each. [default: use --penalty]"
        ),
    ] = None,
    fix_first: o.FixFirst = True,
    encoding_options: o.EncodingOptions,
    x_axis: o.XAxis = None,
    width: o.Width = None,
    per_run: o.PerRun = False,
    panels: o.Panels = None,
    device_names: o.DeviceNames = None,
    table_columns: o.TableColumns = None,
    with_model: o.WithModel = False,
    seed: o.Seed = 0,
    workers: o.Workers = None,
    dry_run: o.DryRun = False,
    cloud_options: o.CloudFlags,
    out: Annotated[
        Path | None,
        Option(
            help="A folder, which also resumes, or a .json file. "
            "[default: feasibility.json, .csv and .png in the current folder]"
        ),
    ] = None,
    as_json: o.AsJson = False,
    hints: o.FileHints,
) -> None:
    """Plot P(feasible) against QAOA levels, VQE shots, cities, penalty or error."""
    problem = o.read_problem(source, as_json, hints) if source else None
    if out is None and not as_json:  # the figure is the point of the command
        out = Destination.unused_name("feasibility")
    place = Destination.if_given(out, "curves", source, width)
    chosen = Presentation.of_flags(panels, device_names, table_columns)
    chosen.check_is_saved(place)
    specs = encoding_choices(lists.words(encodings) or None, (), **encoding_options)

    from tsp_encodings.studies.feasibility.run import curves_if_none_failed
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
        penalty=o.numbers("--penalty", penalty),
        fix_first=fix_first,
        options=options,
        with_model=with_model,
        relative_penalty=lists.real_numbers("--relative-penalty", relative_penalty) or None,
        x_axis=x_axis or FeasibilitySettings.x_axis,
    )
    if not (done := run_batch(settings.tasks(), place, workers, dry_run, cloud_options, as_json)):
        return
    curves = curves_if_none_failed(done)
    if as_json:
        say_json(curves.to_dict())
    else:
        say(str(curves))
    if place:
        place.save_with_table(curves, per_run, chosen)

    if all(value is None for curve in curves.curves for value in curve.mean):
        raise RunFailedError("Every try was rejected. Use more --runs, or --protocol interpolate.")
