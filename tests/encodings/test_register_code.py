"""A user's register code stands on equal terms with ours, and `check_encoding` finds faults."""

import numpy as np
import pytest
from cases import generic
from own_parts import CheapOneHot, Gray, Listed, OneHot

import tsp_encodings as te
from tsp_encodings.storage.fingerprint import fingerprint

FIVE = te.Problem(generic(5))


def code(codes, **more):
    return type("Mine", (te.RegisterCode,), {"register_codes": property(lambda _: codes), **more})


@pytest.mark.parametrize(
    ("kind", "ending"),
    [(Gray, "hard cases."), (OneHot, "23, 33 cities."), (CheapOneHot, "23, 33 cities.")],
)
def test_register_codes_conform(kind, ending):
    assert te.check_encoding(kind, cities=[3, 4, 5, 6, 9, 23, 33]).endswith(ending)


@pytest.mark.parametrize("cities", [5, 9])
@pytest.mark.parametrize("mixer", [None, "grover"])
def test_a_gray_code_takes_about_the_cnots_of_hobo_compact(cities, mixer):
    problem = te.Problem(generic(cities))
    ours, gray = (te.resources(kind(problem), mixer=mixer) for kind in (te.CompactHOBO, Gray))
    assert gray.n_qubits == ours.n_qubits
    assert gray.cnots <= 1.25 * ours.cnots


@pytest.mark.parametrize("mixer", ["grover", "swap", "multi-reversal"])
def test_without_noise_every_code_has_the_same_rates_under_these_mixers(mixer):
    problem = te.load("random:6:0" if mixer == "grover" else "random:5:0")
    ours, gray = (te.qaoa(kind(problem), 2, mixer, shots=20_000) for kind in (te.CompactHOBO, Gray))
    assert gray.settings["tighten"]
    assert gray.noiseless == pytest.approx(ours.noiseless, rel=1e-4)
    assert gray.p_optimal == pytest.approx(gray.noiseless["p_optimal"], abs=0.015)


def test_it_is_routed_patched_repaired_and_exported(cli, parts):
    routed = te.qaoa(Gray(FIVE), 1, "grover", coupling="line", repair=True, shots=20_000)
    assert routed.p_feasible == pytest.approx(routed.noiseless["p_feasible"], abs=0.015)
    assert routed.repaired["p_feasible"] == 1
    grid = [(q, q + step) for q in range(20) for step in (1, 4)]
    options = {"ansatz": "registers", "repair": True, "coupling": grid}
    patched = te.vqe(Gray(te.load("europe6")), "tsp.noisy", 10_000, **options)
    assert (len(patched.chip["patches"]), patched.gap) == (5, 0)
    assert len(cli("export random:20:0 --encoding parts:Gray").json["terms"]) > 10_000


def test_its_own_terms_make_one_hot_as_cheap_as_qubo():
    plain, cheap, ours = (te.resources(kind(FIVE)).cnots for kind in (OneHot, CheapOneHot, te.QUBO))
    assert plain > 5 * ours
    assert cheap == ours
    weights, _ = CheapOneHot(FIVE).qubo()
    assert len(weights) == len(te.QUBO(FIVE).qubo()[0])
    result = te.qaoa(CheapOneHot(te.load("europe4")), 2, "xy", coupling="line", shots=20_000)
    assert result.p_feasible == pytest.approx(result.noiseless["p_feasible"], abs=0.015)


@pytest.mark.parametrize(
    ("kind", "message"),
    [
        (code(["00", "01", "11", "01"]), "rows 1 and 3 are both 01"),
        (code(["0", "1", "11", "10"]), "differ in length, from 1 to 2"),
        (code(["00", "01", "11"]), "3 rows, but there are 4"),
        (code([[0, 0], [0, 1], [1, 0], [0, 2]]), "only 0 and 1"),
        (code([0, 1, 3, 2]), "rows of bits"),
        (code(np.eye(4, 17)), "too wide to tabulate"),
        (code(np.eye(4), city_terms=CheapOneHot.city_terms), "Give both"),
        (type("Mine", (CheapOneHot,), {"city_terms": lambda *_: {(0,): 1}}), r"city_terms\(1\)"),
        (type("Mine", (CheapOneHot,), {"invalid_terms": lambda _: {}}), "is 0 on 0000"),
        (type("Mine", (CheapOneHot,), {"invalid_terms": lambda _: {(9,): 1}}), "from 0 to 3"),
    ],
)
def test_bad_codes_are_refused(kind, message):
    with pytest.raises(te.TSPError, match=message):
        kind(FIVE)


