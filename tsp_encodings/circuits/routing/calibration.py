"""A machine's coupling graph, error rates and times."""

import re
import warnings
from collections.abc import Iterable
from dataclasses import replace
from statistics import median
from typing import Any, NamedTuple, TypeVar

from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.errors import TSPError, check_choice
from tsp_encodings.tables import listed

K = TypeVar("K")
Reported = list[
    tuple[tuple[int, ...], float | None]
]  # a quantity for some qubits, where there is one

_BROKEN = 0.5  # of infidelity, or of readout error
_PAULI_PER_INFIDELITY = {1: 1.5, 2: 1.25}  # by the gate's number of qubits
# These stand in where a calibration has no quantity of the kind at all.
_USUAL_ERRORS = {"two-qubit error": 0.01, "readout error": 0.02, "one-qubit error": 0.0005}
_PULSE_NAMES = ("sx", "u2")  # a quarter turn, on today's machines and on older ones
_NAMED = 6  # qubits or couplings in a warning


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
    pairs = _reported(backend.target, list(backend.target), 2, "error")
    if not pairs:
        return None
    readout = _readout(backend)
    pulse = dict.fromkeys(on for on, _ in readout) | dict(_of_pulses(backend.target, "error"))
    return chip_from(pairs, readout, list(pulse.items()))


def chip_from(pairs: Reported, readout: Reported, pulse: Reported) -> Chip | None:
    """Take the average infidelities r of gates, and the errors of readout.

    On d levels, Pauli errors of probability r (d + 1)/d have the same infidelity. A coupling with
    one of a half or more is out of order.
    """
    errors: dict[tuple[int, int], float] = {}
    for on, infidelity in _at_worst(pairs, "two-qubit error"):
        if infidelity < _BROKEN:
            edge = min(on), max(on)
            errors[edge] = min(_PAULI_PER_INFIDELITY[2] * infidelity, errors.get(edge, 1))
    misread = {qubit: error for (qubit,), error in _at_worst(readout, "readout error")}
    turns = {
        qubit: _PAULI_PER_INFIDELITY[1] * min(infidelity, _BROKEN)
        for (qubit,), infidelity in _at_worst(pulse, "one-qubit error")
    }
    broken = {(min(on), max(on)) for on, _ in pairs} - errors.keys()
    return Chip(errors, misread, turns, broken=tuple(sorted(broken))) if errors else None


def without_dead_qubits(chip: Chip) -> Chip:
    """Return the chip without its dead qubits.

    A qubit is dead if its readout or its pulses are no better than a coin.
    """
    dead = {qubit for qubit, error in chip.readout.items() if error >= _BROKEN}
    dead |= {q for q, error in chip.pulse.items() if error >= _PAULI_PER_INFIDELITY[1] * _BROKEN}
    errors = {edge: error for edge, error in chip.errors.items() if dead.isdisjoint(edge)}
    readout = {qubit: error for qubit, error in chip.readout.items() if qubit not in dead}
    broken = (*chip.broken, *(edge for edge in chip.errors if edge not in errors))
    return replace(chip, errors=errors, readout=readout, broken=broken)


def is_out_of_order(backend: Any) -> bool:
    """Tell whether the backend has couplings, none of which works."""
    pairs = _reported(backend.target, list(backend.target), 2, "error")
    return bool(pairs) and all((infidelity or 0) >= _BROKEN for _, infidelity in pairs)


class Timing(NamedTuple):
    """How long gates take and qubits last, all in seconds."""

    pairs: dict[tuple[int, int], float]  # of a gate on each coupling, lower qubit first
    pulse: dict[int, float]
    decay: dict[int, tuple[float, float]]  # T1 and T2 of each qubit


def timing_of(backend: Any) -> Timing | None:
    """Return the gates' durations and the qubits' coherence times.

    What is not reported counts as the median of the rest. Return None if nothing is.
    """
    target, qubits = backend.target, range(backend.num_qubits)
    pairs = {(min(on), max(on)): t for on, t in _reported(target, list(target), 2, "duration")}
    pulse = {qubit: t for (qubit,), t in _of_pulses(target, "duration")}
    facts = target.qubit_properties or [None] * len(qubits)
    t1, t2 = ({q: getattr(facts[q], key, None) for q in qubits} for key in ("t1", "t2"))
    if not all(any(each.values()) for each in (pairs, pulse, t1, t2)):
        return None
    first, second = _filled(t1, "T1"), _filled(t2, "T2")
    decay = {q: (first[q], min(second[q], 2 * first[q])) for q in qubits}
    pulses = _filled(dict.fromkeys(qubits) | pulse, "one-qubit gate time")
    return Timing(_filled(pairs, "two-qubit gate time"), pulses, decay)


def _filled(values: dict[K, float | None], quantity: str) -> dict[K, float]:
    usual = median(filter(None, values.values()))
    lacking = [key for key, value in values.items() if not value]
    _warn_of(quantity, lacking, f"{usual:.2g} s, the median of the others")
    return {key: value or usual for key, value in values.items()}


def _at_worst(found: Reported, quantity: str) -> list[tuple[tuple[int, ...], float]]:
    """Return each gate's error, with gaps filled in.

    A gate with no reported error counts as the worst of those that work.
    """
    working = [error for _, error in found if error is not None and error < _BROKEN]
    worst = max(working, default=_USUAL_ERRORS[quantity])
    known = {tuple(sorted(on)) for on, error in found if error is not None}
    lacking = {tuple(sorted(on)) for on, _ in found} - known
    why = "the worst of the others" if working else "as is usual on other machines"
    _warn_of(quantity, sorted(lacking), f"{worst:.2g}, {why}")
    return [(on, worst if error is None else error) for on, error in found]


def _warn_of(quantity: str, lacking: Iterable[object], stand_in: str) -> None:
    places = ["-".join(map(str, on)) if isinstance(on, tuple) else str(on) for on in lacking]
    if places:
        warnings.warn(
            f"The calibration has no {quantity} for {listed(places, _NAMED)}. It is taken as "
            f"{stand_in}.",
            stacklevel=2,
        )


def _readout(backend: Any) -> Reported:
    """Return each qubit's readout error.

    The target of an old snapshot has no measurement, though its properties have the errors.
    """
    if measured := _reported(backend.target, ["measure"], 1, "error"):
        return measured
    properties = getattr(backend, "properties", lambda: None)()
    found: Reported = []
    for qubit in range(backend.num_qubits):
        facts = properties.qubit_property(qubit) if properties else {}
        error, _measured_at = facts.get("readout_error", (None, None))
        found.append(((qubit,), error))
    return found


def _of_pulses(target: Any, what: str) -> Reported:
    return _reported(target, [name for name in _PULSE_NAMES if name in target][:1], 1, what)


def _reported(target: Any, names: list[str], width: int, what: str) -> Reported:
    entries = (each for name in names if name in target for each in target[name].items())
    return [(on, getattr(facts, what, None)) for on, facts in entries if on and len(on) == width]
