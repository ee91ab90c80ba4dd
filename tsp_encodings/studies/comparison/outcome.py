"""Encodings side by side on devices."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Self

from tsp_encodings import storage
from tsp_encodings.studies.runs.store import Run
from tsp_encodings.studies.tidy import to_csv
from tsp_encodings.tables import Report, Reporting, Table, as_text, figure, rate, with_options


@dataclass(frozen=True)
class Row:
    """One encoding on one device. If it could not run, `reason` says why and the rest is None.

    Attributes:
        two_qubit_gates, depth: of the whole circuit; after the backend's own transpilation if
            `transpiled`, and otherwise the same as the logical counts.
        shots: of the trained circuit, as they came back. `shots_used` is all that was asked for.
        p_feasible_interval, p_optimal_interval: Wilson's 95% intervals.
        noiseless, uniform, mitigated: `p_feasible` and `p_optimal` of the same circuit without
            noise, of random bits, and after readout mitigation. `uniform` also has the
            `best_ratio` of as many random tours as shots.
        best_ratio, mean_ratio: length over the optimum, among the valid shots.
        shots_to_optimum: to see an optimal tour with 99% certainty, ln 0.01 / ln(1 − p_optimal).
    """

    device: str
    device_options: dict[str, Any]
    encoding: str
    encoding_options: dict[str, Any]
    algorithm: str
    n_qubits: int
    reason: str | None = None
    two_qubit_gates: int | None = None
    depth: int | None = None
    logical_two_qubit_gates: int | None = None
    logical_depth: int | None = None
    transpiled: bool | None = None
    shots: int | None = None
    shots_used: int | None = None
    p_feasible: float | None = None
    p_feasible_interval: list[float] | None = None
    p_optimal: float | None = None
    p_optimal_interval: list[float] | None = None
    noiseless: dict[str, float | None] | None = None
    uniform: dict[str, float | None] | None = None
    mitigated: dict[str, float | None] | None = None
    best_ratio: float | None = None
    mean_ratio: float | None = None
    shots_to_optimum: int | None = None
    tour: list[int] | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    parameters: list[Any] | None = field(default=None, repr=False)
    counts: dict[str, int] | None = field(default=None, repr=False)

    @property
    def where(self) -> str:
        """The device with its options."""
        return with_options(self.device, self.device_options)

    @property
    def label(self) -> str:
        """The encoding with its options."""
        return with_options(self.encoding, self.encoding_options)


@dataclass(frozen=True, repr=False)
class Comparison(storage.Saveable, Reporting):
    """The outcome of `compare`. `failed` counts the rows whose device or run failed."""

    KIND = "comparison"

    problem: str
    seed: int
    rows: tuple[Row, ...]
    failed: int = 0
    format_version: int = field(default=storage.FORMAT_VERSION, compare=False)

    @property
    def verdict(self) -> str:
        """For each device, a line on which encoding is ahead, or that the intervals overlap."""
        groups = self.by_device().items()
        return "\n".join(f"On {where}: {_verdict(rows)}" for where, rows in groups)

    def by_device(self) -> dict[str, list[Row]]:
        groups: dict[str, list[Row]] = {}
        for row in self.rows:
            groups.setdefault(row.where, []).append(row)
        return groups

    def report(self) -> Report:
        """A column for each encoding, which keeps the table narrow."""
        parts: Report = []
        for where, rows in self.by_device().items():
            columns = [_cells(row) for row in rows]
            keys = [k for k in max(columns, key=len) if any(c.get(k, "-") != "-" for c in columns)]
            lines = [[k, *(c.get(k, "-") for c in columns)] for k in keys]
            parts.append(Table([where, *(row.label for row in rows)], lines))
            parts += [f"{row.label} did not run: {row.reason}" for row in rows if row.reason]
        return [*parts, self.verdict]

    def __str__(self) -> str:
        return as_text(self.report())

    def to_csv(self) -> str:
        return to_csv(_flat(row) for row in self.rows)

    def content(self) -> dict[str, Any]:
        return asdict(self) | {"verdict": self.verdict}

    @classmethod
    def from_content(cls, content: dict[str, Any]) -> Self:
        rows = tuple(Row(**row) for row in content["rows"])
        return cls(
            content["problem"], content["seed"], rows, content["failed"], content["format_version"]
        )

    def __repr__(self) -> str:
        return f"Comparison({self.problem!r}, {len(self.rows)} rows)"


def comparison_of(runs: Iterable[Run], failures: Mapping[str, str]) -> Comparison | None:
    """The rows among these runs; None if there are none."""
    ours, rows = [run for run in runs if run.task["procedure"] == "row"], []
    for run in ours:
        options, settings = dict(run.task["encoding"]), dict(run.task["settings"])
        outcome = run.outcome or {"reason": failures.get(run.name, "This run is not finished.")}
        rows.append(
            Row(
                device=run.task["device"]["name"],
                device_options=run.task["device"]["options"],
                encoding=options.pop("name"),
                encoding_options=options,
                algorithm=settings.pop("algorithm"),
                settings=settings,
                **run.labels | outcome,
            )
        )
    if not ours:
        return None
    failed = sum(run.outcome is None for run in ours)
    return Comparison(ours[0].task["problem"], ours[0].task["seed"], tuple(rows), failed)


def _cells(row: Row) -> dict[str, str]:
    cells = {"algorithm": row.algorithm.upper(), "qubits": str(row.n_qubits)}
    if row.reason:
        return cells
    cells["two-qubit gates (logical)"] = f"{row.two_qubit_gates} ({row.logical_two_qubit_gates})"
    cells["depth (logical)"] = f"{row.depth} ({row.logical_depth})"
    cells["shots"] = figure(row.shots)
    for key in ("p_feasible", "p_optimal"):
        name, interval = f"P({key[2:]})", getattr(row, f"{key}_interval")
        cells[name] = rate(getattr(row, key))
        cells[f"{name}, 95% interval"] = " to ".join(map(rate, interval)) if interval else "-"
        for kind in ("mitigated", "noiseless", "uniform"):
            cells[f"{name}, {kind}"] = rate((getattr(row, kind) or {}).get(key))
    cells["best length / optimum"] = rate(row.best_ratio)
    cells["the same, uniform tours"] = rate((row.uniform or {}).get("best_ratio"))
    cells["mean length / optimum"] = rate(row.mean_ratio)
    cells["shots to see the optimum, 99%"] = figure(row.shots_to_optimum)
    return cells


def _flat(row: Row) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in vars(row).items():
        if key.endswith("_interval"):
            stem = key.removesuffix("interval")
            flat[f"{stem}low"], flat[f"{stem}high"] = value or (None, None)
        elif key not in ("parameters", "counts", "settings"):
            flat[key] = value or {} if key in ("noiseless", "uniform", "mitigated") else value
    return flat


def _verdict(rows: list[Row]) -> str:
    ran = [row for row in rows if row.reason is None]
    if len(ran) < 2:
        return f"only {ran[0].label} ran." if ran else "no encoding ran."
    rate = "p_optimal" if ran[0].p_optimal is not None else "p_feasible"
    first, *others = sorted(ran, key=lambda row: -getattr(row, rate))
    low, name = getattr(first, f"{rate}_interval")[0], f"P({rate[2:]})"
    if close := [row.label for row in others if getattr(row, f"{rate}_interval")[1] >= low]:
        return f"the 95% intervals of {name} overlap for {first.label} and {', '.join(close)}."
    text = f"{first.label} ({first.algorithm.upper()}) is ahead in {name}"
    if low <= ((first.uniform or {}).get(rate) or 0):
        text += ", but no better than its own uniform bits"
    return f"{text}."
