"""Running jobs on a PennyLane device."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, ClassVar

import numpy as np
import pennylane as qml

from tsp_encodings.circuits.gates import Gate, Operator, operations
from tsp_encodings.circuits.routing.layout import Layout, MappedCircuit
from tsp_encodings.circuits.routing.swaps import renumbered
from tsp_encodings.devices.adapters.base import Adapter
from tsp_encodings.devices.backend import Backend
from tsp_encodings.errors import TSPError, check_choice
from tsp_encodings.shots.counts import Counts
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.user_code import keywords_of

PluginDevice = Any  # an open device, whose attributes only its own adapter knows


class PluginAdapter(Adapter):
    """Runs jobs as tapes on a PennyLane device, which it opens only when that is needed."""

    extra: ClassVar[str | None] = None  # the extra that installs the plugin
    has_adjoint: ClassVar[bool] = False  # it gives gradients by the adjoint method

    def __init__(self, backend: Backend, n_qubits: int, ancillas: int = 0) -> None:
        super().__init__(backend, n_qubits, ancillas)
        is_open = not isinstance(backend.device, str)
        self.given: PluginDevice = backend.device if is_open else None
        self._opened: dict[int, PluginDevice] = {}  # by their number of wires

    @property
    def device(self) -> PluginDevice:
        return self.device_for(None)

    def device_for(self, layout: Layout | None) -> PluginDevice:
        """Open the device, with enough wires for this layout."""
        if self.given is not None:
            return self.given
        if (wires := 1 + max(self.wires_for(layout))) not in self._opened:
            self._opened[wires] = self.open_on(wires)
        return self._opened[wires]

    def wires_for(self, layout: Layout | None) -> Sequence[int]:
        """Return the device's wire for each wire of a circuit: its qubit, if the device has it."""
        named = self.given is None
        if layout is None or self.target.routes or (self.builtin and named):
            return range(self.n_wires)
        needed = 1 + max(layout.qubits)
        has = self.n_wires if named else len(self.given.wires or range(needed))
        if needed <= has or (named and self.cloud):
            return layout.qubits
        return [sorted(layout.qubits).index(qubit) for qubit in layout.qubits]

    def read_wires(self, layout: Layout | None) -> list[int]:
        return list(self.wires_for(layout)[: self.n_qubits])

    def is_in_record(self) -> bool:
        if not super().is_in_record():
            return False
        if self.given is None:
            return True
        device: PluginDevice = getattr(self.given, "target_device", self.given)
        plugin = qml.plugin_devices.get(self.name)
        held = vars(device)
        # These are the arguments that the device keeps under another name than it takes them by.
        defaults = {f"_{key}": p.default for key, p in keywords_of(type(device).__init__).items()}
        keys = held.keys() & defaults.keys() - {"_wires", "_shots", "_backend"}
        hidden = (held[key] for key in keys if held[key] != defaults[key])
        return plugin is not None and plugin.load() is type(device) and not any(hidden)

    def check_installed(self) -> None:
        if self.given is not None or self.name in qml.plugin_devices:
            return
        family = self.name.split(".")[0]
        if self.extra and not any(name.startswith(family) for name in qml.plugin_devices):
            raise TSPError(
                f"{self.name} needs a plugin. Install it with: pip install "
                f"'tsp-encodings[{self.extra}]' (in a checkout: pip install '.[{self.extra}]')."
            )
        check_choice("device", self.name, sorted(qml.plugin_devices))

    def open_on(self, wires: int) -> PluginDevice:
        return qml.device(self.name, wires=wires, **self.options)

    def check_device(self) -> None:
        """Refuse any wires but 0, 1, 2, ..., on which some plugins return bits out of order."""
        wires = None if self.given is None else self.given.wires
        if wires is not None and (
            len(wires) < self.n_wires or wires.tolist() != list(range(len(wires)))
        ):
            raise TSPError(
                f"The device has wires {wires.tolist()}, but the circuit needs 0 to "
                f"{self.n_wires - 1}, in order. Open it with wires={self.n_wires}."
            )

    def run(self, circuits: Sequence[MappedCircuit], shots: int, seed: int) -> list[Counts | None]:
        layout = circuits[0].layout
        with qml.QueuingManager.stop_recording():
            tapes = [self.tape(each, shots) for each in circuits]
            with self.prepare_job(circuits[0], seed):
                results = qml.execute(tapes, self.device_for(layout), diff_method=None)
        return [_in_order(self.read(result), self.read_wires(layout)) for result in results]

    def tape(self, placed: MappedCircuit, shots: int) -> qml.tape.QuantumScript:
        wires = self.wires_for(placed.layout)
        gates = placed.gates if wires == range(self.n_wires) else renumbered(placed.gates, wires)
        measured = self.measurement(sorted(self.read_wires(placed.layout)))
        return qml.tape.QuantumScript(self.operations(gates), [measured], shots=shots)

    def operations(self, gates: list[Gate]) -> list[Operator]:
        return operations(gates)

    def measurement(self, wires: list[int]) -> qml.measurements.MeasurementProcess:
        """Return counts, the one measurement of bitstrings that every plugin supports."""
        return qml.counts(wires=wires)

    def read(self, result: Any) -> Counts | None:
        if isinstance(result, tuple | list) and len(result) == 1:
            result = result[0]
        if not result or not any(result.values()):
            return None
        if any(len(key) != self.n_qubits or key.strip("01") for key in result):
            raise ValueError(f"its outcomes are not strings of {self.n_qubits} bits")
        return Counts.from_mapping(result)

    @contextmanager
    def prepare_job(self, placed: MappedCircuit, seed: int) -> Iterator[None]:
        """Seed the generators that devices draw from, and give the user's states back after."""
        own: Any = getattr(self.device_for(placed.layout), "_rng", None)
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


def adjoint_device(adapter: Adapter) -> PluginDevice:
    """Return the open device, if it has the adjoint method."""
    if isinstance(adapter, PluginAdapter) and adapter.has_adjoint:
        return adapter.device
    raise TSPError(
        f"{adapter.name} has no adjoint method. Use lightning.qubit, or train from shots."
    )


def _in_order(counts: Counts | None, wires: list[int]) -> Counts | None:
    """Sort the bits, which are measured in the device's order as some plugins ignore any other."""
    if counts is None or wires == sorted(wires):
        return counts
    return Counts.from_rows(counts.bits[:, np.argsort(np.argsort(wires))], counts.counts)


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
def patch_settings(settings: Record, /, **changes: object) -> Iterator[None]:
    """Change a device's settings for a while; the device may be the user's own."""
    before = dict(settings)
    settings.update(changes)
    try:
        yield
    finally:
        settings.clear()
        settings.update(before)
