"""What a notebook shows, in a real kernel."""

import base64
import sys

import pytest

SETUP = """
import tsp_encodings as te
problem = te.Problem([[0, 1, 9], [9, 0, 2], [3, 9, 0]], names=["<b>", "b", "c"])
result = te.qaoa(te.HOBO(problem), 1)
comparison = te.compare(problem, ["qubo", "hobo"], shots=50)
curves = te.feasibility(problem, levels=1)
open("s.toml", "w").write('problems = "random:3:0"\\nlevels = 1')
study = te.run_study("s.toml", "study")
"""


@pytest.fixture(scope="module")
def cell(tmp_path_factory):
    """Runs code in one kernel, and gives all that it shows, by media type."""
    manager = pytest.importorskip("jupyter_client.manager").KernelManager(transport="ipc")
    folder = tmp_path_factory.mktemp("kernel")
    manager.ip = str(folder / "k")
    manager.kernel_spec.argv[0] = sys.executable
    manager.start_kernel(cwd=folder)
    client = manager.client()
    client.start_channels()

    def run(code):
        shown = {}

        def collect(message):
            content = message["content"]
            shown.update(content.get("data") or {content.get("name"): content.get("text")})

        reply = client.execute_interactive(code, output_hook=collect, timeout=900)
        assert reply["content"]["status"] == "ok", reply["content"]
        return shown

    try:
        client.wait_for_ready(900)
        run(SETUP)
        yield run
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def test_outcomes_show_as_tables_and_figures_as_pictures(cell):
    for name in ("result", "comparison", "curves", "study"):
        html = cell(name)["text/html"]
        assert ("<table>" in html, "P(feasible)" in html, "<b>" in html) == (True, True, False)
        picture = base64.b64decode(cell(f"te.plots.figure({name})")["image/png"])
        assert picture.startswith(b"\x89PNG")
    assert "&lt;b&gt; → b → c" in cell("result")["text/html"]
    assert "2q gates" in cell("print(comparison)")["stdout"]
