"""Feasibility curves: the best run of each instance, summarised over the instances."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import Self

import numpy as np

from tsp_encodings.devices.backend import without_account_numbers
from tsp_encodings.devices.job_record import JobRecord, Provenance, jobs_summary
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.encodings.catalogue import ENCODINGS
from tsp_encodings.results.copies import pooled_copies, uneven_copies_warning
from tsp_encodings.results.metrics import RATES, Metrics, among_valid
from tsp_encodings.results.pooling import mean_of_all, pool
from tsp_encodings.results.saving import Upgradable
from tsp_encodings.signatures import short_signature
from tsp_encodings.storage import documents
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.shapes import check_shapes
from tsp_encodings.studies.agreement import Difference, agreement_report
from tsp_encodings.studies.device_names import short_names
from tsp_encodings.studies.engine.store import Run, provenance_of_runs
from tsp_encodings.studies.feasibility import table
from tsp_encodings.studies.feasibility.against_model import differences_of
from tsp_encodings.studies.feasibility.curve import Curve, LeftOut
from tsp_encodings.studies.feasibility.procedures import REPAIRED
from tsp_encodings.studies.latex import latex_tables
from tsp_encodings.studies.tidy import Tabular
from tsp_encodings.tables import Report, Reporting, wrapped

_NOT_BY_RUN = (
    "n_qubits",
    "ancillas",
    "methods_version",
    "prepared_best_shot",
    "circuits",
    "copies",
    *Provenance._fields,
)
_NOISELESS = [f"noiseless_{key}" for key in RATES]


@short_signature
@dataclass(frozen=True, repr=False)
class Curves(Upgradable, Reporting, Tabular):
    """The outcome of `feasibility`. Its table has a line for each point of each curve.

    Attributes:
        curves: one for each device, size, encoding and method. A curve has its `encoding`, `cities`
            and `levels`, and at each level the `mean`, `min` and `max` of P(feasible). `help` of a
            curve lists the rest.
        left_out: the curves that did not fit, each with the `reason`.
        x_axis: what its figure is drawn against, unless you ask for something else.
        versions: of the packages that made it.
        jobs, calibrations: as in a `Result`. A job that curves share counts once.
    """

    KIND = "curves"

    curves: tuple[Curve, ...]
    format_version: int = field(default=documents.FORMAT_VERSION, compare=False)
    left_out: tuple[LeftOut, ...] = ()
    x_axis: str = field(default="levels", compare=False)
    versions: dict[str, str] = field(default_factory=documents.versions, compare=False)
    jobs: list[JobRecord] = field(default_factory=list, compare=False)
    calibrations: dict[str, Record] = field(default_factory=dict, compare=False)

    @property
    def differences(self) -> list[Difference]:
        """Each rate of each machine beside its model's, if the curves are `with_model`."""
        return list(differences_of(self.curves, short_names(self.curves)))

    def report(self) -> Report:
        """Return the end of each curve and, on a device, its peak."""
        rejected = sum(sum(curve.rejected or ()) for curve in self.curves)
        notes = [
            "The columns of bits and of tours are the rates of uniform bits and of uniform tours."
        ]
        notes += [f"{rejected} tries did not converge and were rejected."] if rejected else []
        if any(curve.prepared_best_shot for curve in self.curves):
            notes.append(
                "An earlier release drew the curves of the registers ansatz from its best shots, "
                "prepared again. For those of the trained circuits, run the command again."
            )
        notes += _on_copies(self.curves)
        tables = [*table.summary(self.curves, self.left_out), *agreement_report(self.differences)]
        return [*tables, *notes, *jobs_summary(self.jobs)]

    def to_latex(
        self, columns: Sequence[str] | None = None, *, device_names: Sequence[str] | None = None
    ) -> str:
        """Return the end of each curve as a booktabs table, and any `differences` as a second.

        Args:
            columns: those of `to_csv`, instead of the report's.
            device_names: a short name for each device, in their order.
        """
        names = short_names(self.curves, device_names)
        lines = [table.line_in_print(curve, names[curve.where]) for curve in self.curves]
        varied = [key for key in table.TELLING if len({line.get(key) for line in lines}) > 1]
        usual = ["encoding", *varied, *table.PRINTED]
        differences = list(differences_of(self.curves, names))
        return latex_tables(lines, usual, columns, table.caption(self.curves), differences)

    def content(self) -> Record:
        return vars(self) | {
            "curves": list(map(asdict, self.curves)),
            "differences": self.differences,
        }

    @classmethod
    def from_content(cls, content: Record) -> Self:
        check_shapes(cls, {key: content[key] for key in Provenance._fields})
        for curve in content["curves"]:
            check_shapes(Curve, curve)
        return cls(
            curves=tuple(Curve(**curve) for curve in content["curves"]),
            format_version=content["format_version"],
            left_out=tuple(content["left_out"]),
            x_axis=content["x_axis"],
            **{key: content[key] for key in Provenance._fields},
        )

    def _lines(self, per_run: bool) -> Iterator[Record]:
        lines = [line for curve in self.curves for line in table.tidy_lines(curve, per_run)]
        lines += map(table.left_out_line, self.left_out)
        return (line | {"version": self.versions} for line in lines)

    def __str__(self) -> str:
        return self.describe()

    def __repr__(self) -> str:
        return f"Curves({', '.join(f'{c.encoding} at {c.cities} cities' for c in self.curves)})"


