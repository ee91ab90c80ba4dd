"""VQE with a patch for each register."""

import clouds
import networkx as nx
import numpy as np
import pytest

import tsp_encodings as te
from tsp_encodings.algorithms.optimizers import frequencies
from tsp_encodings.errors import TooLargeError
from tsp_encodings.simulators.noisy.model import noise_model

pytest.importorskip("qiskit_ibm_runtime", reason="the qiskit extra is not installed")

FEZ = te.Backend("tsp.noisy", {"calibration": "fake_fez", "idle": True, "error_scale": "fitted"})


def insertion(cities):
    return te.Insertion(te.load(f"random:{cities}:0"))


def assert_keeps_to_its_patches(result):
    chip, patches = nx.Graph(result.chip["couplings"]), result.chip["patches"]
    assert result.qubits == [qubit for patch in patches for qubit in patch]
    assert len({*result.qubits}) == result.n_qubits
    home = {qubit: number for number, patch in enumerate(patches) for qubit in patch}
    pairs = [[result.qubits[w] for w in g.wires] for g in result.gate_list() if len(g.wires) == 2]
    assert pairs and all(chip.has_edge(a, b) and home[a] == home[b] for a, b in pairs)


@pytest.mark.parametrize(
    ("name", "cities", "chip"),
    [
        ("insertion", 37, "fake_fez"),
        ("lehmer", 30, "fake_sherbrooke"),
        ("hobo-compact", 20, "fake_torino"),
        ("qubo", 5, "fake_guadalupe"),
        ("domain-wall", 8, "fake_torino"),
        ("mixed", 6, "fake_fez"),
    ],
)
def test_every_gate_keeps_to_a_coupling_within_its_patch(name, cities, chip):
    encoding = te.make_encoding(name, te.load(f"random:{cities}:0"))
    device = te.Backend("tsp.noisy", {"calibration": chip})
    result = te.vqe(encoding, device, 1000, ansatz="registers", optimizer="spsa", shots=400)
    assert_keeps_to_its_patches(result)
    assert list(map(tuple, result.chip["couplings"])) == sorted(noise_model(chip).chip.errors)
    assert list(map(len, result.chip["patches"])) == [t.shape[1] for t in encoding.register_tables]


def test_routing_within_patches_keeps_the_distribution():
    """The first look is of uniform digits, and a warm start makes one tour stand out."""
    encoding, tour = insertion(18), tuple(np.random.default_rng(0).permutation(18).tolist())
    options = {"coupling": "heavy-hex", "warm_start": tour, "optimizer": "spsa", "shots": 4000}
    routed = te.vqe(encoding, "tsp.noisy", 10_000, **options)
    plain = te.vqe(encoding, None, 10_000, **options | {"coupling": None})
    assert routed.settings["layout"] == "patches" and "layout" not in plain.settings
    assert routed.history["objective"][0] == pytest.approx(plain.history["objective"][0], rel=0.03)


def test_thirty_cities_end_near_the_optimum_under_the_chips_noise(tmp_path):
    result = te.vqe(insertion(30), FEZ, 300_000, shots=11_000)
    assert result.gap < 0.15 and result.baselines["uniform"] > 2 * result.optimum
    result.save(tmp_path / "result.json")
    again = te.Result.load(tmp_path / "result.json")
    assert again == result
    labels = [text.get_text() for text in te.plots.patches(again).texts]
    assert labels == list(map(str, range(28)))


def test_subtracting_the_noise_shortens_the_circuit(monkeypatch):
    def gates():
        result = te.vqe(insertion(22), FEZ, 50_000, shots=2000)
        return result.last_trained["two_qubit_gates"]

    with_it = gates()
    monkeypatch.setattr(frequencies, "WITH_NOISE", frequencies.WITHOUT_NOISE)
    assert with_it < 0.7 * gates()


def test_a_result_without_patches_says_how_to_get_them():
    with pytest.raises(te.TSPError, match="registers ansatz on a chip"):
        te.plots.patches(te.vqe(insertion(4), budget=1000))


@pytest.mark.parametrize("service", ["ibm", "braket"])
def test_a_cloud_runs_on_the_patches_and_resumes_them(service, monkeypatch, tmp_path):
    cloud = (
        clouds.ibm(monkeypatch)
        if service == "ibm"
        else clouds.braket(monkeypatch, native=["cz", "prx"])
    )
    device = clouds.backend(cloud, journal=tmp_path)
    options = {"optimizer": "spsa", "shots": 200, "coupling": "device"}
    result = te.vqe(insertion(5), device, 700, **options)
    assert_keeps_to_its_patches(result)
    paid = len(cloud.jobs)
    monkeypatch.setattr("tsp_encodings.devices.coupling.best_patches", pytest.fail)
    with pytest.warns(UserWarning, match="Resuming"):
        assert te.vqe(insertion(5), device, 700, **options) == result
    assert len(cloud.jobs) == paid


def test_aer_runs_on_the_patches():
    device = te.Backend("qiskit.remote", {"backend": "fake_guadalupe"})
    assert_keeps_to_its_patches(te.vqe(insertion(6), device, 300, optimizer="spsa", shots=100))


@pytest.mark.parametrize(
    ("name", "cities", "message"),
    [
        ("insertion", 38, "needs 159 qubits .* holds 156.* At most 37 cities"),
        ("hobo-compact", 31, "needs 150 qubits .* 156 qubits do not hold.* At most 30 cities"),
    ],
)
def test_too_many_cities_are_refused_with_the_most_that_fit(name, cities, message):
    encoding = te.make_encoding(name, te.load(f"random:{cities}:0"))
    with pytest.raises(TooLargeError, match=message):
        te.vqe(encoding, FEZ, ansatz="registers")
