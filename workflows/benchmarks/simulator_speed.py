"""QAOASimulator against QOKit's C simulator and Lightning's adjoint method, on one thread.

QOKit's pins clash with ours, so only its wheel is used:

    pip download --no-deps qokit==0.1.4
    OMP_NUM_THREADS=1 python workflows/benchmarks/simulator_speed.py qokit-*.whl
"""

import ctypes
import os
import sys
import tempfile
import zipfile
from collections.abc import Callable
from functools import partial

import numpy as np
import pennylane as qml
from timing import best_time

import tsp_encodings as te

LEVELS = 5


def qokit(library: ctypes.CDLL, encoding: te.Encoding, angles: np.ndarray) -> Callable[[], float]:
    n = encoding.n_qubits
    energies = encoding.energy(np.arange(2**n)[:, None] >> np.arange(n)[::-1] & 1)
    real, imaginary = np.empty(2**n), np.empty(2**n)
    arrays = (real, imaginary, 2 * angles[0], angles[1].copy(), energies)  # its γ is twice ours
    sizes = (ctypes.c_uint(n), ctypes.c_size_t(2**n), ctypes.c_size_t(LEVELS))

    def energy() -> float:
        real[:], imaginary[:] = 2 ** (-n / 2), 0
        library.apply_qaoa_furx(*(ctypes.c_void_p(a.ctypes.data) for a in arrays), *sizes)
        return energies @ (real**2 + imaginary**2)

    return energy


def lightning(encoding: te.Encoding, angles: np.ndarray) -> Callable[[], np.ndarray]:
    hamiltonian, wires = encoding.hamiltonian(), range(encoding.n_qubits)
    terms = [(float(c), list(word)) for word, c in hamiltonian.pauli_rep.items() if word]

    @qml.qnode(qml.device("lightning.qubit", wires=wires), diff_method="adjoint")
    def energy(angles: np.ndarray) -> float:
        for wire in wires:
            qml.Hadamard(wire)
        for gamma, beta in zip(angles[0], angles[1], strict=True):
            for coefficient, word in terms:
                qml.MultiRZ(2 * coefficient * gamma, word)
            for wire in wires:
                qml.RX(2 * beta, wire)
        return qml.expval(hamiltonian)

    return partial(qml.grad(energy), qml.numpy.array(angles))


if len(sys.argv) != 2 or os.environ.get("OMP_NUM_THREADS") != "1":
    sys.exit(__doc__)
with zipfile.ZipFile(sys.argv[1]) as wheel, tempfile.TemporaryDirectory() as folder:
    member = next(name for name in wheel.namelist() if name.endswith(".so"))
    library = ctypes.CDLL(wheel.extract(member, folder))

angles = np.random.default_rng(0).uniform(-1, 1, (2, LEVELS))
print("case                 energy: QOKit     ours  ratio   gradient: Lightning     ours  ratio")
for name, cities in (("hobo", 5), ("qubo", 5), ("hobo", 7)):
    encoding = te.make_encoding(name, te.load(f"random:{cities}:0"))
    simulator = te.QAOASimulator(encoding, threads=1)
    their_energy, their_gradient = qokit(library, encoding, angles), lightning(encoding, angles)
    value, gradient = simulator.value_and_grad(*angles)
    np.testing.assert_allclose(value, their_energy(), atol=1e-8, rtol=0)
    np.testing.assert_allclose(gradient, their_gradient().ravel(), atol=1e-8, rtol=0)
    ours = (partial(simulator.energy, *angles), partial(simulator.value_and_grad, *angles))
    a, b, c, d = (1e3 * best_time(f) for f in (their_energy, ours[0], their_gradient, ours[1]))
    print(
        f"{name} {cities}, {encoding.n_qubits} qubits {a:13.3f} ms {b:8.3f} {a / b:5.1f}x "
        f"{c:18.0f} ms {d:8.3f} {c / d:5.0f}x"
    )
