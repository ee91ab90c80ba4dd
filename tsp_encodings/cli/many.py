"""The commands that make many runs."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

import tsp_encodings as te
from tsp_encodings.cli import devices, lists
from tsp_encodings.cli import options as o
from tsp_encodings.cli.printing import rate, remark, say, say_json, table
from tsp_encodings.cli.saving import Destination, resumable
from tsp_encodings.errors import TSPError, check_choice

if TYPE_CHECKING:
    from tsp_encodings.backends.sampler import Bill
    from tsp_encodings.studies.curves import Curves
    from tsp_encodings.studies.task import Task

Workers = Annotated[int | None, Option(help="Local processes; one for each core by default.")]
XAxis = Annotated[str, Option(help="For feasibility curves: levels, or gates for two-qubit gates.")]


def feasibility(
    source: Annotated[str | None, Argument(metavar="[PROBLEM]", help=o.PROBLEM_HELP)] = None,
    cities: Annotated[list[str] | None, Option(help="Sizes, such as 4 or 3-5. [3-5]")] = None,
    encodings: o.EncodingNames = None,
    weights: Annotated[str | None, Option(help="random (W = X + Xᵀ) or zero. [random]")] = None,
    levels: Annotated[int | None, Option(help="The last QAOA level. [10]")] = None,
    instances: Annotated[int | None, Option(help="Of random weights. [3]")] = None,
    runs: Annotated[int | None, Option(help="For each instance. [1; paper: 20; vqe: 3]")] = None,
    protocol: Annotated[str | None, Option(help="interpolate or paper. [interpolate]")] = None,
    mixer: Annotated[str | None, Option(help="x, xy or grover. [x]")] = None,
    algorithm: Annotated[str, Option(help="qaoa, or vqe for curves over shots.")] = "qaoa",
    budget: Annotated[int | None, Option(help="Shots of each VQE run. [50000]")] = None,
    bits: o.Bits = None,
    alpha: o.Alpha = None,
    wrap: o.Wrap = None,
    x_axis: XAxis = "levels",
    seed: o.Seed = 0,
    workers: Workers = None,
    out: Annotated[
        Path | None, Option(help="A folder, which also resumes, or a .json file. [feasibility.png]")
    ] = None,
    as_json: o.Json = False,
    format: o.Format = None,
    metric: o.Metric = None,
    decimal: o.Decimal = None,
    charset: o.Charset = None,
) -> None:
    """Plot P(feasible) against QAOA levels or VQE shots."""
    check_choice("x-axis", x_axis, ("levels", "gates"))
    problem = o.read_problem(source, as_json, format, metric, decimal, charset) if source else None
    if out is None and not as_json:  # the figure is the point of the command
        out = Destination.unused_name("feasibility")
    place = Destination.checked(out, "curves", source) if out else None
    specs = o.encoding_specs(lists.words(encodings), bits=bits, alpha=alpha, wrap=wrap)
    with resumable(place.folder if place else None):
        curves = te.feasibility(
            problem,
            cities=lists.whole_numbers("--cities", cities) or None,
            encodings=specs or None,
            weights=weights,
            levels=levels,
            instances=instances,
            runs=runs,
            protocol=protocol,
            mixer=mixer,
            algorithm=algorithm,
            budget=budget,
            seed=seed,
            out=place.folder if place else None,
            workers=_workers(workers),
            progress=True,
        )
    if as_json:
        say_json(curves.to_dict())
    else:
        _print_curves(curves)
    if place:
        place.save(curves.to_dict(), x_axis=x_axis)


def study(
    file: Annotated[Path, Argument(metavar="FILE", help="The study, in TOML.")],
    out: Annotated[Path | None, Option(help="The folder that keeps its runs.")] = None,
    workers: Workers = None,
    scheduler: Annotated[str | None, Option(help="The address of a Dask scheduler.")] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="List the runs and their shots.")] = False,
    yes: o.Yes = False,
    as_json: o.Json = False,
) -> None:
    """Run a study, or the part of it that is missing."""
    from tsp_encodings.plots.documents import draw_study
    from tsp_encodings.plots.style import save_figure
    from tsp_encodings.studies.spec import read_study

    tasks = read_study(file)
    for problem in {task.problem: None for task in tasks if "weights" not in task.labels}:
        o.announce(problem, as_json)
    rows, bill = _plan(tasks, out)
    if dry_run:
        _print_plan(rows, bill, as_json)
        return
    if out is None:
        raise TSPError("A study needs a folder for its runs. Give --out FOLDER, or --dry-run.")
    count = _workers(1 if scheduler and workers is None else workers)
    yes = devices.agreed(bill, yes)
    with resumable(out):
        done = te.run_study(file, out, workers=count, scheduler=scheduler, yes=yes, progress=True)
    if (curves := done.curves).curves:
        curves.save(out / "curves.json")
    for name, figure in draw_study(done).items():
        save_figure(figure, out / f"{name}.png")
    for task in tasks:
        if task.name in done.failures:
            remark(f"Failed: {task}: {done.failures[task.name]}")
    new = len(tasks) - done.reused - len(done.failures)
    if as_json:
        say_json({"runs": len(tasks), "done": new, "reused": done.reused, "failed": done.failures})
    else:
        say(f"{new} runs done now, {done.reused} done before, {len(done.failures)} failed.")
        say(f"The table is {out / 'runs.csv'}")
    if done.failures:
        raise Exit(1)


def plot(
    saved: Annotated[Path, Argument(metavar="SAVED", help="A file or folder that --out wrote.")],
    out: Annotated[
        Path | None, Option(help="A .png, .svg or .pdf file; by default a PNG beside the input.")
    ] = None,
    x_axis: XAxis = "levels",
    as_json: o.Json = False,
) -> None:
    """Draw a saved result or study again, without running anything."""
    from tsp_encodings.plots.documents import draw_saved
    from tsp_encodings.plots.style import save_figure

    figures, files = draw_saved(saved, x_axis), []
    out = out or (saved if saved.is_dir() else saved.parent)
    for name, figure in figures.items():
        if out.is_dir() or not out.suffix:
            files.append(out / f"{name}.png")
        else:
            files.append(out.with_stem(f"{out.stem}-{name}") if files else out)
        save_figure(figure, files[-1])
        remark(f"Saved {files[-1]}")
    if as_json:
        say_json({"figures": list(map(str, files))})


def _workers(given: int | None) -> int:
    from tsp_encodings.backends.simulator import usable_cores

    return usable_cores() if given is None else given


def _print_curves(curves: "Curves") -> None:
    rows = (
        [
            curve.encoding,
            *map(str, (curve.cities, curve.n_qubits, (curve.levels or curve.shots or [])[-1])),
            *map(rate, (curve.mean[-1], curve.uniform["p_feasible"])),
            *map(rate, (curve.p_optimal["mean"][-1], curve.uniform["p_optimal"])),
        ]
        for curve in curves.curves
    )
    last = "level" if curves.curves[0].levels else "shots"
    table(
        ["encoding", "cities", "qubits", last, "P(feasible)", "uniform", "P(optimal)", "uniform"],
        rows,
    )
    if rejected := sum(sum(curve.rejected or ()) for curve in curves.curves):
        say(f"\n{rejected} tries did not converge and were rejected.")


def _plan(tasks: list["Task"], out: Path | None) -> tuple[list[dict[str, Any]], "Bill"]:
    """A row for each run, and the bill of those that are still to do."""
    from tsp_encodings.backends.sampler import Bill
    from tsp_encodings.studies.store import Store

    rows, bills = [], []
    for task in tasks:
        with warnings.catch_warnings(action="ignore"):  # they come when the study is read or run
            status, bill = "done" if out and Store(out).outcome(task.name) else "to do", Bill()
            try:
                bill = task.procedure.bill(task)
            except TSPError as error:
                status = f"will fail: {error}"
        bills += [bill] * (status == "to do")
        rows.append({"name": task.name, "run": str(task), "status": status, "shots": bill.shots})
    return rows, Bill.total(bills)


def _print_plan(rows: list[dict[str, Any]], bill: "Bill", as_json: bool) -> None:
    if as_json:
        say_json({"runs": rows, **bill._asdict()})
    else:
        table(list(rows[0]), ([str(value) for value in row.values()] for row in rows), left=3)
        left = sum(row["status"] == "to do" for row in rows)
        say(f"\n{left:,} of {len(rows):,} runs to do: {bill}.")
