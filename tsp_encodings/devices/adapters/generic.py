"""What all adapters share."""

import math
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pennylane as qml

from tsp_encodings.circuits.gates import Gate, GateCounts, Operator, cnot, operations
from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.circuits.routing.layout import Layout, MappedCircuit
from tsp_encodings.circuits.routing.swaps import renumbered
from tsp_encodings.devices.backend import Backend
from tsp_encodings.devices.cloud.service import Service
from tsp_encodings.devices.job_options import Shaping, shaping_among
from tsp_encodings.errors import RunFailedError, TSPError, check_choice, check_int
from tsp_encodings.shots.counts import Counts
from tsp_encodings.storage.documents import Json, Record, plain
from tsp_encodings.storage.user_code import keywords_of, recordable

PluginDevice = Any  # an open device, whose attributes only its own adapter knows
Identity = list[Json]  # a device's name, and the options that shape its jobs


class Adapter:
    """An adapter runs jobs on one PennyLane device, which it opens only when that is needed."""

    extra: ClassVar[str | None] = None  # the extra that installs the plugin
    builtin: ClassVar[bool] = False  # a free simulator, whose jobs aren't worth a journal
    draws: ClassVar[bool] = False  # its shots come from the run's own simulation, not from gates
    routes: ClassVar[bool] = False  # it takes the wires to their qubits by itself
    tells_chip_if_asked: ClassVar[bool] = False  # though by default the service places a circuit
    exact: ClassVar[bool] = False  # it is known to have no noise
    first_circuits_per_job: ClassVar[int | None] = None  # in the first release, if it differed
    quicker: ClassVar[str] = "fewer shots or fewer qubits are quicker"

    def __init__(self, backend: Backend, n_qubits: int, ancillas: int = 0) -> None:
        self.backend, self.name = backend, backend.name
        self.n_qubits, self.n_wires = n_qubits, n_qubits + ancillas  # measured, and in all
        self.options = dict(backend.options)
        for key in self.options.keys() & {"wires", "shots", "seed"}:
            raise TSPError(f"The run itself sets the {key} of its device. Drop that option.")
        limit = self.options.pop("max_shots", None)
        self.shot_limit = None if limit is None else check_int("max_shots", limit, 1)
        self.least_shots = check_int("min_shots", self.options.pop("min_shots", 1), 1)
        self.given: PluginDevice = (
            None if isinstance(backend.device, str) else backend.device
        )  # if open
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

    @property
    def cloud(self) -> bool:
        """Tell, without opening the device, whether jobs leave this machine and may cost money."""
        return False

    @property
    def unknown(self) -> bool:
        """A device is unknown if we cannot tell where its jobs go."""
        return False

    @property
    def service(self) -> Service | None:
        """Return what submits and collects its jobs apart, if we can."""
        return None

    @property
    def timeout(self) -> float:
        """Return the seconds to wait for a job of the service."""
        return math.inf if self.backend.timeout is None else self.backend.timeout

    def recorded_options(self) -> Record:
        """Return what a result keeps of the options, with any default of ours that bears on it."""
        return self.backend.public_options

    @property
    def shaping(self) -> Shaping | None:
        """Return the options that change a job, with their defaults. None stands for any option."""
        return None

    def options_in_effect(self) -> Record:
        """Return the device's options, with those that an open one keeps out of sight."""
        return {key: value for key, value in self.backend.all_options.items() if key != "max_shots"}

    @cached_property
    def identity(self) -> Identity:
        """Return all of the device that bears on a job's shots."""
        return [self.name, shaping_among(self.options_in_effect(), self.shaping)]

    def other_readings(self) -> list[Identity]:
        """Return the devices that send the same jobs, and only fetch their shots another way."""
        return []

    @property
    def hid_its_noise(self) -> bool:
        """Tell whether earlier formats knew this device by one name, whatever its noise."""
        return False

    def min_shots(self) -> int:
        """Return the fewest shots that a circuit may ask for."""
        return 1

    def circuits_per_job(self) -> int:
        """Return the most circuits that go into one job."""
        return sys.maxsize

    def max_shots(self) -> int:
        """Return the most shots that one circuit of a job may ask for."""
        return sys.maxsize

    @property
    def gate_shots(self) -> float:
        """Return the most that a job's gates times its shots may be."""
        return math.inf

    def other_gate_shots(self) -> list[float]:
        """Return what `gate_shots` is for the same machine when it is booked on other terms."""
        return []

    def gate_count(self, placed: MappedCircuit) -> int:
        return len(placed.gates)

    @property
    def is_retired(self) -> bool:
        """The service no longer lists the machine, but may still hold its jobs."""
        return False

    def capacity(self) -> tuple[float, str]:
        """Return the most qubits that fit, and what sets that limit."""
        return math.inf, self.name

    @property
    def has_chip(self) -> bool:
        """Tell, without opening the device, whether it may give its coupling graph."""
        return False

    def chip(self) -> Chip | None:
        return None

    def refresh(self) -> None:
        """Fetch the machine's calibration again."""

    def pins(self, layout: Layout | None) -> bool:
        """Tell whether the device runs such a circuit on the qubits of its layout."""
        return False

    def qubits_of(self, layout: Layout | None) -> list[int] | None:
        """Return the qubit of each wire, unless the service chooses others."""
        return list(layout.qubits) if layout else None

    def may_move_between_jobs(self, layout: Layout | None) -> bool:
        """Tell whether the service may put two circuits of this layout on different qubits."""
        return False

    def check_chip(self, chip: Chip | None) -> None:
        """Raise if the device cannot take circuits that are made for this chip, or for none."""

    def wires_for(self, layout: Layout | None) -> Sequence[int]:
        """Return the device's wire for each wire of a circuit: its qubit, if the device has it."""
        named = self.given is None
        if layout is None or self.routes or (self.builtin and named):
            return range(self.n_wires)
        needed = 1 + max(layout.qubits)
        has = self.n_wires if named else len(self.given.wires or range(needed))
        if needed <= has or (named and self.cloud):
            return layout.qubits
        return [sorted(layout.qubits).index(qubit) for qubit in layout.qubits]

    def read_wires(self, layout: Layout | None) -> list[int]:
        return list(self.wires_for(layout)[: self.n_qubits])

    def is_in_record(self) -> bool:
        """Whether the name and the recorded options suffice to open the same device again."""
        if not all(map(_is_recordable, self.backend.all_options.values())):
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

    def seconds(self, gates: list[Gate], shots: int) -> float:
        """Return roughly how long one circuit takes on this machine; 0 if that is unknown."""
        return 0.0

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

    def adjoint_device(self) -> PluginDevice:
        """Return the device, if it has the adjoint method."""
        raise TSPError(
            f"{self.name} has no adjoint method. Use lightning.qubit, or train from shots."
        )

    def check_device(self) -> None:
        """Raise if it would give wrong shots.

        Some plugins return bits in the wrong order on any wires but 0, 1, 2, ...
        """
        wires = None if self.given is None else self.given.wires
        if wires is not None and (
            len(wires) < self.n_wires or wires.tolist() != list(range(len(wires)))
        ):
            raise TSPError(
                f"The device has wires {wires.tolist()}, but the circuit needs 0 to "
                f"{self.n_wires - 1}, in order. Open it with wires={self.n_wires}."
            )

    def run(self, circuits: Sequence[MappedCircuit], shots: int, seed: int) -> list[Counts | None]:
        """Run one job. A circuit for which no shots came back gives None."""
        layout = circuits[0].layout
        with qml.QueuingManager.stop_recording():
            tapes = [self.tape(each, shots) for each in circuits]
            with self.prepared(circuits[0], seed):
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
        """Counts are the one measurement of bitstrings that every plugin supports."""
        return qml.counts(wires=wires)

    def read(self, result: Any) -> Counts | None:
        if isinstance(result, tuple | list) and len(result) == 1:
            result = result[0]
        if not result or not any(result.values()):
            return None
        if any(len(key) != self.n_qubits or key.strip("01") for key in result):
            raise ValueError(f"its outcomes are not strings of {self.n_qubits} bits")
        return Counts.from_mapping(result)

    def failure(self, what: str, error: Exception, mend: str) -> RunFailedError:
        """Plugins raise anything at all, and may quote a credential as they do."""
        cause = self.backend.redact(" ".join(f"{type(error).__name__}: {error}".split()))
        return RunFailedError(f"{self.backend} {what}: {cause.rstrip('.')}. {mend}")

    def native_counts(self, placed: MappedCircuit) -> GateCounts | None:
        """Count the gates after the device's own transpilation, where we can see that."""
        return None

    def qubits_read(self, placed: MappedCircuit) -> list[int] | None:
        """Return the physical qubit of each bit, where the device's own routing chooses it."""
        return None

    @contextmanager
    def prepared(self, placed: MappedCircuit, seed: int) -> Iterator[None]:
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


