"""Two-qubit gates, and their depth, of two QAOA levels with the x mixer and generic distances.

Qiskit (level 3, the best of 8 seeds) and pytket route our plain circuit onto a heavy-hex lattice of
57 qubits. Needs the extra `qiskit`, and: pip install pytket
"""

import time

import numpy as np
from pytket import OpType, passes
from pytket.architecture import Architecture
from pytket.qasm import circuit_from_qasm_str
from qiskit import qasm2, transpile
from qiskit.transpiler import CouplingMap

import tsp_encodings as te

LATTICE = CouplingMap.from_heavy_hex(5)
CASES = [("qubo", 4), ("hobo", 4), ("mixed", 4), ("factoradic", 5), ("hobo-compact", 5)]
CASES += [("hobo", 5), ("qubo", 5)]


def counted(circuit: object) -> tuple[int, int]:
    return circuit.count_ops()["cx"], circuit.depth(lambda step: step.name == "cx")


def by_qiskit(text: str) -> tuple[int, int]:
    options = {"coupling_map": LATTICE, "basis_gates": ["cx", "rz", "sx", "x"]}
    circuits = (
        transpile(qasm2.loads(text), optimization_level=3, seed_transpiler=seed, **options)
        for seed in range(8)
    )
    return min(map(counted, circuits))


def by_pytket(text: str) -> tuple[int, int]:
    circuit, lattice = circuit_from_qasm_str(text), Architecture(list(LATTICE))
    for step in (
        passes.FullPeepholeOptimise(),
        passes.DefaultMappingPass(lattice),
        passes.DecomposeSwapsToCXs(lattice),
        passes.KAKDecomposition(allow_swaps=False),
        passes.CliffordSimp(allow_swaps=False),
        passes.SynthesiseTket(),
    ):
        step.apply(circuit)
    return circuit.n_gates_of_type(OpType.CX), circuit.depth_by_type(OpType.CX)


def circuit_text(encoding: te.Encoding, coupling: str) -> str:
    angles = [[0.3, 0.5], [-0.4, -0.2]]
    return te.qaoa(encoding, params=angles, strategy="ramp", shots=1, coupling=coupling).qasm()


circuit_text(te.Factoradic(te.load("europe4")), "line")  # compiles the kernels
print("| | Plain | Qiskit | pytket | Line | Of Qiskit | Seconds | Heavy hex | All-to-all |")
for name, cities in CASES:
    distances = np.random.default_rng(0).uniform(1, 10, (cities, cities))
    encoding = te.make_encoding(name, te.Problem(distances))
    plain, start = circuit_text(encoding, "none"), time.perf_counter()
    line, seconds = circuit_text(encoding, "line"), time.perf_counter() - start
    texts = (plain, line, *(circuit_text(encoding, shape) for shape in ("heavy-hex", "all")))
    before, *ours = (counted(qasm2.loads(text)) for text in texts)
    counts = [before, by_qiskit(plain), by_pytket(plain), *ours]
    cells = [f"{gates:,} ({depth})" for gates, depth in counts]
    cells[4:4] = [f"{ours[0][0] / counts[1][0]:.2f}", f"{seconds:.1f}"]
    print(f"| `{name}`, {cities} | {' | '.join(cells)} |", flush=True)
