"""A machine's coupling graph, error rates and times."""

import re
from statistics import median
from typing import Any, NamedTuple, TypeVar

from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.errors import TSPError, check_choice

K = TypeVar("K")
Reported = list[
    tuple[tuple[int, ...], float | None]
]  # a figure for some qubits, where there is one

_BROKEN = 0.5  # of infidelity


def local_backend(name: str) -> Any:
    """Return one of IBM's calibrated fakes, such as fake_guadalupe, or Aer."""
    try:
        from qiskit_aer import AerSimulator
        from qiskit_ibm_runtime import fake_provider
    except ImportError:
        raise TSPError(f"{name} needs Qiskit. In a checkout: pip install '.[qiskit]'.") from None
    kinds = {getattr(kind, "backend_name", None): kind for kind in vars(fake_provider).values()}
    local = {key: kind for key, kind in kinds.items() if key} | {"aer_simulator": AerSimulator}
    name = re.sub(r"^fake_?(\w+?)(_?v2)?$", r"fake_\1", name.lower())
    return local[check_choice("backend", name, sorted(local))]()


def chip_of(backend: Any) -> Chip | None:
    """Return a Qiskit backend's chip, or None if all qubits are coupled, as in a simulator."""
    target = backend.target
    readout, pulse = (_reported(target, [name], 1, "error") for name in ("measure", "sx"))
    return chip_from(_reported(target, list(target), 2, "error"), readout, pulse)


def chip_from(pairs: Reported, readout: Reported, pulse: Reported) -> Chip | None:
    """Take the average infidelities r of gates, and the errors of readout.

    On d levels, Pauli errors of probability r (d + 1)/d have the same infidelity. A coupling with
    one of a half or more is out of order.
    """
    errors: dict[tuple[int, int], float] = {}
    for on, infidelity in _at_worst(pairs):
        if infidelity < _BROKEN:
            edge = min(on), max(on)
            errors[edge] = min(1.25 * infidelity, errors.get(edge, 1))
    misread = {qubit: error for (qubit,), error in _at_worst(readout)}
    turns = {qubit: min(1.5 * error, 0.75) for (qubit,), error in _at_worst(pulse)}
    return Chip(errors, misread, turns) if errors else None


def is_out_of_order(backend: Any) -> bool:
    """Tell whether the backend has couplings, none of which works."""
    pairs = _at_worst(_reported(backend.target, list(backend.target), 2, "error"))
    return bool(pairs) and all(infidelity >= _BROKEN for _, infidelity in pairs)


class Timing(NamedTuple):
    """All of these are in seconds."""

    pairs: dict[tuple[int, int], float]  # of a gate on each coupling, lower qubit first
    pulse: dict[int, float]
    decay: dict[int, tuple[float, float]]  # T1 and T2 of each qubit


def timing_of(backend: Any) -> Timing | None:
    """What is not reported counts as the median of the rest. Return None if nothing is."""
    target, qubits = backend.target, range(backend.num_qubits)
    pairs = {(min(on), max(on)): t for on, t in _reported(target, list(target), 2, "duration")}
    pulse = {qubit: t for (qubit,), t in _reported(target, ["sx"], 1, "duration")}
    facts = target.qubit_properties or [None] * len(qubits)
    t1, t2 = ({q: getattr(facts[q], key, None) for q in qubits} for key in ("t1", "t2"))
    if not all(any(each.values()) for each in (pairs, pulse, t1, t2)):
        return None
    first, second = _filled(t1), _filled(t2)
    decay = {q: (first[q], min(second[q], 2 * first[q])) for q in qubits}
    return Timing(_filled(pairs), _filled(dict.fromkeys(qubits) | pulse), decay)


def _filled(values: dict[K, float | None]) -> dict[K, float]:
    usual = median(filter(None, values.values()))
    return {key: value or usual for key, value in values.items()}


def _at_worst(found: Reported) -> list[tuple[tuple[int, ...], float]]:
    """A gate with no reported error counts as the worst of those that work."""
    worst = max((error for _, error in found if error is not None and error < _BROKEN), default=0.0)
    return [(on, worst if error is None else error) for on, error in found]


def _reported(target: Any, names: list[str], width: int, what: str) -> Reported:
    listed = (each for name in names if name in target for each in target[name].items())
    return [(on, getattr(facts, what, None)) for on, facts in listed if on and len(on) == width]
