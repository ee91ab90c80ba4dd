"""A plan as an earlier version of our methods would have made it.

Version 1 is that of format 1, version 3 that of formats 2 and 3, and version 4 that of format 4.
"""

import sys
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np
import pennylane as qml

from tsp_encodings.algorithms.callback import Watcher
from tsp_encodings.algorithms.circuit import ParametricCircuit
from tsp_encodings.algorithms.energies import TrainingEnergies
from tsp_encodings.algorithms.methods import is_routed_anew
from tsp_encodings.algorithms.optimizers.fisher import WHOLE
from tsp_encodings.algorithms.optimizers.legacy import PreparingDescent
from tsp_encodings.algorithms.optimizers.natural import natural_gradient
from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.qaoa import warming
from tsp_encodings.algorithms.qaoa.circuit import QAOACircuit
from tsp_encodings.algorithms.qaoa.mixers.base import Mixer
from tsp_encodings.algorithms.qaoa.model import QAOAModel
from tsp_encodings.algorithms.qaoa.trainer import QAOATrainer
from tsp_encodings.algorithms.run_spec import RunSpec
from tsp_encodings.algorithms.trained import Trained, TrainingLog
from tsp_encodings.algorithms.trainer import Trainer
from tsp_encodings.algorithms.vqe.trainer import VQETrainer
from tsp_encodings.circuits.routing.chip import Chip, Edges
from tsp_encodings.circuits.routing.layer import SwappedLayer
from tsp_encodings.circuits.routing.layout import MappedCircuit
from tsp_encodings.devices.adapters.braket import AwsAdapter
from tsp_encodings.devices.adapters.others import BlockingCloudAdapter
from tsp_encodings.devices.adapters.registry import adapter_for
from tsp_encodings.devices.connection import Connection
from tsp_encodings.devices.device_info import DeviceInfo
from tsp_encodings.shots.counts import Counts
from tsp_encodings.shots.sample import Sample
from tsp_encodings.storage.documents import Record, to_jsonable
from tsp_encodings.storage.hashing import content_hash

T = TypeVar("T")

_LIGHTNING_QUBITS = 20  # up to which version 1 trained a comparison's row on Lightning
# The most circuits of a job in version 1, where that was not today's limit.
_CIRCUITS_A_JOB: dict[type, int] = {AwsAdapter: 1, BlockingCloudAdapter: sys.maxsize}


def with_methods_of_version(plan: Plan, version: int, todays_batches: bool = False) -> Plan:
    """Return the plan under that version of our methods, by undoing each later change.

    Args:
        todays_batches: as with the release of format 2, when it went on with a run of version 1.
    """
    for made_by, undo in _UNDOING.items():
        if version < made_by:
            plan = undo(plan)
    if version == 1 and not todays_batches:
        device = plan.device
        kind = type(adapter_for(device.backend, 1))
        limits = device.limits._replace(circuits=_CIRCUITS_A_JOB.get(kind, device.limits.circuits))
        plan = replace(plan, device=replace(device, limits=limits))
    return replace(plan, methods_version=version)


def differs_in_version_3(plan: Plan) -> bool:
    """Tell whether version 3 may have asked for other jobs than version 4."""
    records = [content_hash(with_methods_of_version(plan, version).record()) for version in (3, 4)]
    return records[0] != records[1] or _finishes(plan.trainer)


def with_mixin(part: T, mixin: type) -> T:
    """Return the same part of a plan, but with the mixin's methods before its own."""
    kind = type(mixin.__name__, (mixin, type(part)), {})
    names = [each.name for each in fields(part)]  # type: ignore[arg-type]
    return kind(**{name: getattr(part, name) for name in names})


# Before version 5, an attempt on the registers ansatz ended on its best shot, prepared again.


class TrainedCircuit(NamedTuple):
    """A circuit that training shaped, with the shots that it gave during the training."""

    angles: np.ndarray
    counts: Counts


@dataclass(frozen=True)
class PreparedTraining(Trained):
    """A training whose `angles` give its best shot alone, unless it was cut short before that."""

    before: TrainedCircuit | None = None  # the last circuit that it trained
    preparing_steps: tuple[int, ...] = ()

    def record(self) -> Record:
        record = super().record() | {"prepares_best_shot": self.before is not None}
        if self.before:
            record["before_preparing"] = [self.before.angles, self.before.counts.to_mapping()]
        return to_jsonable(record)


class _Preparing(VQETrainer):
    def train(self, run: RunSpec, connection: Connection, watch: Watcher | None) -> Trained:
        descent = PreparingDescent()
        under_noise = self.optimizer.under_noise and partial(descent.minimize, noisy=True)
        optimizer = replace(self.optimizer, minimize=descent.minimize, under_noise=under_noise)
        trained = VQETrainer.train(replace(self, optimizer=optimizer), run, connection, watch)
        history, circuit = [], None
        for step, line in enumerate(trained.history):
            if circuit := descent.before.get(step, circuit):  # the history follows that circuit
                sample = circuit.sample
                repaired = sample.histogram() if sample.repair else None
                line = line._replace(state=sample.summary(), repaired=repaired)
            history.append(line)
        before = circuit and TrainedCircuit(circuit.params, circuit.sample.raw.counts)
        values: Record = vars(trained) | {"history": history}
        return PreparedTraining(**values, before=before, preparing_steps=tuple(descent.before))

    def log(self, trained: Trained, last: Sample) -> TrainingLog:
        log = super().log(trained, last)
        steps = trained.preparing_steps if isinstance(trained, PreparedTraining) else ()
        prepared = [step in steps for step in range(len(trained.history))]
        return log._replace(columns=log.columns | {"prepared": prepared})


