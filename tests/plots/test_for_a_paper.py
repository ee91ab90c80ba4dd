"""Every kind of figure at the widths of a paper."""

import os
from dataclasses import asdict
from functools import cache
from itertools import combinations

import pytest
from matplotlib.text import Text

import tsp_encodings as te
from tsp_encodings.plots.choices import FigureChoices
from tsp_encodings.plots.documents import draw, draw_landscape
from tsp_encodings.storage.documents import stamp
from tsp_encodings.widths import inches

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
FOUR = te.load("europe4")
MANY = ["qubo", "hobo", "hobo-compact", "mixed", "domain-wall", "factoradic"]


def noisy(**options):
    return te.Backend("tsp.noisy", options)


SWEEP = [noisy(two_qubit_error=error) for error in (0, 0.0001, 0.001, 0.01)]
CHIPS = [noisy(two_qubit_error=0.002, readout_error=0.01), noisy(two_qubit_error=0.02)]
SMALL = {"encodings": ["hobo", "qubo"], "levels": 2, "instances": 2}
OUTCOMES = {
    "vqe": lambda: te.vqe(te.Insertion(te.load("africa15")), budget=5000),
    "qaoa": lambda: te.qaoa(te.HOBO(FOUR), 2),
    "patches": lambda: te.vqe(
        te.Insertion(te.load("random:20:0")), noisy(calibration="fake_fez"), 3000, shots=500
    ),
    "score": lambda: te.score(te.Factoradic(FOUR), {"000": 30, "111": 10}),
    "levels": lambda: te.feasibility(cities=[3, 4], **SMALL),
    "noisy-curves": lambda: te.feasibility(cities=3, device=SWEEP[2:], repair=True, **SMALL),
    "vqe-curves": lambda: te.feasibility(FOUR, algorithm="vqe", budget=2000, runs=1),
    "cities": lambda: te.feasibility(cities=[3, 4], x_axis="cities", **SMALL),
    "penalty": lambda: te.feasibility(
        cities=4, relative_penalty=[1, 2, 4], x_axis="penalty", **SMALL
    ),
    "error": lambda: te.feasibility(cities=3, device=SWEEP, shots=200, x_axis="error", **SMALL),
    "rows": lambda: te.compare(FOUR, MANY, levels=1, shots=200),
    "chips": lambda: te.compare(FOUR, MANY[:2], CHIPS, 200, levels=[1, 2], seeds=2),
    "sweep": lambda: te.compare(FOUR, MANY[:2], SWEEP, 200, levels=1),
    "trainings": lambda: te.compare(FOUR, MANY[3:], algorithm="vqe", budget=2000, seeds=2),
}


@cache
def outcome(name):
    if name == "patches":
        pytest.importorskip("qiskit_ibm_runtime", reason="the qiskit extra is not installed")
    return OUTCOMES[name]()


def shown_texts(figure):
    """Only a drawing tells which texts appear: an axis also keeps ticks beyond its limits."""
    drawn, draw_text = [], Text.draw
    with pytest.MonkeyPatch.context() as patch:
        figure.draw_without_rendering()
        figure.set_layout_engine("none")
        patch.setattr(Text, "draw", lambda text, to: (drawn.append(text), draw_text(text, to)))
        figure.draw_without_rendering()
    return [text for text in dict.fromkeys(drawn) if text.get_visible() and text.get_text()]


def assert_is_fit_to_print(figure, width, name):
    if folder := os.environ.get("TSP_TEST_FIGURES"):  # to look at them
        figure.savefig(f"{folder}/{name}-{width}.png", dpi=110)
    assert figure.get_figwidth() == inches(width)
    texts = shown_texts(figure)
    assert len(texts) > 5 and min(text.get_fontsize() for text in texts) >= 7
    assert not [text for text in texts if "$" in text.get_text()]  # exponents are smaller
    boxes = {text: Text.get_window_extent(text).padded(-0.5) for text in texts}
    page = figure.bbox
    cut = [t for t, b in boxes.items() if min(*(b.p0 - page.p0), *(page.p1 - b.p1)) < 0]
    assert cut == []
    assert [(a, b) for a, b in combinations(texts, 2) if boxes[a].overlaps(boxes[b])] == []
    legends = [*figure.legends, *filter(None, (ax.get_legend() for ax in figure.axes))]
    panels = [ax.bbox for ax in figure.axes if ax.get_visible()]
    assert legends and not any(each.get_window_extent().count_overlaps(panels) for each in legends)


@pytest.mark.parametrize("width", ["column", "page"])
@pytest.mark.parametrize("name", OUTCOMES)
def test_an_outcome(name, width):
    assert_is_fit_to_print(te.plots.figure(outcome(name), width=width), width, name)


@pytest.mark.parametrize("width", ["column", "page", 5])
def test_a_study_its_resources_and_a_landscape(width, tmp_path):
    file = tmp_path / "study.toml"
    file.write_text('problems = ["europe4"]\nencodings = ["hobo", "factoradic"]\nlevels = [1, 2]\n')
    study = te.run_study(file, tmp_path / "out")
    assert_is_fit_to_print(te.plots.figure(study, width=width), width, "study")
    encodings = [te.make_encoding(name, te.load(f"random:{n}:0")) for name in MANY for n in (4, 5)]
    rows = stamp("resources", {"rows": [asdict(te.resources(each)) for each in encodings]})
    assert_is_fit_to_print(draw(rows, FigureChoices(inches(width))), width, "resources")
    study.results[0].save(tmp_path / "result.json")
    assert_is_fit_to_print(draw_landscape(tmp_path, inches(width))["landscape"], width, "landscape")


def test_the_panels_of_several_chips_share_their_ranges():
    figure = te.plots.figure(outcome("chips"))
    upper, lower = figure.axes[:3], figure.axes[3:]
    assert [ax.get_ylim() for ax in upper] == [ax.get_ylim() for ax in lower]
    for ax in figure.axes:
        low, high = ax.get_ylim()
        assert low <= ax.dataLim.y0 and ax.dataLim.y1 <= high


def test_curves_differ_in_more_than_their_colour():
    ax = te.plots.figure(outcome("noisy-curves"), width="column").axes[0]
    curves = [line for line in ax.lines if "qubits" in line.get_label()]
    assert len({(line.get_marker(), line.get_linestyle()) for line in curves}) == len(curves) == 4


def test_files_have_fonts_that_journals_take_and_name_their_versions(cli, tmp_path):
    assert cli("qaoa europe4 --levels 1 --width column --out run.pdf").status == 0
    assert cli("plot run.json --out run.svg").status == 0
    pdf, svg = (tmp_path / "run.pdf").read_bytes(), (tmp_path / "run.svg").read_text()
    assert b"/Type3" not in pdf and b"/FontFile2" in pdf and b"/MediaBox [ 0 0 244.8 " in pdf
    assert ">Convergence</text>" in svg
    assert te.__version__.encode() in pdf and te.__version__ in svg


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--width wide --out a.pdf", "column, page"),
        ("--width 1 --out a", "2.3"),
        ("--width 4", "--out"),
    ],
)
def test_a_bad_width_is_refused_before_the_run(cli, tmp_path, flags, words):
    refused = cli(f"qaoa europe4 {flags}")
    assert refused.status == 2 and words in refused.err and not list(tmp_path.iterdir())
