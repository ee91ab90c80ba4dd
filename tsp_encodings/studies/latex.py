"""Tables for a paper, in LaTeX with the package booktabs."""

from collections.abc import Sequence

from tsp_encodings.storage.documents import Json, Record
from tsp_encodings.studies.agreement import TITLE, Difference, agreement_table
from tsp_encodings.studies.tidy import checked_columns
from tsp_encodings.tables import Table, format_number, printable, rate

_ESCAPES = str.maketrans(
    {
        **{sign: f"\\{sign}" for sign in "&%$#_{}"},
        **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
        **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "\n": " "},
    }
)
_HEADINGS = {
    "n_qubits": "qubits",
    "two_qubit_gates": "2q gates",
    "p_feasible": "P(feasible)",
    "p_optimal": "P(optimal)",
    "p_optimal_valid": "among valid",
    "repaired_p_optimal": "repaired",
    "best_seen_ratio": "best tour / optimum",
    "annealing_best_ratio": "annealing",
    "uniform_tours_best_ratio": "uniform tours",
    "uniform_tours_p_optimal": "uniform tours",
    "uniform_p_feasible": "uniform bits",
    "repaired_uniform_p_optimal": "repaired bits",
}
_LARGEST_RATE = 100  # a larger number is a count or a length


def latex_tables(
    lines: Sequence[Record],
    usual: Sequence[str],
    columns: Sequence[str] | None,
    caption: str,
    differences: Sequence[Difference],
) -> str:
    """Return the table of these flat lines, and that of machine against model if there is one.

    Args:
        usual: the columns if the user names none. One that is empty is left out.
    """
    chosen = [key for key in usual if any(line.get(key) is not None for line in lines)]
    if columns is not None:
        chosen = checked_columns(columns, lines)
    are_text = [any(isinstance(line.get(key), str) for line in lines) for key in chosen]
    headings = [_HEADINGS.get(key, key.replace("_", " ")) for key in chosen]
    cells = [[_cell(line, key) for key in chosen] for line in lines]
    tables = [_environment(Table(headings, cells, [*are_text, False].index(False)), caption)]
    if differences:
        tables.append(_environment(agreement_table(differences), f"{TITLE}."))
    return "\n".join(tables)


def _cell(line: Record, key: str) -> str:
    """Return a value, with its interval if it has one."""
    low, high = line.get(f"{key}_low"), line.get(f"{key}_high")
    interval = "" if low is None else f" [{_text(float(low))}, {_text(high)}]"
    return _text(line.get(key)) + interval


def _text(value: Json) -> str:
    if value is None or isinstance(value, float):
        return rate(value) if abs(value or 0) < _LARGEST_RATE else format_number(value)
    return str(value)


def _environment(table: Table, caption: str) -> str:
    def line(cells: Sequence[str]) -> str:
        text = " & ".join(map(_escaped, cells))
        guard = "{}" if text.startswith(("[", "*")) else ""  # else the line before would take it
        return rf"{guard}{text} \\"

    sides = "l" * table.left + "r" * (len(table.headings) - table.left)
    lines = [
        r"\begin{table*}",
        r"\centering\footnotesize\setlength{\tabcolsep}{3pt}",
        rf"\caption{{{_escaped(caption)}}}",
        rf"\begin{{tabular}}{{{sides}}}",
        r"\toprule",
        line(table.headings),
        r"\midrule",
        *map(line, table.rows),
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table*}",
    ]
    return "\n".join(lines) + "\n"


def _escaped(text: str) -> str:
    return printable(text).translate(_ESCAPES)
