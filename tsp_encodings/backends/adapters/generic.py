"""What all adapters share."""

import math
import sys
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, ClassVar

import numpy as np
import pennylane as qml

from tsp_encodings.backends.backend import Backend
from tsp_encodings.backends.cloud.service import Service
from tsp_encodings.backends.counts import Counts
from tsp_encodings.circuits.gates import Gate, cnot, operations
from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.circuits.routing.layout import Layout
from tsp_encodings.circuits.routing.swaps import renumbered
from tsp_encodings.errors import RunFailedError, TSPError, check_choice, check_int


class Adapter:
    """Runs jobs on one PennyLane device. Nothing is opened until something needs it."""

    extra: ClassVar[str | None] = None  # the extra that installs the plugin
    builtin: ClassVar[bool] = False  # a free simulator, whose jobs aren't worth a journal
    draws: ClassVar[bool] = False  # it takes its shots from QAOA's simulation, and runs no gates
    exact: ClassVar[bool] = False  # it is known to have no noise
    quicker: ClassVar[str] = "fewer shots or fewer qubits are quicker"

    def __init__(self, backend: Backend, n_qubits: int, ancillas: int = 0) -> None:
        self.backend, self.name = backend, backend.name
        self.n_qubits, self.n_wires = n_qubits, n_qubits + ancillas  # measured, and in all
        self.layout: Layout | None = None
        self.read_wires = list(range(n_qubits))  # the device's wire of each bit
        self._wires: Sequence[int] | None = None  # of each of the circuit's, if they differ
        self.options = dict(backend.options)
        for key in self.options.keys() & {"wires", "shots", "seed"}:
            raise TSPError(f"The run itself sets the {key} of its device. Drop that option.")
        limit = self.options.pop("max_shots", None)
        self.shot_limit = None if limit is None else check_int("max_shots", limit, 1)
        self.least_shots = check_int("min_shots", self.options.pop("min_shots", 1), 1)
        self._device = None if isinstance(backend.device, str) else backend.device

    @property
    def device(self) -> Any:
        if self._device is None:
            self._device = self.open_on(self.n_wires)
        return self._device

    @property
    def cloud(self) -> bool:
        """Whether jobs leave this machine and may cost money. Known without opening."""
        return False

    @property
    def unknown(self) -> bool:
        """Whether we cannot tell where its jobs go."""
        return False

    @property
    def service(self) -> Service | None:
        """What submits and collects its jobs apart, if we can."""
        return None

    @property
    def timeout(self) -> float:
        """The seconds to wait for a job of the service."""
        return math.inf if self.backend.timeout is None else self.backend.timeout

    def recorded_options(self) -> dict[str, Any]:
        """What a result keeps of the options, with any default of ours that bears on it."""
        return self.backend.public_options

    def min_shots(self) -> int:
        """The fewest shots that a circuit may ask for."""
        return 1

    @property
    def circuits_per_job(self) -> int:
        return sys.maxsize

    def max_shots(self) -> int:
        """The most shots that one circuit of a job may ask for."""
        return sys.maxsize

    def capacity(self) -> tuple[float, str]:
        """The most qubits that fit, and what sets that limit."""
        return math.inf, self.name

    @property
    def has_chip(self) -> bool:
        """Whether the device may tell its coupling graph. Known without opening."""
        return False

    def chip(self) -> Chip | None:
        return None

    def place(self, layout: Layout | None) -> None:
        """Put the wires of all further circuits on these qubits."""
        self.layout, named = layout, isinstance(self.backend.device, str)
        if layout is None or (self.builtin and named):  # which has the same gates everywhere
            return
        self._wires, needed = layout.qubits, 1 + max(layout.qubits)
        if named and self.cloud and needed > self.n_wires:
            self.n_wires, self._device = needed, None
        if needed > (self.n_wires if named else len(self.device.wires or range(needed))):
            self._wires = [sorted(layout.qubits).index(qubit) for qubit in layout.qubits]
        self.read_wires = list(self._wires[: self.n_qubits])

    def seconds(self, gates: list[Gate], shots: int) -> float:
        """Roughly how long one circuit takes on this machine; 0 if that is unknown."""
        return 0.0

    def check_installed(self) -> None:
        if self._device is not None or self.name in qml.plugin_devices:
            return
        family = self.name.split(".")[0]
        if self.extra and not any(name.startswith(family) for name in qml.plugin_devices):
            raise TSPError(
                f"{self.name} needs a plugin. Install it with: pip install "
                f"'tsp-encodings[{self.extra}]' (in a checkout: pip install '.[{self.extra}]')."
            )
        check_choice("device", self.name, sorted(qml.plugin_devices))

    def open_on(self, wires: int) -> Any:
        return qml.device(self.name, wires=wires, **self.options)

    def adjoint_device(self) -> Any:
        """The device, if it has the adjoint method."""
        raise TSPError(
            f"{self.name} has no adjoint method. Use lightning.qubit, or train from shots."
        )

    def check_wires(self) -> None:
        """Some plugins return bits in the wrong order on any wires but 0, 1, 2, ..."""
        wires = None if self._device is None else self._device.wires
        if wires is not None and (
            len(wires) < self.n_wires or wires.tolist() != list(range(len(wires)))
        ):
            raise TSPError(
                f"The device has wires {wires.tolist()}, but the circuit needs 0 to "
                f"{self.n_wires - 1}, in order. Open it with wires={self.n_wires}."
            )

    def run(self, circuits: Sequence[list[Gate]], shots: int, seed: int) -> list[Counts | None]:
        """One job. A circuit for which no shots came back gives None."""
        with qml.QueuingManager.stop_recording():
            tapes = [self.tape(gates, shots) for gates in circuits]
            device = self.device
            with self.prepared(seed):
                results = qml.execute(tapes, device, diff_method=None)
        return [self.in_order(self.read(result)) for result in results]

    def in_order(self, counts: Counts | None) -> Counts | None:
        """We measure in the device's order, since some plugins ignore any other."""
        if counts is None or self.read_wires == sorted(self.read_wires):
            return counts
        return Counts.from_rows(
            counts.bits[:, np.argsort(np.argsort(self.read_wires))], counts.counts
        )

    def tape(self, gates: list[Gate], shots: int) -> Any:
        gates = renumbered(gates, self._wires) if self._wires else gates
        return qml.tape.QuantumScript(self.operations(gates), [self.measurement()], shots=shots)

    def operations(self, gates: list[Gate]) -> list[Any]:
        return operations(gates)

    def measurement(self) -> Any:
        """Counts are the one measurement of bitstrings that every plugin supports."""
        return qml.counts(wires=sorted(self.read_wires))

    def read(self, result: Any) -> Counts | None:
        if isinstance(result, tuple | list) and len(result) == 1:
            result = result[0]
        if not result or not any(result.values()):
            return None
        if any(len(key) != self.n_qubits or key.strip("01") for key in result):
            raise ValueError(f"its outcomes are not strings of {self.n_qubits} bits")
        return Counts.from_mapping(result)

    def explain(self, error: Exception) -> str:
        """Why a job failed."""
        return f"{type(error).__name__}: {error}"

    def failure(self, what: str, error: Exception, mend: str) -> RunFailedError:
        """Plugins raise anything at all, and may quote a credential as they do."""
        cause = self.backend.redact(" ".join(self.explain(error).split()))
        return RunFailedError(f"{self.backend} {what}: {cause.rstrip('.')}. {mend}")

    def native_counts(self, gates: list[Gate]) -> tuple[int, int] | None:
        """Two-qubit gates and depth after the backend's own transpilation, where that is seen."""
        return None

    def qubits_read(self, gates: list[Gate]) -> list[int] | None:
        """The physical qubit of each bit, where the device's own routing chooses it."""
        return None

    def on_qubits(self, qubits: list[int] | None) -> AbstractContextManager[None]:
        """Within this, wire i is on these qubits, which `qubits_read` gave."""
        return nullcontext()

    @contextmanager
    def prepared(self, seed: int) -> Iterator[None]:
        """Seed the generators that devices draw from, and give the user's states back after."""
        own: Any = getattr(self.device, "_rng", None)
        own = own.bit_generator if isinstance(own, np.random.Generator) else None
        own_state = own and own.state
        if own is not None:
            own.state = type(own)(seed).state
        try:
            with global_seed(seed):
                yield
        finally:
            if own is not None:
                own.state = own_state


def without_cz(gates: list[Gate]) -> list[Gate]:
    """For ion traps, which have no CZ. PennyLane would spend two CNOTs on one."""
    native = []
    for gate in gates:
        turn = Gate("Hadamard", gate.wires[-1:])
        native += [turn, cnot(*gate.wires), turn] if gate.name == "CZ" else [gate]
    return native


@contextmanager
def global_seed(seed: int) -> Iterator[None]:
    """Seed NumPy's global generator for a while."""
    before = np.random.get_state()
    np.random.seed(seed)
    try:
        yield
    finally:
        np.random.set_state(before)


@contextmanager
def patched(settings: dict[str, Any], /, **changes: Any) -> Iterator[None]:
    """Change a device's settings for a while; the device may be the user's own."""
    before = dict(settings)
    settings.update(changes)
    try:
        yield
    finally:
        settings.clear()
        settings.update(before)
