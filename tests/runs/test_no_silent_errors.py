"""Inputs that once gave a wrong number in silence, or a refusal that missed its cause."""

import math
import subprocess
import sys
from itertools import pairwise, permutations

import numpy as np
import pennylane as qml
import pytest

import tsp_encodings as te
from tsp_encodings.progress import progress_bar

EUROPE = te.load("europe4")
SERVICE_TIMES = np.array([3, 1, 4, 1.5, 9])


@pytest.mark.parametrize("kind", [te.CompactHOBO, te.QUBO])
@pytest.mark.parametrize(
    "distances",
    [
        [[0, 1, 2], [1, 0, 3], [2, 3, 0]],
        [[0, 1, 2], [1, 0, 3], [2, 3.001, 0]],
        1 + 1e-6 * np.array([[0, 1, 2], [1, 0, 3], [2, 3.001, 0]]),
        0.1 * SERVICE_TIMES[:4, None] + np.full(4, 0.7),
        SERVICE_TIMES[:4, None] + SERVICE_TIMES[:4],
        SERVICE_TIMES[:, None] + SERVICE_TIMES,
    ],
)
def test_tightening_keeps_the_penalty_where_tours_tie(kind, distances):
    encoding = kind(te.Problem(distances))
    usual, loose, tight = (
        te.qaoa(encoding, 3, "grover", shots=10, tighten=tighten).noiseless["p_feasible"]
        for tighten in (None, False, True)
    )
    assert usual > loose - 1e-9
    assert min(usual, tight) > (0.99 if len(distances) == 3 else 0.8)


def test_three_cities_end_on_valid_tours():
    (curve,) = te.feasibility(cities=3, encodings="hobo-compact", mixer="grover", levels=2).curves
    assert curve.min[-1] > 0.999


def ring(n):
    distances = np.full((n, n), np.inf)
    distances[np.arange(n), np.roll(np.arange(n), 1)] = 1
    return te.Problem(np.minimum(distances, distances.T))


def test_a_uniform_tour_is_a_random_order_of_the_cities():
    rng = np.random.default_rng(2)
    problem = te.Problem(np.where(rng.random((6, 6)) < 0.25, np.inf, rng.integers(1, 4, (6, 6))))
    lengths = np.array([problem.tour_length([0, *rest]) for rest in permutations(range(1, 6))])
    shares = np.isfinite(lengths).mean(), (lengths == lengths.min()).mean()
    result = te.vqe(te.Insertion(problem), budget=2000)
    assert tuple(result.uniform_tours.values()) == pytest.approx(shares)
    assert 0 < shares[1] < shares[0] < 1
    on_a_ring = te.vqe(te.Insertion(ring(12)), budget=2000).uniform_tours
    assert on_a_ring["p_feasible"] == on_a_ring["p_optimal"] == 2 / math.factorial(11)
    assert te.vqe(te.Insertion(ring(22)), budget=2000).uniform_tours["p_feasible"] == 0


def test_a_gain_over_uniform_tours_shows_where_a_road_is_missing():
    problem = te.Problem([[0, 1, 2], [np.inf, 0, 3], [4, 5, 0]])
    lines = str(te.compare(problem, "insertion", mixer="grover")).splitlines()
    row, control = (line.split() for line in lines if line.startswith(("insertion", "uniform")))
    assert row[-6:-1] == ["1.000", "1.000", "2.0×", "1.000", "1.0×"]
    assert control[2:] == ["0.500", "0.500", "1.0×", "1.000", "1.0×"]


def with_a_road_of(length):
    return te.Problem([[0, length, 20, 35], [12, 0, 31, 17], [25, 14, 0, 40], [22, 38, 19, 0]])


@pytest.mark.parametrize(
    "name", ["qubo", "hobo", "mixed", "domain-wall", "factoradic", "insertion"]
)
def test_no_hamiltonian_or_circuit_loses_the_distances_to_rounding(name):
    tours = [[0, 2, 1, 3], [0, 3, 2, 1], [0, 2, 3, 1], [0, 3, 1, 2]]
    encoding = te.make_encoding(name, with_a_road_of(1e9))
    energies = qml.matrix(encoding.hamiltonian()).diagonal().real
    places = [int("".join(map(str, encoding.encode(tour))), 2) for tour in tours]
    assert energies[places] == pytest.approx([73, 80, 110, 129], abs=1e-3)
    for length in (1e13, 2.0**63, 1e100):
        encoding = te.make_encoding(name, with_a_road_of(length))
        assert encoding.energy([encoding.encode(tour) for tour in tours]).tolist() == [
            73,
            80,
            110,
            129,
        ]
        with pytest.raises(te.TSPError, match="write inf"):
            encoding.hamiltonian()
        with pytest.raises(te.TSPError, match="write inf"):
            te.cost_layer(encoding, 0.1, ancillas=True)


