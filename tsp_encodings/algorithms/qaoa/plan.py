"""Planning a QAOA run."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from tsp_encodings.algorithms.energies import TrainingEnergies
from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.qaoa import strategies, transfer, warming
from tsp_encodings.algorithms.qaoa.circuit import QAOACircuit
from tsp_encodings.algorithms.qaoa.idle_options import warn_of_idle_options
from tsp_encodings.algorithms.qaoa.model import QAOAModel
from tsp_encodings.algorithms.qaoa.settings import QAOASettings
from tsp_encodings.algorithms.qaoa.trainer import QAOATrainer
from tsp_encodings.algorithms.run_spec import RunSpec, renumbered
from tsp_encodings.devices.adapters.builtin import SUBSPACE
from tsp_encodings.devices.backend import Device
from tsp_encodings.devices.coupling import needs_swaps
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.errors import TooLargeError, TSPError, check_choice


def qaoa_plan(
    encoding: Encoding,
    settings: QAOASettings,
    device: Device | None,
    seed: int,
    make_trainer: Callable[..., QAOATrainer] = QAOATrainer,
) -> Plan:
    """Fill in the defaults: the objective, the circuit's penalty and the device."""
    encoding, numbering = renumbered(encoding, settings, seed)
    check_choice("strategy", settings.strategy, strategies.STRATEGIES)
    strategy = strategies.STRATEGIES[settings.strategy]
    model = QAOAModel.of(encoding, settings, _energies_for(encoding, settings))
    model, warm = warming.start_warm(model, settings.warm_start, numbering)
    if strategy is strategies.transfer:
        transfer.check_transferable(model, settings)
    if settings.params is not None and settings.train == "simulator" and not _is_simulable(model):
        if strategy is not strategies.ramp:
            warnings.warn(
                "The circuit is too large to simulate, so params run as they are, untrained. "
                "To train them on the device, add train='shots'.",
                stacklevel=3,
            )
        settings = replace(settings, strategy="ramp")
    run = RunSpec.of(encoding, numbering, settings, device or _usual_device(model, settings), seed)
    circuit = QAOACircuit(model, awaits_a_chip=needs_swaps(settings.coupling, run.device))
    trainer = make_trainer(settings=settings, circuit=circuit, warm=warm)
    if not trainer.starts and settings.train != "simulator":
        raise TSPError(
            f"The {settings.strategy} strategy trains nothing on the device. Leave train out."
        )
    warn_of_idle_options(settings, model)
    return Plan.for_run(run, trainer)


def _usual_device(model: QAOAModel, settings: QAOASettings) -> Device:
    """Return Lightning, unless the circuit is wide and its own simulation can give the shots."""
    can_draw = settings.train == "simulator" and model.mixer.penalty_share is not None
    is_wide = model.encoding.n_qubits > model.mixer.lightning_qubits
    return SUBSPACE if can_draw and is_wide else "lightning.qubit"


def _energies_for(encoding: Encoding, settings: QAOASettings) -> TrainingEnergies:
    """Return the energies of the circuit and the objective, less constants if that is safe."""
    if encoding.uses_distances:  # other distances would decode to other tours
        return TrainingEnergies(encoding)
    energies = TrainingEnergies.of(encoding, settings)
    if energies.offset and settings.params is not None:
        if QAOAModel.of(encoding, settings, minds_ties=False).tightened:
            return energies
        warnings.warn(
            "With params, the circuit keeps the constant that dwarfs these distances, as your "
            "angles may count on it. A run without params takes it off, so its angles are for "
            "its circuit() alone.",
            stacklevel=4,
        )
        return TrainingEnergies(encoding)
    return energies


def _is_simulable(model: QAOAModel) -> bool:
    with suppress(TooLargeError):
        model.mixer.check_simulable()
        return True
    return False
