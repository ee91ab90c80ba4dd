"""The command that compares encodings on devices."""

from typing import Annotated

from typer import Argument, Context, Exit, Option

from tsp_encodings.cli import devices, lists
from tsp_encodings.cli import options as o
from tsp_encodings.cli.batches import run_batch
from tsp_encodings.cli.printing import remark, say, say_json
from tsp_encodings.cli.saving import Destination
from tsp_encodings.errors import RunFailedError
from tsp_encodings.studies.comparison.settings import ENCODINGS, LEVELS, TRAINING_BUDGET
from tsp_encodings.studies.comparison.settings import ComparisonSettings as Settings
from tsp_encodings.studies.runs.choice import encoding_choices

Numbers = list[str] | None


def compare(
    context: Context,
    source: Annotated[str | None, Argument(metavar="[PROBLEM]", help=o.PROBLEM_HELP)] = None,
    encodings: o.EncodingNames = None,
    device: o.SweptDevices = None,
    device_option: o.SweptOptions = None,
    shots: Annotated[int, Option(help="Of each trained circuit.")] = Settings.shots,
    algorithm: Annotated[
        str, Option(help="qaoa, vqe, or auto: QAOA if all circuits have at most 20 qubits.")
    ] = Settings.algorithm,
    levels: Annotated[Numbers, Option(help=f"QAOA levels; 1-5 sweeps. [{LEVELS}]")] = None,
    train: Annotated[
        str, Option(help="simulator, or shots to train on the device.")
    ] = Settings.train,
    budget: Annotated[int | None, Option(help=f"Training shots a run. [{TRAINING_BUDGET}]")] = None,
    mitigate: Annotated[bool, Option("--mitigate", help="Also undo readout errors.")] = False,
    cities: Annotated[Numbers, Option(help="Sizes of random problems, such as 4-12.")] = None,
    instances: Annotated[int | None, Option(help="Random problems of each size. [1]")] = None,
    seeds: Annotated[
        Numbers, Option(help="How many, from --seed on; or a list such as 0-4.")
    ] = None,
    mixer: o.Mixer = None,
    initial_state: o.InitialState = None,
    strategy: o.Strategy = None,
    tighten: o.Tighten = None,
    circuit_penalty: o.CircuitPenalty = None,
    ansatz: o.Ansatz = None,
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
    seed: o.Seed = 0,
    workers: o.Workers = None,
    dry_run: o.DryRun = False,
    yes: o.Yes = False,
    wait: o.Wait = True,
    timeout: o.Timeout = None,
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
    """Compare encodings under one algorithm, on one or more devices."""
    names, numbered = lists.words(encodings) or None, lists.whole_numbers("--seeds", seeds)
    settings = Settings(
        problem=source and o.read_problem(source, as_json, context.params),
        encodings=encoding_choices(names, ENCODINGS, **o.encoding_options(context.params)),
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
        penalty=o.penalties("--penalty", penalty),
        fix_first=fix_first,
        options=o.algorithm_options(context.params),
    )
    place = Destination.checked(out, "comparison", source) if out else None
    if not (
        done := run_batch(
            settings.tasks(), place, workers, dry_run, devices.Terms(yes, wait, timeout), as_json
        )
    ):
        return

    from tsp_encodings.studies.comparison.outcome import comparison_of

    result = comparison_of(done.runs, done.failures)
    none_ran = all(row.reason for row in result.rows)
    if as_json:
        say_json(result.to_dict())
        for row in result.rows if result.failed or none_ran else ():
            if row.reason:
                remark(f"{row.label}: {row.reason}")
    else:
        say(f"\n{result}")
    if place:
        place.save(result.to_dict(), result.to_csv())
    if none_ran and not result.failed:
        raise RunFailedError("No encoding ran. Change the encodings, the algorithm or the device.")
    if result.failed:
        raise Exit(1)
