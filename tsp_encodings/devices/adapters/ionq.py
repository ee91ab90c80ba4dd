"""IonQ's plugin. Both of its devices, the simulator too, run in the cloud."""

from functools import cached_property

from tsp_encodings.circuits.gates import Gate, GateCounts, Operator
from tsp_encodings.circuits.routing.layout import MappedCircuit
from tsp_encodings.devices.adapters.generic import (
    Adapter,
    Identity,
    PluginDevice,
    counts_if_changed,
    without_cz,
)
from tsp_encodings.devices.backend import Backend
from tsp_encodings.devices.cloud.ionq import IonQService
from tsp_encodings.devices.job_options import Shaping
from tsp_encodings.errors import TSPError, check_bool
from tsp_encodings.storage.documents import Record

_DEBIASED_SHOTS, _MAX_SHOTS, _FORTE_QUBITS = 500, 1_000_000, 36
_SHAPING: Shaping = {
    **dict.fromkeys(("backend", "target", "compilation", "error_mitigation", "noise_seed")),
    "gateset": "qis",
    "noise_model": "ideal",
    "debiasing": False,
    "sharpen": False,  # which changes the shots, but not the job: see `other_readings`
}


class IonQAdapter(Adapter):
    extra = "ionq"

    def __init__(self, backend: Backend, n_qubits: int, ancillas: int = 0) -> None:
        super().__init__(backend, n_qubits, ancillas)
        self.least_shots = max(self.least_shots, _DEBIASED_SHOTS * bool(self.debiasing))
        self.shot_limit = min(self.shot_limit or _MAX_SHOTS, _MAX_SHOTS)

    def capacity(self) -> tuple[float, str]:
        machine = str(self.options.get("backend") or getattr(self.given, "target", ""))
        return (_FORTE_QUBITS, machine) if "forte" in machine else super().capacity()

    @property
    def cloud(self) -> bool:
        return True

    @cached_property
    def service(self) -> IonQService:
        return IonQService(self, self.debiasing)

    @property
    def debiasing(self) -> bool | None:
        """IonQ debiases by default, so that rates would not be raw. Its simulator gives None."""
        if "simulator" in getattr(self.given, "target", self.name):
            return None
        options = self.backend.public_options
        asked = options.get("debiasing", (options.get("error_mitigation") or {}).get("debiasing"))
        return check_bool("debiasing", asked or False)

    @property
    def shaping(self) -> Shaping:
        return _SHAPING

    def options_in_effect(self) -> Record:
        """There are two ways to ask for debiasing. Without it, there is nothing to sharpen."""
        options = super().options_in_effect()
        mitigation = (options.get("error_mitigation") or {}) | {"debiasing": None}
        options |= {"error_mitigation": mitigation, "debiasing": self.debiasing}
        return options | {"sharpen": self.debiasing and options.get("sharpen")}

    def other_readings(self) -> list[Identity]:
        """A debiased job runs in variants, whose shots are averaged or, if sharpened, voted on."""
        name, options = self.identity
        averaged = {key: value for key, value in options.items() if key != "sharpen"}
        other = averaged if "sharpen" in options else averaged | {"sharpen": True}
        return [[name, other]] if self.debiasing else []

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

    def native_counts(self, placed: MappedCircuit) -> GateCounts | None:
        return counts_if_changed(placed.gates, without_cz(placed.gates))
