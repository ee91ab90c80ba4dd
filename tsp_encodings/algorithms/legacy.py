"""The defaults of earlier formats, and a plan as they would have made it."""

from dataclasses import dataclass, replace
from functools import partial

import pennylane as qml

from tsp_encodings.algorithms.energies import TrainingEnergies
from tsp_encodings.algorithms.optimizers.fisher import WHOLE
from tsp_encodings.algorithms.optimizers.natural import natural_gradient
from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.qaoa import warming
from tsp_encodings.algorithms.qaoa.model import QAOAModel
from tsp_encodings.algorithms.qaoa.trainer import QAOATrainer
from tsp_encodings.algorithms.trainer import Trainer
from tsp_encodings.algorithms.vqe.trainer import VQETrainer
from tsp_encodings.devices.device_info import DeviceInfo
from tsp_encodings.storage.hashing import name_of


@dataclass(frozen=True)
class FormatDefaults:
    """The defaults of one format that decide which jobs a run asks for."""

    few_steps_in_a_cloud: bool = True
    fisher_in_blocks: bool = True
    routes_for_the_device: bool = True
    names_calibrated_qubits: bool = True  # in the key of a mitigation's job
    batches_by_service: bool = True  # Braket gets a batch whole, and other remote plugins singly
    rows_have_their_own_noise: bool = True  # also those that differ only in level or instance
    rows_train_on_lightning_up_to: int = 0  # qubits
    takes_off_constants: bool = True  # from the distances that training sees
    warms_subsets: bool = True  # from which angles are transferred
    registers_take_patches: bool = True  # and not one path
    optimizer_allows_for_noise: bool = True
    optimizer_finishes: bool = True  # the state that it keeps; a run's name does not tell this

    def applied_to(self, device: DeviceInfo) -> DeviceInfo:
        """Return the device as a run with these defaults uses it."""
        limits = device.limits
        if not self.batches_by_service and limits.first_circuits:
            limits = limits._replace(circuits=limits.first_circuits)
        return replace(
            device,
            limits=limits,
            few_steps=device.few_steps and self.few_steps_in_a_cloud,
            routed_by_default=self.routes_for_the_device,
            keys_name_read_qubits=self.names_calibrated_qubits,
            own_noise_for_each_row=self.rows_have_their_own_noise,
        )


TODAY = FormatDefaults()
# These are also the defaults of format 2.
FORMAT_3 = FormatDefaults(
    takes_off_constants=False,
    warms_subsets=False,
    registers_take_patches=False,
    optimizer_allows_for_noise=False,
    optimizer_finishes=False,
)
FORMAT_1 = replace(
    FORMAT_3,
    few_steps_in_a_cloud=False,
    fisher_in_blocks=False,
    routes_for_the_device=False,
    names_calibrated_qubits=False,
    batches_by_service=False,
    rows_have_their_own_noise=False,
    rows_train_on_lightning_up_to=20,
)
# The release of format 2 resumed the journals of format 1 with one default of its own.
OF_FORMAT_1 = (FORMAT_1, replace(FORMAT_1, batches_by_service=True))


def under(plan: Plan, defaults: FormatDefaults) -> Plan:
    """Return the plan with the defaults of an earlier format."""
    plan = replace(plan, device=defaults.applied_to(plan.device))
    if isinstance(plan.trainer, VQETrainer):
        return _vqe_under(plan, plan.trainer, defaults)
    if isinstance(plan.trainer, QAOATrainer):
        return _qaoa_under(plan, plan.trainer, defaults)
    return plan


def may_differ_in_format_3(plan: Plan) -> bool:
    """Tell whether format 3 may have asked for other jobs than this plan does."""
    has_other_settings = name_of(under(plan, FORMAT_3).record()) != name_of(plan.record())
    return has_other_settings or _finishes(plan.trainer)


def _finishes(trainer: Trainer) -> bool:
    return isinstance(trainer, VQETrainer) and trainer.optimizer.minimize is natural_gradient


def _vqe_under(plan: Plan, trainer: VQETrainer, defaults: FormatDefaults) -> Plan:
    if not defaults.takes_off_constants:
        trainer = replace(trainer, energies=TrainingEnergies(plan.encoding))
    if not defaults.registers_take_patches:
        trainer = replace(trainer, circuit=replace(trainer.circuit, in_patches=False))
    if not defaults.optimizer_allows_for_noise:
        trainer = replace(trainer, optimizer=replace(trainer.optimizer, under_noise=None))
    if not defaults.optimizer_finishes and _finishes(trainer):
        unfinished = partial(natural_gradient, finishes=False)
        trainer = replace(trainer, optimizer=replace(trainer.optimizer, minimize=unfinished))
    if not defaults.fisher_in_blocks:
        trainer = replace(trainer, fisher=WHOLE)
    circuit, most = trainer.circuit, defaults.rows_train_on_lightning_up_to
    if plan.simulator and most and not circuit.ansatz.registers:
        wires = circuit.n_qubits + circuit.ancillas
        # An open device draws other shots than a named one.
        opened = qml.device(circuit.simulator(most), wires=wires)
        plan = replace(plan, simulator=DeviceInfo.of(opened))
    return replace(plan, trainer=trainer)


def _qaoa_under(plan: Plan, trainer: QAOATrainer, defaults: FormatDefaults) -> Plan:
    circuit = trainer.circuit
    if not defaults.takes_off_constants and circuit.model.energies.offset:
        cold = QAOAModel.of(plan.encoding, trainer.settings)
        model, _ = warming.started(cold, trainer.settings.warm_start, plan.numbering)
        circuit = replace(circuit, model=model)
    trainer = replace(trainer, circuit=circuit, may_warm_subsets=defaults.warms_subsets)
    return replace(plan, trainer=trainer)
