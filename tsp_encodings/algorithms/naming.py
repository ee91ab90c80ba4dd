"""The facts by whose hashes a run and its training are found again."""

import numpy as np

from tsp_encodings.algorithms.methods import BASE_VERSION, last_change
from tsp_encodings.algorithms.run_spec import RunSpec
from tsp_encodings.algorithms.trainer import Trainer
from tsp_encodings.circuits.gates import Gate
from tsp_encodings.encodings.catalogue import own_code_of
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.fingerprint import fingerprint
from tsp_encodings.storage.hashing import content_hash
from tsp_encodings.storage.user_code import recordable

# A user's objective shows in its value for these energies, in longest roads, and their weights.
_PROBE_ENERGIES = np.linspace(1, 4, 12) ** 2
_PROBE_WEIGHTS = np.arange(12, 0, -1) / 78
_ANGLE_DIGITS = 8
# These tell of our methods. A paid run keeps its name when those change, and so stays done.
NOT_IN_A_PAID_NAME = ("layout", "allows_for_noise")


def identity(run: RunSpec, trainer: Trainer) -> Record:
    """Return the facts whose hash, with the user's code, names the run."""
    facts = {key: value for key, value in trainer.record(run).items() if value is not None}
    if run.device.cloud:
        facts = {key: value for key, value in facts.items() if key not in NOT_IN_A_PAID_NAME}
    if not run.device.may_cost:
        facts |= _methods(run, trainer)
    if not trainer.settings.own():
        return facts
    gates, objective = trainer.probe(run)
    energies = _PROBE_ENERGIES * (run.encoding.problem.longest_road or 1)
    return facts | {
        "gates": [(gate.name, gate.wires, _rounded_angle(gate)) for gate in gates],
        "value": objective.value(energies, _PROBE_WEIGHTS),
    }


def own_code(run: RunSpec, trainer: Trainer) -> list[object]:
    """Return the user's functions, classes and objects. An operator shows in its gates."""
    given = trainer.settings.own().values()
    parts = [part for part in given if callable(part) or not _is_gates(part)]
    return parts + own_code_of(type(run.encoding), run.encoding.recorded_options())


def training_facts(run: RunSpec, trainer: Trainer) -> Record:
    """Return the facts that decide the training. Runs that agree in them may share it."""
    encoding, of_copies = run.encoding, trainer.settings.of_copies()
    return {
        **{key: value for key, value in identity(run, trainer).items() if key not in of_copies},
        "coupling": None,
        "encoding": [encoding.name, recordable(encoding.recorded_options())],
        "distances": content_hash(encoding.problem.distances),
        "own": fingerprint(own_code(run, trainer)),
        "trainer": run.training_device.name if trainer.traits.from_shots else None,
        "seed": run.seed,
        **trainer.facts(run),
        **_methods(run, trainer),
    }


def training_name(run: RunSpec, trainer: Trainer) -> str:
    """Return the name under which a batch or a journal stores the run's training."""
    return content_hash(["trained", training_facts(run, trainer)])


def _methods(run: RunSpec, trainer: Trainer) -> Record:
    """Return the last change of our methods that affects the run, so that it gets a new name."""
    version = last_change(run, trainer)
    return {"methods": version} if version > BASE_VERSION else {}


def _rounded_angle(gate: Gate) -> float:
    return round(float(gate.angle or 0), _ANGLE_DIGITS) + 0.0  # adding 0.0 turns -0.0 into 0.0


def _is_gates(part: object) -> bool:
    return isinstance(part, list | tuple) or hasattr(part, "wires")
