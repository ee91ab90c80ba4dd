import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import tsp_encodings as te

NAMED = ",$a^$,[bold]b,=c,d\n$a^$,0,20,1,6\n[bold]b,4,0,6,20\n=c,20,6,0,2\nd,6,3,20,0\n"


def test_vqe_prints_the_files_own_labels_and_saves(cli):
    Path("b.csv").write_text(NAMED)
    run = cli("vqe b.csv --budget 3000 --out run")
    assert run.status == 0
    assert "Read b: 4 cities, asymmetric" in run.out
    assert "$a^$ → =c → d → [bold]b → $a^$" in run.out
    assert "before training" in run.out
    assert te.Result.load("run/result.json").length == 10
    assert Path("run/result.png").read_bytes().startswith(b"\x89PNG")


def test_json_equals_the_python_result_in_another_process():
    command = "-m tsp_encodings vqe random:5:0 --budget 2000 --seed 3 --json"
    run = subprocess.run([sys.executable, *command.split()], capture_output=True, check=True)
    expected = te.vqe(te.Factoradic(te.load("random:5:0")), budget=2000, seed=3)
    assert json.loads(run.stdout) == expected.to_dict()


def test_flags_reach_the_run(cli):
    flags = "--encoding mixed --bits 1 --penalty 9,8 --cvar-alpha 0.5,0.1 --optimizer spsa"
    result = cli(f"vqe random:3:0 {flags} --no-fix-first --budget 500 --json").json
    assert result["encoding_options"] == {"penalty": [9, 8], "fix_first": False, "bits": 1}
    assert result["settings"].items() >= {"final_alpha": 0.1, "optimizer": "spsa"}.items()


def test_no_valid_shot_is_said_plainly(cli):
    run = cli("vqe random:5:0 --encoding qubo --budget 20 --out a.json")
    assert "No valid tour" in run.out
    assert Path("a.png").exists()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("vqe europ6", "Did you mean 'europe6'"),
        ("vqe random:2:0", "at least 3"),
        ("vqe random:x", "random:CITIES:SEED"),
        ("vqe .", "Cannot read"),
        ("vqe europe4 --encoding qubit", "Did you mean 'qubo'"),
        ("vqe europe4 --bits 2", "no option 'bits'"),
        ("vqe europe4 --penalty high", "--penalty takes a number"),
        ("vqe europe4 --objective mean --eta 2", "does not apply"),
        ("vqe europe4 --cvar-alpha 0", "alpha must be"),
        ("vqe europe4 --out /dev/null/x", "is a file"),
    ],
)
def test_bad_input_gets_one_message(cli, command, message):
    run = cli(command)
    assert run.status == 2
    assert message in run.err
    assert run.err.count("\n") == 1


def test_inspect_counts_qubits(cli):
    facts = cli("inspect random:5:0 --json").json
    assert facts["n_qubits"].items() >= {"qubo": 16, "hobo": 12, "factoradic": 5}.items()
    assert "Warsaw" in cli("inspect europe6").out


def test_inspect_and_help_load_nothing_slow():
    script = (
        "import sys, contextlib; from tsp_encodings.cli.main import main\n"
        "for args in (['--help'], ['inspect', 'europe6']):\n"
        "    with contextlib.suppress(SystemExit): main(args)\n"
        "sys.exit(str({'pennylane', 'numba', 'scipy', 'matplotlib'} & set(sys.modules)))"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "factoradic" in run.stdout
    assert run.stderr.strip() == "set()"


def test_compiling_is_announced_once_and_only_when_it_happens(tmp_path):
    code = (
        "import tsp_encodings as te; encoding = te.Lehmer(te.load('europe4'))\n"
        "print(encoding.energy([0, 0, 0]) > 0)"
    )
    settings = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (
        subprocess.run([sys.executable, "-c", code], env=settings, capture_output=True, text=True)
        for _ in range(2)
    )
    assert (first.stdout, first.stderr.count("Compiling kernels")) == ("True\n", 1)
    assert (second.stdout, second.stderr) == ("True\n", "")
