"""`Comparison`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Self

from tsp_encodings.algorithms.options import ends_on_one_tour
from tsp_encodings.devices.job_record import JobRecord, jobs_summary
from tsp_encodings.errors import TSPError
from tsp_encodings.results.saving import Upgradable
from tsp_encodings.signatures import short_signature
from tsp_encodings.storage import documents
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.shapes import check_shapes
from tsp_encodings.studies.agreement import Difference, agreement_report
from tsp_encodings.studies.comparison.across_devices import device_verdicts
from tsp_encodings.studies.comparison.against_model import differences_of
from tsp_encodings.studies.comparison.break_even import BreakEven, break_even, break_even_table
from tsp_encodings.studies.comparison.brief import brief_report, caption
from tsp_encodings.studies.comparison.grouping import rows_of
from tsp_encodings.studies.comparison.notes import notes
from tsp_encodings.studies.comparison.report import full_report
from tsp_encodings.studies.comparison.row import Row
from tsp_encodings.studies.comparison.run_circuits import (
    RunCircuit,
    chosen_circuit,
    circuits_of,
    qasm_of,
)
from tsp_encodings.studies.comparison.verdict import verdict
from tsp_encodings.studies.device_names import DeviceNames, short_names
from tsp_encodings.studies.engine.store import Run, provenance_of_runs
from tsp_encodings.studies.latex import latex_tables
from tsp_encodings.studies.tidy import Tabular, flattened
from tsp_encodings.tables import Report, Reporting, as_text, wrapped

_NESTED = (
    *("noiseless", "uniform", "mitigated", "untrained", "uniform_tours", "repaired"),
    *("annealing", "last_trained"),
)
_OF_ALL_RUNS = (
    *("device", "device_options", "encoding", "encoding_options", "algorithm", "mixer", "ansatz"),
    *("cities", "n_qubits", "ancillas", "level", "shots", "prepared_best_shot", "reason"),
)
_OF_THE_METHODS = ("versions", "jobs", "calibrations", "circuits")
_NOT_IN_THE_TABLE = (
    "parameters",
    "counts",
    "settings",
    "resolved_settings",
    "by_level",
    "model_of",
    "copies",
)
_PRINTED_OF_QAOA = (
    *("n_qubits", "level", "two_qubit_gates", "p_feasible", "p_optimal", "p_optimal_valid"),
    *("repaired_p_optimal", "uniform_tours_p_optimal"),
)
_PRINTED_OF_VQE = (
    *("n_qubits", "two_qubit_gates", "best_seen_ratio", "annealing_best_ratio"),
    *("uniform_tours_best_ratio", "shots_per_optimum", "p_feasible", "p_optimal"),
)


@short_signature
@dataclass(frozen=True, repr=False)
class Comparison(Upgradable, Reporting, Tabular):
    """The outcome of `compare`. `failed` counts the runs that failed, or whose device did.

    Its table has a line for each row, or for each of its levels if it has several. A table
    `per_run` has each row's runs, at its best level.

    Attributes:
        rows: one for each device, size, encoding and method. A row has its `encoding`, `n_qubits`
            and `two_qubit_gates`; the rates `p_feasible` and `p_optimal`, each with an `_interval`;
            the baselines `uniform` and `uniform_tours`; and the `reason` if it could not run.
            `help` of a row lists the rest.
        jobs, calibrations: as in a `Result`. A job that rows share counts once.
        circuits: the final circuit of each run, with its `description`.
    """

    KIND = "comparison"

    problem: str
    seed: int
    rows: tuple[Row, ...]
    failed: int = 0
    format_version: int = field(default=documents.FORMAT_VERSION, compare=False)
    versions: dict[str, str] = field(default_factory=documents.versions, compare=False)
    jobs: list[JobRecord] = field(default_factory=list, compare=False)
    calibrations: dict[str, Record] = field(default_factory=dict, compare=False)
    circuits: list[RunCircuit] = field(default_factory=list, compare=False)

    @property
    def verdict(self) -> str:
        """The encoding that is shown to lead on each device, and the device for each encoding."""
        trained = self._trained()
        lines = [f"On {title}: {verdict(rows)}" for title, rows in trained.groups().items()]
        return "\n".join(lines + device_verdicts(trained.rows))

    def groups(self) -> dict[str, list[Row]]:
        """Return the rows that may be compared with each other, under a title."""
        sizes = len({row.cities for row in self.rows})
        groups: dict[str, list[Row]] = {}
        for row in self.rows:
            title = f"{row.where}, {row.cities} cities" if sizes > 1 else row.where
            groups.setdefault(title, []).append(row)
        return groups

    @property
    def break_even(self) -> list[BreakEven]:
        """For a sweep of error rates, tell where each row falls to the level of uniform tours."""
        return list(break_even(self._trained().rows))

    @property
    def differences(self) -> list[Difference]:
        """Each rate of each machine beside its model's, if the comparison is `with_model`."""
        return list(differences_of(self.rows, short_names(self.rows)))

    def report(self, full: bool = False) -> Report:
        groups = self._trained().groups()
        tabulate = full_report if full else brief_report
        parts = [part for title, rows in groups.items() for part in tabulate(title, rows)]
        if break_even := self.break_even:
            parts.append(break_even_table(break_even))
        parts += agreement_report(self.differences)
        parts += [wrapped(lines) for lines in (notes(groups.values()), self.verdict) if lines]
        return [*parts, *jobs_summary(self.jobs)]

    def qasm(self, run: int | str | None = None) -> str:
        """Write the final circuit of one run as OpenQASM 2.

        Args:
            run: its place in `circuits`, or its name. It is needed if there are several.
        """
        return qasm_of(chosen_circuit(self.circuits, run))

    def describe(self, full: bool = False) -> str:
        """Return the report as text: a line for each row or, if `full`, all of its measures."""
        return as_text(self.report(full))

    def to_latex(
        self, columns: Sequence[str] | None = None, *, device_names: Sequence[str] | None = None
    ) -> str:
        """Return the rows as a booktabs table, and any `differences` as a second.

        Args:
            columns: those of `to_csv`, instead of the report's.
            device_names: a short name for each device, in their order.
        """
        rows = self._trained().rows
        names = short_names(rows, device_names)
        lines = [_line_in_print(row, names) for row in rows]
        by_tours = ends_on_one_tour(rows[0].algorithm)
        varied = [key for key in ("device", "cities") if len({line[key] for line in lines}) > 1]
        usual = ["encoding", *varied, *(_PRINTED_OF_VQE if by_tours else _PRINTED_OF_QAOA)]
        title = f"{caption(self.problem, rows, list(names.values()))}."
        return latex_tables(lines, usual, columns, title, list(differences_of(rows, names)))

    def _trained(self) -> Self:
        """Return the comparison with the rates of trained circuits in every row."""
        return replace(self, rows=tuple(row.as_trained() for row in self.rows))

    def _lines(self, per_run: bool) -> Iterator[Record]:
        lines_of = _lines_by_run if per_run else _lines_by_level
        return (line | {"version": self.versions} for row in self.rows for line in lines_of(row))

    def content(self) -> Record:
        held = {key: getattr(self, key) for key in ("format_version", "problem", "seed", "failed")}
        held |= {"rows": list(map(asdict, self.rows)), "verdict": self.verdict}
        held |= {"break_even": self.break_even, "differences": self.differences}
        return held | {key: getattr(self, key) for key in _OF_THE_METHODS}

    @classmethod
    def from_content(cls, content: Record) -> Self:
        check_shapes(cls, {key: content[key] for key in _OF_THE_METHODS})
        for row in content["rows"]:
            check_shapes(Row, row)
        return cls(
            problem=content["problem"],
            seed=content["seed"],
            rows=tuple(Row(**row) for row in content["rows"]),
            failed=content["failed"],
            format_version=content["format_version"],
            **{key: content[key] for key in _OF_THE_METHODS},
        )

    def __str__(self) -> str:
        return self.describe()

    def __repr__(self) -> str:
        return f"Comparison({self.problem!r}, {len(self.rows)} rows)"


