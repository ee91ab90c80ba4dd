"""Two-qubit gates, and their depth, of two QAOA levels with generic distances.

A second table has one level of `insertion`, whose shuffle has a routing of its own.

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
CASES = [
    ("qubo", 4, "x"),
    ("hobo", 4, "x"),
    ("mixed", 4, "x"),
    ("factoradic", 5, "x"),
    ("hobo-compact", 5, "x"),
    ("hobo", 5, "x"),
    ("qubo", 5, "x"),
    ("hobo-compact", 5, "grover"),
    ("hobo", 5, "grover"),
    ("qubo", 4, "xy"),
    ("hobo-compact", 5, "reversal"),
]


def counted(circuit: object) -> tuple[int, int]:
    """Return the number of two-qubit gates, and their depth."""
    depth = circuit.depth(lambda step: step.operation.num_qubits == 2)
    return circuit.num_nonlocal_gates(), depth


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


def circuit_text(encoding: te.Encoding, mixer: str, coupling: str, levels: int = 2) -> str:
    params = np.array([[0.3, 0.5], [-0.4, -0.2]])[:, :levels]
    options = {"params": params, "strategy": "ramp", "shots": 1}
    return te.qaoa(encoding, mixer=mixer, coupling=coupling, **options).qasm()


circuit_text(te.Factoradic(te.load("europe4")), "x", "line")  # compiles the kernels
print("| | Plain | Qiskit | pytket | Line | Heavy hex | All-to-all | Of Qiskit | Seconds |")
for name, cities, mixer in CASES:
    distances = np.random.default_rng(0).uniform(1, 10, (cities, cities))
    encoding = te.make_encoding(name, te.Problem(distances))
    plain, start = circuit_text(encoding, mixer, "none"), time.perf_counter()
    line, seconds = circuit_text(encoding, mixer, "line"), time.perf_counter() - start
    texts = (plain, line, *(circuit_text(encoding, mixer, shape) for shape in ("heavy-hex", "all")))
    before, *ours = (counted(qasm2.loads(text)) for text in texts)
    counts = [before, by_qiskit(plain), by_pytket(plain), *ours]
    cells = [f"{gates:,} ({depth})" for gates, depth in counts]
    cells += [f"{ours[1][0] / counts[1][0]:.2f}", f"{seconds:.1f} s"]
    print(f"| `{name}`, {cities}, `{mixer}` | {' | '.join(cells)} |", flush=True)

print("\n| Cities | Plain | Qiskit | Heavy hex | Of Qiskit |")
for cities in (4, 5, 6, 7):
    encoding = te.Insertion(te.Problem(np.random.default_rng(0).uniform(1, 10, (cities, cities))))
    plain, routed = (circuit_text(encoding, "grover", each, 1) for each in ("none", "heavy-hex"))
    counts = [counted(qasm2.loads(plain)), by_qiskit(plain), counted(qasm2.loads(routed))]
    cells = [f"{gates:,} ({depth})" for gates, depth in counts]
    print(f"| {cities} | {' | '.join(cells)} | {counts[2][0] / counts[1][0]:.2f} |", flush=True)
