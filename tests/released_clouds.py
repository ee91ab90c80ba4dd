"""Calls on fake clouds that the released versions ran, and whose folders are in formats/v*-clouds.

`python tests/released_clouds.py VERSION FOLDER`, with that release installed, wrote them.
"""

import sys
from functools import partial
from pathlib import Path

import clouds
import pennylane as qml
import pytest
from cases import B
from released_runs import whole_numbers

import tsp_encodings as te

PROBLEM = te.Problem(B)
IONQ_ON_BRAKET = "arn:aws:braket:us-east-1::device/qpu/ionq/Forte-1"


def qaoa(device):
    return te.qaoa(te.Factoradic(PROBLEM), 1, device=device, shots=500)


def ibm_machine():
    from qiskit_ibm_runtime import QiskitRuntimeService

    account = {"channel": "ibm_quantum_platform", "token": clouds.SECRET, "instance": clouds.CRN}
    return QiskitRuntimeService(**account).backend("ibm_fake")


def aer_noise(error):
    from qiskit_aer.noise import NoiseModel, ReadoutError, depolarizing_error

    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(error, 2), ["cx", "cz"])
    model.add_all_qubit_readout_error(ReadoutError([[1 - error, error], [error, 1 - error]]))
    return model


def with_options(cloud, options, folder):
    return cloud, qaoa(clouds.backend(cloud, options, journal=folder))


def ibm_object(patch, folder):
    cloud = clouds.ibm(patch)
    options = {"backend": ibm_machine(), "options": {"optimization_level": 2}, "max_shots": 300}
    return cloud, qaoa(te.Backend("qiskit.remote", options, yes=True, journal=folder))


def ionq_rows(patch, folder):
    cloud = clouds.ionq(patch)
    device = clouds.backend(cloud, {"debiasing": False})
    return cloud, te.compare(PROBLEM, "factoradic", device, 100, levels=1, out=folder)


def opened_aer(patch, folder):
    pytest.importorskip("pennylane_qiskit", reason="the qiskit extra is not installed")
    device = qml.device("qiskit.aer", wires=3, noise_model=aer_noise(0.05))
    return clouds.Cloud(), qaoa(te.Backend(device, journal=folder))


def registers(cloud, folder, **options):
    """These lay along one path then, and their optimiser did not allow for noise."""
    encoding, device = te.Insertion(te.load("random:5:0")), clouds.backend(cloud, journal=folder)
    return cloud, te.vqe(encoding, device, 1100, shots=200, **options)


def register_rows(patch, folder):
    cloud = clouds.ibm(patch)
    options = {"algorithm": "vqe", "budget": 1000, "out": folder}
    return cloud, te.compare(
        te.load("random:5:0"), "insertion", clouds.backend(cloud), 100, **options
    )


CALLS = {
    "ibm-registers": lambda patch, folder: registers(clouds.ibm(patch), folder),
    "ibm-register-rows": register_rows,
    "ionq-registers": lambda patch, folder: registers(clouds.ionq(patch), folder),
    "braket-registers": lambda patch, folder: registers(
        clouds.braket(patch, native=["cz", "prx"]), folder, coupling="device"
    ),
    "ibm-object": ibm_object,
    "ionq-raw": lambda patch, folder: with_options(
        clouds.ionq(patch), {"debiasing": False}, folder
    ),
    "ionq-debiased": lambda patch, folder: with_options(
        clouds.ionq(patch), {"debiasing": True}, folder
    ),
    "ionq-rows": ionq_rows,
    "braket": lambda patch, folder: with_options(clouds.braket(patch), {"verbatim": False}, folder),
    "opened-aer": opened_aer,
}


SERVICES = {
    "ibm": clouds.ibm,
    "braket": partial(clouds.braket, native=["cz", "prx"]),
    "ionq": clouds.ionq,
}


def patches(service, patch, folder):
    cloud = SERVICES[service](patch)
    encoding, device = te.Insertion(whole_numbers(5)), clouds.backend(cloud, journal=folder)
    coupling = None if service == "ionq" else "device"
    return cloud, te.vqe(encoding, device, 2000, shots=150, coupling=coupling)


def routed_rows(service, patch, folder):
    cloud = SERVICES[service](patch)
    coupling = "device" if service == "braket" else None
    options = {"mixer": "grover", "levels": 1, "mitigate": True, "coupling": coupling}
    encodings = ["insertion", "domain-wall"]
    device = clouds.backend(cloud)
    return cloud, te.compare(whole_numbers(4), encodings, device, 100, out=folder, **options)


def trained_rows(service, patch, folder):
    cloud = SERVICES[service](patch)
    options = {"algorithm": "vqe", "budget": 800, "train": "shots", "out": folder}
    encodings = ["insertion", "factoradic"]
    return cloud, te.compare(whole_numbers(5), encodings, clouds.backend(cloud), 100, **options)


def queued(service, patch, folder):
    """Leave one job in the service's queue."""
    cloud = SERVICES[service](patch)
    cloud.state = "queued"
    with pytest.raises(te.Queued):
        qaoa(clouds.backend(cloud, journal=folder, wait=False))
    return cloud, None


CALLS_4 = {
    f"{service}-{call.__name__.replace('_', '-')}": partial(call, service)
    for service in SERVICES
    for call in (patches, routed_rows, trained_rows)
}
QUEUED_4 = {f"{service}-queued": partial(queued, service) for service in SERVICES}
SHARPENED_4 = {
    "ionq-sharpened": lambda patch, folder: with_options(
        clouds.ionq(patch), {"debiasing": True, "sharpen": True}, folder
    )
}


def copied_rows(service, patch, folder):
    cloud = SERVICES[service](patch)
    options = {"levels": 1, "mitigate": True, "copies": 2, "copy_gap": 0, "out": folder}
    return cloud, te.compare(whole_numbers(4), "factoradic", clouds.backend(cloud), 300, **options)


CALLS_5 = CALLS_4 | {f"{each}-copied-rows": partial(copied_rows, each) for each in SERVICES}

if __name__ == "__main__":
    formats = {"3": CALLS, "4": CALLS_4 | QUEUED_4 | SHARPENED_4, "5": CALLS_5 | QUEUED_4}
    for name, call in formats[sys.argv[1]].items():
        folder = Path(sys.argv[2], name)
        with pytest.MonkeyPatch.context() as patch:
            _, outcome = call(patch, folder)
        if outcome:
            outcome.save(folder / "outcome.json")
