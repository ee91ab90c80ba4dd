"""A damaged file, or a full disk, gets one message and no traceback."""

import errno
import json
import sys
from pathlib import Path

import pytest

import tsp_encodings as te

MISSING = object()
COMMANDS = ("export r.json", "export r.json --coupling all", "export r.json --hamiltonian")
COMMANDS += ("score r.json shots.json --order pennylane",)


@pytest.fixture(scope="module")
def document():
    return te.qaoa(te.Factoradic(te.load("europe4")), 1, shots=50, repair=True).to_dict()


def damaged(document, key, value):
    return {
        k: value if k == key else v for k, v in document.items() if (k, value) != (key, MISSING)
    }


@pytest.mark.parametrize(("key", "value"), [("counts", None), ("n_qubits", "6")])
def test_the_message_names_the_key(cli, document, key, value):
    Path("r.json").write_text(json.dumps(damaged(document, key, value)))
    for command in ("plot r.json", *COMMANDS):
        run = cli(command)
        assert (run.status, f"damaged: its {key} cannot be" in run.err) == (2, True)


@pytest.mark.parametrize("value", [None, "6", 7, [], {}, [[None]], MISSING], ids=range(7))
def test_no_key_of_a_result_gives_a_traceback(cli, document, value):
    Path("shots.json").write_text('{"001": 3}')
    inner = [
        document | {outer: damaged(document[outer], key, value)}
        for outer in ("settings", "encoding_options", "problem")
        for key in document[outer]
    ]
    statuses = set()
    for each in [document, *(damaged(document, key, value) for key in document), *inner]:
        Path("r.json").write_text(json.dumps(each))
        for command in COMMANDS:
            run = cli(command)
            assert run.status == 0 or (run.status, run.err.count("Error:")) == (2, 1)
            statuses.add((command, run.status))
    assert statuses == {(command, status) for command in COMMANDS for status in (0, 2)}


def test_a_full_disk_under_the_output_loses_no_result(cli, monkeypatch):
    class Full:
        def write(self, text):
            raise OSError(errno.ENOSPC, "No space left on device")

        def flush(self): ...

        def fileno(self):
            raise ValueError

    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", Full())
        run = cli("vqe europe4 --budget 500 --json --out kept")
    assert (run.status, run.err.count("Cannot write the output: No space left")) == (1, 1)
    assert te.Result.load("kept/result.json").gap == 0
