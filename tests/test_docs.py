"""The examples in the README and the manual run, and what they show is true."""

import doctest
import re
import shlex
from pathlib import Path

import pennylane as qml
import pytest
from cases import ROOT
from shown import lines_not_printed

import tsp_encodings as te

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def name_of(page):
    return str(page.relative_to(ROOT))


def blocks(page):
    return re.findall(r"^```(python|pycon|console|toml)\n(.*?)^```", page.read_text(), re.M | re.S)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=name_of)
def test_the_examples_run(page, cli):
    if (
        re.search("--device qiskit|import qiskit|from qiskit", page.read_text())
        and "qiskit.remote" not in qml.plugin_devices
    ):
        pytest.skip("the qiskit extra is not installed")
    names = {}
    for language, code in blocks(page):
        if language == "python":
            exec(code, names)
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(code, names, page.name, None, 0)
            assert doctest.DocTestRunner().run(example).failed == 0
        elif language == "toml":
            Path("study.toml").write_text(code)
        else:
            for step in code.split("$ tsp-encodings ")[1:]:
                command, *shown = step.splitlines()
                run = cli(*shlex.split(command))
                assert run.status == 0, run.err
                printed = [*run.out.splitlines(), *run.err.splitlines()]
                assert lines_not_printed(shown, printed) == [], run.out


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("final state  1.000  0.994  0.994", "final state  1.000  0.001  0.994"),
        ("Tour: A → B → C → D → A", "Tour: A → C → B → D → A"),
        ("insertion  21  3,556 (10 of 10)", "insertion  21  35,560 (10 of 10)"),
        ("insertion  21  3,556 (10 of 10)", "insertion  21  3,556 (1 of 10)"),
    ],
)
def test_a_wrong_line_in_the_manual_is_noticed(right, wrong):
    assert lines_not_printed([right, wrong], [right]) == [wrong]


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([\w./-]+)[#)]", page.read_text()):
        assert (page.parent / target).exists(), target
    for script in re.findall(r"workflows/[\w/]+\.\w+", page.read_text()):
        assert (ROOT / script).exists(), script


def test_each_figure_stands_once_in_the_manual():
    shown = re.findall(r"figures/(\w+\.png)", "".join(page.read_text() for page in PAGES))
    assert sorted(shown) == sorted(path.name for path in ROOT.glob("figures/*.png"))


def test_the_reference_lists_exactly_the_public_names():
    table = (ROOT / "docs/reference.md").read_text().split("## Python\n")[1].split("\n## ")[0]
    listed = re.findall(r"`([\w.]+)`", " ".join(re.findall(r"^\| (.*?) \|", table, re.M)))
    assert sorted(listed) == sorted([*te.__all__, *(f"plots.{n}" for n in te.plots.__all__)])
    assert all(getattr(te, name).__doc__ for name in te.__all__)
    generated = re.findall(r"::: \w+\.((?:plots\.)?\w+)", (ROOT / "docs/api.md").read_text())
    assert sorted(generated) == sorted(listed)