def _on_copies(curves: Sequence[Curve]) -> list[str]:
    labelled = [(f"{curve.encoding} at {curve.cities} cities", curve) for curve in curves]
    lines = uneven_copies_warning([label for label, c in labelled if c.runs_with_uneven_copies])
    if shares := [f"{label} {c.fidelity_kept:.0%}" for label, c in labelled if c.fidelity_kept]:
        lines.append(
            "By the calibration, the copies of the last circuit keep this much of a single copy's "
            f"chance of no error: {', '.join(dict.fromkeys(shares))}."
        )
    return list(map(wrapped, lines))


def curves_of(runs: Iterable[Run]) -> Curves:
    """Return the curves of those finished runs that belong to feasibility experiments."""
    groups: dict[str, dict[int, list[Record]]] = defaultdict(lambda: defaultdict(list))
    seen: Counter[tuple[str, int, int]] = Counter()
    left_out: dict[str, LeftOut] = {}
    x_axis = Curves.x_axis
    ours = [run for run in runs if "weights" in run.labels]
    for run in ours:
        settings = dict(run.task["settings"])
        instance = settings.pop("instance")
        number = settings.pop("run")
        family: Record = run.task | run.labels | {"settings": settings}
        x_axis = family.pop("x_axis", x_axis)
        place = (json.dumps(family), instance, number)
        seen[place] += 1
        if seen[place] > 1:  # an old folder may not label two problems of one name
            family["weights"] += f" ({seen[place]})"
        if run.outcome and "reason" in run.outcome:
            left_out.setdefault(json.dumps(family), _left_out(family, run.outcome["reason"]))
        elif run.outcome:
            numbered = {"instance": instance, "run": number} | run.outcome
            groups[json.dumps(family)][instance].append(numbered)
    curves = tuple(_curve(json.loads(key), list(group.values())) for key, group in groups.items())
    provenance = provenance_of_runs(ours)
    return Curves(
        curves,
        left_out=tuple(left_out.values()),
        x_axis=x_axis,
        versions=documents.versions() | provenance.versions,
        jobs=provenance.jobs,
        calibrations=provenance.calibrations,
    )


def _left_out(task: Record, reason: str) -> LeftOut:
    options, device = dict(task["encoding"]), task["device"] or {}
    return {
        "encoding": options.pop("name"),
        "encoding_options": options,
        "mixer": task["settings"].get("mixer"),
        "ansatz": task["settings"].get("ansatz"),
        "device": device.get("name"),
        "device_options": device.get("options"),
        "weights": task["weights"],
        "cities": task["cities"],
        "reason": without_account_numbers(reason),
    }


def _of_a_run(outcome: Record) -> Record:
    """Return what a curve keeps of one run."""
    kept = {key: value for key, value in outcome.items() if key not in _NOT_BY_RUN}
    return {"level" if key == "levels" else key: value for key, value in kept.items()}


