"""The rules of docs/architecture.md."""

import ast
import graphlib
import inspect
import re
import runpy
import sys
from dataclasses import fields
from pathlib import Path

import pytest
import typer
from cases import ROOT

import tsp_encodings as te
from tsp_encodings.algorithms.optimizers.catalogue import OPTIMIZERS
from tsp_encodings.algorithms.options import SETTINGS
from tsp_encodings.algorithms.qaoa.mixers.catalogue import MIXERS
from tsp_encodings.circuits.ansatz.catalogue import ANSATZE
from tsp_encodings.cli.main import app
from tsp_encodings.encodings.catalogue import ENCODINGS
from tsp_encodings.studies.sweep.file import read_study

ORDER = [
    "storage",
    "problems",
    "encodings",
    "circuits",
    "shots",
    "simulators",
    "devices",
    "algorithms",
    "results",
    "runs",
    "studies",
    "plots",
    "cli",
]
MODULES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        file.read_text()
    )
    for file in (ROOT / "tsp_encodings").rglob("*.py")
}


def package(module):
    """The loose modules at the top level count as one package, above all others."""
    _, name, *_ = [*module.split("."), ""]
    return name if name in ORDER else ""


def nodes(tree, kind):
    """Also within functions, and what only a type checker sees."""
    return (node for node in ast.walk(tree) if isinstance(node, kind))


def imports(module):
    for node in nodes(MODULES[module], ast.ImportFrom):
        for alias in node.names:
            whole = f"{node.module}.{alias.name}"
            if node.module in MODULES:
                yield whole if whole in MODULES else node.module, alias.name


def is_private(name):
    return name.startswith("_") and not name.startswith("__")


def test_a_package_imports_only_from_those_above_it():
    rank = ["", *ORDER].index
    for module in MODULES.keys() - {"tsp_encodings", "tsp_encodings.__main__"}:
        for other, _ in imports(module):
            assert rank(package(other)) <= rank(package(module)), (module, other)


def test_every_folder_has_its_place_in_the_order_and_in_the_docs():
    folders = {file.parent.name for file in ROOT.glob("tsp_encodings/*/__init__.py")}
    assert folders == set(ORDER)
    assert re.findall(r"(?m)^\| `(\w+)/` \|", (ROOT / "docs/architecture.md").read_text()) == ORDER


def test_the_engine_of_studies_imports_none_of_its_clients():
    clients = tuple(
        f"tsp_encodings.studies.{name}" for name in ("comparison", "feasibility", "sweep")
    )
    for module in MODULES:
        if module.startswith("tsp_encodings.studies.engine"):
            assert not [other for other, _ in imports(module) if other.startswith(clients)], module


def test_no_modules_import_each_other_in_a_circle():
    graph = {module: {other for other, _ in imports(module)} for module in MODULES}
    graph["tsp_encodings"] = set()  # it only lists the public names, and imports each on first use
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(MODULES)


def test_no_underscore_name_crosses_a_package():
    homes = {}
    for module, tree in MODULES.items():
        names = [node.name for node in nodes(tree, ast.FunctionDef)]
        names += [n.attr for n in nodes(tree, ast.Attribute) if isinstance(n.ctx, ast.Store)]
        names += [n.id for n in nodes(tree, ast.Name) if isinstance(n.ctx, ast.Store)]
        for name in filter(is_private, names):
            homes.setdefault(name, set()).add(package(module))
    for module, tree in MODULES.items():
        assert not [name for _, name in imports(module) if is_private(name)], module
        for node in nodes(tree, ast.Attribute):
            if is_private(node.attr) and node.attr in homes:
                assert package(module) in homes[node.attr], (module, node.attr)


def test_no_two_classes_share_a_name():
    classes = [node.name for tree in MODULES.values() for node in nodes(tree, ast.ClassDef)]
    assert [name for name in classes if classes.count(name) > 1 and not is_private(name)] == []


