"""Feasibility curves: the best run of each instance, summarised over the instances."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field
from typing import Self

import numpy as np

from tsp_encodings import storage
from tsp_encodings.algorithms.readings import REPAIRED, among_valid
from tsp_encodings.compatibility.documents import as_written
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.encodings.catalogue import ENCODINGS
from tsp_encodings.results.reference import RATES, Rates
from tsp_encodings.storage import Record
from tsp_encodings.studies.runs.store import Run
from tsp_encodings.tables import Report, Reporting, Table, as_text, rate, with_options

Column = list[float | None]  # None where no run was accepted
_NOISELESS = [f"noiseless_{key}" for key in RATES]


@dataclass(frozen=True)
class Curve:
    """This is one encoding on one family of problems. Lists have an entry for each level, or VQE
    step.

    Attributes:
        mean, min, max: P(feasible), over the instances.
        p_optimal: `mean`, `min` and `max` of P(optimal) in those same runs.
        uniform: `p_feasible` and `p_optimal` of uniformly random bits.
        levels, two_qubit_gates: the positions along a QAOA curve.
        shots: the positions along a VQE curve, which shows the mean of its runs, not the best.
        rejected: how many tries the paper's protocol rejected at each level.
        device, device_options: where the rates were sampled, if a device was named.
        noiseless: for QAOA on a device, the means of both rates for the same circuits.
        peak: for QAOA on a device, the level at which each rate is highest.
        p_optimal_valid: as `p_optimal`, but among the valid shots; `uniform_valid` is its control.
        repaired: with `repair`, `p_optimal` and `mean_ratio` of the repaired shots, each with its
            `mean`, `min` and `max`; and under `uniform` those of repaired random bits.
        mixer, ansatz: the method.
    """

    cities: int
    encoding: str
    levels: list[int] | None
    mean: Column
    min: Column
    max: Column
    p_optimal: dict[str, Column]
    uniform: Rates
    two_qubit_gates: list[float] | None
    shots: list[int] | None
    rejected: list[int] | None
    n_qubits: int
    encoding_options: Record
    weights: str
    instances: int
    runs: int
    seed: int
    settings: Record
    device: str | None = None
    device_options: Record | None = None
    noiseless: dict[str, Column] | None = None
    peak: dict[str, int | None] | None = None
    p_optimal_valid: dict[str, Column] | None = None
    uniform_valid: float | None = None
    repaired: Record | None = None
    mixer: str | None = None
    ansatz: str | None = None

    @property
    def where(self) -> str:
        """Return the device with its options."""
        return with_options(self.device, self.device_options or {}) if self.device else ""


@dataclass(frozen=True, repr=False)
class Curves(storage.Saveable, Reporting):
    """This is the outcome of `feasibility`."""

    KIND = "curves"

    curves: tuple[Curve, ...]
    format_version: int = field(default=storage.FORMAT_VERSION, compare=False)

    def report(self) -> Report:
        """Return the end of each curve and, on a device, its peak."""
        lines = [_cells(curve) for curve in self.curves]
        keys = list(dict.fromkeys(key for line in lines for key in line))
        rows = [[line.get(key, "-") for key in keys] for line in lines]
        headings = [key.partition(":")[0] for key in keys]
        rejected = sum(sum(curve.rejected or ()) for curve in self.curves)
        notes = [f"{rejected} tries did not converge and were rejected."] * bool(rejected)
        return [Table(headings, rows, left=2), *notes]

    def content(self) -> Record:
        curves = [as_written("curve", self.format_version, asdict(c)) for c in self.curves]
        return {"format_version": self.format_version, "curves": curves}

    @classmethod
    def from_content(cls, content: Record) -> Self:
        return cls(tuple(Curve(**curve) for curve in content["curves"]), content["format_version"])

    def __str__(self) -> str:
        return as_text(self.report())

    def __repr__(self) -> str:
        return f"Curves({', '.join(f'{c.encoding} at {c.cities} cities' for c in self.curves)})"


def _cells(curve: Curve) -> dict[str, str]:
    cells = {
        "encoding": " ".join(
            filter(None, [with_options(curve.encoding, curve.encoding_options), curve.where])
        ),
        **{key: name for key in ("mixer", "ansatz") if (name := getattr(curve, key))},
        "weights": curve.weights,
        "cities": str(curve.cities),
        "qubits": str(curve.n_qubits),
        "level" if curve.levels else "shots": str((curve.levels or curve.shots or [])[-1]),
    }
    for key, means in zip(RATES, (curve.mean, curve.p_optimal["mean"]), strict=True):
        cells |= {f"P({key[2:]})": rate(means[-1]), f"uniform:{key}": rate(curve.uniform[key])}
        if level := (curve.peak or {}).get(key):
            cells[f"peak:{key}"] = f"{rate(means[level - 1])} at level {level}"
    if curve.p_optimal_valid:
        cells["among valid"] = rate(curve.p_optimal_valid["mean"][-1])
    if curve.repaired:
        cells["repaired"] = rate(curve.repaired["p_optimal"]["mean"][-1])
        cells["uniform:repaired"] = rate(curve.repaired["uniform"]["p_optimal"])
    return cells


def curves_of(runs: Iterable[Run]) -> Curves:
    """Return the curves of those finished runs that belong to feasibility experiments."""
    groups: dict[str, dict[int, list[Record]]] = defaultdict(lambda: defaultdict(list))
    seen: Counter[tuple[str, int, int]] = Counter()
    for run in runs:
        if "weights" not in run.labels:
            continue
        settings = dict(run.task["settings"])
        instance, number = settings.pop("instance"), settings.pop("run")
        family: Record = run.task | run.labels | {"settings": settings}
        place = (json.dumps(family), instance, number)
        seen[place] += 1
        if seen[place] > 1:  # an old folder may not label two problems of one name
            family["weights"] += f" ({seen[place]})"
        if run.outcome:
            groups[json.dumps(family)][instance].append(run.outcome)
    return Curves(
        tuple(_curve(json.loads(key), list(group.values())) for key, group in groups.items())
    )


def _curve(task: Record, instances: list[list[Record]]) -> Curve:
    every, options = [outcome for runs in instances for outcome in runs], dict(task["encoding"])
    first = max(every, key=lambda outcome: len(outcome["p_feasible"]))
    instances = [[_held_on(outcome, first) for outcome in runs] for runs in instances]
    over_levels = "levels" in first
    chosen = np.array([_summary(runs, RATES) for runs in instances])
    uniform = np.array([list(runs[0]["uniform"].values()) for runs in instances], float).mean(
        axis=0
    )

    def column(key: str) -> np.ndarray:
        return np.array([outcome[key] for outcome in every])

    content = {
        "cities": task["cities"],
        "encoding": options.pop("name"),
        "encoding_options": options,
        **_spread(chosen[:, 0]),
        "p_optimal": _spread(chosen[:, 1]),
        "uniform": dict(zip(first["uniform"], uniform, strict=True)),
        "levels": first.get("levels"),
        "shots": first.get("shots"),
        "two_qubit_gates": column("two_qubit_gates").mean(axis=0) if over_levels else None,
        "rejected": column("rejected").sum(axis=0) if over_levels else None,
        "n_qubits": first["n_qubits"],
        "instances": len(instances),
        "runs": min(map(len, instances)),
        **{key: task[key] for key in ("weights", "seed", "settings")},
    }
    with np.errstate(invalid="ignore"):
        content["p_optimal_valid"] = _spread(chosen[:, 1] / chosen[:, 0])
    content["uniform_valid"] = among_valid(storage.plain(content["uniform"]))
    usual = None if over_levels else ENCODINGS.get(content["encoding"], Encoding).default_ansatz
    content |= {
        "mixer": task["settings"].get("mixer"),
        "ansatz": task["settings"].get("ansatz", usual),
    }
    if "repaired_uniform" in first:
        keys = [f"repaired_{key}" for key in REPAIRED]
        mended = np.array([_summary(runs, keys) for runs in instances])
        controls = [[runs[0]["repaired_uniform"][key] for key in REPAIRED] for runs in instances]
        content["repaired"] = {key: _spread(mended[:, i]) for i, key in enumerate(REPAIRED)}
        content["repaired"]["uniform"] = dict(
            zip(REPAIRED, np.array(controls, float).mean(axis=0), strict=True)
        )
    if device := task["device"]:
        content |= {"device": device["name"], "device_options": device["options"]}
    if device and over_levels:
        exact = np.array([_summary(runs, _NOISELESS) for runs in instances])
        content["noiseless"] = {key: _spread(exact[:, i])["mean"] for i, key in enumerate(RATES)}
        means = (np.nan_to_num(_spread(chosen[:, i])["mean"], nan=-1) for i in (0, 1))
        peaks = (int(mean.argmax()) + 1 if mean.max() > 0 else None for mean in means)
        content["peak"] = dict(zip(RATES, peaks, strict=True))
    return Curve(**storage.plain(content))


def _held_on(outcome: Record, longest: Record) -> Record:
    """A run that ended early, because its attempts agreed, keeps the rates of its last state."""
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


def _spread(values: np.ndarray) -> dict[str, np.ndarray]:
    known = np.ma.masked_invalid(values)
    low, high = known.min(axis=0).filled(np.nan), known.max(axis=0).filled(np.nan)
    return {"mean": known.mean(axis=0).filled(np.nan).clip(low, high), "min": low, "max": high}
