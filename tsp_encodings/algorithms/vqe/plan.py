"""Planning a VQE run."""

import warnings
from dataclasses import replace

from tsp_encodings.algorithms.energies import TrainingEnergies
from tsp_encodings.algorithms.optimizers.catalogue import make_optimizer
from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.run_spec import RunSpec, renumbered
from tsp_encodings.algorithms.vqe.circuit import AnsatzCircuit
from tsp_encodings.algorithms.vqe.settings import VQESettings
from tsp_encodings.algorithms.vqe.trainer import VQETrainer
from tsp_encodings.algorithms.warm_start import WarmStart
from tsp_encodings.circuits.ansatz.catalogue import make_ansatz, warn_of_untouched
from tsp_encodings.devices.backend import Device
from tsp_encodings.devices.coupling import takes_patches
from tsp_encodings.devices.random_streams import RandomStreams
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.errors import TSPError
from tsp_encodings.simulators.capacity import check_fits

MAX_QUBITS = 20_000  # on any device: beyond, one batch of samples takes gigabytes


def vqe_plan(encoding: Encoding, settings: VQESettings, device: Device | None, seed: int) -> Plan:
    """Fill in the defaults: the ansatz, its first angles, the optimiser and the device."""
    encoding, numbering = renumbered(encoding, settings, seed)
    check_fits(encoding, MAX_QUBITS, "VQE")
    rng = RandomStreams.from_seed(seed).training
    given = settings.params
    warm = None
    ansatz = make_ansatz(settings.ansatz, encoding, settings.layers, given is not None)
    if settings.warm_start is not None:
        warm = WarmStart.of(settings.warm_start, encoding, numbering)
        ansatz = ansatz.starting_near(warm.bits)
    start = ansatz.initial(rng) if given is None else given.copy()
    circuit = AnsatzCircuit(ansatz, start, encoding)
    if "ansatz" in settings.own():
        _warn_of_idle_parts(circuit)
    optimizer = make_optimizer(settings.optimizer, ansatz, start)
    if settings.agree and not optimizer.makes_attempts:
        raise TSPError(f"{optimizer.name} makes one attempt. Leave agree out, or use natural.")
    run = RunSpec.of(encoding, numbering, settings, device or circuit.simulator(), seed)
    # Each copy lies in one piece, since idle qubits around every patch would fill the chip.
    if ansatz.registers and takes_patches(settings.coupling, run.device) and not settings.copies:
        circuit = replace(circuit, in_patches=True)
    trainer = VQETrainer(
        settings=settings,
        circuit=circuit,
        optimizer=optimizer,
        energies=TrainingEnergies.of(encoding, settings),
        warm=warm,
    )
    return Plan.for_run(replace(run, known_optimum=settings.optimum), trainer)


def _warn_of_idle_parts(circuit: AnsatzCircuit) -> None:
    gates = circuit.gates(circuit.start)
    warn_of_untouched(gates, circuit.n_qubits)
    if gates == circuit.gates(circuit.other_angles()):
        warnings.warn("No gate of the ansatz depends on its parameters.", stacklevel=4)
