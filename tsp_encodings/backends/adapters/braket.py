"""Amazon Braket's plugin. Its local simulator cannot be seeded."""

import sys
from functools import cached_property, partial

from tsp_encodings.backends.adapters.generic import (
    Adapter,
    PluginDevice,
    counts_if_changed,
    without_cz,
)
from tsp_encodings.backends.cloud.braket import BraketService
from tsp_encodings.backends.cloud.desk import kept_open
from tsp_encodings.backends.memory import qubits_in_memory
from tsp_encodings.circuits.gates import Gate, GateCounts, Operator
from tsp_encodings.circuits.routing.layout import Placed
from tsp_encodings.compatibility.rules import Rules
from tsp_encodings.errors import TSPError


class LocalAdapter(Adapter):
    extra = "braket"

    def capacity(self) -> tuple[float, str]:
        """The plugin opens with any number of wires, so its declared limits are applied here."""
        if "dm" in str(self.backend.public_options.get("backend", "")).lower():
            return min(13, qubits_in_memory(64) // 2), self.name
        return min(26, qubits_in_memory(64)), self.name

    def is_in_record(self) -> bool:
        """An open device does not tell the name by which its simulator was chosen."""
        return self.given is None and super().is_in_record()


class AwsAdapter(Adapter):
    """Opening this device already contacts AWS."""

    extra = "braket"

    @property
    def cloud(self) -> bool:
        return True

    @cached_property
    def service(self) -> BraketService:
        return BraketService(self)

    @property
    def timeout(self) -> float:
        """The plugin's own option is ours too."""
        if self.backend.timeout is not None:
            return self.backend.timeout
        return self.device._poll_timeout_seconds

    def circuits_per_job(self, rules: Rules) -> int:
        return sys.maxsize if rules.batches_by_service else 1

    def min_shots(self) -> int:
        return max(1, self._shots_range[0])

    def max_shots(self) -> int:
        return self._shots_range[1]

    def capacity(self) -> tuple[float, str]:
        return self.device._device.properties.paradigm.qubitCount, self.name

    def open_on(self, wires: int) -> PluginDevice:
        if "device_arn" not in self.options:
            raise TSPError(f"{self.name} needs a machine. Add --device-option device_arn=ARN.")
        if isinstance(folder := self.options.get("s3_destination_folder"), str):
            bucket, _, prefix = folder.removeprefix("s3://").partition("/")
            self.options["s3_destination_folder"] = (bucket, prefix)
        return kept_open([self.options, wires], partial(super().open_on, wires))

    def operations(self, gates: list[Gate]) -> list[Operator]:
        return super().operations(self._sent(gates))

    def native_counts(self, placed: Placed) -> GateCounts | None:
        return counts_if_changed(placed.gates, self._sent(placed.gates))

    def _sent(self, gates: list[Gate]) -> list[Gate]:
        return gates if "CZ" in self.device.capabilities.operations else without_cz(gates)

    @property
    def _shots_range(self) -> tuple[int, int]:
        return getattr(self.device._device.properties.service, "shotsRange", (1, sys.maxsize))
