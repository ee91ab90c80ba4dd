"""The rows of one device and size, in a line each."""

from collections.abc import Sequence

from tsp_encodings.algorithms.options import ends_on_one_tour
from tsp_encodings.results.metrics import among_valid
from tsp_encodings.studies.comparison.row import Control, Row
from tsp_encodings.tables import Report, Table, format_number, qubit_count, rate

_NO_CONTROL = Control(p_feasible=None, p_optimal=None, best_ratio=None)
Line = dict[str, str]  # the cell under each heading


def brief_report(title: str, rows: list[Row]) -> Report:
    """Return a title and a table, whose last lines are the controls."""
    ran = [row for row in rows if not row.reason]
    if not ran:
        return []
    first = ran[0]
    by_tours = all(ends_on_one_tour(row.algorithm) for row in ran)
    facts = [f"{first.algorithm.upper()} on {title}"]
    if first.training_shots:
        facts.append(f"{first.training_shots:,} training shots")
    facts.append(final_shots(ran))
    if by_tours and first.repaired:
        facts.append("repaired")
    if len(first.runs) > 1:
        facts.append(f"means of {len(first.runs)} runs")
    lines = _of_vqe(ran) if by_tours else _of_qaoa(ran)
    headings = list(lines[0])
    cells = [[line.get(key, "") for key in headings] for line in lines]
    return [", ".join(facts), Table(headings, cells)]


def final_shots(rows: Sequence[Row]) -> str:
    """Count the shots of a run that its rates rest on."""
    counts = sorted({row.shots or row.settings["shots"] for row in rows if not row.reason})
    counts = counts or [rows[0].settings["shots"]]
    span = " to ".join(f"{count:,}" for count in dict.fromkeys([counts[0], counts[-1]]))
    others = " (others chose the level)" if any(row.level_chosen_apart for row in rows) else ""
    copies = rows[0].settings.get("training", {}).get("copies") or 1
    side_by_side = f" from {copies} copies" if copies > 1 else ""
    return f"{span} final shots{side_by_side}{others}"


def caption(problem: str, rows: Sequence[Row], devices: Sequence[str]) -> str:
    """Say what ran, and how many shots and runs are behind the measures."""
    first = next((row for row in rows if not row.reason), rows[0])
    algorithms = " and ".join(dict.fromkeys(row.algorithm.upper() for row in rows))
    facts = [final_shots(rows)]
    if first.training_shots:
        how = "" if first.trained_on_device else " without noise"
        facts.insert(0, f"{first.training_shots:,} training shots{how}")
    runs = len(first.runs)
    facts.append(f"95% intervals over {runs} runs" if runs > 1 else "one training, 95% intervals")
    where = devices[0] if len(devices) == 1 else f"{len(devices)} devices"
    return f"{algorithms}, {problem} on {where}: {', '.join(facts)}"


def per_optimum(shots: int | None, successes: int | None, runs: int) -> str:
    """Return the shots per optimum, with the number of runs that found it."""
    if successes is None:
        return "-"
    return f"{'-' if shots is None else f'{shots:,}'} ({successes} of {runs})"


def gap(ratio: float | None) -> str:
    """Return how far above the optimum a tour is."""
    return "-" if ratio is None else f"+{ratio - 1:.1%}"


def _of_vqe(rows: list[Row]) -> list[Line]:
    first, runs = rows[0], len(rows[0].runs)
    sources = {row.untrained_source for row in rows}
    heading = "uniform bits" if sources == {"uniform bits"} else "untrained"
    lines = []
    for row in rows:
        untrained = gap((row.untrained or _NO_CONTROL)["best_ratio"])
        if len(sources) > 1:
            untrained += f" ({row.untrained_source.split()[-1]})"
        line = {
            "encoding": row.label,
            "qubits": qubit_count(row.n_qubits, row.ancillas),
            "2q gates": format_number(row.two_qubit_gates),
            "best tour": gap(row.best_seen_ratio),
            heading: untrained,
            "shots per optimum": per_optimum(row.shots_per_optimum, row.runs_with_optimum, runs),
            "P(feasible)": rate(row.p_feasible),
            "P(optimal)": rate(row.p_optimal),
        }
        lines.append(line)
    if annealing := first.annealing:
        cost = per_optimum(annealing["shots_per_optimum"], annealing["runs_with_optimum"], runs)
        best = gap(annealing["best_ratio"])
        lines.append({"encoding": "annealing", "best tour": best, "shots per optimum": cost})
    tours = first.uniform_tours or _NO_CONTROL
    share = tours["p_optimal"]
    if not share:
        cost = "-"
    elif share > 1e-9:
        cost = f"{1 / share:,.0f}"
    else:
        cost = f"{1 / share:.1e}"
    control = {"best tour": gap(tours["best_ratio"]), "shots per optimum": cost}
    return [*lines, _of_tours(tours) | control]


def _of_qaoa(rows: list[Row]) -> list[Line]:
    """Return the summary's lines for rows of QAOA.

    Each P(optimal) is also given as a multiple of that of uniform tours.
    """
    tours = rows[0].uniform_tours or _NO_CONTROL
    of_all, of_valid = tours["p_optimal"], among_valid(tours)

    def beside(share: float | None, level: float | None = of_all) -> str:
        if share is None or not level:
            return rate(share)
        return f"{rate(share)} {share / level:4.1f}×"

    lines = []
    for row in rows:
        valid = "" if row.valid_shots is None else f" ({row.valid_shots:,})"
        line = {
            "encoding": row.label,
            "qubits": qubit_count(row.n_qubits, row.ancillas),
            "2q gates (level)": f"{row.two_qubit_gates} ({format_number(row.level)})",
            "P(feasible)": rate(row.p_feasible),
            "P(optimal)": beside(row.p_optimal),
            "among valid (shots)": beside(row.p_optimal_valid, of_valid) + valid,
        }
        if row.repaired:
            line["repaired"] = beside(row.repaired["p_optimal"])
        elif row.mitigated:
            line["mitigated"] = beside(row.mitigated["p_optimal"])
        lines.append(line)
    readings = dict.fromkeys(("P(optimal)", "repaired"), beside(of_all))
    readings["among valid (shots)"] = beside(of_valid, of_valid)
    return [*lines, _of_tours(tours) | readings]


def _of_tours(tours: Control) -> Line:
    return {
        "encoding": "uniform tours",
        "P(feasible)": rate(tours["p_feasible"]),
        "P(optimal)": rate(tours["p_optimal"]),
    }
