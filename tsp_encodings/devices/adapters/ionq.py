"""IonQ's plugin. Both of its devices, the simulator too, run in the cloud."""

import math

from tsp_encodings.circuits.gates import Gate, GateCounts, Operator
from tsp_encodings.circuits.routing.layout import MappedCircuit
from tsp_encodings.devices.adapters.base import Capacity
from tsp_encodings.devices.adapters.plugin import PluginAdapter, PluginDevice
from tsp_encodings.devices.adapters.target import Target, counts_if_changed, without_cz
from tsp_encodings.devices.backend import Backend
from tsp_encodings.devices.cloud.ionq import IonQService
from tsp_encodings.devices.cloud.known_machines import FORTE_QUBITS, IONQ_SIMULATOR_QUBITS
from tsp_encodings.devices.job_options import Shaping, job_key_options_among, job_options
from tsp_encodings.errors import TSPError, check_bool
from tsp_encodings.storage.documents import Record

_DEBIASED_SHOTS, _MAX_SHOTS = 500, 1_000_000
_SHAPING: Shaping = {
    **dict.fromkeys(("backend", "target", "compilation", "error_mitigation", "noise_seed")),
    "gateset": "qis",
    "noise_model": "ideal",
    "debiasing": False,
    "sharpen": False,  # which changes the shots, but not the job: see `IonQService`
}


class IonQTarget(Target):
    """IonQ's machines, which couple all qubits and have no CZ gate."""

    def native_counts(self, placed: MappedCircuit) -> GateCounts | None:
        return counts_if_changed(placed.gates, without_cz(placed.gates))

    def gate_count(self, placed: MappedCircuit) -> int:
        return len(without_cz(placed.gates))


class IonQAdapter(PluginAdapter):
    """The adapter of ionq.qpu and ionq.simulator."""

    extra = "ionq"
    cloud = True

    def __init__(self, backend: Backend, n_qubits: int, ancillas: int = 0) -> None:
        super().__init__(backend, n_qubits, ancillas)
        self.target = IonQTarget()
        self.takes_copies = self.debiasing is not None  # which it is not on the simulator
        self.service = IonQService(self, self.debiasing)
        most_shots = min(self.limits.most_shots or _MAX_SHOTS, _MAX_SHOTS)
        self.limits = self.limits._replace(most_shots=most_shots)
        if self.debiasing:
            self.limits = self.limits.with_least_shots(_DEBIASED_SHOTS)

    def capacity(self) -> Capacity:
        if self.debiasing is None:
            return Capacity(IONQ_SIMULATOR_QUBITS, "IonQ's simulator")
        machine = str(self.options.get("backend") or getattr(self.given, "target", ""))
        return Capacity(FORTE_QUBITS, machine) if "forte" in machine else super().capacity()

    def known_capacity(self) -> Capacity | None:
        capacity = self.capacity()
        return capacity if math.isfinite(capacity.qubits) else None

    @property
    def debiasing(self) -> bool | None:
        """Whether the user asks for debiasing; None on the simulator.

        IonQ's own default is to debias, with which the rates would not be raw.
        """
        if "simulator" in getattr(self.given, "target", self.name):
            return None
        options = self.backend.public_options
        asked = options.get("debiasing", (options.get("error_mitigation") or {}).get("debiasing"))
        return check_bool("debiasing", asked or False)

    def job_key_options(self) -> Record:
        """Count the two ways to ask for debiasing as one, and `sharpen` only with debiasing."""
        options = job_options(self.backend)
        options["error_mitigation"] = (options.get("error_mitigation") or {}) | {"debiasing": None}
        options["debiasing"] = self.debiasing
        options["sharpen"] = self.debiasing and options.get("sharpen")
        return job_key_options_among(options, _SHAPING)

    def recorded_options(self) -> Record:
        ours = {} if self.debiasing is None else {"debiasing": self.debiasing}
        return super().recorded_options() | ours

    def check_installed(self) -> None:
        super().check_installed()
        if self.given is None and self.debiasing is not None and not self.options.get("backend"):
            raise TSPError(
                f"{self.name} needs a machine, since the plugin's default seems to be retired. Add "
                "--device-option backend=NAME, such as forte-1."
            )
        if self.backend.public_options.get("dry_run"):
            raise TSPError("IonQ's dry_run contacts the service and gives no shots. Use --dry-run.")

    def open_on(self, wires: int) -> PluginDevice:
        if self.debiasing is not None:
            self.options.pop("debiasing", None)
        return super().open_on(wires)

    def operations(self, gates: list[Gate]) -> list[Operator]:
        return super().operations(without_cz(gates))
