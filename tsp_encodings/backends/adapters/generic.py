"""The adapter for a device that we know nothing about."""

import math
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, ClassVar

import numpy as np
import pennylane as qml

from tsp_encodings.backends.counts import Counts
from tsp_encodings.circuits.gates import Gate, operations
from tsp_encodings.errors import TSPError


class Adapter:
    """Runs jobs on one PennyLane device. Nothing is opened until the first job needs it.

    Args:
        device: a device's name, or the device itself.
        options: keywords for `qml.device`.
    """

    extra: ClassVar[str | None] = None  # the extra that installs the plugin
    builtin: ClassVar[bool] = False  # a free and quick simulator, whose counts aren't journalled

    def __init__(self, device: Any, options: dict[str, Any], n_qubits: int) -> None:
        self.name = device if isinstance(device, str) else device_name(device)
        self.options = options
        self.n_qubits = n_qubits
        self._device = None if isinstance(device, str) else device

    @property
    def device(self) -> Any:
        if self._device is None:
            self._device = self.open()
        return self._device

    @property
    def cloud(self) -> bool:
        """Whether jobs leave this machine and may cost money. Known without opening."""
        return False

    @property
    def circuits_per_job(self) -> int:
        return sys.maxsize

    def max_shots(self) -> int:
        """The most shots that one circuit of a job may ask for."""
        return sys.maxsize

    def capacity(self) -> tuple[float, str]:
        """The most qubits that fit, and what sets that limit."""
        return math.inf, self.name

    def open(self) -> Any:
        return qml.device(self.name, wires=self.n_qubits, **self.options)

    def adjoint_device(self) -> Any:
        """The device, if it has the adjoint method."""
        raise TSPError(
            f"{self.name} has no adjoint method. Use lightning.qubit, or train from shots."
        )

    def check_wires(self) -> None:
        """Some plugins return bits in the wrong order on any wires but 0, 1, 2, ..."""
        wires = None if self._device is None else self._device.wires
        if wires is not None and (
            len(wires) < self.n_qubits or wires.tolist() != list(range(len(wires)))
        ):
            raise TSPError(
                f"The device has wires {wires.tolist()}, but the encoding needs 0 to "
                f"{self.n_qubits - 1}, in order. Open it with wires={self.n_qubits}."
            )

    def run(self, circuits: Sequence[list[Gate]], shots: int, seed: int) -> list[Counts | None]:
        """One job. A circuit for which no shots came back gives None."""
        with qml.QueuingManager.stop_recording():
            tapes = [self.tape(gates, shots) for gates in circuits]
            device = self.device
            with self.seeded(seed):
                results = qml.execute(tapes, device, diff_method=None)
        return [self.read(result) for result in results]

    def tape(self, gates: list[Gate], shots: int) -> Any:
        return qml.tape.QuantumScript(self.operations(gates), [self.measurement()], shots=shots)

    def operations(self, gates: list[Gate]) -> list[Any]:
        return operations(gates)

    def measurement(self) -> Any:
        """Counts are the one measurement of bitstrings that every plugin supports."""
        return qml.counts(wires=range(self.n_qubits))

    def read(self, result: Any) -> Counts | None:
        if isinstance(result, tuple | list) and len(result) == 1:
            result = result[0]
        return Counts.from_mapping(result) if result and any(result.values()) else None

    @contextmanager
    def seeded(self, seed: int) -> Iterator[None]:
        """Seed the generators that devices draw from, and give the user's states back after."""
        own: Any = getattr(self.device, "_rng", None)
        own = own.bit_generator if isinstance(own, np.random.Generator) else None
        own_state, global_state = own and own.state, np.random.get_state()
        np.random.seed(seed)
        if own is not None:
            own.state = type(own)(seed).state
        try:
            yield
        finally:
            np.random.set_state(global_state)
            if own is not None:
                own.state = own_state


def device_name(device: Any) -> str:
    return str(getattr(device, "short_name", None) or device.name)
