"""pennylane-qiskit: Aer, and IBM's machines with their calibrated fakes."""

import inspect
import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from logging.handlers import BufferingHandler
from typing import Any

from tsp_encodings.backends.adapters.generic import Adapter, patched
from tsp_encodings.backends.calibration import chip_of, local_backend
from tsp_encodings.backends.cloud.desk import kept_open
from tsp_encodings.backends.cloud.ibm import IBMService
from tsp_encodings.backends.memory import qubits_in_memory
from tsp_encodings.circuits.gates import Gate
from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.circuits.routing.layout import Layout
from tsp_encodings.errors import TSPError, check_choice

_LOCAL_MODULES = (
    "qiskit_aer.",
    "qiskit_ibm_runtime.fake_provider.",
    "qiskit.providers.fake_provider.",
    "qiskit.providers.basic_provider.",
)


@contextmanager
def _aer_reasons() -> Iterator[None]:
    """Aer only logs why a job failed, and then raises something else."""
    log, handler = logging.getLogger("qiskit_aer"), BufferingHandler(100)
    handler.setLevel(logging.WARNING)
    log.addHandler(handler)
    try:
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            yield
    except Exception as error:
        if handler.buffer:
            raise RuntimeError(handler.buffer[-1].getMessage()) from error
        raise
    finally:
        log.removeHandler(handler)


def _noisy_seconds(gates: list[Gate], wires: int, shots: int) -> float:
    """Aer takes a density matrix or a state for each shot, whichever is less."""
    return len(gates) * min(8e-9 * 4**wires, shots * (5e-6 + 2.5e-9 * 2**wires))


class AerAdapter(Adapter):
    """qiskit.aer and qiskit.basicsim."""

    extra = "qiskit"
    quicker = "tsp.noisy simulates Pauli errors far more quickly"

    def seconds(self, gates: list[Gate], shots: int) -> float:
        shots = shots if self.options.get("noise_model") else 1
        return 0.1 + _noisy_seconds(gates, self.n_wires, shots)

    @property
    def circuits_per_job(self) -> int:
        """Under noise, shot k draws from seed + k, so circuits of one job would share shots."""
        noisy = self.options.get("noise_model") or not isinstance(self.backend.device, str)
        return 1 if noisy else sys.maxsize

    def capacity(self) -> tuple[float, str]:
        backend = self.open_on(1).backend if self._device is None else self._device.backend
        return backend.num_qubits or qubits_in_memory(64), self.name

    def open_on(self, wires: int) -> Any:
        from qiskit import transpile
        from qiskit_aer import AerSimulator

        # The plugin ignores a misspelt keyword in silence.
        known = {
            *AerSimulator().options,
            *inspect.signature(transpile).parameters,
            "compile_backend",
        }
        for key in self.options:
            check_choice(f"option of {self.name}", key, sorted(known - {"seed_simulator", "shots"}))
        return super().open_on(wires)

    @contextmanager
    def prepared(self, seed: int) -> Iterator[None]:
        """A fixed seed would give every job the same samples."""
        with (
            super().prepared(seed),
            patched(self.device.run_args, seed_simulator=seed),
            _aer_reasons(),
        ):
            yield


