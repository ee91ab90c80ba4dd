"""What a released version saved must open for good. Never regenerate the files in formats/."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import tsp_encodings as te

V1 = Path(__file__).parent / "formats/v1"
KINDS = {"vqe": te.Result, "qaoa": te.Result, "curves": te.Curves, "comparison": te.Comparison}


@pytest.fixture(params=["v1", "v2", "v3", "v4", "v5"])
def saved(request):
    return V1.with_name(request.param)


@pytest.mark.parametrize("name", KINDS)
def test_a_saved_file_opens_whole(saved, name):
    stored = json.loads((saved / f"{name}.json").read_text())
    assert KINDS[name].load(saved / f"{name}.json").to_dict() == stored


@pytest.mark.parametrize("name", [*(f"{name}.json" for name in KINDS), "resources.json", "study"])
def test_it_draws(cli, saved, name):
    assert cli("plot --out a.svg", saved / name).status == 0
    assert "<svg" in Path("a.svg").read_text()


@pytest.mark.parametrize("version", ["v3", "v4", "v5"])
def test_a_score_opens_whole_and_draws(cli, version):
    file = V1.with_name(version) / "score.json"
    assert te.Score.load(file).to_dict() == json.loads(file.read_text())
    assert cli("plot --out score.png", file).status == 0


def test_its_circuit_and_hamiltonian_export_as_before(cli):
    exported = cli("export --hamiltonian", V1 / "qaoa.json").json["terms"]
    stored = json.loads((V1 / "hamiltonian.json").read_text())["terms"]
    assert {tuple(t["wires"]): t["coefficient"] for t in exported} == pytest.approx(
        {tuple(t["wires"]): t["coefficient"] for t in stored}
    )
    assert cli("export", V1 / "vqe.json").out.count("ry(") == 6


def test_a_study_folder_resumes_without_running_anything(saved, tmp_path):
    shutil.copytree(saved / "study", tmp_path / "study")
    study = te.run_study(saved / "study.toml", tmp_path / "study")
    assert (study.reused, len(study.results), len(study.curves.curves)) == (4, 2, 2)


def test_a_journal_replays(saved, tmp_path, monkeypatch):
    shutil.copytree(saved / "journal", tmp_path / "journal")
    monkeypatch.setattr("pennylane.execute", pytest.fail)
    device = te.Backend("default.qubit", journal=tmp_path / "journal")
    with pytest.warns(UserWarning, match="Resuming"):
        result = te.qaoa(
            te.HOBO(te.Problem(np.ones((3, 3)))), 1, device=device, shots=50, strategy="ramp"
        )
    assert sum(result.counts.values()) == 50


def test_a_newer_format_is_refused_and_left_alone(cli):
    shutil.copytree(V1, "new")
    for file in Path("new").rglob("*.json"):
        file.write_text(file.read_text().replace('"format_version": 1', '"format_version": 99'))
    for command in (
        "plot new/vqe.json",
        "export new/qaoa.json",
        "study new/study.toml --out new/study",
    ):
        run = cli(command)
        assert (run.status, "format version 99" in run.err, "Upgrade" in run.err) == (2, True, True)
    assert '"format_version": 99' in Path("new/study/study.json").read_text()


@pytest.mark.parametrize("text", ["", "[1]", '{"format_version": 1, "kind": "result"}'])
def test_a_damaged_file_gets_one_message(cli, text):
    Path("a.json").write_text(text)
    assert "damaged" in cli("plot a.json").err
