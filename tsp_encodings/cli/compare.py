"""The command that compares encodings on devices."""

from dataclasses import replace
from typing import Annotated

from typer import Context, Exit, Option

from tsp_encodings.cli import devices, lists
from tsp_encodings.cli import options as o
from tsp_encodings.cli.printing import remark, say, say_json
from tsp_encodings.cli.saving import Destination, resumable
from tsp_encodings.studies.runs.choice import encoding_choices


def compare(
    context: Context,
    source: o.Source,
    encodings: o.EncodingNames = None,
    device: Annotated[
        list[str] | None, Option(help="Repeat it to sweep. [lightning.qubit]")
    ] = None,
    device_option: Annotated[
        list[str] | None, Option(help="KEY=VALUE for the --device before it; KEY=A,B,C sweeps.")
    ] = None,
    shots: Annotated[int, Option(help="Of each trained circuit.")] = 4000,
    algorithm: Annotated[str, Option(help="auto (QAOA where there is a circuit) or vqe.")] = "auto",
    levels: Annotated[int | None, Option(help="QAOA levels. [2]")] = None,
    mixer: Annotated[str | None, Option(help="x, xy or grover. [x]")] = None,
    train: Annotated[str, Option(help="simulator, or shots to train on the device.")] = "simulator",
    budget: Annotated[int | None, Option(help="Training shots of each encoding. [50000]")] = None,
    mitigate: Annotated[bool, Option("--mitigate", help="Also undo readout errors.")] = False,
    bits: o.Bits = None,
    alpha: o.Alpha = None,
    wrap: o.Wrap = None,
    seed: o.Seed = 0,
    dry_run: o.DryRun = False,
    yes: o.Yes = False,
    out: o.Out = None,
    as_json: o.Json = False,
    format: o.Format = None,
    metric: o.Metric = None,
    decimal: o.Decimal = None,
    charset: o.Charset = None,
) -> None:
    """Compare encodings of one problem on one or more devices."""
    problem = o.read_problem(source, as_json, format, metric, decimal, charset)
    backends = devices.swept_backends(
        context.obj, device or ["lightning.qubit"], device_option or []
    )
    place = Destination.checked(out, "comparison", source) if out else None

    from tsp_encodings.backends.sampler import Bill
    from tsp_encodings.studies.comparison.run import ENCODINGS, ComparisonPlan

    specs = encoding_choices(
        lists.words(encodings) or None, ENCODINGS, bits=bits, alpha=alpha, wrap=wrap
    )
    plan = ComparisonPlan(
        problem, specs, backends, shots, seed, algorithm, levels, mixer, train, budget, mitigate
    )
    bill = Bill.total(task.procedure.bill(task) for task in plan.tasks())
    if dry_run:
        devices.print_bill(bill, as_json)
        return
    yes = devices.agreed(bill, yes)
    journal = place.journal if place else None
    backends = [devices.cleared(backend, bill, yes, journal) for backend in backends]
    folder = place.folder if place else None
    with resumable(folder):
        result = replace(plan, device=backends).run(folder, progress=True)
    if as_json:
        say_json(result.to_dict())
        for row in result.rows if result.failed else ():
            if row.reason:
                remark(f"{row.label}: {row.reason}")
    else:
        say(f"\n{result}")
    if place:
        place.save(result.to_dict(), result.to_csv())
    if result.failed:
        raise Exit(1)
