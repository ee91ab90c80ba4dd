"""The command that runs a study file."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from tsp_encodings.cli import options as o
from tsp_encodings.cli.batches import confirm_batch_cost
from tsp_encodings.cli.printing import remark, say, say_json, table
from tsp_encodings.cli.saving import resumable
from tsp_encodings.devices.job_record import jobs_summary
from tsp_encodings.errors import TSPError
from tsp_encodings.storage.documents import Record, write_atomic
from tsp_encodings.tables import as_text
from tsp_encodings.widths import inches

if TYPE_CHECKING:
    from tsp_encodings.studies.engine.runner import Batch


def study(
    *,
    file: Annotated[Path, Argument(metavar="FILE", help="The study, in TOML.")],
    out: Annotated[Path | None, Option(help="The folder that keeps its runs.")] = None,
    workers: Annotated[
        int | None, Option(help="How many processes share the runs. [default: one for each core]")
    ] = None,
    scheduler: Annotated[str | None, Option(help="The address of a Dask scheduler.")] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="List the runs and their shots.")] = False,
    cloud_options: o.CloudFlags,
    width: o.Width = None,
    as_json: o.AsJson = False,
) -> None:
    """Run a study, or the part of it that is missing."""
    from tsp_encodings.plots.choices import FigureChoices
    from tsp_encodings.plots.documents import draw_study
    from tsp_encodings.plots.sheet import save_figure
    from tsp_encodings.simulators.capacity import usable_cores
    from tsp_encodings.studies.engine.runner import Batch
    from tsp_encodings.studies.sweep.file import read_figure_settings, read_study
    from tsp_encodings.studies.sweep.run import finish_study

    saved_as = read_figure_settings(file)
    wide = inches(width) or saved_as.width
    batch = Batch(read_study(file), out, cloud_options=cloud_options)
    tasks = list(batch.outcomes)
    for problem in {task.setup.problem: None for task in tasks if "weights" not in task.labels}:
        o.say_what_was_read(problem, as_json)
    if dry_run:
        _dry_run(batch, as_json)
        return
    if out is None:
        raise TSPError("A study needs a folder for its runs. Give --out FOLDER, or --dry-run.")
    usual = 1 if scheduler else usable_cores()
    count = usual if workers is None else workers
    with confirm_batch_cost(batch, cloud_options["yes"]), resumable(out):
        done = finish_study(batch, out, count, scheduler, progress=True)
    if (curves := done.curves).curves:
        curves.save(out / "curves.json")
        write_atomic(out / "curves.csv", curves.to_csv())
    if comparison := done.comparison:
        comparison.save(out / "comparison.json")
        write_atomic(out / "comparison.tex", comparison.to_latex())
    choices = FigureChoices(wide)
    figures = {
        f"{name}.{saved_as.format}": each for name, each in draw_study(done, choices).items()
    }
    for name, figure in figures.items():
        save_figure(figure, out / name)
    for task in tasks:
        if task.name in done.failures:
            remark(f"Failed: {task}: {done.failures[task.name]}")
    new = len(tasks) - done.reused - len(done.failures)
    if as_json:
        counts = {"runs": len(tasks), "done": new, "reused": done.reused}
        say_json(counts | {"failed": done.failures, "jobs": done.jobs})
    else:
        if curves.curves:
            say(f"{replace(curves, jobs=[])}\n")
        if comparison:
            say(f"{replace(comparison, jobs=[])}\n")
        say(f"{new} runs done now, {done.reused} done before, {len(done.failures)} failed.")
        say(f"The table is {out / 'runs.csv'}")
        for line in jobs_summary(done.jobs):
            say(line)
        tables = {"curves.csv": curves.curves, "comparison.tex": comparison}
        for name in [*(name for name, has_it in tables.items() if has_it), *figures]:
            remark(f"Saved {out / name}")
    if done.failures:
        raise Exit(1)


def _dry_run(batch: "Batch", as_json: bool) -> None:
    """Print a line for each run, and the price of those that are still to do."""
    from tsp_encodings.devices.bill import describe_counts
    from tsp_encodings.runs.quote import price_report

    refusals = batch.refusals()
    bills = batch.bills | refusals
    rows: list[Record] = []
    for task, outcome in batch.outcomes.items():
        status, shots = "done" if outcome else "to do", 0
        if isinstance(run := bills.get(task), TSPError):
            status = f"will fail: {run}"
        elif run:
            shots = run.bill.shots
        rows.append({"name": task.name, "run": str(task), "status": status, "shots": shots})
    quote, account = batch.quote(without=refusals)
    if as_json:
        say_json({"runs": rows, **quote.to_dict()})
    else:
        table(list(rows[0]), ([str(value) for value in row.values()] for row in rows), left=3)
        left = sum(row["status"] == "to do" for row in rows)
        to_do = describe_counts(quote.circuits, quote.jobs, quote.shots)
        say(as_text([f"\n{left:,} of {len(rows):,} runs to do: {to_do}.", *price_report(quote)]))
    account.check_cap()