def test_no_switch_on_the_class_or_the_name_of_a_part():
    kinds = [*ENCODINGS.values(), *MIXERS.values()]
    classes = {base.__name__ for kind in kinds for base in kind.__mro__[:-3]}
    classes |= {"ChainAnsatz", "OwnAnsatz", "OwnMixer", "Mean", "CVaR", "Gibbs"}
    names = {*ENCODINGS, *MIXERS, *ANSATZE, *OPTIMIZERS} - {"x"}  # also a coordinate
    for module, tree in MODULES.items():
        for call in nodes(tree, ast.Call):
            if ast.unparse(call.func) == "isinstance":
                assert not classes & {name.id for name in nodes(call, ast.Name)}, module
        for test in nodes(tree, ast.Compare):
            assert not names & {word.value for word in nodes(test, ast.Constant)}, module


def test_only_the_algorithms_compare_an_algorithms_name():
    for module, tree in MODULES.items():
        if package(module) != "algorithms":
            for test in nodes(tree, ast.Compare):
                assert not SETTINGS.keys() & {word.value for word in nodes(test, ast.Constant)}, (
                    module
                )


def is_legacy(module):
    return module.endswith(".legacy")


def test_only_the_doors_lead_to_the_code_of_earlier_releases():
    """tests/runs/test_resuming.py shows that today's runs never go through them."""
    importers = {m for m in MODULES if any(is_legacy(other) for other, _ in imports(m))}
    doors = {module.removeprefix("tsp_encodings.") for module in importers if not is_legacy(module)}
    assert doors == {
        "storage.fingerprint",
        "devices.journal",
        "results.saving",
        "runs.resuming",
        "studies.upgrading",
    }


def test_no_other_module_asks_for_a_particular_format_or_version():
    for module, tree in MODULES.items():
        for test in () if is_legacy(module) else nodes(tree, ast.Compare):
            sides = [test.left, *test.comparators]
            has_number = any(re.fullmatch(r"[\d(), ]+", ast.unparse(side)) for side in sides)
            asks = re.search(r"format_of|version", ast.unparse(test))
            assert not (asks and has_number), module


@pytest.mark.parametrize("algorithm", SETTINGS)
def test_an_option_that_is_declared_reaches_the_function_and_the_commands(algorithm):
    commands = typer.main.get_command(app).commands
    arguments = inspect.signature(getattr(te, algorithm)).parameters
    assert {each.name for each in fields(SETTINGS[algorithm])} <= arguments.keys()
    declared = {name for name, option in SETTINGS[algorithm].options().items() if option.help}
    for name in (algorithm, "compare", "feasibility"):
        flags = {parameter.name for parameter in commands[name].params}
        assert declared - flags <= (set() if name == algorithm else {"train", "rounds"})


def test_the_default_budget_is_written_once():
    numbers = [node.value for tree in MODULES.values() for node in nodes(tree, ast.Constant)]
    assert numbers.count(te.vqe.__defaults__[1]) == 1


def test_each_command_has_a_file_of_its_name():
    commands = {command.callback.__name__ for command in app.registered_commands}
    for module, tree in MODULES.items():
        if package(module) == "cli" and module != "tsp_encodings.cli.main":
            defined = {node.name for node in nodes(tree, ast.FunctionDef)} & commands
            assert defined <= {module.rpartition(".")[2]}, module


@pytest.mark.parametrize(("name", "runs"), [("paper", 4600), ("paper_full", 20_600), ("ours", 126)])
def test_the_shipped_studies_are_sound(name, runs):
    assert len(read_study(ROOT / f"workflows/feasibility_{name}.toml")) == runs


def test_the_vqe_workflow_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["vqe.py", "europe4"])
    runpy.run_path(ROOT / "workflows/vqe.py")
    assert te.Result.load("out/vqe.json").gap == 0
    assert Path("out/vqe.png").exists()
