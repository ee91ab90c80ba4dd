"""The circuit of each run of a comparison."""

from collections.abc import Iterable, Sequence
from typing import NotRequired, TypedDict

from tsp_encodings.circuits.gates import gates_from_record
from tsp_encodings.circuits.qasm import is_qasm_2, to_qasm
from tsp_encodings.errors import TSPError
from tsp_encodings.storage.documents import Json, Record
from tsp_encodings.studies.comparison.row_run import RowRun
from tsp_encodings.studies.comparison.row_settings import RowSettings
from tsp_encodings.studies.engine.store import Run
from tsp_encodings.tables import Table, with_options

_MOST_LISTED = 40
NOT_KEPT = (
    "The release that made this comparison kept no circuits. Move runs/ out of its folder and "
    "repeat the command, which replays any paid jobs."
)


class RunCircuit(TypedDict):
    """One run's final circuit. `run` is the name of its file in a study's runs/."""

    run: str
    description: str
    n_qubits: int
    qubits: list[int] | None
    gates: list[list[Json]]
    sent_circuit: str | None
    copies: NotRequired[int]  # that `sent_circuit` holds, if there are several


def circuit_of(name: str, task: Record, outcome: Record) -> RunCircuit | None:
    """Return the circuit of a stored run, if it has one."""
    if "gates" not in outcome:
        return None
    run = RowRun.from_record(outcome)
    circuit: RunCircuit = {
        "run": name,
        "description": _description(task),
        "n_qubits": run.n_qubits,
        "qubits": run.qubits,
        "gates": run.gates or [],
        "sent_circuit": run.sent_circuit,
    }
    if run.copies:
        circuit["copies"] = len(run.copies)
    return circuit


def circuits_of(runs: Iterable[Run]) -> list[RunCircuit]:
    found = (circuit_of(run.name, run.task, run.outcome or {}) for run in runs)
    return [each for each in found if each]


def chosen_circuit(circuits: Sequence[RunCircuit], run: int | str | None) -> RunCircuit:
    """Return the circuit of this number or name. Otherwise raise, and list them."""
    if not circuits:
        raise TSPError(NOT_KEPT)
    for number, circuit in enumerate(circuits):
        if str(run) in (str(number), circuit["run"]) or (run is None and len(circuits) == 1):
            return circuit
    lines = [[str(number), each["description"]] for number, each in enumerate(circuits)]
    table = Table(["run", ""], lines[:_MOST_LISTED], left=2)
    more = f"\nand so on, up to {len(lines) - 1}" if len(lines) > _MOST_LISTED else ""
    problem = "This comparison has several runs" if run is None else f"There is no run {run}"
    raise TSPError(f"{problem}. Choose one with --run NUMBER:\n{table}{more}")


def qasm_of(circuit: RunCircuit) -> str:
    """Write the circuit as OpenQASM 2: as a cloud got it, if that was one copy in this language."""
    if is_qasm_2(sent := circuit["sent_circuit"] or "") and "copies" not in circuit:
        return sent
    return to_qasm(gates_from_record(circuit["gates"]), circuit["n_qubits"], circuit["qubits"])


def _description(task: Record) -> str:
    settings = RowSettings(**task["settings"])
    options = dict(task["encoding"])
    words = [task["problem"], with_options(options.pop("name"), options)]
    method = {key: settings.training.get(key) for key in ("mixer", "ansatz", "levels")}
    facts = {key: value for key, value in method.items() if value} | {"seed": task["seed"]}
    text = with_options(" ".join(words), facts)
    if device := task["device"]:
        text += f" on {with_options(device['name'], device['options'])}"
    return text
