"""`feasibility`."""

from collections.abc import Sequence

from tsp_encodings.algorithms.options import from_arguments
from tsp_encodings.algorithms.qaoa.settings import MixerLike
from tsp_encodings.devices.backend import Device
from tsp_encodings.encodings.base import Penalty
from tsp_encodings.errors import RunFailedError
from tsp_encodings.signatures import short_signature
from tsp_encodings.storage.documents import PathLike, Record
from tsp_encodings.studies.engine.encoding_choice import EncodingLike, OneOrMany, ProblemLike
from tsp_encodings.studies.engine.runner import Batch, StudyRuns
from tsp_encodings.studies.feasibility.outcome import Curves, curves_of
from tsp_encodings.studies.feasibility.settings import FeasibilitySettings


@short_signature
def feasibility(
    problem: ProblemLike | None = None,
    *,
    cities: int | Sequence[int] | None = None,
    encodings: OneOrMany[EncodingLike] | None = None,
    weights: str | None = None,
    levels: int | None = None,
    instances: int | None = None,
    runs: int | None = None,
    protocol: str | None = None,
    mixer: OneOrMany[MixerLike] | None = None,
    algorithm: str = "qaoa",
    budget: int | None = None,
    seed: int = 0,
    device: OneOrMany[Device] | None = None,
    shots: int | None = None,
    penalty: Penalty | None = None,
    relative_penalty: OneOrMany[float] | None = None,
    fix_first: bool = True,
    x_axis: str = "levels",
    with_model: bool = False,
    out: PathLike | None = None,
    workers: int = 1,
    progress: bool = False,
    **options: object,
) -> Curves:
    """Measure the chance of a valid tour against QAOA levels or, for VQE, against shots.

    A curve whose encoding does not fit the size, the mixer or the device is listed in `left_out`.

    Args:
        problem: yours, or its name or path, instead of `cities`, `weights` and `instances`.
        cities: 3, 4 and 5 by default.
        encodings: names, your own classes, or tables such as {"name": "mixed", "bits": 2}. By
            default qubo and hobo, and for VQE factoradic too.
        weights: "random" (the default; W = X + Xᵀ with X uniform in [0, 1)) or "zero".
        levels: the last level; 10 by default.
        instances: of random weights; 3 by default.
        runs: for each instance: 1 by default, 20 under the paper's protocol, 3 for VQE.
        algorithm: "qaoa" for curves over levels, or "vqe" for curves over shots.
        seed: of the random instances and of the runs.
        protocol: "interpolate" (the default, as in `qaoa`) or "paper".
        mixer: "x" by default. A list, here or for VQE's option `ansatz`, draws a curve for each.
        budget: for VQE, the shots of each run; 50,000 by default.
        device: samples each level's trained circuit, or trains VQE; a list of them sweeps. By
            default QAOA's rates are exact.
        shots: on the device: of each level, 4,000 by default, or of each step of VQE.
        penalty: for every encoding that does not set its own.
        relative_penalty: instead, in units of each instance's longest road. A list sweeps.
        fix_first: for every encoding that does not set its own.
        x_axis: what the outcome's figure is drawn against: "levels" or "gates"; or the end of each
            curve against "cities", "penalty" or "error", which is a swept option of the devices.
        with_model: add the fitted noise model of each IBM machine, with the calibration and the
            circuits that the machine had. It costs nothing, and can be added to a finished folder.
        out: a study folder that keeps each run, so that a repeated call does only what is missing.
        workers: as for `run_study`.
        progress: show a bar on standard error.
        options: those of `qaoa` or `vqe`, such as `objective`, `tighten` or `optimizer`.

    Returns:
        The `Curves`. `plots.figure` draws them, and `print` shows a table.

    Raises:
        TSPError: if an argument is wrong, a run fails, or a cloud would be used without consent or
            past its cap.
        Queued: if a cloud's jobs are still queued, and its `Backend` has `wait=False`.

    Examples:
        >>> import tsp_encodings as te
        >>> curves = te.feasibility("europe4", encodings="hobo", levels=2)
        >>> [round(chance, 1) for chance in curves.curves[0].mean]
        [0.3, 0.7]
    """
    return curves_if_none_failed(curves_batch(locals()).run(workers, progress=progress))


def curves_batch(arguments: Record) -> Batch:
    """Return the runs that these arguments of `feasibility` ask for."""
    return Batch(from_arguments(FeasibilitySettings, arguments).tasks(), arguments["out"])


def curves_if_none_failed(done: StudyRuns) -> Curves:
    if done.failures:
        first = next(iter(done.failures.values()))
        raise RunFailedError(f"{len(done.failures)} runs failed. The first reason: {first}")
    curves = curves_of(done.runs)
    if not curves.curves:
        raise RunFailedError(f"No curve fits. The first reason: {curves.left_out[0]['reason']}")
    return curves
