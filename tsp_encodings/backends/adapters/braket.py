"""Amazon Braket's plugin. Its local simulator cannot be seeded."""

import sys
from typing import Any

from tsp_encodings.backends.adapters.generic import Adapter
from tsp_encodings.backends.memory import qubits_in_memory
from tsp_encodings.errors import TSPError


class LocalAdapter(Adapter):
    extra = "braket"

    def capacity(self) -> tuple[float, str]:
        """The plugin opens with any number of wires, so its declared limits are applied here."""
        if "dm" in str(self.backend.public_options.get("backend", "")).lower():
            return min(13, qubits_in_memory(64) // 2), self.name
        return min(26, qubits_in_memory(64)), self.name


class AwsAdapter(Adapter):
    """Opening this device already contacts AWS."""

    extra = "braket"

    @property
    def cloud(self) -> bool:
        return True

    @property
    def circuits_per_job(self) -> int:
        """A task a circuit: a batch resubmits failed tasks, and hides those of a program set."""
        return 1

    def max_shots(self) -> int:
        return getattr(self.device._device.properties.service, "shotsRange", (0, sys.maxsize))[1]

    def capacity(self) -> tuple[float, str]:
        return self.device._device.properties.paradigm.qubitCount, self.name

    def open_on(self, wires: int) -> Any:
        if "device_arn" not in self.options:
            raise TSPError(f"{self.name} needs a machine. Add --device-option device_arn=ARN.")
        if isinstance(folder := self.options.get("s3_destination_folder"), str):
            bucket, _, prefix = folder.removeprefix("s3://").partition("/")
            self.options["s3_destination_folder"] = (bucket, prefix)
        return super().open_on(wires)

    def prepared(self, seed: int) -> Any:
        self.device._max_retries = 0  # a retry is a new task, paid outside the budget
        return super().prepared(seed)

    def explain(self, error: Exception) -> str:
        if isinstance(error, AttributeError) and "NoneType" in str(error):
            return "the task failed, was cancelled or timed out; the Braket console says which"
        return super().explain(error)
