"""Which adapter serves which device."""

import re

import pennylane as qml

from tsp_encodings.devices.adapters import braket, builtin, cirq, ionq, others, qiskit
from tsp_encodings.devices.adapters.base import Adapter
from tsp_encodings.devices.adapters.plugin import PluginAdapter
from tsp_encodings.devices.backend import Backend

# The first whose key begins the device's name.
_ADAPTERS: dict[str, type[Adapter]] = {
    "lightning.qubit": builtin.StateVectorAdapter,
    "lightning.kokkos": builtin.StateVectorAdapter,
    "default.qubit": builtin.StateVectorAdapter,
    "default.mixed": builtin.MixedAdapter,
    "tsp.noisy": builtin.NoisyAdapter,
    "tsp.chain": builtin.ChainAdapter,
    builtin.REGISTERS: builtin.RegistersAdapter,
    builtin.SUBSPACE: builtin.DrawingAdapter,
    builtin.SIMULATOR: builtin.DrawingAdapter,
    "qiskit.remote": qiskit.QiskitRemoteAdapter,
    "qiskit.": qiskit.AerAdapter,
    "braket.local.": braket.LocalAdapter,
    "braket.": braket.AwsAdapter,
    "cirq.": cirq.CirqAdapter,
    "ionq": ionq.IonQAdapter,
    **dict.fromkeys(
        ("default.", "lightning.", "reference.", "null.", "qulacs.", "qrack."), PluginAdapter
    ),
}
# For an open device of another name: the first whose key is among its classes.
_CLASSES: dict[str, type[Adapter]] = {
    "QiskitDevice": qiskit.QiskitRemoteAdapter,
    "IonQDevice": ionq.IonQAdapter,
    "BraketAwsQubitDevice": braket.AwsAdapter,
}


def adapter_for(backend: Backend, n_qubits: int, ancillas: int = 0) -> Adapter:
    """Return the backend's adapter. No device is opened."""
    kind = next((kind for key, kind in _ADAPTERS.items() if backend.name.startswith(key)), None)
    return (kind or _by_origin(backend))(backend, n_qubits, ancillas)


def _by_origin(backend: Backend) -> type[Adapter]:
    device = getattr(backend.device, "target_device", backend.device)
    for kind in type(device).__mro__:
        if kind.__name__ in _CLASSES:
            return _CLASSES[kind.__name__]
    entry = qml.plugin_devices.get(backend.name)
    origin = f"{backend.name} {type(device).__module__} {getattr(entry, 'module', '')}".lower()
    words = re.split(r"[ .]|pennylane_|_pennylane", origin.replace("-", "_"))
    is_remote = any(word.startswith(others.REMOTE) for word in words)
    return others.BlockingCloudAdapter if is_remote else others.UnknownAdapter
