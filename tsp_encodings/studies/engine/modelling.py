"""The runs of a machine's model, with the circuits and the calibration that the machine had."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.run_spec import METHODS_VERSION
from tsp_encodings.circuits.gates import gates_from_record
from tsp_encodings.circuits.routing.calibration_record import Calibration
from tsp_encodings.circuits.routing.layout import Layout, MappedCircuit
from tsp_encodings.circuits.routing.tiling import Tiling
from tsp_encodings.devices.backend import Backend
from tsp_encodings.devices.bill import Bill
from tsp_encodings.devices.cloud.tickets import DONE
from tsp_encodings.devices.connection import Connection, TrainingCache
from tsp_encodings.devices.model_calibration import MODEL
from tsp_encodings.errors import TSPError
from tsp_encodings.results.copies import CopyRecord
from tsp_encodings.simulators.noisy.model import FITTED_SCALE
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.hashing import content_hash
from tsp_encodings.studies.engine.task import Outcome, Procedure, Setup, Task
from tsp_encodings.tables import with_options

_FITTED = {"idle": True, "error_scale": "fitted"}
_IBMS = "qiskit.remote"


@dataclass(frozen=True, eq=False)
class ModelTask(Task):
    """A run that repeats a machine's on its model."""

    machine_run: Outcome = field(default_factory=dict)
    machine_task: str = ""  # its name

    @cached_property
    def name(self) -> str:
        circuits = [self.machine_run.get(key) for key in ("gates", "qubits", "circuits")]
        calibrations = sorted(self.machine_run.get("calibrations", ()))
        return content_hash(["model", self.machine_task, circuits, calibrations, FITTED_SCALE])


class ModelProcedure(Procedure):
    """Samples the stored circuits of another procedure's run. Nothing is trained or routed."""

    reports_too_large_as_row = True

    def __init__(self, of_the_machine: Procedure) -> None:
        self._of_the_machine = of_the_machine
        self.name = of_the_machine.name

    @abstractmethod
    def sample_on_model(self, plan: Plan, task: ModelTask, rng: np.random.Generator) -> Outcome:
        """Return the machine's outcome, with the model's shots in the place of its own."""

    def plan(self, setup: Setup, seed: int = 0) -> Plan:
        return self._of_the_machine.plan(setup, seed)

    def plan_of(self, task: Task) -> Plan:
        return self._of_the_machine.plan_of(task)

    def bill(self, setup: Setup, plan: Plan) -> Bill:
        return Bill()

    def check(self, setup: Setup, plan: Plan) -> None:
        pass

    def run(self, task: Task, training_cache: TrainingCache) -> Outcome:
        assert isinstance(task, ModelTask)
        rng = np.random.default_rng(list(task.machine_task.encode()))
        outcome = self.sample_on_model(self.plan_of(task), task, rng)
        return {key: value for key, value in outcome.items() if key not in ("jobs", "versions")}


def stored_circuit(
    plan: Plan, stored: Record, rng: np.random.Generator, copies: Sequence[CopyRecord] | None
) -> tuple[Connection, MappedCircuit]:
    """Return the open model, and the circuit of these `gates` and `qubits`.

    Args:
        copies: those of the machine's run. The circuit lies on the qubits of the first.
    """
    qubits, encoding = stored["qubits"], plan.encoding
    streams = plan.new_streams()._replace(device=rng)
    connection = Connection(plan.device, encoding, streams, len(qubits) - encoding.n_qubits)
    if copies:
        first, *_ = places = [copy["qubits"] or [] for copy in copies]
        moved = [tuple(place[first.index(qubit)] for qubit in qubits) for place in places]
        kept = [copy["fidelity_kept"] for copy in copies if copy["fidelity_kept"] is not None]
        connection.tiling = Tiling(encoding.n_qubits, len(qubits), moved, kept)
    return connection, MappedCircuit(gates_from_record(stored["gates"]), Layout.as_given(qubits))


def with_models(tasks: Sequence[Task], procedure: ModelProcedure) -> list[Task]:
    """Return the tasks, so that each on a machine of IBM's is followed by one on its model."""
    devices = [task.setup.device_info for task in tasks if task.setup.device_info]
    for device in devices:
        if device.may_cost and not (device.name == _IBMS and device.queued):
            raise TSPError(
                f"Our model is fitted to IBM's machines, and says nothing of {device.backend}. "
                "Leave with_model out, or that device."
            )
    if not any(map(_has_a_model, tasks)):
        raise TSPError(
            "with_model adds the model of an IBM machine, but there is none. Add one, such as "
            "--device qiskit.remote --device-option backend=ibm_fez, or leave with_model out."
        )
    modelled = partial(_model_task, procedure)
    return [replace(task, modelled=modelled) if _has_a_model(task) else task for task in tasks]


def _has_a_model(task: Task) -> bool:
    device = task.setup.device_info
    if device is None or device.name != _IBMS:
        return False
    return device.queued or str(device.options.get("backend")).lower().startswith("fake")


def _model_task(procedure: ModelProcedure, task: Task, outcome: Outcome) -> ModelTask:
    device = task.description["device"]
    machine = device["options"]["backend"]
    is_paid = bool(task.setup.device_info and task.setup.device_info.cloud)
    calibration = _calibration_of(machine, outcome) if is_paid else machine
    has_circuits = outcome.get("circuits") or (outcome.get("gates") and outcome.get("qubits"))
    if not (calibration and has_circuits and outcome.get("methods_version") == METHODS_VERSION):
        raise TSPError(
            f"The run '{task}' kept no full calibration, or not the circuit that {machine} ran, as "
            "no release before 0.5 did. So it can have no model. Leave with_model out, or run "
            "again in another folder."
        )
    model = Backend(MODEL, {"calibration": calibration, **_FITTED})
    labels = task.labels | {"model_of": with_options(device["name"], device["options"])}
    setup = replace(task.setup, procedure=procedure, device=model)
    return ModelTask(setup, task.seed, labels, task.repeat, None, outcome, task.name)


def _calibration_of(machine: str, outcome: Outcome) -> Calibration | None:
    """Return the calibration of the run's last job, if it has all that the model needs."""
    keys = [job["calibration"] for job in outcome.get("jobs", ()) if job["state"] == DONE]
    record = outcome.get("calibrations", {}).get(keys[-1]) if keys else None
    calibration = Calibration(machine, record or {})
    return calibration if calibration.chip and calibration.timing else None
