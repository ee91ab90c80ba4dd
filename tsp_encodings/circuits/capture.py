"""From a user's PennyLane code to our gates."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import wraps
from inspect import Parameter
from numbers import Integral

import numpy as np
import pennylane as qml

from tsp_encodings.circuits.gates import GATE_SET, Angle, Gate
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.errors import TSPError
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.user_code import check_signature, keywords_of

_MAX_MATRIX_WIRES = 6


def quantum_function(function: Callable[..., object]) -> Callable[..., object]:
    """Return the function that queues the gates.

    A QNode would run on its own device and queue nothing, so its function stands for it.

    The QNode's transforms apply, as long as they leave one circuit of gates.
    """
    if not isinstance(function, qml.QNode):
        return function
    if not (transforms := function.compile_pipeline):
        return function.func

    @wraps(function.func)
    def transformed(*args: Angle, **keywords: object) -> None:
        with qml.QueuingManager.stop_recording():
            tapes, _ = transforms((qml.tape.make_qscript(function.func)(*args, **keywords),))
        if len(tapes) != 1 or any(
            isinstance(op, qml.operation.Channel) for op in tapes[0].operations
        ):
            names = ", ".join(each.tape_transform.__name__ for each in transforms)
            raise TSPError(
                f"With {names}, the QNode is no single circuit of gates. Leave that transform out; "
                "for noise, use a device such as tsp.noisy."
            )
        for op in tapes[0].operations:
            qml.apply(op)

    return transformed


def capture_queue(
    function: Callable[..., object], encoding: Encoding, *args: Angle
) -> list[qml.operation.Operator]:
    """Return what `function(*args)` queues.

    It also gets `wires` and `encoding`, if it asks for them.
    """
    return qml.tape.make_qscript(function)(*args, **_keywords_for(function, encoding)).operations


def check_arguments(
    function: Callable[..., object], encoding: Encoding, what: str, *given: str
) -> None:
    """Raise unless `capture_queue` can call the user's function with arguments of these names."""
    check_signature(function, what, given, _keywords_for(function, encoding))


def _keywords_for(function: Callable[..., object], encoding: Encoding) -> Record:
    known = keywords_of(function)
    keywords: Record = {"wires": range(encoding.n_qubits)} if "wires" in known else {}
    if "encoding" in known and known["encoding"].default in (None, Parameter.empty):
        keywords["encoding"] = encoding
    return keywords


def wire_numbers(
    operations: Iterable[qml.operation.Operator], n_qubits: int
) -> dict[Hashable, int]:
    """Return a number for each wire: its own, or for a label such as "aux" the next free one."""
    wires = list(dict.fromkeys(wire for op in operations for wire in op.wires))
    numbers: dict[Hashable, int] = {
        w: int(w) for w in wires if isinstance(w, Integral) and int(w) >= 0
    }
    first = max([n_qubits, *(1 + number for number in numbers.values())])
    return numbers | {w: first + i for i, w in enumerate(w for w in wires if w not in numbers)}


def to_gates(
    operations: list[qml.operation.Operator], numbers: Mapping[Hashable, int], what: str
) -> list[Gate]:
    """Return the circuit in our gate set, whose angles all obey the two-term shift rule."""
    gates, pending = [], operations[::-1]
    with qml.QueuingManager.stop_recording():
        while pending:
            op = pending.pop()
            if op.name not in GATE_SET:
                pending += parts_of(op, what)[::-1]
            elif op.data and np.ndim(op.data[0]):
                raise TSPError(f"The {what} gives {op.name} several angles at once. Give it one.")
            elif not numbers.keys() >= set(op.wires):
                raise TSPError(f"The {what} changes its wires as it goes. Keep to the same ones.")
            else:
                gates.append(Gate(op.name, tuple(numbers[wire] for wire in op.wires), *op.data))
    return gates


def check_acts(
    gates: list[Gate], numbers: Mapping[Hashable, int], n_qubits: int, what: str
) -> None:
    """Refuse a circuit that would leave the encoding's qubits as they are."""
    if not gates:
        raise TSPError(
            f"The {what} queues no gates. Apply PennyLane operations in it, rather than calling a "
            "QNode or returning early."
        )
    if min(used := {wire for gate in gates for wire in gate.wires}) >= n_qubits:
        wires = [label for label, number in numbers.items() if number in used]
        raise TSPError(
            f"The {what} acts on wires {wires} alone, none of which is measured. Use only 0 to "
            f"{n_qubits - 1} for the encoding's qubits, and other wires as ancillas."
        )


def parts_of(op: qml.operation.Operator, what: str) -> list[qml.operation.Operator]:
    if op.name in ("GlobalPhase", "Barrier"):
        return []
    if op.has_decomposition:
        return list(op.decomposition())
    if op.name != "QubitUnitary" and op.has_matrix and len(op.wires) <= _MAX_MATRIX_WIRES:
        matrix = qml.math.toarray(op.matrix())
        if np.allclose(matrix @ matrix.conj().T, np.eye(len(matrix))):
            return [qml.QubitUnitary(matrix, op.wires)]
    raise TSPError(f"The {what} holds {op.name}, which breaks into no gates. Replace it.")
