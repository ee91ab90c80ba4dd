"""The command that compares encodings on devices."""

from typing import Annotated

from typer import Context, Exit, Option

from tsp_encodings.algorithms.options import NOT_PASSED_ON, SETTINGS
from tsp_encodings.cli import devices, lists
from tsp_encodings.cli import options as o
from tsp_encodings.cli.batches import run_batch
from tsp_encodings.cli.printing import remark, say, say_json
from tsp_encodings.cli.saving import Destination, Presentation
from tsp_encodings.errors import RunFailedError
from tsp_encodings.storage.documents import Record
from tsp_encodings.studies.comparison.settings import ENCODINGS, LEVELS, TRAINING_BUDGET
from tsp_encodings.studies.comparison.settings import ComparisonSettings as Settings
from tsp_encodings.studies.engine.encoding_choice import encoding_choices

Numbers = list[str] | None


def compare(
    *,
    context: Context,
    source: o.OptionalSource = None,
    encodings: Annotated[list[str] | None, o.encoding_names(",".join(ENCODINGS))] = None,
    device: o.SweptDevices = None,
    device_option: o.SweptOptions = None,
    shots: Annotated[
        int, Option(help="How often each trained circuit is measured.")
    ] = Settings.shots,
    algorithm: Annotated[
        str,
        Option(help="qaoa, vqe, or auto, which takes QAOA if all circuits have at most 20 qubits."),
    ] = Settings.algorithm,
    levels: Annotated[
        Numbers,
        Option(help=f"The layers of QAOA. A range such as 1-5 tries each. [default: {LEVELS}]"),
    ] = None,
    train: Annotated[
        str, Option(help="Train on a simulator without noise, or from the device's own shots.")
    ] = Settings.train,
    budget: Annotated[
        int | None,
        Option(help=f"The shots of each run that trains from shots. [default: {TRAINING_BUDGET}]"),
    ] = None,
    mitigate: Annotated[bool, Option("--mitigate", help="Also undo readout errors.")] = False,
    cities: Annotated[
        Numbers,
        Option(help="Draw random problems of these sizes, such as 4-6. [default: use PROBLEM]"),
    ] = None,
    instances: Annotated[
        int | None, Option(help="How many random problems to draw of each size. [default: 1]")
    ] = None,
    seeds: Annotated[
        Numbers,
        Option(
            help="How often to repeat each run, from --seed on; or seeds, such as 0-4. [default: 1]"
        ),
    ] = None,
    options: Annotated[Record, o.algorithm_flags(*SETTINGS.values(), without=NOT_PASSED_ON)],
    penalty: o.PenaltyText = None,
    fix_first: o.FixFirst = True,
    encoding_options: o.EncodingOptions,
    with_model: o.WithModel = False,
    seed: o.Seed = 0,
    workers: o.Workers = None,
    dry_run: o.DryRun = False,
    cloud_options: o.CloudFlags,
    full: Annotated[bool, Option("--full", help="Print every measure of every row.")] = False,
    out: o.Out = None,
    width: o.Width = None,
    per_run: o.PerRun = False,
    panels: o.Panels = None,
    device_names: o.DeviceNames = None,
    table_columns: o.TableColumns = None,
    as_json: o.AsJson = False,
    hints: o.FileHints,
) -> None:
    """Compare encodings under one algorithm, on one or more devices."""
    names = lists.words(encodings) or None
    numbered = lists.whole_numbers("--seeds", seeds)
    settings = Settings(
        problem=o.read_problem(source, as_json, hints) if source else None,
        encodings=encoding_choices(names, ENCODINGS, **encoding_options),
        device=devices.swept_backends(context.obj, device, device_option),
        shots=shots,
        seed=seed,
        algorithm=algorithm,
        levels=lists.whole_numbers("--levels", levels) or None,
        train=train,
        budget=budget,
        mitigate=mitigate,
        cities=lists.whole_numbers("--cities", cities) or None,
        instances=instances,
        seeds=numbered[0] if len(numbered) == 1 else numbered or None,
        penalty=o.numbers("--penalty", penalty),
        fix_first=fix_first,
        options=options,
        with_model=with_model,
    )
    place = Destination.if_given(out, "comparison", source, width)
    chosen = Presentation.of_flags(panels, device_names, table_columns)
    chosen.check_is_saved(place)
    if not (done := run_batch(settings.tasks(), place, workers, dry_run, cloud_options, as_json)):
        return

    from tsp_encodings.studies.comparison.outcome import comparison_of

    result = comparison_of(done.runs, done.failures)
    none_ran = all(row.reason for row in result.rows)
    if as_json:
        say_json(result.to_dict())
        if result.failed or none_ran:
            for row in result.rows:
                if row.reason:
                    remark(f"{row.label}: {row.reason}")
    else:
        say(f"\n{result.describe(full)}")
    if place:
        place.save_with_table(result, per_run, chosen)
    if none_ran and not result.failed:
        raise RunFailedError("No encoding ran. Change the encodings, the algorithm or the device.")
    if result.failed:
        raise Exit(1)
