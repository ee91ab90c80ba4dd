"""`run_study`."""

from pathlib import Path

from tsp_encodings.storage import PathLike, write_atomic
from tsp_encodings.studies.outcome import Study
from tsp_encodings.studies.runner import run_tasks
from tsp_encodings.studies.spec import read_study


def run_study(
    file: PathLike,
    out: PathLike,
    *,
    workers: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
) -> Study:
    """Run the study that a TOML file describes, or the part that the folder `out` lacks.

    A run that fails is listed in `failures`, and does not stop the others. The table of all runs
    is written to `out`/runs.csv.

    Args:
        workers: local processes. With more than one, a script must guard its top level with
            `if __name__ == "__main__":`.
        scheduler: the address of a Dask scheduler, to run there instead.
    """
    study = run_tasks(read_study(Path(file)), out, workers, scheduler, progress)
    write_atomic(Path(out, "runs.csv"), study.to_csv())
    return study
