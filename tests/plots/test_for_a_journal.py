"""A figure that fits a page, and a table in LaTeX."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

import tsp_encodings as te

DEVICES = ["lightning.qubit", te.Backend("tsp.noisy", {"readout_error": 0.02})]


@pytest.fixture(scope="module")
def comparison():
    options = {"levels": [1, 2], "instances": 2, "repair": True, "mixer": "grover"}
    return te.compare("random:4:0", ["hobo-compact", "qubo"], DEVICES, 1000, **options)


@pytest.fixture(scope="module")
def curves():
    return te.feasibility(cities=[3, 4, 5], encodings="hobo-compact", levels=2, instances=2)


def test_the_devices_share_the_few_panels_of_a_paper(comparison):
    figure = te.plots.figure(comparison, width="column", device_names=["exact", "mine"])
    assert [ax.get_title("left") for ax in figure.axes] == ["(a)", "(b)"]
    assert {"exact", "mine"} < {text.get_text() for text in figure.legends[0].get_texts()}
    assert "750 final shots" in figure.get_suptitle().replace("\n", " ")


def test_an_axis_fits_the_data_and_names_a_distant_control():
    comparison = te.compare("random:4:0", "hobo", DEVICES, 4000, levels=5)
    ax = te.plots.figure(comparison, width="page").axes[0]
    assert 0.3 < ax.get_ylim()[0] < min(row.p_feasible_interval[0] for row in comparison.rows)
    assert [text.get_text() for text in ax.texts] == [f"controls below: {6 / 64:.3f}"]


def test_no_figure_is_higher_than_a_page(comparison, curves):
    four = ["p_feasible", "p_optimal", "repaired", "two_qubit_gates"]
    assert te.plots.figure(comparison, width="column", panels=four).get_figheight() <= 9
    with pytest.raises(te.TSPError, match="holds 4 panels"):
        te.plots.figure(comparison, width="column", panels=[*four, "n_qubits"])
    with pytest.warns(UserWarning, match="only p_feasible"):
        figure = te.plots.figure(curves, width="column")
    assert (len(figure.axes), figure.get_figheight() <= 9) == (3, True)
    (ax,) = te.plots.figure(curves, width="column", panels=["p_optimal", 4]).axes
    assert (ax.get_ylabel(), ax.get_title()[:8]) == ("P(optimal)", "4 cities")


def body(latex):
    lines = latex.partition("\\midrule\n")[2].partition("\\bottomrule")[0].splitlines()
    return [re.split(r"(?<!\\)&", line.removesuffix("\\\\")) for line in lines]


def test_the_table_has_each_row_with_its_interval(comparison, curves):
    lines = body(comparison.to_latex(["encoding", "repaired_p_optimal"]))
    for (name, cell), row in zip(lines, comparison.rows, strict=True):
        expected = [row.repaired["p_optimal"], *row.repaired["p_optimal_interval"]]
        shown = list(map(float, re.findall(r"[\d.]+", cell)))
        assert (name.strip(), shown) == (row.label, pytest.approx(expected, abs=6e-4))
    assert len(body(curves.to_latex())) == len(curves.curves)
    assert f"{curves.curves[-1].min[-1]:.3f}" in curves.to_latex()


def test_a_users_text_is_escaped(comparison):
    latex = replace(comparison, problem=r"a_b 5% \input{x}").to_latex(device_names=["R&D", "$^~"])
    assert r"a\_b 5\% \textbackslash{}input\{x\}" in latex
    assert len({len(line) for line in body(latex)}) == 1


def test_plot_writes_tables(cli, comparison):
    comparison.save("c.json")
    assert cli("plot c.json --out t.tex").status == 0
    assert Path("t.tex").read_text() == comparison.to_latex()
    cli("plot c.json --out t.csv --table-columns encoding,p_optimal")
    assert Path("t.csv").read_text().splitlines()[0] == "encoding,p_optimal"
    for flags in ("--out t.tex --table-columns p_optimum", "--panels x", "--device-names one"):
        assert cli(f"plot c.json {flags}").status == 2
