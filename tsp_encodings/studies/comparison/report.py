"""The rows of one device and size in full, with a column for each row."""

from collections.abc import Sequence

from tsp_encodings.results.reference import RATES
from tsp_encodings.studies.comparison.row import LevelFigures, Row
from tsp_encodings.tables import Report, Table, figure, rate

_BESIDE = {
    "mitigated": "mitigated",
    "noiseless": "noiseless",
    "untrained": "untrained circuit",
    "uniform": "uniform bits",
    "uniform_tours": "uniform tours",
}


def full_report(title: str, rows: list[Row]) -> Report:
    columns = [_cells(row) for row in rows]
    keys = [k for k in max(columns, key=len) if any(c.get(k, "-") != "-" for c in columns)]
    lines = [[key, *(column.get(key, "-") for column in columns)] for key in keys]
    parts: Report = [Table([title, *(row.label for row in rows)], lines)]
    if swept := [
        [row.label, *_level(row, each)]
        for row in rows
        for each in row.by_level
        if len(row.by_level) > 1
    ]:
        headings = ["encoding", "level", "two-qubit gates", "P(feasible)", "noiseless"]
        parts.append(Table([*headings, "P(optimal)", "noiseless"], swept))
    return parts


def notes(rows: Sequence[Row]) -> str:
    lines = [f"{row.label} did not run: {row.reason}" for row in rows if row.reason]
    if listed := dict.fromkeys(row.variant for row in rows if row.from_table):
        lines.append(
            f"The cost layer of {', '.join(listed)} is built from a table of all tours, which "
            "already shows the optimum."
        )
    if any(row.level_chosen_apart is False for row in rows):
        lines.append("Some levels were chosen on the shots that report them, which flatters them.")
    return "\n".join(dict.fromkeys(lines))


def _level(row: Row, figures: LevelFigures) -> list[str]:
    cells = ["best: " * (figures["level"] == row.level) + str(figures["level"])]
    cells.append(figure(figures["two_qubit_gates"]))
    for key in RATES:
        exact = figures["noiseless"]
        cells += [rate(figures[key]), rate(exact[key] if exact else None)]
    return cells


def _cells(row: Row) -> dict[str, str]:
    def within(name: str, key: str) -> dict[str, str]:
        bounds = getattr(row, f"{key}_interval")
        spread = " to ".join(map(rate, bounds)) if bounds else "-"
        return {name: rate(getattr(row, key)), f"{name}, 95% interval": spread}

    def control(kind: str, key: str) -> str:
        return rate((getattr(row, kind) or {}).get(key))

    cells = {"algorithm": row.algorithm.upper(), "qubits": str(row.n_qubits)}
    if row.reason:
        return cells
    cells |= {
        "simulator": row.device if row.device_chosen else "-",
        "best level" if len(row.by_level) > 1 else "levels": figure(row.level),
        "runs": figure(len(row.runs) if len(row.runs) > 1 else None),
        "two-qubit gates (logical)": f"{row.two_qubit_gates} ({row.logical_two_qubit_gates})",
        "depth (logical)": f"{row.depth} ({row.logical_depth})",
        "training shots": figure(row.training_shots or None),
        "shots": figure(row.shots),
    }
    for key in RATES:
        name = f"P({key[2:]})"
        cells |= within(name, key)
        kinds = (kind for kind in _BESIDE if (kind, key) != ("uniform_tours", "p_feasible"))
        cells |= {f"{name}, {_BESIDE[kind]}": control(kind, key) for kind in kinds}
    cells |= within("P(optimal) among valid shots", "p_optimal_valid")
    cells["P(optimal) among valid uniform bits"] = rate(row.uniform_valid)
    if mended := row.repaired:
        spread = " to ".join(map(rate, mended["p_optimal_interval"] or ())) or "-"
        cells |= {
            "P(optimal), repaired": rate(mended["p_optimal"]),
            "P(optimal), repaired, 95% interval": spread,
            "P(optimal), repaired uniform bits": rate(mended["uniform"]["p_optimal"]),
            "mean length / optimum, repaired": rate(mended["mean_ratio"]),
            "mean length / optimum, repaired uniform bits": rate(mended["uniform"]["mean_ratio"]),
        }
    cells["best length / optimum"] = rate(row.best_ratio)
    cells["best length / optimum, uniform tours"] = control("uniform", "best_ratio")
    cells["mean length / optimum"] = rate(row.mean_ratio)
    if row.training_shots:
        cells |= within("best of all shots / optimum", "best_seen_ratio")
        for kind in ("untrained", "uniform_tours"):
            cells[f"best of as many, {_BESIDE[kind]}"] = control(kind, "best_ratio")
        cells["share of runs that saw the optimum"] = rate(row.saw_optimum)
        cells["shots until it was first seen"] = figure(row.first_optimum_shots)
    counted = ", with training" if row.training_shots else ""
    return cells | {f"shots to see the optimum, 99%{counted}": figure(row.shots_to_optimum)}