# Before version 5, a device's own compiler reworked our routing, and the shuffle had none of its
# own.


class _LeftToTheCompiler:
    def routed_for(self, chip: Chip | None, connection: Connection) -> ParametricCircuit:
        chip = chip and replace(chip, is_final=False)
        return super().routed_for(chip, connection)  # type: ignore[misc]

    def as_run(self, connection: Connection, angles: np.ndarray, sent: object) -> MappedCircuit:
        return super().place(angles)  # type: ignore[misc]


class _SwappedShuffle:
    has_a_shuffle = False

    def cost_on_chip(self: Mixer, edges: Edges) -> SwappedLayer:  # type: ignore[misc]
        return SwappedLayer(self.cost_layer, self.encoding.n_qubits + self.ancillas, edges)


def _routed_as_before_5(circuit: ParametricCircuit) -> ParametricCircuit:
    if isinstance(circuit, QAOACircuit) and circuit.has_a_shuffle:
        mixer = with_mixin(circuit.model.mixer, _SwappedShuffle)
        circuit = replace(circuit, model=replace(circuit.model, mixer=mixer))
    return with_mixin(circuit, _LeftToTheCompiler)


def _with_model_for(plan: Plan, trainer: QAOATrainer, energies: TrainingEnergies) -> QAOACircuit:
    """Return the circuit for these energies. Before version 5, tours that tie were no exception."""
    cold = QAOAModel.of(plan.encoding, trainer.settings, energies, minds_ties=False)
    model, _ = warming.start_warm(cold, trainer.settings.warm_start, plan.numbering)
    return replace(trainer.circuit, model=model)


def _before_5(plan: Plan) -> Plan:
    if isinstance(trainer := plan.trainer, QAOATrainer) and trainer.model.has_ties:
        plan = plan.with_circuit(_with_model_for(plan, trainer, trainer.model.energies))
    if is_routed_anew(plan, plan.trainer):
        plan = plan.with_circuit(_routed_as_before_5(plan.circuit))
    if not plan.trainer.traits.prunes_circuit:
        return plan
    return replace(plan, trainer=with_mixin(plan.trainer, _Preparing))


# Version 4 took off constants, warmed subsets, laid registers on patches, allowed for noise, and
# finished the state that the natural gradient keeps.


class _ColdSubsets:
    _warms_subsets = False


def _before_4(plan: Plan) -> Plan:
    trainer = plan.trainer
    if isinstance(trainer, VQETrainer):
        trainer = _vqe_before_4(plan, trainer)
    elif isinstance(trainer, QAOATrainer):
        trainer = _qaoa_before_4(plan, trainer)
    return replace(plan, trainer=trainer)


def _finishes(trainer: Trainer) -> bool:
    return isinstance(trainer, VQETrainer) and trainer.optimizer.minimize is natural_gradient


def _vqe_before_4(plan: Plan, trainer: VQETrainer) -> VQETrainer:
    optimizer = replace(trainer.optimizer, under_noise=None)
    if _finishes(trainer):
        optimizer = replace(optimizer, minimize=partial(natural_gradient, finishing_steps=0))
    return replace(
        trainer,
        energies=TrainingEnergies(plan.encoding),
        circuit=replace(trainer.circuit, in_patches=False),
        optimizer=optimizer,
    )


def _qaoa_before_4(plan: Plan, trainer: QAOATrainer) -> QAOATrainer:
    circuit = trainer.circuit
    if circuit.model.energies.offset:
        circuit = _with_model_for(plan, trainer, TrainingEnergies(plan.encoding))
    return with_mixin(replace(trainer, circuit=circuit), _ColdSubsets)


# Version 3 took few steps in a cloud, routed for a device's chip, solved the Fisher matrix in
# blocks, and trained rows on our own simulators.


def _before_3(plan: Plan) -> Plan:
    trainer = plan.trainer
    has_chip = plan.device.has_chip and trainer.settings.coupling is not None
    plan = replace(plan, device=replace(plan.device, few_steps=False, has_chip=has_chip))
    if not isinstance(trainer, VQETrainer):
        return plan
    circuit = trainer.circuit
    if plan.simulator and not circuit.ansatz.registers:
        wires = circuit.n_qubits + circuit.ancillas
        # An open device draws other shots than a named one.
        opened = qml.device(circuit.simulator(_LIGHTNING_QUBITS), wires=wires)
        plan = replace(plan, simulator=DeviceInfo.of(opened))
    return replace(plan, trainer=replace(trainer, fisher=WHOLE))


_UNDOING = {5: _before_5, 4: _before_4, 3: _before_3}  # by the version that made the change
