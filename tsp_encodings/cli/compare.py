"""The command that compares encodings on devices."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

from typer import Context, Exit, Option

from tsp_encodings.cli import devices, lists
from tsp_encodings.cli import options as o
from tsp_encodings.cli.printing import figure, rate, remark, say, say_json, table
from tsp_encodings.cli.saving import Destination, resumable

if TYPE_CHECKING:
    from tsp_encodings.studies.comparison import Row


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
    names = lists.words(encodings) or ["qubo", "hobo", "mixed", "factoradic"]
    specs = o.encoding_specs(names, bits=bits, alpha=alpha, wrap=wrap)
    backends = devices.swept_backends(
        context.obj, device or ["lightning.qubit"], device_option or []
    )
    place = Destination.checked(out, "comparison", source) if out else None

    from tsp_encodings.backends.sampler import Bill
    from tsp_encodings.studies.compare import ComparisonPlan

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
        for where, rows in result._by_device().items():
            _print_rows(where, rows)
    if place:
        place.save(result.to_dict(), result.to_csv())
    if not as_json:
        say(f"\n{result.verdict}")
    if result.failed:
        raise Exit(1)


def _print_rows(where: str, rows: list["Row"]) -> None:
    """A column for each encoding, which keeps the table narrow."""
    columns = [_cells(row) for row in rows]
    keys = [key for key in max(columns, key=len) if any(c.get(key, "-") != "-" for c in columns)]
    say()
    table(
        [where, *(row.label for row in rows)],
        ([k, *(c.get(k, "-") for c in columns)] for k in keys),
    )
    for row in rows:
        if row.reason:
            say(f"{row.label} did not run: {row.reason}")


def _cells(row: "Row") -> dict[str, str]:
    cells = {"algorithm": row.algorithm.upper(), "qubits": str(row.n_qubits)}
    if row.reason:
        return cells
    cells["two-qubit gates (logical)"] = f"{row.two_qubit_gates} ({row.logical_two_qubit_gates})"
    cells["depth (logical)"] = f"{row.depth} ({row.logical_depth})"
    cells["shots"] = figure(row.shots)
    for key in ("p_feasible", "p_optimal"):
        name, interval = f"P({key[2:]})", getattr(row, f"{key}_interval")
        cells[name] = rate(getattr(row, key))
        cells[f"{name}, 95% interval"] = " to ".join(map(rate, interval)) if interval else "-"
        for kind in ("mitigated", "noiseless", "uniform"):
            cells[f"{name}, {kind}"] = rate((getattr(row, kind) or {}).get(key))
    cells["best length / optimum"] = rate(row.best_ratio)
    cells["the same, uniform tours"] = rate((row.uniform or {}).get("best_ratio"))
    cells["mean length / optimum"] = rate(row.mean_ratio)
    cells["shots to see the optimum, 99%"] = figure(row.shots_to_optimum)
    return cells
