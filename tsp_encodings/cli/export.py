"""The command that writes circuits and Hamiltonians."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import numpy as np
from typer import Option

import tsp_encodings as te
from tsp_encodings.circuits.qasm import is_qasm_2, to_qasm
from tsp_encodings.circuits.routing.chip import NONE, Edges, checked_coupling
from tsp_encodings.cli import options as o
from tsp_encodings.cli.printing import remark, write
from tsp_encodings.cli.saving import saved_result
from tsp_encodings.encodings.catalogue import make_encoding
from tsp_encodings.errors import TSPError
from tsp_encodings.storage import documents

if TYPE_CHECKING:
    from tsp_encodings.studies.comparison.run_circuits import RunCircuit


def export(
    *,
    source: o.ResultOrProblem,
    hamiltonian: Annotated[
        bool, Option("--hamiltonian", help="Write the Hamiltonian of a result, not its circuit.")
    ] = False,
    qubo: Annotated[bool, Option("--qubo", help="Write the Hamiltonian as a QUBO.")] = False,
    pauli: Annotated[bool, Option("--pauli", help="Write it as Qiskit's Pauli labels.")] = False,
    gamma: Annotated[float | None, Option(help="Write a problem's cost layer, at this γ.")] = None,
    ancillas: o.Ancillas = False,
    encoding: Annotated[
        str | None, Option(help="For a problem, hobo by default; for a result, your own class.")
    ] = None,
    penalty: o.PenaltyText = None,
    fix_first: o.FixFirst = True,
    coupling: o.CouplingText = None,
    encoding_options: o.EncodingOptions,
    run: Annotated[
        str | None, Option(help="Of a comparison: the number or the name of a run.")
    ] = None,
    as_sent: Annotated[
        bool, Option("--as-sent", help="Write the circuit as a cloud got it, in its own language.")
    ] = False,
    out: Annotated[Path | None, Option(help="The file to write; else standard output.")] = None,
    as_json: Annotated[bool, Option("--json", help="The same as --hamiltonian.")] = False,
    hints: o.FileHints,
) -> None:
    """Write a circuit as OpenQASM, or a Hamiltonian as JSON.

    A saved result gives its circuit, and a comparison that of one of its runs. A problem gives its
    Hamiltonian, or with --gamma its cost layer.
    """
    path = saved_result(source) or saved_result(source, "comparison") or Path(source)
    suffix = out.suffix.lower() if out else ""
    if qubo and pauli:
        raise TSPError("--qubo and --pauli are two forms of the Hamiltonian. Give one of them.")
    if qubo:
        write_terms = _qubo
    elif pauli:
        write_terms = _pauli
    else:
        write_terms = _terms
    if out and out.resolve() == path.resolve():
        raise TSPError(f"--out would replace the input {path}. Give another name.")
    hamiltonian |= qubo or pauli or as_json or suffix == ".json"
    graph = None if coupling == NONE else checked_coupling(coupling)
    if graph and ancillas:
        raise TSPError("The layer with ancillas is for all-to-all wires. Drop one of the two.")
    is_result = documents.is_document(path)
    as_terms = hamiltonian or not (is_result or gamma is not None)
    if as_terms and (ancillas or graph or suffix == ".qasm"):
        raise TSPError("A circuit needs angles. Give a saved result, or --gamma for a cost layer.")
    saved = _load_result(path, run) if is_result else None
    is_changed = as_terms or ancillas or bool(graph)
    if as_sent and (is_changed or saved is None):
        raise TSPError("--as-sent writes a saved circuit as it is. Drop the other options, or it.")
    if run is not None and not isinstance(saved, dict):
        raise TSPError("--run chooses a run of a comparison. Give one, or drop --run.")
    if saved is not None:
        own = encoding if ":" in (encoding or "") else None
        if encoding_options or (penalty, gamma) != (None, None) or not fix_first or own != encoding:
            raise TSPError("A saved result has its own encoding and angles. Drop those options.")
        text = _of_saved(saved, own, write_terms if as_terms else None, ancillas, graph, as_sent)
    else:
        problem = o.read_problem(source, True, hints)
        encoded = make_encoding(
            encoding or "hobo",
            problem,
            o.numbers("--penalty", penalty),
            fix_first,
            **encoding_options,
        )
        if gamma is not None and (hamiltonian or not np.isfinite(gamma)):
            raise TSPError("--gamma writes a circuit. Give a finite one, and ask for no JSON.")
        text = (
            write_terms(encoded) if gamma is None else _cost_layer(encoded, gamma, ancillas, graph)
        )
    if out:
        documents.write_atomic(out, _with_versions(text) if text.startswith("OPENQASM") else text)
        remark(f"Saved {out}")
    else:
        write(text)


def _load_result(path: Path, run: str | None) -> "te.Result | RunCircuit":
    """Return the result in a file, or the circuit of a comparison's run."""
    from tsp_encodings.studies.comparison.run_circuits import chosen_circuit, circuit_of

    document = documents.read_document(path)
    if document.get("kind") == te.Comparison.KIND:
        return chosen_circuit(te.Comparison.from_dict(document).circuits, run)
    if document.get("kind") != "run":
        return te.Result.load(path)
    with documents.report_damage("run"):
        outcome, task = document["outcome"], document["task"]
        if outcome.get("kind") == te.Result.KIND:
            return te.Result.from_dict(outcome | {"calibrations": {}})
        if "reason" in outcome or "mitigate" not in task["settings"]:
            raise TSPError(f"{path} is a run without one final circuit. Give another.")
        circuit = circuit_of(path.stem, task, outcome)
    return chosen_circuit([circuit] if circuit else [], run)


