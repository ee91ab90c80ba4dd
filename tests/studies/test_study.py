import csv
import errno
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from cases import B

import tsp_encodings as te
from tsp_encodings.studies import procedures
from tsp_encodings.studies.runner import run_tasks
from tsp_encodings.studies.task import Procedure, Task

STUDY = """
problems = ["random:4:0"]
encodings = ["hobo", {name = "mixed", bits = 1}]
algorithms = ["qaoa", {name = "vqe", budget = 2000, cvar_alpha = [0.5, 0.1]}]
levels = [1, 2]
seeds = [0, 1]
shots = 200
"""
LONG = STUDY.replace("seeds = [0, 1]", f"seeds = {list(range(12))}")


def write(folder, text):
    (folder / "study.toml").write_text(text)
    return folder / "study.toml"


def contents(folder):
    files = [folder / "study.json", folder / "runs.csv", *(folder / "runs").iterdir()]
    return {file.name: file.read_bytes() for file in files}


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def records(folder):
    return sorted((folder / "runs").glob("*.json"))


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    te.run_study(write(folder, LONG), folder)
    return contents(folder)


def test_a_study_crosses_its_axes_and_equals_single_runs(tmp_path):
    study = te.run_study(write(tmp_path, STUDY), tmp_path / "out")
    assert len(study.results) == 2 * 3 * 2
    assert te.qaoa(te.HOBO(te.load("random:4:0")), 2, seed=1, shots=200) in study.results
    assert te.Study.load(tmp_path / "out").results == study.results
    rows = list(csv.DictReader(study.to_csv().splitlines()))
    assert [float(row["p_feasible"]) for row in rows] == [r.p_feasible for r in study.results]


@pytest.mark.parametrize(("how", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_a_killed_study_on_two_workers_resumes_to_the_same_bytes(tmp_path, unbroken, how, status):
    file = write(tmp_path, LONG)
    command = [
        sys.executable,
        "-m",
        "tsp_encodings",
        "study",
        file,
        "--out",
        tmp_path,
        "--workers",
        "2",
    ]
    # A shell that runs the tests in the background ignores Ctrl-C, and children inherit that.
    listen = lambda: signal.signal(signal.SIGINT, signal.default_int_handler)  # noqa: E731
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=listen) as process:
        wait_for(lambda: len(records(tmp_path)) >= 5)
        workers = psutil.Process(process.pid).children()
        process.send_signal(how)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == status
    wait_for(lambda: all(not w.is_running() or w.status() == "zombie" for w in workers))
    kept = len(records(tmp_path))
    assert te.run_study(file, tmp_path).reused == kept < 72
    assert contents(tmp_path) == unbroken


def test_a_full_disk_loses_nothing(tmp_path, unbroken, monkeypatch):
    def fsync(descriptor):
        if len(records(tmp_path)) == 3:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch, pytest.raises(te.TSPError, match="No space left"):
        patch.setattr(os, "fsync", fsync)
        te.run_study(write(tmp_path, LONG), tmp_path)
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


class Fatal:
    """Ends the process that unpickles it."""

    def __reduce__(self):
        return os._exit, (1,)


def test_a_worker_that_dies_takes_only_its_own_run():
    deadly = Procedure("deadly", Fatal(), None)
    kinds = [deadly, procedures.VQE, procedures.VQE]
    tasks = [
        Task(kind, te.Problem(B), {"name": "hobo"}, {"budget": 100}, i)
        for i, kind in enumerate(kinds)
    ]
    study = run_tasks(tasks, None, workers=2)
    assert list(study.failures) == [tasks[0].name]
    assert len(study.results) == 2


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
        study = ["study", write(tmp_path, LONG), "--out", tmp_path, "--scheduler", address]
        processes.append(subprocess.Popen([sys.executable, "-m", "tsp_encodings", *study]))
        wait_for(lambda: len(records(tmp_path)) >= 10)
        processes[1].kill()
        assert len(records(tmp_path)) < 72
        assert processes[-1].wait(120) == 0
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