def _in_order(counts: Counts | None, wires: list[int]) -> Counts | None:
    """We measure in the device's order, since some plugins ignore any other."""
    if counts is None or wires == sorted(wires):
        return counts
    return Counts.from_rows(counts.bits[:, np.argsort(np.argsort(wires))], counts.counts)


def _is_recordable(option: object) -> bool:
    """JSON holds plain values, and IBM's machines and their fakes can be found by their names."""
    is_ibms = type(option).__module__.startswith("qiskit_ibm_runtime")
    return is_ibms or recordable(option) == plain(option)


def without_cz(gates: list[Gate]) -> list[Gate]:
    """Replace each CZ, which ion traps lack. PennyLane would spend two CNOTs on one."""
    native = []
    for gate in gates:
        turn = Gate("Hadamard", gate.wires[-1:])
        native += [turn, cnot(*gate.wires), turn] if gate.name == "CZ" else [gate]
    return native


def counts_if_changed(gates: list[Gate], sent: list[Gate]) -> GateCounts | None:
    return None if sent == gates else GateCounts.of(sent)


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
def patched(settings: Record, /, **changes: object) -> Iterator[None]:
    """Change a device's settings for a while; the device may be the user's own."""
    before = dict(settings)
    settings.update(changes)
    try:
        yield
    finally:
        settings.clear()
        settings.update(before)
