"""pennylane-qiskit: Aer, and IBM's machines with their calibrated fakes."""

import inspect
import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import cache, cached_property
from logging.handlers import BufferingHandler
from typing import TYPE_CHECKING, Any

from tsp_encodings.circuits.gates import Gate, GateCounts
from tsp_encodings.circuits.routing.calibration import chip_of, is_out_of_order, local_backend
from tsp_encodings.circuits.routing.calibration_sources import ibm_account
from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.circuits.routing.layout import Layout, MappedCircuit
from tsp_encodings.circuits.routing.shortening import OUR_NAMES, gates_in
from tsp_encodings.devices.adapters import qiskit_options
from tsp_encodings.devices.adapters.base import Capacity
from tsp_encodings.devices.adapters.plugin import PluginAdapter, PluginDevice, patch_settings
from tsp_encodings.devices.adapters.target import Target
from tsp_encodings.devices.backend import Backend
from tsp_encodings.devices.cloud.ibm import (
    ACCOUNT_KEYS,
    FRACTIONAL,
    NO_FRACTIONAL_GATES,
    IBMService,
    measured_in,
)
from tsp_encodings.devices.cloud.job_queue import connect_once
from tsp_encodings.devices.cloud.known_machines import IBM_MACHINES, IBM_RETIRED
from tsp_encodings.devices.cloud.service import SentCircuit
from tsp_encodings.devices.job_options import is_aer, job_key_options_among, job_options
from tsp_encodings.errors import TSPError, check_choice
from tsp_encodings.simulators.capacity import qubits_in_memory
from tsp_encodings.storage.documents import Record

if TYPE_CHECKING:
    from pennylane.tape import QuantumScript
    from qiskit import QuantumCircuit

_TRANSPILING = {"optimization_level": 2, "seed_transpiler": 1}  # unless the user says otherwise
_TRANSLATING = {"optimization_level": 1}  # into native gates, with those on one qubit merged
_LOCAL_MODULES = (
    "qiskit_aer.",
    "qiskit_ibm_runtime.fake_provider.",
    "qiskit.providers.fake_provider.",
    "qiskit.providers.basic_provider.",
)


@contextmanager
def _aer_reasons() -> Iterator[None]:
    """Raise the reason that Aer only logs when a job fails."""
    log = logging.getLogger("qiskit_aer")
    handler = BufferingHandler(100)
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
    """Estimate Aer's time: for a density matrix or a state a shot, whichever is less."""
    return len(gates) * min(8e-9 * 4**wires, shots * (5e-6 + 2.5e-9 * 2**wires))


class AerAdapter(PluginAdapter):
    """The adapter of qiskit.aer and qiskit.basicsim."""

    extra = "qiskit"
    quicker = "tsp.noisy simulates Pauli errors far more quickly"

    def __init__(self, backend: Backend, n_qubits: int, ancillas: int = 0) -> None:
        super().__init__(backend, n_qubits, ancillas)
        if self.options.get("noise_model") or self.given is not None:
            # Under noise, shot k draws from seed + k, so circuits of one job would share shots.
            self.limits = self.limits._replace(circuits=1)

    def seconds(self, gates: list[Gate], shots: int) -> float:
        shots = shots if self.options.get("noise_model") else 1
        return 0.1 + _noisy_seconds(gates, self.n_wires, shots)

    def job_key_options(self) -> Record:
        simulator = self.options.get("backend") if self.given is None else self.given.backend
        transpiling = getattr(self.given, "transpile_args", {})
        options = qiskit_options.held_by(simulator) | transpiling | job_options(self.backend)
        known = qiskit_options.of_aer_and_the_transpiler()
        return job_key_options_among(options, known and {**known, "backend": "aer_simulator"})

    def check_device(self) -> None:
        super().check_device()
        noise = self.device.backend.options.get("noise_model")
        if self.device._is_state_backend and noise is not None and not noise.is_ideal():
            raise TSPError(
                f"With this method, {self.name} draws all shots from one state, so that they share "
                "their gate errors and have no readout errors. Leave out method (and backend), "
                "or use method=density_matrix."
            )

    def is_in_record(self) -> bool:
        return super().is_in_record() and (self.given is None or _is_as_made(self.given.backend))

    def capacity(self) -> Capacity:
        backend = self.open_on(1).backend if self.given is None else self.given.backend
        return Capacity(backend.num_qubits or qubits_in_memory(64), self.name)

    def open_on(self, wires: int) -> PluginDevice:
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
    def prepare_job(self, placed: MappedCircuit, seed: int) -> Iterator[None]:
        """Give each job its own seed, as a fixed one would give them all the same samples."""
        with (
            super().prepare_job(placed, seed),
            patch_settings(self.device.run_args, seed_simulator=seed),
            _aer_reasons(),
        ):
            yield


