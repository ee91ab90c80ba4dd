"""Which adapter serves which device."""

from dataclasses import replace
from pathlib import Path

from tsp_encodings.backends.adapters import braket, builtin, cirq, ionq, qiskit
from tsp_encodings.backends.adapters.generic import Adapter
from tsp_encodings.backends.backend import Backend

# The first whose key begins the device's name.
_ADAPTERS: dict[str, type[Adapter]] = {
    "lightning.qubit": builtin.StateVectorAdapter,
    "lightning.kokkos": builtin.StateVectorAdapter,
    "default.qubit": builtin.StateVectorAdapter,
    "default.mixed": builtin.MixedAdapter,
    "tsp.noisy": builtin.NoisyAdapter,
    "tsp.chain": builtin.ChainAdapter,
    builtin.SUBSPACE: builtin.DrawingAdapter,
    builtin.SIMULATOR: builtin.DrawingAdapter,
    "qiskit.remote": qiskit.RemoteAdapter,
    "qiskit.": qiskit.AerAdapter,
    "braket.local.": braket.LocalAdapter,
    "braket.": braket.AwsAdapter,
    "cirq.": cirq.CirqAdapter,
    "ionq": ionq.IonQAdapter,
}


def adapter_for(backend: Backend, n_qubits: int, ancillas: int = 0) -> Adapter:
    """Opens nothing."""
    kind = next((kind for key, kind in _ADAPTERS.items() if backend.name.startswith(key)), Adapter)
    return kind(backend, n_qubits, ancillas)


def with_journal(backend: Backend, folder: Path | None) -> Backend:
    """The backend with a journal in `folder`, unless it has one or its jobs cost nothing."""
    if backend.journal or adapter_for(backend, 1).builtin:
        return backend
    return replace(backend, journal=folder)
