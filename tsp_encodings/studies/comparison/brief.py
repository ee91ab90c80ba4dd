"""The rows of one device and size, in a line each."""

from tsp_encodings.studies.comparison.row import Control, Row
from tsp_encodings.tables import Report, Table, figure, rate

_NO_CONTROL = Control(p_feasible=None, p_optimal=None, best_ratio=None)


def brief_report(title: str, rows: list[Row]) -> Report:
    if not (ran := [row for row in rows if not row.reason]):
        return []
    first, is_vqe = ran[0], all(row.algorithm == "vqe" for row in ran)
    facts = [f"{first.algorithm.upper()} on {title}"]
    facts += [f"{first.training_shots:,} training shots"] if first.training_shots else []
    facts += [
        f"{first.settings['shots']:,} final shots",
        *["repaired"] * (is_vqe and bool(first.repaired)),
    ]
    facts += [f"means of {len(first.runs)} runs"] * (len(first.runs) > 1)
    lines, control = _of_vqe(ran) if is_vqe else _of_qaoa(ran)
    headings = list(lines[0])
    cells = [[line.get(key, "") for key in headings] for line in (*lines, control)]
    return [", ".join(facts), Table(headings, cells)]


def _of_vqe(rows: list[Row]) -> tuple[list[dict[str, str]], dict[str, str]]:
    def gap(ratio: float | None) -> str:
        return "-" if ratio is None else f"+{ratio - 1:.1%}"

    lines = [
        {
            "encoding": row.label,
            "qubits": str(row.n_qubits),
            "best tour": gap(row.best_seen_ratio),
            "untrained": gap((row.untrained or _NO_CONTROL)["best_ratio"]),
            "shots to optimum": figure(row.first_optimum_shots),
            "P(feasible)": rate(row.p_feasible),
            "P(optimal)": rate(row.p_optimal),
        }
        for row in rows
    ]
    tours = rows[0].uniform_tours or _NO_CONTROL
    share = tours["p_optimal"]
    return lines, _of_tours(tours) | {
        "best tour": gap(tours["best_ratio"]),
        "shots to optimum": figure(round(1 / share) if share else None),
    }


def _of_qaoa(rows: list[Row]) -> tuple[list[dict[str, str]], dict[str, str]]:
    """Each P(optimal) is also given as a multiple of that of uniform tours."""
    tours = rows[0].uniform_tours or _NO_CONTROL

    def beside(share: float | None) -> str:
        level = tours["p_optimal"]
        return (
            f"{rate(share)} {share / level:4.1f}×" if share is not None and level else rate(share)
        )

    lines = []
    for row in rows:
        line = {
            "encoding": row.label,
            "qubits": str(row.n_qubits),
            "2q gates (level)": f"{row.two_qubit_gates} ({figure(row.level)})",
            "P(feasible)": rate(row.p_feasible),
            "P(optimal)": beside(row.p_optimal),
            "among valid": beside(row.p_optimal_valid),
        }
        if row.repaired:
            line["repaired"] = beside(row.repaired["p_optimal"])
        elif row.mitigated:
            line["mitigated"] = beside(row.mitigated["p_optimal"])
        lines.append(line)
    readings = dict.fromkeys(("P(optimal)", "among valid", "repaired"), beside(tours["p_optimal"]))
    return lines, _of_tours(tours) | readings


def _of_tours(tours: Control) -> dict[str, str]:
    return {
        "encoding": "uniform tours",
        "P(feasible)": rate(1),
        "P(optimal)": rate(tours["p_optimal"]),
    }
