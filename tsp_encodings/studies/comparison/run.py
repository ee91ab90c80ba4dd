"""`compare`."""

from dataclasses import dataclass
from typing import Any

from tsp_encodings.algorithms.judge import Judge
from tsp_encodings.backends.backend import Backend
from tsp_encodings.errors import MAX_SHOTS, TSPError, check_bool, check_choice, check_int
from tsp_encodings.problems.problem import Problem
from tsp_encodings.storage import PathLike
from tsp_encodings.studies.comparison.measuring import ROW
from tsp_encodings.studies.comparison.outcome import Comparison, comparison_of
from tsp_encodings.studies.runs.choice import encoding_choices, many
from tsp_encodings.studies.runs.runner import Batch
from tsp_encodings.studies.runs.task import Task

ENCODINGS = ("qubo", "hobo", "mixed", "factoradic")


def compare(
    problem: Problem,
    encodings: Any = None,
    device: Any = "lightning.qubit",
    shots: int = 4000,
    seed: int = 0,
    *,
    algorithm: str = "auto",
    levels: int | None = None,
    mixer: str | None = None,
    train: str = "simulator",
    budget: int | None = None,
    mitigate: bool = False,
    out: PathLike | None = None,
    workers: int = 1,
    progress: bool = False,
) -> Comparison:
    """Run several encodings of one problem on one or more devices.

    An encoding that does not fit a device, or whose run fails, keeps its row with the reason.

    Args:
        encodings: names, or tables such as {"name": "mixed", "bits": 2}. By default qubo, hobo,
            mixed and factoradic.
        device: a name, a PennyLane device or a `Backend`; or a list of them, to sweep.
        shots: of each trained circuit, the same for all.
        algorithm: "auto" (QAOA for qubo, hobo and mixed, VQE for the others) or "vqe" for all.
        levels, mixer: for QAOA; 2 levels and "x" by default.
        train: without noise on a "simulator", or from the device's own "shots".
        budget: the training shots of each encoding that trains from shots; 50,000 by default.
        mitigate: also undo readout errors, at the price of two more circuits a row.
        out: a study folder that keeps each job and row, so that a repeated call resumes.
    """
    plan = ComparisonPlan(
        problem, encodings, device, shots, seed, algorithm, levels, mixer, train, budget, mitigate
    )
    return plan.run(out, progress, workers)


@dataclass(frozen=True)
class ComparisonPlan:
    """The arguments of `compare`, and its runs."""

    problem: Problem
    encodings: Any
    device: Any
    shots: int
    seed: int
    algorithm: str
    levels: int | None
    mixer: str | None
    train: str
    budget: int | None
    mitigate: bool

    def run(self, out: PathLike | None, progress: bool, workers: int = 1) -> Comparison:
        done = Batch(self.tasks(), out).run(workers, progress=progress)
        comparison = comparison_of(done.runs, done.failures)
        assert comparison is not None
        return comparison

    def tasks(self) -> list[Task]:
        tables = encoding_choices(self.encodings, ENCODINGS)
        backends = [Backend.of(device) for device in many(self.device, ["lightning.qubit"])]
        if len(set(map(str, backends))) < len(backends):
            raise TSPError("Two of the devices have the same name and options. Compare them apart.")
        seed, rows = check_int("seed", self.seed, 0), []
        for table in tables:
            encoding = table.build(self.problem)
            Judge.of(encoding)  # refuses a problem without a tour
            rows.append((table, self._settings(encoding.register_codes is not None), encoding))
        taken = {key for _, settings, _ in rows for key in settings["training"]}
        for key in {"levels", "mixer", "budget"} - taken:
            if getattr(self, key) is not None:
                raise TSPError(f"None of these runs takes {key}. Leave it out.")
        tasks = [
            Task(ROW, self.problem, table, settings, seed, backend, {"n_qubits": encoding.n_qubits})
            for backend in backends
            for table, settings, encoding in rows
        ]
        for task in tasks:
            ROW.bill(task)  # refuses bad settings before anything is spent
        return tasks

    def _settings(self, has_circuit: bool) -> dict[str, Any]:
        on_device = check_choice("train", self.train, ("simulator", "shots")) == "shots"
        use_qaoa = (
            check_choice("algorithm", self.algorithm, ("auto", "vqe")) == "auto" and has_circuit
        )
        training: dict[str, Any] = {"budget": 50_000 if self.budget is None else self.budget}
        if use_qaoa:
            training = training | {"train": "shots"} if on_device else {}
            levels = 2 if self.levels is None else self.levels
            training |= {"levels": levels, "mixer": self.mixer or "x", "shots": 1}
        return {
            "algorithm": "qaoa" if use_qaoa else "vqe",
            "train": self.train,
            "training": training,
            "shots": check_int("shots", self.shots, 1, MAX_SHOTS),
            "mitigate": check_bool("mitigate", self.mitigate),
        }