def _curve(task: Record, instances: list[list[Record]]) -> Curve:
    every, options = [outcome for runs in instances for outcome in runs], dict(task["encoding"])
    first = max(every, key=lambda outcome: len(outcome["p_feasible"]))
    instances = [[_padded_curve(outcome, first) for outcome in runs] for runs in instances]
    over_levels = "levels" in first
    chosen = np.array([_summary(runs, RATES) for runs in instances])
    feasible, optimal, optimal_among_valid = _pooled(chosen)

    def column(key: str) -> np.ndarray:
        return np.array([outcome[key] for outcome in every])

    content = {
        "cities": task["cities"],
        "encoding": options.pop("name"),
        "encoding_options": options,
        **feasible,
        "p_optimal": optimal,
        "p_optimal_valid": optimal_among_valid,
        "uniform": _control(instances, "uniform", RATES),
        "uniform_tours": _control(instances, "uniform_tours", RATES),
        "levels": first.get("levels"),
        "shots": first.get("shots"),
        "two_qubit_gates": column("two_qubit_gates").mean(axis=0) if over_levels else None,
        "rejected": column("rejected").sum(axis=0) if over_levels else None,
        "n_qubits": first["n_qubits"],
        "ancillas": first.get("ancillas"),
        "by_run": list(map(_of_a_run, every)),
        "instances": len(instances),
        "runs": min(map(len, instances)),
        **{key: task[key] for key in ("weights", "seed", "settings")},
        **pooled_copies([outcome.get("copies") for outcome in every]),
    }
    content["uniform_valid"] = among_valid(documents.to_jsonable(content["uniform"]))
    usual = None if over_levels else ENCODINGS.get(content["encoding"], Encoding).default_ansatz
    content |= {
        "mixer": task["settings"].get("mixer"),
        "ansatz": task["settings"].get("ansatz", usual),
    }
    content["prepared_best_shot"] = first.get("prepared_best_shot", False)
    if "repaired_uniform" in first:
        keys = [f"repaired_{key}" for key in REPAIRED]
        mended = np.array([_summary(runs, keys) for runs in instances])
        content["repaired"] = {key: _spread(mended[:, i]) for i, key in enumerate(REPAIRED)}
        content["repaired"]["uniform"] = _control(instances, "repaired_uniform", REPAIRED)
    if device := task["device"]:
        content |= {"device": device["name"], "device_options": device["options"]}
        content["model_of"] = task.get("model_of")
    if device and over_levels:
        exact = np.array([_summary(runs, _NOISELESS) for runs in instances])
        content["noiseless"] = {key: _spread(exact[:, i])["mean"] for i, key in enumerate(RATES)}
        means = (np.nan_to_num(_spread(chosen[:, i])["mean"], nan=-1) for i in (0, 1))
        peaks = (int(mean.argmax()) + 1 if mean.max() > 0 else None for mean in means)
        content["peak"] = dict(zip(RATES, peaks, strict=True))
    return Curve(**documents.to_jsonable(content))


def _control(instances: list[list[Record]], kind: str, keys: Sequence[str]) -> Record | None:
    """Return the means of a control's figures over the instances, if each has stored them."""
    stored = [next((run[kind] for run in runs if kind in run), None) for runs in instances]
    if None in stored:
        return None
    return {key: mean_of_all([each[key] for each in stored if each]) for key in keys}


def _pooled(rates: np.ndarray) -> list[dict[str, np.ndarray]]:
    """Return the mean and range of P(feasible), of P(optimal), and of that among valid shots.

    Args:
        rates: [instance, rate, position], with NaN where an instance has no such figure.
    """
    means = []
    for at_position in rates.transpose(2, 0, 1):
        stored = (
            dict(zip(RATES, documents.to_jsonable(each), strict=True)) for each in at_position
        )
        pooled = pool(
            [Metrics.from_rates(each) for each in stored if each["p_feasible"] is not None]
        )
        shares = (pooled.feasible, pooled.optimal, pooled.optimal_among_valid)
        means.append([share.value for share in shares])
    feasible, optimal = rates[:, 0], rates[:, 1]
    with np.errstate(invalid="ignore"):
        readings = (feasible, optimal, optimal / feasible)
    return list(map(_spread, readings, np.array(means, float).T))


def _padded_curve(outcome: Record, longest: Record) -> Record:
    """Return the curve, continued to the length of the longest.

    A run that ended early, because its attempts agreed, keeps the rates of its last state.
    """
    lacking = len(longest["p_feasible"]) - len(outcome["p_feasible"])
    keys = outcome.keys() & {*RATES, *(f"repaired_{key}" for key in REPAIRED)}
    return outcome | {key: outcome[key] + outcome[key][-1:] * lacking for key in keys}


def _summary(runs: list[Record], keys: Sequence[str]) -> np.ndarray:
    """Return [key, position] for one instance, with NaN for None.

    VQE gives the mean of its runs. QAOA gives at each level the run that is most often feasible
    without noise.
    """
    values = np.array([[run[key] for run in runs] for key in keys], float)
    if "levels" not in runs[0]:
        return values.mean(axis=1)
    exact = np.array([run.get(_NOISELESS[0], run["p_feasible"]) for run in runs], float)
    chosen = np.nan_to_num(exact, nan=-1).argmax(axis=0)
    return values[:, chosen, np.arange(len(chosen))]


def _spread(values: np.ndarray, mean: np.ndarray | None = None) -> dict[str, np.ndarray]:
    """Return the mean and the range over the instances, which are the rows of `values`."""
    known = np.ma.masked_invalid(values)
    low, high = known.min(axis=0).filled(np.nan), known.max(axis=0).filled(np.nan)
    mean = known.mean(axis=0).filled(np.nan) if mean is None else mean
    return {"mean": mean.clip(low, high), "min": low, "max": high}
