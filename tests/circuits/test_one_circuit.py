"""A machine, its fake and its model run the same gates on the same qubits."""

import shutil

import clouds
import numpy as np
import pennylane as qml
import pytest
from cases import ROOT
from clouds import backend
from released_runs import whole_numbers

import tsp_encodings as te
from tsp_encodings.algorithms.qaoa.mixers.catalogue import make_mixer
from tsp_encodings.algorithms.qaoa.routing import RoutedQAOA
from tsp_encodings.circuits.gates import Gate, operations, two_qubit_count
from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.circuits.routing.shortening import shortened
from tsp_encodings.circuits.routing.swaps import inverted, renumbered

PROBLEM = te.load("random:4:0")
ANGLES = {"params": [[0.3, 0.5], [-0.4, -0.2]], "strategy": "ramp", "shots": 100}


def probabilities(result):
    @qml.qnode(qml.device("default.qubit"))
    def circuit():
        result.circuit()
        return qml.probs(range(result.n_qubits))

    return circuit()


def couplings_used(circuit):
    """Return for each qubit the qubits that it meets, in turn."""
    partners = {}
    for step in circuit.data:
        if len(step.qubits) == 2 and step.name != "barrier":
            a, b = (circuit.find_bit(qubit).index for qubit in step.qubits)
            partners.setdefault(a, []).append(b)
            partners.setdefault(b, []).append(a)
    return partners


@pytest.mark.usefixtures("offline")
@pytest.mark.parametrize("coupling", [None, "none"])
def test_a_result_holds_the_circuit_that_was_sent(monkeypatch, coupling):
    cloud = clouds.ibm(monkeypatch)
    from qiskit import qasm2

    call = (te.CompactHOBO(PROBLEM), 2, "grover")
    result = te.qaoa(*call, device=backend(cloud), coupling=coupling, **ANGLES)
    (sent,) = cloud.jobs["job-0"].circuits
    assert couplings_used(qasm2.loads(result.qasm())) == couplings_used(sent)
    assert probabilities(result) == pytest.approx(probabilities(te.qaoa(*call, **ANGLES)), abs=1e-6)


@pytest.mark.usefixtures("offline")
def test_one_calibration_gives_one_circuit(monkeypatch):
    devices = [
        backend(clouds.ibm(monkeypatch)),
        te.Backend("qiskit.remote", {"backend": "fake_nairobi"}),
        te.Backend("tsp.noisy", {"calibration": "fake_nairobi"}),
    ]
    comparison = te.compare(PROBLEM, "hobo-compact", devices, 100, mixer="grover", levels=2)
    machine, *others = ((each["gates"], each["qubits"]) for each in comparison.circuits)
    assert others == [machine, machine]
    assert "different circuits" not in comparison.verdict
    mixed = te.compare(PROBLEM, "hobo-compact", [devices[2], "lightning.qubit"], 100, levels=1)
    assert "different circuits" in mixed.verdict


@pytest.mark.usefixtures("offline")
@pytest.mark.filterwarnings("ignore")
def test_an_old_paid_study_goes_on_with_its_old_circuits(monkeypatch):
    cloud = clouds.ibm(monkeypatch)
    shutil.copytree(ROOT / "tests/formats/v4-clouds/ibm-routed-rows", "study")
    call = (whole_numbers(4), "domain-wall", backend(cloud), 100)
    options = {"mixer": "grover", "levels": 1, "mitigate": True, "seeds": 2}
    te.compare(*call, out="study", **options)
    te.compare(*call, out="new", **options)
    assert [len(job.circuits) for job in cloud.jobs.values()] == [3, 6]
    versions = {
        folder: {run.outcome.get("methods_version", 4) for run in te.Study.load(folder)._runs}
        for folder in ("study", "new")
    }
    assert versions == {"study": {4}, "new": {5}}
    with pytest.raises(te.TSPError, match="kept no full calibration"):
        te.compare(*call, out="study", with_model=True, **options)


def test_shortening_keeps_the_unitary():
    pytest.importorskip("qiskit", reason="the qiskit extra is not installed")
    rng, gates = np.random.default_rng(0), []
    for _ in range(80):
        pair = tuple(rng.permutation([1, rng.choice([0, 0, 0, 2])]).tolist())
        gates.append(Gate(str(rng.choice(["CNOT", "CZ"])), pair))
        gates.append(Gate(str(rng.choice(["RX", "RY", "RZ"])), pair[:1], rng.normal()))
    fewer = shortened(gates)
    before, after = (
        qml.matrix(qml.tape.QuantumScript(operations(each)), wire_order=range(3))
        for each in (gates, fewer)
    )
    assert abs(np.vdot(before, after)) == pytest.approx(8)
    assert two_qubit_count(fewer) < 0.9 * two_qubit_count(gates)


def routed_shuffle(cities, coupling):
    problem = te.Problem(np.random.default_rng(cities).uniform(1, 10, (cities, cities)))
    mixer = make_mixer("grover", te.Insertion(problem))
    chip = Chip.of(coupling, mixer.encoding.n_qubits + mixer.ancillas)
    return RoutedQAOA.of(mixer, chip)


def applied(gates, state):
    """Apply gates to a state that is a dict, from each basis state's number to its amplitude."""
    for gate in gates:
        *controls, target = gate.wires
        one_wire = Gate("PauliX", (0,)) if controls else gate._replace(wires=(0,))
        matrix, after = operations([one_wire])[0].matrix(), {}
        for number, amplitude in state.items():
            is_on = all(number >> control & 1 for control in controls)
            column = (matrix if is_on else np.eye(2))[:, number >> target & 1]
            for bit, factor in enumerate(column):
                new = number & ~(1 << target) | bit << target
                after[new] = after.get(new, 0) + factor * amplitude
        state = {number: each for number, each in after.items() if abs(each) > 1e-9}
    return state


@pytest.mark.parametrize(
    ("cities", "coupling"),
    [
        (3, "line"),
        (4, "line"),
        (5, "grid"),
        (6, "heavy-hex"),
        pytest.param(10, "heavy-hex", marks=pytest.mark.slow),
    ],
)
def test_the_routed_shuffle_gives_each_tour_the_phase_of_its_length(cities, coupling):
    routed, gamma = routed_shuffle(cities, coupling), 0.3
    encoding, on_sites = routed.mixer.encoding, routed.cost.forwards(gamma)
    assert {tuple(sorted(g.wires)) for g in on_sites if len(g.wires) == 2} <= {*routed.cost.edges}
    rng = np.random.default_rng(0)
    tours = [[0, *rng.permutation(range(1, cities))] for _ in range(24)]
    lengths = {}
    for tour in tours:
        number = sum(int(bit) << wire for wire, bit in enumerate(encoding.encode(tour)))
        lengths[number] = encoding.problem.tour_length(tour)
    gates = renumbered(on_sites, inverted(routed.cost.start))
    state = applied(gates, dict.fromkeys(lengths, 1))
    assert state.keys() == lengths.keys()
    rest = [state[number] * np.exp(1j * gamma * length) for number, length in lengths.items()]
    assert rest == pytest.approx([rest[0]] * len(rest))


@pytest.mark.parametrize(("cities", "qiskits"), [(4, 52), (5, 329), (6, 921), (7, 1929)])
def test_the_routed_shuffle_has_no_more_gates_than_qiskit_leaves(cities, qiskits):
    """Qiskit's counts are those of level 3, with the best of 8 seeds."""
    gates = routed_shuffle(cities, "heavy-hex").gates(np.full((2, 1), 0.37))
    assert two_qubit_count(gates) <= qiskits
