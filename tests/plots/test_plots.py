import pytest
from cases import SPARSE, B
from matplotlib.figure import Figure

import tsp_encodings as te
from tsp_encodings.encodings.catalogue import ENCODINGS
from tsp_encodings.plots.style import encoding_style


@pytest.fixture
def ax():
    return Figure().subplots()


def test_each_encoding_has_its_own_colour_and_marker():
    for key in ("color", "marker"):
        assert (
            len({encoding_style(name)[key] for name in [*ENCODINGS, "custom"]})
            == len(ENCODINGS) + 1
        )


def test_convergence_draws_the_history(ax):
    result = te.vqe(te.HOBO(te.Problem(B)), budget=1000)
    assert te.plots.convergence(result, ax) is ax
    attempts = ax.lines[: result.history["attempt"][-1]]
    pairs = list(zip(result.history["attempt"], result.history["objective"], strict=True))
    expected = [[y for each, y in pairs if each == k + 1] for k in range(len(attempts))]
    assert sorted(list(line.get_ydata()) for line in attempts) == sorted(expected)


def test_the_histogram_holds_the_valid_share(ax):
    result = te.qaoa(te.HOBO(te.Problem(SPARSE)), 1)
    bars = te.plots.lengths(result, ax).containers[1]
    assert sum(bar.get_height() for bar in bars) == pytest.approx(result.p_feasible)


def test_names_are_drawn_as_plain_text(ax):
    problem = te.Problem(B, names=[r"$\frac$", "[bold]", "=1", "a\x1bb"])
    te.plots.tour(te.vqe(te.Factoradic(problem), budget=200), ax).figure.draw_without_rendering()
    assert [t.get_text() for t in ax.texts if t.get_text()] == [r"\$\frac\$", "[bold]", "=1", "a b"]


def test_feasibility_against_gates_with_its_uniform_level(ax):
    curves = te.feasibility(te.Problem(B), encodings="hobo", levels=2)
    line, uniform = te.plots.feasibility(curves, ax, rate="p_optimal", x_axis="gates").lines[:2]
    assert list(line.get_xdata()) == curves.curves[0].two_qubit_gates
    assert list(line.get_ydata()) == curves.curves[0].p_optimal["mean"]
    assert uniform.get_ydata()[0] == 1 / 64


def test_rates_average_over_seeds(ax):
    results = [te.qaoa(te.HOBO(te.Problem(B)), 1, seed=seed, shots=50) for seed in (0, 1)]
    mean = te.plots.rates(results, ax).lines[0].get_ydata()[0]
    assert mean == pytest.approx((results[0].p_feasible + results[1].p_feasible) / 2)


def test_a_saved_run_is_drawn_with_its_unit_and_its_optimal_bar_on_the_line():
    result = te.qaoa(te.HOBO(te.load("europe4")), 1)
    ax = te.plots.lengths(te.Result.from_dict(result.to_dict()), Figure().subplots())
    assert ax.get_xlabel() == "tour length, km"
    assert ax.containers[1][0].get_center()[0] == pytest.approx(result.optimum)
    plane = te.qaoa(te.HOBO(te.load("random:4:0")), 1)
    assert "km" not in te.plots.lengths(plane, Figure().subplots()).get_xlabel()


def test_equal_baselines_share_one_line():
    ax = te.plots.convergence(te.qaoa(te.HOBO(te.load("europe4")), 2), Figure().subplots())
    assert ax.get_legend_handles_labels()[1][1:] == ["optimum\n= best of as many uniform tours"]


def test_a_single_training_without_noise_is_drawn_without_empty_panels_and_marks():
    figure = te.plots.figure(te.compare("europe4", ["hobo"], algorithm="vqe", budget=5000))
    assert len(figure.axes) == 3
    assert "noiseless" not in [text.get_text() for text in figure.legends[0].get_texts()]


def test_plots_of_several_things_take_a_generator():
    hobo = te.HOBO(te.Problem(B))
    for plot, thing in (
        (te.plots.tradeoff, te.resources(hobo)),
        (te.plots.rates, te.qaoa(hobo, 1)),
    ):
        of_a_list = plot([thing], Figure().subplots())
        of_a_generator = plot(iter([thing]), Figure().subplots())
        assert len(of_a_generator.lines) == len(of_a_list.lines) > 0