def comparison_of(runs: Sequence[Run], failures: Mapping[str, str]) -> Comparison:
    names = list(dict.fromkeys(run.task["problem"] for run in runs))
    drawn = "random " if all(name.startswith("random:") for name in names) else ""
    provenance = provenance_of_runs(runs)
    return Comparison(
        names[0] if len(names) == 1 else f"{len(names)} {drawn}problems",
        runs[0].task["seed"],
        tuple(rows_of(runs, failures)),
        failed=sum(run.outcome is None for run in runs),
        versions=documents.versions() | provenance.versions,
        jobs=provenance.jobs,
        calibrations=provenance.calibrations,
        circuits=circuits_of(runs),
    )


def _line_in_print(row: Row, names: DeviceNames) -> Record:
    """Return the row's flat line at its own level, under its short names."""
    (line,) = (each for each in _lines_by_level(row) if each["level"] == row.level)
    flat = flattened(line) | flattened(line, spread_lists=True)
    return flat | {"encoding": row.label, "device": names[row.where]}


def _lines_by_run(row: Row) -> Iterator[Record]:
    facts = {key: getattr(row, key) for key in _OF_ALL_RUNS}
    if row.reason is None and not row.runs:
        raise TSPError("The first release saved this comparison without its runs. Run it again.")
    if not row.runs:
        yield facts
    for run in row.runs:
        yield {**facts, **run}


def _lines_by_level(row: Row) -> Iterator[Record]:
    whole: Record = vars(row) | {"runs": len(row.runs)}
    common = {
        key: whole[key]
        for key in (*list(whole)[:6], "cities", "runs", "uniform", "mixer", "ansatz")
    }
    levels: list[Record] = [{**each} for each in row.by_level] or [{"level": row.level}]
    for measures in levels:
        line: Record = {}
        for key, value in (whole if measures["level"] == row.level else common | measures).items():
            if key.endswith("_interval"):
                stem = key.removesuffix("interval")
                line[f"{stem}low"], line[f"{stem}high"] = value or (None, None)
            elif key not in _NOT_IN_THE_TABLE:
                line[key] = value or {} if key in _NESTED else value
        yield line | {"best_level": row.level}
