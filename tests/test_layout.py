import re
import runpy
import sys
from pathlib import Path

import pytest
from cases import ROOT

import tsp_encodings as te
from tsp_encodings.studies.spec import read_study

ORDER = ["problems", "encodings", "circuits", "backends", "algorithms", "studies", "plots", "cli"]


@pytest.mark.parametrize("package", ORDER)
def test_a_package_imports_only_from_those_above_it(package):
    for file in (ROOT / "tsp_encodings" / package).rglob("*.py"):
        imported = set(re.findall(r"from tsp_encodings\.(\w+)", file.read_text()))
        assert imported.isdisjoint(ORDER[ORDER.index(package) + 1 :]), file


@pytest.mark.parametrize(("name", "runs"), [("paper", 4600), ("paper_full", 20_600), ("ours", 126)])
def test_the_shipped_studies_are_sound(name, runs):
    assert len(read_study(ROOT / f"workflows/feasibility_{name}.toml")) == runs


def test_the_vqe_workflow_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["vqe.py", "europe4"])
    runpy.run_path(ROOT / "workflows/vqe.py")
    assert te.Result.load("out/vqe.json").gap == 0
    assert Path("out/vqe.png").exists()
