"""`run_study`."""

from pathlib import Path
from typing import cast

from tsp_encodings.devices.backend import CloudOptions
from tsp_encodings.errors import TSPError
from tsp_encodings.signatures import short_signature
from tsp_encodings.storage.documents import PathLike, Record, write_atomic
from tsp_encodings.studies.engine.runner import Batch
from tsp_encodings.studies.sweep.file import read_study
from tsp_encodings.studies.sweep.outcome import Study


@short_signature
def run_study(
    file: PathLike,
    out: PathLike,
    *,
    workers: int = 1,
    scheduler: str | None = None,
    yes: bool = False,
    wait: bool = True,
    timeout: float | None = None,
    progress: bool = False,
    max_cost: float | None = None,
    max_seconds: float | None = None,
) -> Study:
    """Run the study that a TOML file describes, or the part that the folder `out` lacks.

    A run that fails is listed in `failures`, and does not stop the others. The table of all runs
    is written to `out`/runs.csv.

    Args:
        file: the TOML file, which lists problems, encodings, algorithms and so on.
        out: the folder for the runs. Give it again to resume.
        workers: local processes. With more than one, a script must guard its top level with
            `if __name__ == "__main__":`.
        scheduler: the address of a Dask scheduler, to run there instead.
        yes: consent to spend money, which a study with a cloud device needs.
        wait: as for `Backend`.
        timeout: as for `Backend`.
        progress: show a bar on standard error.
        max_cost: as for `Backend`. It replaces that of the file.
        max_seconds: likewise.

    Returns:
        The `Study`, whose `results` are those of all its runs.

    Raises:
        TSPError: if the file has a mistake, or a cloud would be used without consent or past its
            cap.
        Queued: if a cloud's jobs are still queued, and `wait` is False.

    Examples:
        >>> import tsp_encodings as te
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     file = pathlib.Path(folder, "study.toml")
        ...     _ = file.write_text('problems = ["europe4", "random:4:0"]')
        ...     len(te.run_study(file, pathlib.Path(folder, "out")).results)
        2
    """
    batch = study_batch(locals())
    if batch.in_cloud and not yes and scheduler is None:
        raise TSPError("This study uses a cloud device, which may cost money. Pass yes=True.")
    return finish_study(batch, out, workers, scheduler, progress)


def study_batch(arguments: Record) -> Batch:
    """Return the runs that these arguments of `run_study` ask for."""
    given = {key: arguments.get(key) for key in CloudOptions.__annotations__}
    cloud_options = cast(
        CloudOptions, {key: value for key, value in given.items() if value is not None}
    )
    return Batch(read_study(Path(arguments["file"])), arguments["out"], cloud_options=cloud_options)


def finish_study(
    batch: Batch, out: PathLike, workers: int, scheduler: str | None, progress: bool
) -> Study:
    study = Study(*batch.run(workers, scheduler, progress))
    write_atomic(Path(out, "runs.csv"), study.to_csv())
    return study
