"""The command that describes a problem without solving it."""

from tsp_encodings.cli import options as o
from tsp_encodings.cli.printing import say, say_json, table
from tsp_encodings.encodings.catalogue import every_encoding
from tsp_encodings.tables import format_number

_SHOWN = 8  # cities


def inspect(
    *,
    source: o.Source,
    fix_first: o.FixFirst = True,
    as_json: o.AsJson = False,
    hints: o.FileHints,
) -> None:
    """Show what was read, and each encoding's qubit count."""
    problem = o.read_problem(source, as_json, hints)
    qubits = {each.name: each.n_qubits for each in every_encoding(problem, fix_first)}
    in_order = problem.tour_length(range(problem.n_cities))
    if as_json:
        keys = ("name", "source", "n_cities", "symmetric", "missing_roads", "longest_road", "names")
        facts = {key: getattr(problem, key) for key in keys}
        say_json(facts | {"length_in_file_order": in_order, "n_qubits": qubits})
        return
    names = [name[:20] for name in problem.names[:_SHOWN]]
    corner = problem.distances[:_SHOWN, :_SHOWN]
    say()
    table(
        ["from \\ to", *names],
        ([n, *map(format_number, r)] for n, r in zip(names, corner, strict=True)),
    )
    if problem.n_cities > _SHOWN:
        say(f"... and {problem.n_cities - _SHOWN} more")
    say(f"\nThe tour in the file's order has length {format_number(in_order)}.\n")
    table(["encoding", "qubits"], ([name, str(count)] for name, count in qubits.items()))
