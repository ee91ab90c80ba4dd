"""Feasibility curves: the best run of each instance, summarised over the instances."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from typing import Any, Self

import numpy as np

from tsp_encodings import storage
from tsp_encodings.studies.runs.store import Run
from tsp_encodings.tables import Report, Reporting, Table, as_text, rate, with_options

Column = list[float | None]  # None where no run was accepted


@dataclass(frozen=True)
class Curve:
    """One encoding on one family of problems. Lists have an entry for each level, or VQE step.

    Attributes:
        mean, min, max: P(feasible), over the instances.
        p_optimal: `mean`, `min` and `max` of P(optimal) in those same runs.
        uniform: `p_feasible` and `p_optimal` of uniformly random bits.
        levels, two_qubit_gates: the positions along a QAOA curve.
        shots: the positions along a VQE curve, which shows the mean of its runs, not the best.
        rejected: how many tries the paper's protocol rejected at each level.
    """

    cities: int
    encoding: str
    levels: list[int] | None
    mean: Column
    min: Column
    max: Column
    p_optimal: dict[str, Column]
    uniform: dict[str, float | None]
    two_qubit_gates: list[float] | None
    shots: list[int] | None
    rejected: list[int] | None
    n_qubits: int
    encoding_options: dict[str, Any]
    weights: str
    instances: int
    runs: int
    seed: int
    settings: dict[str, Any]


@dataclass(frozen=True, repr=False)
class Curves(storage.Saveable, Reporting):
    """The outcome of `feasibility`."""

    KIND = "curves"

    curves: tuple[Curve, ...]
    format_version: int = field(default=storage.FORMAT_VERSION, compare=False)

    def report(self) -> Report:
        """The end of each curve."""
        rows = [
            [
                with_options(curve.encoding, curve.encoding_options),
                curve.weights,
                *map(str, (curve.cities, curve.n_qubits, (curve.levels or curve.shots or [])[-1])),
                *map(rate, (curve.mean[-1], curve.uniform["p_feasible"])),
                *map(rate, (curve.p_optimal["mean"][-1], curve.uniform["p_optimal"])),
            ]
            for curve in self.curves
        ]
        last = " or ".join(dict.fromkeys("level" if c.levels else "shots" for c in self.curves))
        headings = ["encoding", "weights", "cities", "qubits", last]
        headings += ["P(feasible)", "uniform", "P(optimal)", "uniform"]
        rejected = sum(sum(curve.rejected or ()) for curve in self.curves)
        notes = [f"{rejected} tries did not converge and were rejected."] * bool(rejected)
        return [Table(headings, rows, left=2), *notes]

    def content(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_content(cls, content: dict[str, Any]) -> Self:
        return cls(tuple(Curve(**curve) for curve in content["curves"]), content["format_version"])

    def __str__(self) -> str:
        return as_text(self.report())

    def __repr__(self) -> str:
        return f"Curves({', '.join(f'{c.encoding} at {c.cities} cities' for c in self.curves)})"


def curves_of(runs: Iterable[Run]) -> Curves:
    """The curves of those finished runs that belong to feasibility experiments."""
    groups: dict[str, dict[int, list[dict[str, Any]]]] = defaultdict(lambda: defaultdict(list))
    seen: Counter[tuple[str, int, int]] = Counter()
    for run in runs:
        if "weights" not in run.labels:
            continue
        settings = dict(run.task["settings"])
        instance, number = settings.pop("instance"), settings.pop("run")
        family: dict[str, Any] = run.task | run.labels | {"settings": settings}
        place = (json.dumps(family), instance, number)
        seen[place] += 1
        if seen[place] > 1:  # format 1 did not label two problems of one name
            family["weights"] += f" ({seen[place]})"
        if run.outcome:
            groups[json.dumps(family)][instance].append(run.outcome)
    return Curves(
        tuple(_curve(json.loads(key), list(group.values())) for key, group in groups.items())
    )


def _curve(task: dict[str, Any], instances: list[list[dict[str, Any]]]) -> Curve:
    first, options = instances[0][0], dict(task["encoding"])
    every = [outcome for runs in instances for outcome in runs]
    over_levels = "levels" in first
    chosen = np.array(
        [_best(runs) if over_levels else _rates(runs).mean(axis=1) for runs in instances]
    )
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
    return Curve(**storage.plain(content))


def _rates(runs: list[dict[str, Any]]) -> np.ndarray:
    """[feasible or optimal, run, position], with NaN for None."""
    return np.array([[run[key] for run in runs] for key in ("p_feasible", "p_optimal")], float)


def _best(runs: list[dict[str, Any]]) -> np.ndarray:
    """At each level, both rates of the run that is most often feasible."""
    rates = _rates(runs)
    return rates[:, np.nan_to_num(rates[0], nan=-1).argmax(axis=0), np.arange(rates.shape[2])]


def _spread(values: np.ndarray) -> dict[str, np.ndarray]:
    known = np.ma.masked_invalid(values)
    low, high = known.min(axis=0).filled(np.nan), known.max(axis=0).filled(np.nan)
    return {"mean": known.mean(axis=0).filled(np.nan).clip(low, high), "min": low, "max": high}
