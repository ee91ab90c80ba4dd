"""A Qiskit backend's coupling graph and error rates."""

import re
from typing import Any

from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.errors import TSPError, check_choice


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
    """Return a Qiskit backend's chip, or None if all qubits are coupled, as in a simulator.

    Qiskit gives a gate's average infidelity r. On d levels, Pauli errors of probability
    r (d + 1)/d have the same. A coupling with an infidelity of a half or more is out of order.
    """
    target = backend.target

    def infidelities(name: str) -> dict[tuple[int, ...], float]:
        listed = target[name].items() if name in target else ()
        return {on: getattr(facts, "error", None) or 0.0 for on, facts in listed if on}

    errors: dict[tuple[int, int], float] = {}
    for name in target:
        for on, infidelity in infidelities(name).items():
            if len(on) == 2 and infidelity < 0.5:
                edge = min(on), max(on)
                errors[edge] = min(1.25 * infidelity, errors.get(edge, 1))
    if not errors:
        return None
    readout = {qubit: error for (qubit,), error in infidelities("measure").items()}
    pulse = {qubit: min(1.5 * error, 0.75) for (qubit,), error in infidelities("sx").items()}
    return Chip(errors, readout, pulse)