def _of_saved(
    saved: "te.Result | RunCircuit",
    own: str | None,
    write_terms: Callable[["te.Encoding"], str] | None,
    ancillas: bool,
    graph: str | Edges | None,
    as_sent: bool,
) -> str:
    from tsp_encodings.results.replay import encoding_of
    from tsp_encodings.studies.comparison.run_circuits import qasm_of

    if as_sent:
        if sent := saved["sent_circuit"] if isinstance(saved, dict) else saved.sent_circuit:
            return sent
        raise TSPError("This run kept no circuit that was sent to a cloud. Drop --as-sent.")
    if not isinstance(saved, dict):
        if write_terms:
            return write_terms(encoding_of(saved, own))
        return _circuit(saved, own, ancillas, graph)
    if write_terms or ancillas or graph:
        raise TSPError("A comparison keeps its circuits only as they ran. Drop the other options.")
    return qasm_of(saved)


def _with_versions(qasm: str) -> str:
    """Add a comment that names the versions which made the circuit."""
    made_by = ", ".join(f"{name} {version}" for name, version in documents.versions().items())
    return f"{qasm}// Made by {made_by}.\n"


def _circuit(
    result: "te.Result", own: str | None, ancillas: bool, graph: str | Edges | None
) -> str:
    from tsp_encodings.results.replay import rebuilt_gates, rerouted

    if graph:
        gates, layout = rerouted(result, graph, own)
        return to_qasm(gates, result.n_qubits, layout.qubits)
    if ancillas:
        return to_qasm(rebuilt_gates(result, True, own), result.n_qubits)
    sent = result.sent_circuit or ""
    return sent if is_qasm_2(sent) and not result.copies else result.qasm()


def _cost_layer(
    encoding: "te.Encoding", gamma: float, ancillas: bool, graph: str | Edges | None
) -> str:
    from tsp_encodings.circuits.cost import cost_gates
    from tsp_encodings.circuits.routing.layer import routed_cost

    if not graph:
        return to_qasm(cost_gates(encoding, gamma, ancillas), encoding.n_qubits)
    gates, layout = routed_cost(encoding, gamma, graph)
    starts = f"// Bits 0, 1, ... start on the qubits {', '.join(map(str, layout.starts))}.\n"
    return to_qasm(gates, encoding.n_qubits, layout.qubits) + starts


def _terms(encoding: "te.Encoding") -> str:
    terms = [{"wires": w, "coefficient": c} for w, c in encoding.ising_terms().terms.items()]
    return _document("hamiltonian", encoding, terms=terms)


def _qubo(encoding: "te.Encoding") -> str:
    weights, offset = encoding.qubo()
    terms = [[*pair, weight] for pair, weight in weights.items()]
    return _document("qubo", encoding, offset=offset, terms=terms)


def _pauli(encoding: "te.Encoding") -> str:
    return _document("pauli", encoding, terms=encoding.pauli_labels())


def _document(kind: str, encoding: "te.Encoding", **content: object) -> str:
    facts = {"encoding": encoding.name, "n_qubits": encoding.n_qubits}
    return documents.to_json(documents.stamp(kind, facts | content))
