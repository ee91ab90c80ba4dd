"""`run_study`."""

from dataclasses import replace
from pathlib import Path

from tsp_encodings.backends.adapters.registry import adapter_for
from tsp_encodings.errors import TSPError
from tsp_encodings.storage import PathLike, write_atomic
from tsp_encodings.studies.outcome import Study
from tsp_encodings.studies.runner import run_tasks
from tsp_encodings.studies.spec import read_study
from tsp_encodings.studies.store import Store


def run_study(
    file: PathLike,
    out: PathLike,
    *,
    workers: int = 1,
    scheduler: str | None = None,
    yes: bool = False,
    progress: bool = False,
) -> Study:
    """Run the study that a TOML file describes, or the part that the folder `out` lacks.

    A run that fails is listed in `failures`, and does not stop the others. The table of all runs
    is written to `out`/runs.csv.

    Args:
        workers: local processes. With more than one, a script must guard its top level with
            `if __name__ == "__main__":`.
        scheduler: the address of a Dask scheduler, to run there instead.
        yes: consent to spend money, which a study with a cloud device needs.
    """
    tasks = read_study(Path(file))
    in_cloud = (task for task in tasks if task.device and adapter_for(task.device, 1).cloud)
    if any(Store(Path(out)).outcome(task.name) is None for task in in_cloud):
        if scheduler is not None:
            raise TSPError("A cluster repeats lost runs, and would pay twice. Drop the scheduler.")
        if not yes:
            raise TSPError("This study uses a cloud device, which may cost money. Pass yes=True.")
        tasks = [replace(t, device=t.device and replace(t.device, yes=True)) for t in tasks]
    study = run_tasks(tasks, out, workers, scheduler, progress)
    write_atomic(Path(out, "runs.csv"), study.to_csv())
    return study
