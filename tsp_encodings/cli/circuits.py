"""The commands that count and write circuits."""

import warnings
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from typer import Argument, Option

import tsp_encodings as te
from tsp_encodings import storage
from tsp_encodings.cli import lists
from tsp_encodings.cli import options as o
from tsp_encodings.cli.printing import figure, remark, say, say_json, table
from tsp_encodings.cli.saving import Destination
from tsp_encodings.errors import TSPError
from tsp_encodings.problems.cities import check_city_count
from tsp_encodings.studies.tidy import to_csv

Ancillas = Annotated[
    bool, Option("--ancillas", help="Use the paper's construction, with ancillas.")
]


def resources(
    source: Annotated[str | None, Argument(metavar="[PROBLEM]", help=o.PROBLEM_HELP)] = None,
    cities: Annotated[
        list[str] | None, Option(help="Instead of a problem: sizes such as 4-8, with random W.")
    ] = None,
    encodings: o.EncodingNames = None,
    error: Annotated[
        float | None, Option(help="Of the mean energy; a tenth of the longest road by default.")
    ] = None,
    confidence: Annotated[float, Option(help="Of staying within the error.")] = 0.95,
    ancillas: Ancillas = False,
    fix_first: o.FixFirst = True,
    bits: o.Bits = None,
    alpha: o.Alpha = None,
    wrap: o.Wrap = None,
    out: o.Out = None,
    as_json: o.Json = False,
    format: o.Format = None,
    metric: o.Metric = None,
    decimal: o.Decimal = None,
    charset: o.Charset = None,
) -> None:
    """Count qubits, terms, gates and shots for one QAOA cost layer."""
    if source is not None and cities:
        raise TSPError(
            "A problem has its own number of cities. Give PROBLEM or --cities, not both."
        )
    if source is None:
        problems = list(map(_generic_problem, lists.whole_numbers("--cities", cities or ["4-8"])))
    else:
        problems = [o.read_problem(source, as_json, format, metric, decimal, charset)]
    place = Destination.checked(out, "resources", source) if out else None
    names = lists.words(encodings) or ["qubo", "mixed", "hobo", "hobo-compact", "factoradic"]
    rows = [
        asdict(te.resources(encoding, error=error, confidence=confidence, ancillas=ancillas))
        for problem in problems
        for spec in o.encoding_specs(names, fix_first=fix_first, bits=bits, alpha=alpha, wrap=wrap)
        for encoding in [te.make_encoding(spec.pop("name"), problem, **spec)]
    ]
    document = storage.stamp("resources", {"fix_first": fix_first, "rows": rows})
    if as_json:
        say_json(document)
    else:
        _print_resources(rows, confidence)
    if place:
        place.save(document, to_csv(rows))


def export(
    source: Annotated[
        str, Argument(metavar="RESULT_OR_PROBLEM", help="A saved result, or a problem.")
    ],
    hamiltonian: Annotated[
        bool, Option("--hamiltonian", help="Write the Hamiltonian of a result, not its circuit.")
    ] = False,
    gamma: Annotated[float | None, Option(help="Write a problem's cost layer, at this γ.")] = None,
    ancillas: Ancillas = False,
    encoding: Annotated[str | None, Option(help="For a problem; hobo by default.")] = None,
    penalty: o.Penalty = None,
    fix_first: o.FixFirst = True,
    bits: o.Bits = None,
    alpha: o.Alpha = None,
    wrap: o.Wrap = None,
    out: Annotated[Path | None, Option(help="The file to write; else standard output.")] = None,
    as_json: Annotated[bool, Option("--json", help="The same as --hamiltonian.")] = False,
    format: o.Format = None,
    metric: o.Metric = None,
    decimal: o.Decimal = None,
    charset: o.Charset = None,
) -> None:
    """Write a circuit as OpenQASM, or a Hamiltonian as JSON.

    A saved result gives its circuit; a problem gives its Hamiltonian, or with --gamma its cost
    layer.
    """
    from tsp_encodings.algorithms.replay import encoding_of, trained_gates
    from tsp_encodings.circuits.cost import cost_gates
    from tsp_encodings.circuits.qasm import to_qasm

    path, suffix = Path(source), out.suffix.lower() if out else ""
    path = path / "result.json" if path.is_dir() else path
    if out and out.resolve() == path.resolve():
        raise TSPError(f"--out would replace the input {path}. Give another name.")
    hamiltonian |= as_json or suffix == ".json"
    if storage.is_document(path):
        if o.given(e=encoding, p=penalty, b=bits, a=alpha, w=wrap, g=gamma) or not fix_first:
            raise TSPError("A saved result has its own encoding and angles. Drop those options.")
        result = te.Result.load(path)
        with warnings.catch_warnings(action="ignore"):  # the run has already given them
            encoded = encoding_of(result)
            gates = None if hamiltonian else trained_gates(result, ancillas)
    else:
        problem = o.read_problem(source, True, format, metric, decimal, charset)
        encoded = o.build_encoding(
            encoding or "hobo", problem, penalty, fix_first, bits=bits, alpha=alpha, wrap=wrap
        )
        if gamma is not None and (hamiltonian or not np.isfinite(gamma)):
            raise TSPError("--gamma writes a circuit. Give a finite one, and ask for no JSON.")
        gates = None if gamma is None else cost_gates(encoded, gamma, ancillas)
    if gates is None and (ancillas or suffix == ".qasm"):
        raise TSPError("A circuit needs angles. Give a saved result, or --gamma for a cost layer.")
    text = _terms(encoded) if gates is None else to_qasm(gates, encoded.n_qubits)
    if out:
        storage.write_atomic(out, text)
        remark(f"Saved {out}")
    else:
        print(text, end="")


def _terms(encoding: "te.Encoding") -> str:
    terms = [{"wires": w, "coefficient": c} for w, c in encoding.ising_terms().terms.items()]
    content = {"encoding": encoding.name, "n_qubits": encoding.n_qubits, "terms": terms}
    return storage.to_json(storage.stamp("hamiltonian", content))


def _generic_problem(cities: int) -> "te.Problem":
    """Asymmetric distances in [0, 1), with which no term cancels."""
    check_city_count(cities)
    return te.Problem(np.random.default_rng(0).random((cities, cities)))


def _print_resources(rows: list[dict[str, Any]], confidence: float) -> None:
    def cells(row: dict[str, Any]) -> list[str]:
        def both(key: str, ours: str | None = None) -> str:
            return (ours or figure(row[key])) + (
                f" ({row['paper'][key]})" if key in row["paper"] else ""
            )

        at_most = "" if row["range_is_exact"] else "≤ "
        return [
            row["encoding"],
            str(row["cities"]),
            both("n_qubits", f"{row['n_qubits']}+{row['ancillas']}" if row["ancillas"] else None),
            both("terms"),
            figure(row["cnots"]),
            both("depth"),
            both("volume"),
            at_most + figure(row["energy_range"]),
            f"{row['error']:.3g}",
            f"{at_most}{row['shots']:.2e}",
        ]

    headings = "encoding,cities,qubits,terms,CNOTs,depth,volume,energy range,error,shots"
    table(headings.split(","), map(cells, rows))
    say("\nOne cost layer in CNOT and RZ, on all-to-all wires.")
    say("In brackets: the paper's formulas, which fix no city and include ancillas.")
    say(f"Shots: by Hoeffding, for a mean within the error at {100 * confidence:g}% confidence.")