class QiskitTarget(Target):
    """The chip of a Qiskit backend, and its transpiler."""

    routes = True

    def __init__(self, adapter: "QiskitRemoteAdapter") -> None:
        self._adapter = adapter
        given = adapter.options if adapter.given is None else adapter.given._transpile_args
        # A layout or a coupling map of the user's is theirs to keep.
        self.has_chip = not given.keys() & {"initial_layout", "coupling_map"}
        self._is_left_to_us = self.has_chip and "optimization_level" not in given

    def chip(self) -> Chip | None:
        machine = self._adapter.machine
        if (chip := chip_of(machine)) is None and is_out_of_order(machine):
            warnings.warn(
                f"No coupling of {machine.name} works, by its calibration, so that its shots "
                "will be noise. Choose another backend.",
                stacklevel=2,
            )
        return chip

    def refresh(self) -> None:
        self._adapter.machine.refresh()

    def takes_final(self, layout: Layout | None) -> bool:
        if not (self._is_left_to_us and layout and layout.physical and layout.is_final):
            return False
        pairs = ({layout.qubits[a], layout.qubits[b]} for a, b in layout.edges)
        return bool(self._couplings) and all(pair in self._couplings for pair in pairs)

    def check_copies(self, layout: Layout | None) -> None:
        if self._couplings and not self.takes_final(layout):
            raise TSPError(
                "Copies need our own routing, or the transpiler would give each other gates. Leave "
                "out coupling, and any optimization_level, initial_layout or coupling_map."
            )

    @cached_property
    def _couplings(self) -> set[frozenset[int]]:
        return set(map(frozenset, self._adapter.machine.coupling_map or ()))

    def as_run(self, placed: MappedCircuit, sent: SentCircuit | None) -> MappedCircuit:
        from qiskit import qasm2, transpile

        if self._is_ours(placed):
            return self.final(placed)
        if sent:
            circuit = qasm2.loads(sent.text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
            ends = sent.qubits
        else:
            circuit = self._adapter.transpiled(placed)
            ends = circuit.layout and circuit.layout.final_index_layout()
        if not ends:  # a simulator, with no qubits of its own
            return placed
        gates = gates_in(transpile(circuit, basis_gates=list(OUR_NAMES), optimization_level=0))
        used = sorted({qubit for gate in gates for qubit in gate.wires})
        qubits = list(dict.fromkeys([*ends[: self._adapter.n_wires], *used]))
        on_wires = [gate._replace(wires=tuple(map(qubits.index, gate.wires))) for gate in gates]
        return MappedCircuit(on_wires, Layout.as_given(qubits))

    def _is_ours(self, placed: MappedCircuit) -> bool:
        with suppress(Exception):  # a retired machine no longer tells its couplings
            return self.takes_final(placed.layout)
        return False

    def native_counts(self, placed: MappedCircuit) -> GateCounts:
        if counts := super().native_counts(placed):
            return counts
        circuit = self._adapter.transpiled(placed)
        steps = [step for step in circuit.data if step.name not in ("barrier", "measure")]
        depth = circuit.depth(lambda step: step.name not in ("barrier", "measure"))
        return GateCounts(sum(len(step.qubits) == 2 for step in steps), depth)

    def qubits_read(self, placed: MappedCircuit) -> list[int]:
        return measured_in(self._adapter.transpiled(placed))


class QiskitRemoteAdapter(PluginAdapter):
    """The adapter of qiskit.remote, whose option `backend` is a backend or the name of one."""

    extra = "qiskit"
    quicker = AerAdapter.quicker
    _login: Any = None

    def __init__(self, backend: Backend, n_qubits: int, ancillas: int = 0) -> None:
        super().__init__(backend, n_qubits, ancillas)
        self.target = QiskitTarget(self)
        self.cloud = not _is_local(self._chosen)
        self.takes_copies = not self._has_state_vector(self._chosen)
        # The plugin sends one job a circuit, and loses them all when one fails.
        self.limits = self.limits._replace(circuits=1)
        # Another provider's backend goes through the plugin, which submits and waits at once.
        if self.cloud and _is_ibms(self._chosen):
            self.service = IBMService(self, getattr(self._chosen, "name", self._chosen))

    def job_key_options(self) -> Record:
        given = job_options(self.backend)
        together = given.get("options") or {}  # the plugin also takes them under one key
        options = qiskit_options.held_by(self._chosen) | given | together
        known = qiskit_options.of_aer_and_the_transpiler()
        return job_key_options_among(
            options, known and {**known, **qiskit_options.SAMPLER, **_TRANSPILING}
        )

    def seconds(self, gates: list[Gate], shots: int) -> float:
        return 0.0 if self.cloud else 1 + 3 * _noisy_seconds(gates, self.n_wires, shots)

    def is_in_record(self) -> bool:
        return super().is_in_record() and _is_as_made(self._chosen)

    def shots_range(self) -> tuple[int, int]:
        configuration = getattr(self.machine, "configuration", lambda: None)()
        most = getattr(configuration, "max_shots", None) or sys.maxsize
        return 1, int(min(most, self.service.job_limits().shots)) if self.service else most

    def capacity(self) -> Capacity:
        qubits = self.machine.num_qubits
        if self._has_state_vector(self.machine) and qubits > (fitting := qubits_in_memory(64)):
            return Capacity(fitting, f"the free memory, simulating {self.machine.name},")
        return Capacity(qubits, self.machine.name)

    def known_capacity(self) -> Capacity | None:
        """Go by our table or Qiskit's snapshot of a machine that is only named."""
        if not (self.cloud and isinstance(self._chosen, str)):
            return self.capacity()
        qubits = _known_width(self._chosen)
        return Capacity(qubits, self._chosen) if qubits else None

    def doubt_without_contact(self) -> str | None:
        if isinstance(self._chosen, str) and (date := IBM_RETIRED.get(self._chosen)):
            return f"IBM retired {self._chosen} on {date}. Choose another, such as ibm_fez."
        return super().doubt_without_contact()

    def check_installed(self) -> None:
        super().check_installed()
        if self.options.get(FRACTIONAL):
            raise TSPError(f"{NO_FRACTIONAL_GATES} Leave {FRACTIONAL} out.")

    def open_on(self, wires: int) -> PluginDevice:
        import pennylane as qml

        ours = (*ACCOUNT_KEYS, FRACTIONAL)
        options = {key: value for key, value in self.options.items() if key not in ours}
        if "noise_model" in options and self.machine.name.startswith("fake"):
            raise TSPError("A fake backend overwrites noise_model with its own. Use qiskit.aer.")
        return qml.device(self.name, wires=wires, **options | {"backend": self.machine})

    @contextmanager
    def prepare_job(self, placed: MappedCircuit, seed: int) -> Iterator[None]:
        seeds = {} if self.cloud else {"simulator": {"seed_simulator": seed}}
        with (
            super().prepare_job(placed, seed),
            self._repeatable(placed),
            patch_settings(self.device._kwargs, **seeds),
            _aer_reasons(),
        ):
            yield

    def tape(self, placed: MappedCircuit, shots: int) -> "QuantumScript":
        return super().tape(self.target.final(placed), shots)

    def transpiled(self, placed: MappedCircuit) -> "QuantumCircuit":
        from pennylane_qiskit.converter import circuit_to_qiskit

        circuit = circuit_to_qiskit(self.tape(placed, 1), len(self.device.wires))
        with self._repeatable(placed), _aer_reasons():
            return self.device.compile_circuits([circuit])[0]

    def _has_state_vector(self, machine: object) -> bool:
        if self.cloud:
            return False
        return qiskit_options.held_by(machine).get("method") != "matrix_product_state"

    def _repeatable(self, placed: MappedCircuit) -> AbstractContextManager[None]:
        """Seed the transpiler, which would else give another circuit each time, and pin qubits."""
        given = self.device._transpile_args
        options = _TRANSPILING | given
        if self.target.takes_final(placed.layout):
            options |= _TRANSLATING
        if chosen := placed.read_from or ("initial_layout" not in given and placed.physical_qubits):
            spare = (q for q in range(self.machine.num_qubits) if q not in chosen)
            options["initial_layout"] = [*chosen, *spare][: len(self.device.wires)]
        return patch_settings(given, **options)

    @property
    def _chosen(self) -> Any:
        """The user's backend, or its name."""
        if self.given is not None:
            return self.given.backend
        if "backend" not in self.options:
            raise TSPError(
                "qiskit.remote needs a backend. Add --device-option backend=fake_guadalupe, "
                "or the name of an IBM machine."
            )
        return self.options["backend"]

    @cached_property
    def machine(self) -> Any:
        """The Qiskit backend itself."""
        chosen = self._chosen
        if not isinstance(chosen, str):
            return chosen
        if self.cloud:
            return connect_once(["ibm", chosen, self._keys], lambda: self.log_in().backend(chosen))
        return local_backend(chosen)

    @property
    def _keys(self) -> Record:
        return {key: self.options[key] for key in ACCOUNT_KEYS if key in self.options}

    def log_in(self) -> Any:
        if self._login is None:
            self._login = connect_once([self._chosen, self._keys], lambda: ibm_account(self._keys))
        return self._login


@cache
def _known_width(name: str) -> int | None:
    if name in IBM_MACHINES:
        return IBM_MACHINES[name].qubits
    with suppress(TSPError):
        return local_backend(name.replace("ibm_", "fake_", 1)).num_qubits
    return None


def _is_local(backend: object) -> bool:
    if isinstance(backend, str):
        return backend.lower().startswith("fake") or backend == "aer_simulator"
    return any(kind.__module__.startswith(_LOCAL_MODULES) for kind in type(backend).__mro__)


def _is_ibms(backend: object) -> bool:
    return isinstance(backend, str) or type(backend).__module__.startswith("qiskit_ibm_runtime")


def _is_as_made(machine: Any) -> bool:
    """Tell whether Aer's simulator holds no noise model or the like, which a record omits."""
    if not is_aer(machine):
        return True
    now, made = (dict(each.options.items()) for each in (machine, type(machine)()))
    return all(now[key] == made.get(key) for key in now.keys() - {"shots", "seed_simulator"})
