"""The examples in the README and the manual run, and what they show is true."""

import doctest
import re
import shlex
from pathlib import Path

import pennylane as qml
import pytest
from cases import ROOT
from shown import lines_not_printed, unmarked_cuts

import tsp_encodings as te

MANUAL = sorted((ROOT / "docs").rglob("*.md"))
PAGES = [ROOT / "README.md", *MANUAL]


def name_of(page):
    return str(page.relative_to(ROOT))


def blocks(page):
    """Each block's language, its title and its code. A title names a file that a reader saves."""
    fenced = r'^```(python|pycon|console|toml|text|csv|json)(?: title="(.+?)")?\n(.*?)^```'
    return re.findall(fenced, page.read_text(), re.M | re.S)


def check_output(shown, out, err=""):
    assert lines_not_printed(shown, [*out.splitlines(), *err.splitlines()]) == [], out
    assert unmarked_cuts(shown, out.splitlines()) == []


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=name_of)
def test_the_examples_run(page, cli, capsys):
    if "extra `qiskit`" in page.read_text() and "qiskit.remote" not in qml.plugin_devices:
        pytest.skip("the qiskit extra is not installed")
    names = {"__name__": "__main__"}
    for language, title, code in blocks(page):
        if title:
            Path(title).write_text(code)
        elif language == "python":
            capsys.readouterr()
            exec(code, names)
        elif language == "text":  # what the Python before it printed
            check_output(code.splitlines(), *capsys.readouterr())
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(code, names, page.name, None, 0)
            assert doctest.DocTestRunner().run(example, clear_globs=False).failed == 0
            names = example.globs
        else:
            for step in code.split("$ tsp-encodings ")[1:]:
                command, *shown = step.replace("\\\n", "").splitlines()
                run = cli(*shlex.split(command))
                assert run.status == 0, run.err
                check_output(shown, run.out, run.err)


def test_a_cut_without_a_mark_is_noticed():
    printed = ["first", "second", "third", "last"]
    assert unmarked_cuts(["first", "third"], printed) == ["second", "last"]
    assert unmarked_cuts(["...", "second", "third", "..."], printed) == []


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_examples_show_instead_of_asserting_and_name_their_extras(page):
    code = "".join(code for _, _, code in blocks(page))
    assert "assert " not in code
    if re.search("fake_|ibm_|qiskit", code):
        assert "extra `qiskit`" in page.read_text()
    if "to_pandas" in code:
        assert "extra `pandas`" in page.read_text()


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
    shown = re.findall(r"figures/(\w+\.png)", "".join(page.read_text() for page in MANUAL))
    assert sorted(shown) == sorted(path.name for path in ROOT.glob("figures/*.png"))


def test_the_reference_lists_exactly_the_public_names():
    table = (ROOT / "docs/reference.md").read_text().split("## Python\n")[1].split("\n## ")[0]
    listed = re.findall(r"`([\w.]+)`", " ".join(re.findall(r"^\| (.*?) \|", table, re.M)))
    assert sorted(listed) == sorted([*te.__all__, *(f"plots.{n}" for n in te.plots.__all__)])
    assert all(getattr(te, name).__doc__ for name in te.__all__)
    generated = re.findall(r"::: \w+\.((?:plots\.)?\w+)", (ROOT / "docs/api.md").read_text())
    assert sorted(generated) == sorted(listed)
