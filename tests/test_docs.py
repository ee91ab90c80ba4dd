"""The examples in the README and the manual run, and what they show is true."""

import doctest
import re
import shlex
from pathlib import Path

import pennylane as qml
import pytest
from cases import ROOT

import tsp_encodings as te

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# What follows from single shots, which may differ between processors.
SAMPLED = ("Tour", "best VQE", "final", "last trained", "before", "untrained", "uniform tours:")
SAMPLED += ("factoradic   ", "insertion   ")  # the rows of a comparison of VQE


NUMBER = re.compile(r"\d+\.\d+|(?<=× \()[\d,]+")  # a decimal, or a count of valid shots


def is_like(shown, printed):
    """The words are the same, and the figures nearly so: shots may differ between processors."""
    words = [NUMBER.sub("#", line).split() for line in (shown, printed)]
    figures = [
        [float(x.replace(",", "")) for x in NUMBER.findall(line)] for line in (shown, printed)
    ]
    return words[0] == words[1] and figures[0] == pytest.approx(figures[1], rel=0.2, abs=0.01)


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
                printed = ["", *run.out.splitlines(), *run.err.splitlines()]
                for line in shown:
                    assert line.startswith(SAMPLED) or any(is_like(line, x) for x in printed), line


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
