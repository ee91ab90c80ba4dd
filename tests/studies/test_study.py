import csv
import errno
import json
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest
from cases import B, S
from matplotlib.figure import Figure

import tsp_encodings as te
from tsp_encodings.algorithms.optimizers.catalogue import OPTIMIZERS
from tsp_encodings.cli.main import main

STUDY = """
problems = ["random:4:0"]
encodings = ["hobo", {name = "mixed", bits = 1}]
algorithms = ["qaoa", {name = "vqe", budget = 2000, cvar_alpha = [0.5, 0.1]}]
levels = [1, 2]
seeds = [0, 1]
shots = 200
"""
# Workers finish the first three runs, and then wait in the others while the file "gate" exists.
GATED = """
problems = "random:4:0"
encodings = ["factoradic", {name = "parts:Stalling", gate = "gate"}]
algorithms = {name = "vqe", budget = 100}
seeds = [0, 1, 2]
"""


def write(folder, text):
    (folder / "study.toml").write_text(text)
    return folder / "study.toml"


def contents(folder):
    files = [folder / "study.json", folder / "runs.csv", *(folder / "runs").iterdir()]
    return {file.name: file.read_bytes() for file in files}


def wait_for(condition, seconds=900):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def records(folder):
    return sorted((folder / "runs").glob("*.json"))


@pytest.fixture
def unbroken(tmp_path, parts):
    """What the gated study leaves when nothing disturbs it."""
    te.run_study(write(tmp_path, GATED), tmp_path / "unbroken")
    return contents(tmp_path / "unbroken")


def stalled(folder):
    """Three runs are stored, and two workers wait at the gate."""
    return len(records(folder)) == 3 and len(list(folder.glob("gate.*"))) == 2


def ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_study_crosses_its_axes_and_equals_single_runs(tmp_path):
    study = te.run_study(write(tmp_path, STUDY), tmp_path / "out")
    assert len(study.results) == 2 * 3 * 2
    assert te.qaoa(te.HOBO(te.load("random:4:0")), 2, seed=1, shots=200) in study.results
    assert te.Study.load(tmp_path / "out").results == study.results
    rows = list(csv.DictReader(study.to_csv().splitlines()))
    assert [float(row["p_feasible"]) for row in rows] == [r.p_feasible for r in study.results]


