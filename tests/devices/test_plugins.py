"""What every device must do. The plugins run for real, offline."""

from itertools import product

import numpy as np
import pennylane as qml
import pytest
from cases import B_LENGTHS, ROTATED, B, generic, shares, tours

import tsp_encodings as te
from tsp_encodings.circuits.gates import Gate, cnot, operations
from tsp_encodings.circuits.routing.layout import MappedCircuit
from tsp_encodings.devices.adapters.registry import adapter_for
from tsp_encodings.devices.connection import Connection
from tsp_encodings.devices.device_info import DeviceInfo
from tsp_encodings.devices.random_streams import RandomStreams
from tsp_encodings.devices.readout_calibration import calibrate_readout
from tsp_encodings.encodings.catalogue import ENCODINGS
from tsp_encodings.shots.counts import Counts
from tsp_encodings.shots.mitigation import mitigated
from tsp_encodings.simulators.depolarizing import Depolarizing

GUADALUPE = te.Backend("qiskit.remote", {"backend": "fake_guadalupe"})
NOISELESS = [
    "lightning.qubit",
    "default.mixed",
    "tsp.noisy",
    "qiskit.aer",
    "braket.local.qubit",
    "cirq.simulator",
]
SMALL = te.Factoradic(te.Problem(B))
PLUS = MappedCircuit([Gate("Hadamard", (wire,)) for wire in range(3)])


def need(device):
    name = te.Backend.of(device).name
    if name not in qml.plugin_devices:
        pytest.skip(f"the plugin of {name} is not installed")
    return device


def connected(device, encoding=SMALL, seed=0):
    return Connection(DeviceInfo.of(need(device)), encoding, RandomStreams.from_seed(seed))


@pytest.fixture(params=[*NOISELESS, pytest.param(GUADALUPE, marks=pytest.mark.slow)], ids=str)
def device(request):
    return need(request.param)


@pytest.mark.parametrize(
    ("device", "name"), [*product(NOISELESS, ENCODINGS), (GUADALUPE, "hobo")], ids=str
)
def test_bit_order(device, name):
    encoding = te.make_encoding(name, te.Problem(B))
    states = [np.flatnonzero(encoding.encode(tour)).tolist() for tour in tours(4)]
    found = connected(device, encoding).sample(
        [MappedCircuit([Gate("PauliX", (w,)) for w in s]) for s in states], 40
    )
    assert [encoding.energy(c.bits[c.counts.argmax()]) for c in found] == B_LENGTHS
    assert [counts.shots for counts in found] == [40] * 6


@pytest.mark.parametrize("name", NOISELESS)
def test_noiseless_devices_agree_with_the_exact_state(name):
    """At five standard deviations, since Braket cannot be seeded."""
    result = te.qaoa(te.HOBO(te.Problem(B)), 2, device=need(name), shots=4000)
    assert result.device == name
    for rate in ("p_feasible", "p_optimal"):
        assert getattr(result, rate) == pytest.approx(
            result.noiseless[rate], abs=5 * 0.5 / 4000**0.5
        )


def test_seeds_repeat_and_jobs_differ(device):
    def two_jobs(seed):
        shots = connected(device, seed=seed)
        return [c.to_mapping() for _ in range(2) for c in shots.sample([PLUS, PLUS], 500)]

    first = two_jobs(0)
    assert len({str(counts) for counts in first}) == 4
    if device != "braket.local.qubit":
        assert first == two_jobs(0) != two_jobs(1)


def test_vqe_trains(device):
    result = te.vqe(SMALL, device, budget=1500, shots=150)
    assert (result.length, result.shots_used) == (10, 1455)
    assert result.p_optimal > 0.5


@pytest.mark.parametrize("name", ["qiskit.aer", "braket.local.qubit", "cirq.simulator"])
def test_an_open_device_with_spare_wires_works(name):
    (counts,) = connected(qml.device(need(name), wires=4)).sample(
        [MappedCircuit([Gate("PauliX", (0,))])], 5
    )
    assert counts.to_mapping() == {"100": 5}


def test_too_many_qubits_are_refused_before_any_job(device):
    gates = [Gate("Hadamard", (wire,)) for wire in range(49)]
    gates += [cnot(0, wire) for wire in range(1, 49)]
    with pytest.raises(te.TSPError, match="49 qubits"):
        connected(device, te.QUBO(te.Problem(generic(8)))).sample([MappedCircuit(gates)], 1)


def test_a_fake_backend_is_noisy_and_its_shot_limit_is_kept():
    shots = connected(GUADALUPE)
    with qml.Tracker(shots.adapter.device) as tracker:
        (counts,) = shots.sample([MappedCircuit([Gate("PauliX", (0,))])], 9001)
    assert tracker.history["shots"] == [4501, 4500]
    assert 0.8 < counts.to_mapping()["100"] / counts.shots < 0.995


def test_calibration_reads_the_qubits_that_the_routed_circuit_reads():
    def measured(circuit):
        pairs = [(s.clbits[0], s.qubits[0]) for s in circuit.data if s.name == "measure"]
        return sorted((circuit.find_bit(c).index, circuit.find_bit(q).index) for c, q in pairs)

    adapter = connected(GUADALUPE).adapter
    triangle = MappedCircuit(
        [g for w in range(3) for g in (cnot(w, (w + 1) % 3), Gate("RY", (w,), 0.3))]
    )
    routed = adapter.transpiled(triangle)
    assert adapter.target.native_counts(triangle)[0] == routed.count_ops()["cx"] > 3
    pinned = PLUS._replace(read_from=adapter.target.qubits_read(triangle))
    assert measured(adapter.transpiled(pinned)) == measured(routed)