def test_a_code_may_have_options_and_is_known_by_its_content():
    class Shifted(Gray):
        def __init__(self, problem, penalty=None, *, shift=0):
            super().__init__(problem, penalty)
            self.shift = shift

        @property
        def register_codes(self):
            return np.roll(super().register_codes, self.shift, axis=0)

    assert Shifted(FIVE, shift=1).encode(range(5)).tolist() == [1, 0, 0, 0, 0, 1, 1, 1]
    assert "passes" in te.check_encoding(Shifted, cities=[5], shift=1)
    one, same, other = (fingerprint(code(each)) for each in (["0", "1"], ["0", "1"], ["1", "0"]))
    assert one == same != other


def test_a_default_gives_way_to_an_encoding_that_cannot_be_tightened():
    class ByHand(te.Encoding):
        n_qubits = 6
        register_codes = Gray(te.load("europe4")).register_codes

        def to_bits(self, route):
            return Gray(self.problem).to_bits(route)

        def to_routes(self, bits):
            return Gray(self.problem).to_routes(bits)

    encoding = ByHand(te.load("europe4"))
    assert te.qaoa(encoding, 1, "grover").settings["tighten"] is False
    with pytest.raises(te.TSPError, match="Leave tighten out"):
        te.qaoa(encoding, 1, "grover", tighten=True)


class BaseM(te.Encoding):
    """The free cities as a number in base m, which passes 63 bits at 17 cities."""

    @property
    def n_qubits(self):
        return (self.n_free**self.n_free - 1).bit_length()

    def to_bits(self, route):
        number = (route[self.fix_first :] - self.fix_first) @ self.n_free ** np.arange(self.n_free)
        return number >> np.arange(self.n_qubits)[::-1] & 1

    def to_routes(self, bits):
        m, numbers = self.n_free, bits @ 2 ** np.arange(self.n_qubits)[::-1]
        digits = numbers[:, None] // m ** np.arange(m) % m
        valid = (numbers < m**m) & (np.sort(digits) == np.arange(m)).all(axis=1)
        return np.pad(digits + self.fix_first, ((0, 0), (int(self.fix_first), 0))), valid


def test_the_check_finds_an_overflow_at_17_cities():
    assert "passes" in te.check_encoding(BaseM, cities=range(3, 16))
    with pytest.raises(te.TSPError, match=r"come back from its bits\. But .* 17 cities"):
        te.check_encoding(BaseM)


def faulty(**methods):
    return type("Faulty", (te.CompactHOBO,), methods)


@pytest.mark.parametrize(
    ("kind", "message"),
    [
        (faulty(to_bits=lambda s, r: te.CompactHOBO.to_bits(s, r)[::-1]), "must come back"),
        (faulty(energy=lambda s, b: te.CompactHOBO.energy(s, b) + 1e-6), "must be its length"),
        (faulty(_bound_factor=0.2), "lowest energy must be"),
        (faulty(_valid_pieces=lambda s, t: iter(())), "Hamiltonian must equal"),
        (faulty(energy=lambda s, b: te.CompactHOBO.lengths(s, b)), "no finite energy"),
        (faulty(repair=lambda s, b, seed: b), "Repair must give"),
        (faulty(recorded_options=lambda s: {}), "same encoding again"),
        (faulty(__init__=lambda s, p: 1 / 0), "It can be made. But it raised ZeroDivisionError"),
    ],
)
def test_each_requirement_can_fail(kind, message):
    with pytest.raises(te.TSPError, match=message):
        te.check_encoding(kind, cities=[4, 5])


@pytest.mark.slow
def test_an_encoding_that_lists_its_tours_is_not_tried_for_ever():
    assert "too slow for" in te.check_encoding(Listed)