def test_other_causes_of_rounding_are_named_and_a_tightened_circuit_still_runs():
    with pytest.raises(te.TSPError, match="the penalty 1e\\+20"):
        te.QUBO(EUROPE, penalty=1e20).qubo()
    with pytest.raises(te.TSPError, match="Subtract the same number"):
        te.QUBO(te.Problem(with_a_road_of(9).distances + 1e15)).qubo()
    assert te.qaoa(te.HOBO(with_a_road_of(2.0**63)), 2, "grover").length == 73


def test_the_cities_that_fit_are_those_that_qaoa_can_run():
    pytest.importorskip("qiskit_ibm_runtime", reason="the qiskit extra is not installed")
    fez = te.Backend("tsp.noisy", {"calibration": "fake_fez"})
    most = te.resources(te.Insertion(EUROPE), mixer="grover", device=fez).most_cities
    for cities in (most, most + 1):
        counted = te.resources(te.Insertion(te.load(f"random:{cities}:0")), mixer="grover")
        assert (counted.n_qubits + counted.ancillas <= 156) is (cities == most)


def test_a_fault_in_a_users_encoding_is_not_taken_for_a_size_that_does_not_fit():
    class Faulty(te.HOBO):
        @property
        def n_qubits(self):
            return super().n_qubits + 0 // (self.problem.n_cities - 6)

    with pytest.raises(ZeroDivisionError):
        te.resources(Faulty(EUROPE), device="default.mixed")


def test_params_with_shuffled_cities_draw_a_warning():
    encoding = te.Insertion(te.load("europe6"))
    first = te.vqe(encoding, budget=2000, shuffle_cities=True)
    with pytest.warns(UserWarning, match="mean another tour"):
        te.vqe(encoding, budget=2000, seed=1, shuffle_cities=True, params=first.parameters)


@pytest.mark.parametrize(
    ("encoding", "algorithm"),
    [
        ("insertion", '{name = "qaoa", mixer = "multi-grover", levels = 1}'),
        ("hobo", '{name = "vqe", warm_start = [0, 2, 1, 3], budget = 2000}'),
    ],
)
def test_a_study_tries_its_algorithms_on_what_it_names(encoding, algorithm, tmp_path):
    file = tmp_path / "study.toml"
    file.write_text(f'problems = "europe4"\nencodings = "{encoding}"\nalgorithms = [{algorithm}]')
    assert len(te.run_study(file, tmp_path / "out").results) == 1
    file.write_text(file.read_text().replace("europe4", "europe6").replace("insertion", "qubo"))
    with pytest.raises(te.TSPError, match=r"study\.toml: "):
        te.run_study(file, tmp_path / "other")


def three_arguments(a, b, c):
    qml.RX(a, 0)


@pytest.mark.parametrize(
    ("run", "part"),
    [
        (te.qaoa, "mixer"),
        (te.qaoa, "initial_state"),
        (te.qaoa, "objective"),
        (te.vqe, "ansatz"),
        (te.vqe, "callback"),
    ],
)
def test_the_signature_of_an_own_part_is_checked(run, part):
    with pytest.raises(te.TSPError, match=r"is called as three_arguments\(.*takes \(a, b, c\)"):
        run(te.HOBO(EUROPE), **{part: three_arguments})


def test_so_are_those_of_classes():
    with pytest.raises(te.TSPError, match=r"method of Mine is called as .*\(self, bits\)"):
        type("Mine", (te.HOBO,), {"to_routes": lambda self: None})
    stepper = type("Stepper", (), {"__init__": three_arguments, "step": print})
    with pytest.raises(te.TSPError, match="optimizer's class"):
        te.vqe(te.HOBO(EUROPE), optimizer=stepper)


def test_a_function_that_holds_a_simulator_has_one_fingerprint_in_every_process():
    script = (
        "import sys, tsp_encodings as te\n"
        "from tsp_encodings.storage.fingerprint import fingerprint\n"
        "for name in ('random:4:0', 'random:4:1'):\n"
        "    simulator = te.QAOASimulator(te.HOBO(te.load(name)))\n"
        "    simulator.energy([float(sys.argv[1])], [0.2])\n"
        "    print(fingerprint(lambda: simulator))"
    )
    one, other = (
        subprocess.check_output([sys.executable, "-c", script, angle]).split() for angle in "12"
    )
    assert one == other
    assert one[0] != one[1]


def test_the_labels_of_a_landscape_do_not_overlap():
    axes = te.plots.landscape(te.qaoa(te.HOBO(EUROPE), 1), points=3)
    axes.figure.set_size_inches(4, 3)
    axes.figure.canvas.draw()
    boxes = [label.get_window_extent() for label in axes.get_xticklabels()]
    assert not any(box.overlaps(after) for box, after in pairwise(boxes))


def test_progress_counts_whole_runs(capsys, monkeypatch):
    monkeypatch.setattr("tsp_encodings.progress._QUIET_SECONDS", -1)
    with progress_bar(True, "runs", 4) as update:
        update(1.6)
    assert capsys.readouterr().err.startswith("1/4 runs")
