"""The rows of one device and size in full, with a column for each row."""

from collections.abc import Mapping

from tsp_encodings.results.metrics import RATES
from tsp_encodings.storage.documents import Json
from tsp_encodings.studies.comparison.brief import Line, per_optimum
from tsp_encodings.studies.comparison.notes import differing_settings
from tsp_encodings.studies.comparison.row import LevelMeasures, Row
from tsp_encodings.tables import Report, Table, format_number, qubit_count, rate

_BESIDE = {
    "mitigated": "mitigated",
    "noiseless": "noiseless",
    "untrained": "untrained circuit",
    "uniform": "uniform bits",
    "uniform_tours": "uniform tours",
}


def full_report(title: str, rows: list[Row]) -> Report:
    """Return a table of all measures and, for a sweep of levels, one with a line for each level."""
    columns = [_cells(row) for row in rows]
    keys = dict.fromkeys(key for cells in sorted(columns, key=len, reverse=True) for key in cells)
    lines = [[key, *(column.get(key, "-") for column in columns)] for key in keys]
    lines = [line for line in lines if set(line[1:]) != {"-"}]
    for key, values in differing_settings(rows).items():
        lines.append([f"setting: {key}", *map(_setting, values)])
    parts: Report = [Table([title, *(row.label for row in rows)], lines)]
    swept = [row for row in rows if len(row.by_level) > 1]
    if swept:
        headings = ["encoding", "level", "two-qubit gates", "P(feasible)", "noiseless"]
        headings += ["P(optimal)", "noiseless", "uniform tours"]
        parts.append(Table(headings, [_level(row, each) for row in swept for each in row.by_level]))
    return parts


def _setting(value: Json) -> str:
    if isinstance(value, list):
        return ",".join(map(_setting, value))
    return format_number(value) if isinstance(value, float | None) else str(value)


def _level(row: Row, measures: LevelMeasures) -> list[str]:
    level = str(measures["level"])
    if measures["level"] == row.level:
        level = f"best: {level}"
    cells = [row.label, level, format_number(measures["two_qubit_gates"])]
    exact = measures["noiseless"]
    for key in RATES:
        cells += [rate(measures[key]), rate(exact[key] if exact else None)]
    return [*cells, _control(row, "uniform_tours", "p_optimal")]


def _with_interval(name: str, measures: Mapping[str, Json], key: str) -> Line:
    bounds = measures[f"{key}_interval"]
    spread = " to ".join(map(rate, bounds)) if bounds else "-"
    return {name: rate(measures[key]), f"{name}, 95% interval": spread}


def _control(row: Row, kind: str, key: str) -> str:
    return rate((getattr(row, kind) or {}).get(key))


def _cells(row: Row) -> Line:
    cells = {"algorithm": row.algorithm.upper(), "qubits": qubit_count(row.n_qubits, row.ancillas)}
    if row.reason:
        return cells
    return cells | _of_circuit(row) | _of_rates(row) | _of_search(row)


def _of_circuit(row: Row) -> Line:
    cells = {
        "simulator": row.device if row.device_chosen else "-",
        "best level" if len(row.by_level) > 1 else "levels": format_number(row.level),
        "runs": format_number(len(row.runs) if len(row.runs) > 1 else None),
    }
    if row.two_qubit_gates is not None:
        cells["two-qubit gates (logical)"] = (
            f"{row.two_qubit_gates} ({row.logical_two_qubit_gates})"
        )
        cells["depth (logical)"] = f"{row.depth} ({row.logical_depth})"
    if row.last_trained and row.last_trained["two_qubit_gates"] != row.two_qubit_gates:
        cells["two-qubit gates, final circuit"] = str(row.last_trained["two_qubit_gates"])
    return cells | {
        "training shots": format_number(row.training_shots or None),
        "shots": format_number(row.shots),
    }


def _of_rates(row: Row) -> Line:
    cells: Line = {}
    for key in RATES:
        name = f"P({key[2:]})"
        cells |= _with_interval(name, vars(row), key)
        for kind, label in _BESIDE.items():
            is_certain = key == "p_feasible" and (getattr(row, kind) or {}).get(key) == 1
            if not (kind == "uniform_tours" and is_certain):
                cells[f"{name}, {label}"] = _control(row, kind, key)
    cells["valid shots, of all runs"] = format_number(row.valid_shots)
    cells |= _with_interval("P(optimal) among valid shots", vars(row), "p_optimal_valid")
    cells["P(optimal) among valid uniform bits"] = rate(row.uniform_valid)
    if mended := row.repaired:
        cells |= _with_interval("P(optimal), repaired", mended, "p_optimal")
        cells |= {
            "P(optimal), repaired uniform bits": rate(mended["uniform"]["p_optimal"]),
            "mean length / optimum, repaired": rate(mended["mean_ratio"]),
            "mean length / optimum, repaired uniform bits": rate(mended["uniform"]["mean_ratio"]),
        }
    cells["best length / optimum"] = rate(row.best_ratio)
    cells["best length / optimum, uniform tours"] = _control(row, "uniform", "best_ratio")
    return cells | {"mean length / optimum": rate(row.mean_ratio)}


def _of_search(row: Row) -> Line:
    if not row.training_shots:
        return {"shots to see the optimum, 99%": format_number(row.shots_to_optimum)}
    runs = len(row.runs)
    cells = _with_interval("best of all shots / optimum", vars(row), "best_seen_ratio")
    for kind in ("annealing", "uniform_tours"):
        cells[f"best of as many, {kind.replace('_', ' ')}"] = _control(row, kind, "best_ratio")
    cells[f"best of as many, {row.untrained_source}"] = _control(row, "untrained", "best_ratio")
    cells |= _with_interval("share of runs that saw the optimum", vars(row), "saw_optimum")
    cells["shots per optimum"] = per_optimum(row.shots_per_optimum, row.runs_with_optimum, runs)
    if annealing := row.annealing:
        shots, successes = annealing["shots_per_optimum"], annealing["runs_with_optimum"]
        cells["tries per optimum, annealing"] = per_optimum(shots, successes, runs)
    counted = "with restarts" if runs > 1 else "with this training"
    return cells | {
        f"shots to see the optimum, 99%, {counted}": format_number(row.shots_to_optimum)
    }
