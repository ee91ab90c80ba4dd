import json
import shutil
import socket
from dataclasses import dataclass
from pathlib import Path

import clouds
import pytest

from tsp_encodings.cli.main import main


@pytest.fixture(autouse=True)
def no_word_of_compiling(monkeypatch):
    """Which test compiles first is a matter of chance."""
    monkeypatch.setattr("tsp_encodings.jit._Notice.given", True)


@pytest.fixture
def parts(tmp_path):
    """A user's module, parts.py, in the test's folder."""
    return shutil.copy(Path(__file__).with_name("own_parts.py"), tmp_path / "parts.py")


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*args):
        words = args[0].split() + [str(arg) for arg in args[1:]]
        with pytest.raises(SystemExit) as stop:
            main(words)
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def offline(monkeypatch, tmp_path):
    def refuse(*args, **kwargs):
        pytest.fail("something reached for the network")

    for name in ("connect", "connect_ex"):
        monkeypatch.setattr(socket.socket, name, refuse)
    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    monkeypatch.setattr("tsp_encodings.devices.cloud.job_queue.RETRY_SECONDS", (0, 0))
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)


@pytest.fixture(params=[clouds.ibm, clouds.braket, clouds.ionq], ids=lambda kind: kind.__name__)
def cloud(request, monkeypatch):
    return request.param(monkeypatch)