def test_only_real_ibm_backends_count_as_cloud():
    need(GUADALUPE)
    from qiskit_ibm_runtime import IBMBackend

    def cloud(backend):
        return adapter_for(te.Backend("qiskit.remote", {"backend": backend}), 3).cloud

    assert cloud("ibm_fez")
    assert cloud(object.__new__(IBMBackend))
    assert not cloud(connected(GUADALUPE).adapter.device.backend)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("qiskit.remote", {"backend": "fake_guadelupe"}, "Did you mean 'fake_guadalupe'"),
        ("qiskit.remote", {}, "needs a backend"),
        ("qiskit.aer", {"mehtod": "statevector"}, "Did you mean 'method'"),
        ("qiskit.aer", {"seed": 1}, "run itself sets"),
        ("default.mixed", {"two_qubit_eror": 0.1}, "Did you mean 'two_qubit_error'"),
        ("default.mixed", {"readout_error": 2}, "at most 1"),
    ],
)
def test_bad_options_are_refused(name, options, message):
    with pytest.raises(te.TSPError, match=message):
        connected(te.Backend(name, options))


def test_a_missing_plugin_gets_its_install_command(monkeypatch):
    monkeypatch.setattr(qml, "plugin_devices", {"lightning.qubit": None})
    with pytest.raises(te.TSPError, match=r"pip install.*\[cirq\]"):
        te.vqe(SMALL, "cirq.simulator")
    with pytest.raises(te.TSPError, match=r"Did you mean 'lightning\.qubit'"):
        te.vqe(SMALL, "lightning.qbit")


def test_ionq_gets_the_same_circuit_without_cz():
    gates = [*PLUS.gates, Gate("CZ", (0, 1))]
    native = adapter_for(te.Backend("ionq.qpu"), 3).operations(gates)
    assert "CZ" not in {op.name for op in native}
    matrices = (
        qml.matrix(qml.tape.QuantumScript(o), range(3)) for o in (native, operations(gates))
    )
    np.testing.assert_allclose(*matrices, atol=1e-12)


@pytest.mark.parametrize("wires", [[1], [2, 0]])
def test_the_fast_depolarising_channel_equals_its_kraus_sum(wires):
    def state(channel):
        ops = [qml.Rot(0.3, 1, 2, 0), qml.CNOT([0, 1]), qml.RX(0.7, 2), qml.CNOT([1, 2]), channel]
        return qml.execute(
            [qml.tape.QuantumScript(ops, [qml.state()])], qml.device("default.mixed", wires=3)
        )[0]

    channel = Depolarizing(0.2, wires)
    np.testing.assert_allclose(
        state(channel), state(qml.QubitChannel(channel.kraus_matrices(), wires)), atol=1e-14
    )


@pytest.mark.parametrize(
    ("option", "intact"),
    [
        ("two_qubit_error", 1 - 0.3 * 12 / 15),
        ("one_qubit_error", 1 - 0.3 * 2 / 3),
        ("readout_error", 0.7**3),
    ],
)
def test_the_noise_model_follows_its_formulas(option, intact):
    shots = connected(te.Backend("default.mixed", {option: 0.3}))
    (counts,) = shots.sample([MappedCircuit([Gate("PauliX", (0,)), cnot(0, 1)])], 20_000)
    assert counts.to_mapping()["110"] / 20_000 == pytest.approx(intact, abs=0.012)


def test_mitigation_undoes_readout_errors():
    shots = connected(te.Backend("default.mixed", {"readout_error": 0.1}))
    bell = MappedCircuit([Gate("Hadamard", (0,)), cnot(0, 1)])
    weights = mitigated(shots.sample([bell], 50_000)[0], calibrate_readout(shots, bell, 50_000))
    np.testing.assert_allclose(weights, [0.5, 0, 0, 0, 0, 0, 0.5, 0], atol=0.012)


def test_mitigation_undoes_errors_that_differ_by_qubit_and_by_bit():
    confusions = [np.array([[0.9, 0.3], [0.1, 0.7]]), np.array([[0.8, 0.05], [0.2, 0.95]])]

    def read(truth):
        seen = np.rint(1e6 * np.kron(*confusions) @ truth)
        return Counts.from_mapping(dict(zip(["00", "01", "10", "11"], seen, strict=True)))

    truth = [0.1, 0.2, 0.3, 0.4]
    weights = mitigated(read(truth), [read([1, 0, 0, 0]), read([0, 0, 0, 1])])
    np.testing.assert_allclose(weights, truth, atol=1e-6)


@pytest.mark.parametrize("name", ["default.qubit", "cirq.simulator"])
def test_bits_come_back_in_order_from_any_qubits(name):
    """No two of the three wires merely change places, so the inverse order would show."""
    device = qml.device(need(name), wires=6)
    result = te.qaoa(SMALL, 2, device=device, shots=4000, coupling=ROTATED)
    assert list(np.argsort(result.qubits)) in ([1, 2, 0], [2, 0, 1])
    exact = te.QAOASimulator(SMALL).probabilities(*result.parameters)
    np.testing.assert_allclose(shares(result.counts), exact, atol=0.035)