class RemoteAdapter(Adapter):
    """qiskit.remote. Its option `backend` is a name, such as fake_guadalupe, or a backend."""

    extra = "qiskit"
    quicker = AerAdapter.quicker
    # In a study file `name` is the device's, so there the saved account's is `account`.
    account_keys = (
        *("token", "instance", "channel", "name", "account", "filename", "region"),
        *("plans_preference", "url", "proxies", "verify", "private_endpoint"),
    )

    @cached_property
    def service(self) -> IBMService | None:
        """Another provider's backend goes through the plugin, which submits and waits at once."""
        target = self._target
        is_ibms = isinstance(target, str) or type(target).__module__.startswith(
            "qiskit_ibm_runtime"
        )
        return IBMService(self) if self.cloud and is_ibms else None

    def seconds(self, gates: list[Gate], shots: int) -> float:
        return 0.0 if self.cloud else 1 + 3 * _noisy_seconds(gates, self.n_wires, shots)

    @property
    def cloud(self) -> bool:
        target = self._target
        if isinstance(target, str):
            return not target.lower().startswith("fake") and target != "aer_simulator"
        return not any(kind.__module__.startswith(_LOCAL_MODULES) for kind in type(target).__mro__)

    @property
    def circuits_per_job(self) -> int:
        """The plugin sends one job a circuit, and loses them all when one fails."""
        return 1

    @property
    def has_chip(self) -> bool:
        """A layout or a coupling map of the user's is theirs to keep."""
        given = self.options if self._device is None else self._device._transpile_args
        return not given.keys() & {"initial_layout", "coupling_map"}

    def chip(self) -> Chip | None:
        return chip_of(self.machine)

    def place(self, layout: Layout | None) -> None:
        """The transpiler takes the wires to their qubits, or finds some for a shape."""
        self.layout = layout

    def max_shots(self) -> int:
        configuration = getattr(self.machine, "configuration", lambda: None)()
        return getattr(configuration, "max_shots", None) or sys.maxsize

    def capacity(self) -> tuple[float, str]:
        qubits = self.machine.num_qubits
        if not self.cloud and qubits > (fitting := qubits_in_memory(64)):
            return fitting, f"the free memory, simulating {self.machine.name},"
        return qubits, self.machine.name

    def open_on(self, wires: int) -> Any:
        import pennylane as qml

        options = {
            key: value for key, value in self.options.items() if key not in self.account_keys
        }
        if "noise_model" in options and self.machine.name.startswith("fake"):
            raise TSPError("A fake backend overwrites noise_model with its own. Use qiskit.aer.")
        return qml.device(self.name, wires=wires, **options | {"backend": self.machine})

    @contextmanager
    def prepared(self, seed: int) -> Iterator[None]:
        seeds = {} if self.cloud else {"simulator": {"seed_simulator": seed}}
        with (
            super().prepared(seed),
            self._repeatable(),
            patched(self.device._kwargs, **seeds),
            _aer_reasons(),
        ):
            yield

    def native_counts(self, gates: list[Gate]) -> tuple[int, int]:
        circuit = self.transpiled(gates)
        steps = [step for step in circuit.data if step.name not in ("barrier", "measure")]
        depth = circuit.depth(lambda step: step.name not in ("barrier", "measure"))
        return sum(len(step.qubits) == 2 for step in steps), depth

    def qubits_read(self, gates: list[Gate]) -> list[int]:
        return self.measured_in(self.transpiled(gates))

    def measured_in(self, circuit: Any) -> list[int]:
        index = {
            circuit.find_bit(step.clbits[0]).index: circuit.find_bit(step.qubits[0]).index
            for step in circuit.data
            if step.name == "measure"
        }
        return [index[wire] for wire in sorted(index)]

    def on_qubits(self, qubits: list[int] | None) -> Any:
        """Routing moves wires about, and each physical qubit has its own readout error."""
        return patched(self.device._transpile_args, **{"initial_layout": qubits} if qubits else {})

    def _repeatable(self) -> Any:
        """Unseeded, the transpiler gives another circuit each time."""
        given = self.device._transpile_args
        ours: dict[str, Any] = {"optimization_level": 2, "seed_transpiler": 1}
        if self.layout and self.layout.physical:
            spare = (q for q in range(self.machine.num_qubits) if q not in self.layout.qubits)
            ours["initial_layout"] = [*self.layout.qubits, *spare][: len(self.device.wires)]
        return patched(given, **ours | given)

    def transpiled(self, gates: list[Gate]) -> Any:
        from pennylane_qiskit.converter import circuit_to_qiskit

        circuit = circuit_to_qiskit(self.tape(gates, 1), len(self.device.wires))
        with self._repeatable(), _aer_reasons():
            return self.device.compile_circuits([circuit])[0]

    @property
    def _target(self) -> Any:
        if not isinstance(self.backend.device, str):
            return self.backend.device.backend
        if "backend" not in self.options:
            raise TSPError(
                "qiskit.remote needs a backend. Add --device-option backend=fake_guadalupe, "
                "or the name of an IBM machine."
            )
        return self.options["backend"]

    @cached_property
    def machine(self) -> Any:
        target = self._target
        if not isinstance(target, str):
            return target
        if self.cloud:
            account = {key: self.options[key] for key in self.account_keys if key in self.options}
            return kept_open(["ibm", target, account], lambda: _ibm_machine(target, account))
        return local_backend(target)


def _ibm_machine(name: str, account: dict[str, Any]) -> Any:
    from qiskit_ibm_runtime import QiskitRuntimeService

    account = {"name" if key == "account" else key: value for key, value in account.items()}
    if isinstance(plans := account.get("plans_preference"), str):
        account["plans_preference"] = plans.split(",")
    return QiskitRuntimeService(**account).backend(name)