@pytest.mark.parametrize(("how", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
@pytest.mark.slow
def test_a_killed_study_on_two_workers_resumes_to_the_same_bytes(
    tmp_path, unbroken, capfd, how, status
):
    def command():
        # A shell that runs the tests in the background ignores Ctrl-C, and children inherit that.
        signal.signal(signal.SIGINT, signal.default_int_handler)
        os.chdir(tmp_path)
        main(["study", "study.toml", "--out", ".", "--workers", "2"])

    (tmp_path / "gate").touch()
    process = multiprocessing.get_context("fork").Process(target=command)  # imports nothing again
    process.start()
    try:
        wait_for(lambda: process.exitcode is not None or stalled(tmp_path))
        workers = [psutil.Process(int(file.suffix[1:])) for file in tmp_path.glob("gate.*")]
        os.kill(process.pid, how)
        wait_for(lambda: process.exitcode is not None)
    finally:
        process.kill()
    assert (process.exitcode, len(workers)) == (status, 2)
    wait_for(lambda: all(map(ended, workers)))
    assert "Traceback" not in capfd.readouterr().err
    assert te.run_study(tmp_path / "study.toml", tmp_path).reused == 3
    assert contents(tmp_path) == unbroken


def test_a_full_disk_loses_nothing(tmp_path, unbroken, monkeypatch):
    def fsync(descriptor):
        if len(records(tmp_path)) == 3:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch, pytest.raises(te.TSPError, match="No space left"):
        patch.setattr(os, "fsync", fsync)
        te.run_study(tmp_path / "study.toml", tmp_path)
    assert te.run_study(tmp_path / "study.toml", tmp_path).reused == 3
    assert contents(tmp_path) == unbroken


@pytest.mark.parametrize(
    "damage", [lambda text: text[:100], lambda text: text.replace('"n_qubits": ', '"n_qubits": 1')]
)
def test_a_damaged_record_is_named_and_redone(tmp_path, damage):
    te.run_study(write(tmp_path, STUDY), tmp_path)
    before, record = contents(tmp_path), records(tmp_path)[0]
    record.write_text(damage(record.read_text()))
    with pytest.warns(UserWarning, match=record.name):
        assert te.run_study(tmp_path / "study.toml", tmp_path).reused == 11
    assert contents(tmp_path) == before


def test_a_changed_problem_file_is_run_again(tmp_path):
    file = write(tmp_path, 'problems = "p.txt"\nlevels = 1')
    for scale in (1, 2):
        (tmp_path / "p.txt").write_text("\n".join(" ".join(map(str, row)) for row in B * scale))
        assert te.run_study(file, tmp_path / "out").results[0].optimum == 10 * scale


def test_one_failure_stops_nothing_else_and_sets_the_status(cli):
    write(Path(), 'problems = ["random:12:0", "europe4"]\nlevels = 1')
    run = cli("study study.toml --out out --workers 1")
    assert run.status == 1
    assert "random:12:0" in run.err
    assert "44 qubits" in run.err
    assert len(te.Study.load("out").results) == 1


@pytest.mark.slow
def test_a_worker_that_dies_takes_only_its_own_run(tmp_path, parts):
    text = 'problems = "random:4:0"\nencodings = ["parts:Stalling", "hobo", "qubo"]\nlevels = 1'
    study = te.run_study(write(tmp_path, text), tmp_path, workers=2)
    assert ["worker died" in reason for reason in study.failures.values()] == [True]
    assert [result.encoding for result in study.results] == ["hobo", "qubo"]


@pytest.mark.slow
def test_a_cluster_survives_a_killed_worker(tmp_path, unbroken):
    pytest.importorskip("distributed", reason="the cluster extra is not installed")
    dask, address_file = [sys.executable, "-m", "dask"], tmp_path / "scheduler.json"
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    common += ["--scheduler-file", address_file]
    commands = [[*dask, "scheduler", "--port", "0", *common]]
    commands += [[*dask, "worker", "--nthreads", "1", "--no-nanny", *common]] * 2
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": tmp_path}
    processes = [subprocess.Popen(command, **quiet) for command in commands]
    try:
        wait_for(lambda: address_file.exists() and address_file.read_text().endswith("}"))
        address = json.loads(address_file.read_text())["address"]
        (tmp_path / "gate").touch()
        with ThreadPoolExecutor(1) as pool:
            study = pool.submit(te.run_study, tmp_path / "study.toml", tmp_path, scheduler=address)
            try:
                wait_for(lambda: study.done() or list(tmp_path.glob("gate.*")))
                psutil.Process(int(next(tmp_path.glob("gate.*")).suffix[1:])).kill()
            finally:
                (tmp_path / "gate").unlink()
            assert not study.result().failures
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert contents(tmp_path) == unbroken


def test_a_dry_run_lists_the_shots_and_writes_nothing(cli):
    write(Path(), STUDY)
    plan = cli("study study.toml --out out --dry-run --json").json
    assert not Path("out").exists()
    results = te.run_study("study.toml", "out").results
    assert [run["shots"] for run in plan["runs"]] == [result.shots_used for result in results]
    assert "0 of 12 runs to do" in cli("study study.toml --out out --dry-run").out


def test_a_users_text_is_no_formula(tmp_path):
    (tmp_path / "=1+1.txt").write_text("0 0\n3 0\n3 4\n")
    study = te.run_study(write(tmp_path, 'problems = "=1+1.txt"\nlevels = 1'), tmp_path)
    assert next(csv.DictReader(study.to_csv().splitlines()))["problem"] == "'=1+1"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("encodings", "encodngs", "Did you mean 'encodings'"),
        ("budget", "bugdet", "Did you mean 'budget'"),
        ("bits", "bit", "Did you mean 'bits'"),
        ("budget = 2000", 'optimizer = "spas"', "Did you mean 'spsa'"),
        ('"qaoa", ', "", "uses the top-level levels"),
        ("[0, 1]", "[]", "empty"),
        ("[1, 2]", '["1"]', "levels must be a whole number"),
        ("shots = 200", "shots =", "not valid TOML.*line 7"),
        ("shots = 200", "[[feasibility]]\nlevel = 2", "Did you mean 'levels'"),
    ],
)
def test_faults_of_the_file_are_found_before_any_run(tmp_path, old, new, message):
    with pytest.raises(te.TSPError, match=message):
        te.run_study(write(tmp_path, STUDY.replace(old, new)), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def lines_of(study):
    """The labels of the series in each panel of P(feasible), by its title."""
    panels = te.plots.figure(study).axes[::2]
    return {ax.get_title(): ax.get_legend_handles_labels()[1][:-1] for ax in panels}


@pytest.mark.parametrize(
    ("sweep", "labels"),
    [
        (
            'encodings = [{name = "hobo", penalty = 50}, {name = "hobo", penalty = 90}]',
            ["hobo penalty=50.0", "hobo penalty=90.0"],
        ),
        (
            'algorithms = [{name = "qaoa", eta = 1.0}, {name = "qaoa", eta = 2.0}]',
            ["hobo eta=1.0", "hobo eta=2.0"],
        ),
        (
            'devices = ["default.mixed", {name = "default.mixed", readout_error = 0.1}]',
            ["hobo", "hobo readout_error=0.1"],
        ),
        (
            'algorithms = ["qaoa", {name = "qaoa", mixer = "grover"}]',
            ["hobo mixer=x", "hobo mixer=grover"],
        ),
    ],
)
def test_each_setting_has_its_own_line(tmp_path, sweep, labels):
    text = f'problems = "random:3:0"\nlevels = 1\nseeds = [0, 1]\nshots = 50\n{sweep}'
    study = te.run_study(write(tmp_path, text), tmp_path)
    assert lines_of(study) == {"random:3:0": labels}
    assert all(label in str(study) for label in labels)


def test_default_penalties_pool_over_problems_and_given_ones_stay_apart():
    problems = [te.load(f"random:3:{seed}") for seed in range(3)]
    results = [te.qaoa(te.HOBO(each, penalty), 1) for each in problems for penalty in (None, 9)]
    ax = te.plots.rates(results, Figure().subplots())
    assert ax.get_legend_handles_labels()[1][:-1] == ["hobo penalty=default", "hobo penalty=9.0"]
    assert ax.lines[0].get_ydata()[0] == pytest.approx(sum(r.p_feasible for r in results[::2]) / 3)


def test_two_files_of_one_name_are_two_instances(tmp_path):
    for folder, distances in (("a", B), ("b", S)):
        (tmp_path / folder).mkdir()
        np.savetxt(tmp_path / folder / "dist.csv", distances, delimiter=",")
    text = 'problems = ["a/dist.csv", "b/dist.csv"]\nlevels = 1\n' + "".join(
        f'[[feasibility]]\nproblem = "{f}/dist.csv"\nlevels = 1\nencodings = "hobo"\n' for f in "ab"
    )
    te.run_study(write(tmp_path, text), tmp_path)
    study, names = te.Study.load(tmp_path), ["a/dist.csv", "b/dist.csv"]
    assert list(lines_of(study)) == names
    assert [(c.weights, c.runs) for c in study.curves.curves] == [(name, 1) for name in names]
    assert [row["problem"] for row in csv.DictReader(study.to_csv().splitlines())] == names * 2


def test_the_two_alphas_stay_apart(tmp_path):
    text = """problems = "random:4:0"
    encodings = [{name = "mixed", alpha = 0.5}, {name = "mixed", alpha = 1.0}]
    algorithms = {name = "vqe", budget = 100}"""
    rows = csv.DictReader(te.run_study(write(tmp_path, text), tmp_path).to_csv().splitlines())
    assert [(r["alpha"], r["cvar_alpha"]) for r in rows] == [("0.5", "0.02"), ("1.0", "0.02")]


def test_a_file_names_own_parts_and_an_edit_to_them_shows(tmp_path, parts):
    text = """problems = "random:4:0"
    encodings = {name = "parts:Listed", shift = 1}
    algorithms = {name = "qaoa", mixer = "parts:turn_each", levels = 1}"""
    (result,) = te.run_study(write(tmp_path, text), tmp_path).results
    assert result.own == {"encoding": "parts:Listed", "mixer": "parts:turn_each"}
    for old, new, reused in (
        ("itertools\n", "itertools  # remark\n", 1),
        ("2 * beta", "3.0 * beta", 0),
        ("(0, *rest)", "(0, *rest[::-1])", 0),
    ):
        parts.write_text(parts.read_text().replace(old, new))
        del sys.modules["parts"]
        with nullcontext() if reused else pytest.warns(UserWarning, match="other code of yours"):
            assert te.run_study(tmp_path / "study.toml", tmp_path).reused == reused


def test_a_new_default_does_not_mix_with_old_runs(tmp_path, monkeypatch):
    file = write(tmp_path, 'problems = "random:3:0"\nalgorithms = "vqe"\nbudget = 100')
    te.run_study(file, tmp_path)
    monkeypatch.setitem(
        OPTIMIZERS, "natural", replace(OPTIMIZERS["natural"], objective=te.CVaR(0.5))
    )
    with pytest.warns(UserWarning, match="1 finished runs .* had other defaults"):
        assert te.run_study(file, tmp_path).results[0].settings["alpha"] == 0.5
