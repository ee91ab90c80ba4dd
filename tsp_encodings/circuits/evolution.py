"""exp(−iβM) for a PennyLane operator M, and a quick way to redo a circuit for each β."""

from collections.abc import Callable, Sequence

import numpy as np
import pennylane as qml

from tsp_encodings.circuits.gates import Angle, Gate
from tsp_encodings.encodings.ising import Ising, Piece
from tsp_encodings.errors import TSPError

Layer = Callable[[Angle], list[Gate]]

_PROBES = (0.37, -1.21, 0.013, -0.29, 2.9, -7.3, 41.0)


def evolution(operator: qml.operation.Operator) -> Callable[[Angle], None]:
    """Return a quantum function of β that applies exp(−iβ c P) for each term c P, in their order.

    That is exp(−iβM) if the terms commute, and otherwise one Trotter step, as in `qml.qaoa`.
    """
    with qml.QueuingManager.stop_recording():
        factors = [_factor(*term) for term in zip(*_terms(operator), strict=True)]

    def apply(beta: Angle) -> None:
        for factor in factors:
            factor(beta)

    return apply


def cache_if_linear(layer: Layer) -> Layer:
    """Return the same layer without calling PennyLane again, if its angles prove linear in β."""
    probes = [layer(beta) for beta in _PROBES]
    if len({tuple(gate[:2] for gate in gates) for gates in probes}) > 1:
        return layer
    angles = np.array([[gate.angle or 0.0 for gate in gates] for gates in probes], float)
    slopes = (angles[-1] - angles[0]) / (_PROBES[-1] - _PROBES[0])
    offsets = angles[0] - slopes * _PROBES[0]
    if not np.allclose(angles, offsets + np.outer(_PROBES, slopes), rtol=1e-12, atol=1e-12):
        return layer
    lines = list(zip(probes[0], offsets.tolist(), slopes.tolist(), strict=True))
    return lambda beta: [
        Gate(gate.name, gate.wires, offset + slope * beta) if slope else gate
        for gate, offset, slope in lines
    ]


def _terms(
    operator: qml.operation.Operator,
) -> tuple[Sequence[complex], Sequence[qml.operation.Operator]]:
    try:
        return operator.terms()
    except qml.exceptions.TermsUndefinedError:
        return [1.0], [operator]


def _factor(coefficient: complex, term: qml.operation.Operator) -> Callable[[Angle], None]:
    """Return the function that queues one term's evolution.

    The term is turned to its own basis, where it is a sum of products of Z.
    """
    values = None
    if term.pauli_rep is not None and len(term.pauli_rep) == 1:
        ((word, weight),) = term.pauli_rep.items()
        turns, values = word.operation().diagonalizing_gates() if word else [], weight
        parities = {tuple(word): coefficient * weight} if word else {}
    elif term.has_diagonalizing_gates and qml.is_hermitian(term):
        turns = term.diagonalizing_gates()
        values = np.real(term.eigvals())
        table = Piece(tuple(range(len(term.wires))), values)
        parities = {
            tuple(term.wires[i] for i in sites): coefficient * weight
            for sites, weight in Ising.from_pieces(len(term.wires), [table]).terms.items()
            if sites
        }
    if values is None or np.abs(np.imag(list(parities.values()))).max(initial=0) > 1e-12:
        raise TSPError(
            f"A mixer that is an operator must be Hermitian, but it holds {coefficient} × {term}. "
            "Give a Hamiltonian, or a function of β that applies your gates."
        )

    def apply(beta: Angle) -> None:
        for turn in turns:
            qml.apply(turn)
        for wires, weight in parities.items():
            qml.MultiRZ(2 * float(np.real(weight)) * beta, wires)
        for turn in reversed(turns):
            qml.adjoint(turn, lazy=False)

    return apply
