"""`compare`."""

from tsp_encodings.algorithms.options import from_arguments
from tsp_encodings.algorithms.qaoa.settings import MixerLike
from tsp_encodings.circuits.routing.chip import Coupling
from tsp_encodings.devices.backend import Device
from tsp_encodings.encodings.base import Penalty
from tsp_encodings.signatures import short_signature
from tsp_encodings.storage.documents import PathLike, Record
from tsp_encodings.studies.comparison.outcome import Comparison, comparison_of
from tsp_encodings.studies.comparison.settings import ComparisonSettings
from tsp_encodings.studies.engine.encoding_choice import EncodingLike, OneOrMany, ProblemLike
from tsp_encodings.studies.engine.runner import Batch


@short_signature
def compare(
    problem: OneOrMany[ProblemLike] | None = None,
    encodings: OneOrMany[EncodingLike] | None = None,
    device: OneOrMany[Device] | None = None,
    shots: int = ComparisonSettings.shots,
    seed: int = 0,
    *,
    algorithm: str = ComparisonSettings.algorithm,
    levels: OneOrMany[int] | None = None,
    mixer: OneOrMany[MixerLike] | None = None,
    train: str = ComparisonSettings.train,
    budget: int | None = None,
    mitigate: bool = False,
    cities: OneOrMany[int] | None = None,
    instances: int | None = None,
    seeds: OneOrMany[int] | None = None,
    penalty: Penalty | None = None,
    fix_first: bool = True,
    coupling: Coupling | None = None,
    with_model: bool = False,
    out: PathLike | None = None,
    workers: int = 1,
    progress: bool = False,
    **options: object,
) -> Comparison:
    """Run several encodings under one algorithm, on one or more devices.

    There is a row for each device, size, encoding and method. One that does not fit, or whose
    run fails, keeps its row with the reason.

    Args:
        problem: a problem, its name or its path; or a list of them.
        encodings: names, your own classes, or tables such as {"name": "mixed", "bits": 2}. By
            default qubo, hobo, mixed and factoradic.
        device: a name, a PennyLane device or a `Backend`; or a list of them, to sweep. By default
            each row gets the quickest exact simulator.
        shots: of each trained circuit, the same for all; 4,000 by default.
        algorithm: "qaoa", "vqe", or "auto": QAOA if every encoding has a circuit of at most 20
            qubits, and otherwise VQE.
        levels: for QAOA, 2 by default. Of several, a row shows its best, and lists all.
        mixer: for QAOA; "x" by default. A list gives each encoding a row for each mixer, and so
            does a list for VQE's option `ansatz`.
        train: without noise on a "simulator", or from the device's own "shots".
        budget: the training shots of each run that trains from shots; 50,000 by default.
        mitigate: also undo readout errors, at the price of two more circuits a run.
        cities: instead of a problem, the sizes of random problems.
        instances: the number of random problems of each size.
        seeds: how many times to train, from `seed` on; or a list of seeds.
        penalty: for every encoding that does not set its own.
        fix_first: likewise.
        coupling: as for `qaoa`.
        with_model: add the fitted noise model of each IBM machine, with the calibration and the
            circuits that the machine had. It costs nothing, and can be added to a finished folder.
        out: a study folder that keeps each job and run, so that a repeated call resumes.
        workers: as for `run_study`.
        progress: show a bar on standard error.
        options: those of `vqe` or `qaoa`, such as `objective`, `ansatz` or `repair`. With
            "auto", one that only one algorithm has chooses that algorithm.
        seed: of the random problems and of the first run.

    Returns:
        A `Comparison`. `print` shows its table and verdict, and `rows` holds the numbers.

    Raises:
        TSPError: if an argument is wrong, or a cloud would be used without consent or past its cap.
        Queued: if a cloud's jobs are still queued, and its `Backend` has `wait=False`.

    Examples:
        >>> import tsp_encodings as te
        >>> comparison = te.compare("europe4", ["hobo", "qubo"], levels=1)
        >>> [(row.encoding, row.n_qubits) for row in comparison.rows]
        [('hobo', 6), ('qubo', 9)]
    """
    done = comparison_batch(locals()).run(workers, progress=progress)
    return comparison_of(done.runs, done.failures)


def comparison_batch(arguments: Record) -> Batch:
    """Return the runs that these arguments of `compare` ask for."""
    options = arguments["options"] | {key: arguments[key] for key in ("mixer", "coupling")}
    settings = from_arguments(ComparisonSettings, arguments | {"options": options})
    return Batch(settings.tasks(), arguments["out"])
