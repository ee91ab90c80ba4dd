"""What `--help` and `help()` tell a newcomer."""

import inspect
import re
import shlex
from functools import cached_property

import pytest
import typer
from released_names import is_ours

import tsp_encodings as te
from tsp_encodings.cli.help import EXAMPLES
from tsp_encodings.cli.main import app

MAIN_COMMANDS = ["vqe", "qaoa", "compare", "feasibility"]
PUBLIC = {name: getattr(te, name) for name in te.__all__}
PUBLIC |= {f"plots.{name}": getattr(te.plots, name) for name in te.plots.__all__}
FUNCTIONS = [name for name, thing in PUBLIC.items() if not isinstance(thing, type)]
CLASSES = [name for name in PUBLIC if name not in FUNCTIONS]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_describes_all_that_goes_in_and_out(name):
    text = inspect.getdoc(PUBLIC[name])
    assert re.findall(r"(?m)^(\w+):$", text) == ["Args", "Returns", "Raises", "Examples"]
    described = re.findall(r"(?m)^    \**(\w+): ", text.partition("Returns:")[0])
    assert sorted(described) == sorted(inspect.signature(PUBLIC[name]).parameters)
    assert f"{name.removeprefix('plots.')}(" in text.partition("Examples:")[2]


def public_members(kind):
    owners = [base for base in kind.__mro__ if is_ours(base)]
    for name in {name for base in owners for name in vars(base) if not name.startswith("_")}:
        member = getattr(kind, name)
        if inspect.isroutine(member) or isinstance(member, property | cached_property):
            yield name, member


@pytest.mark.parametrize("name", CLASSES)
def test_every_public_method_has_a_docstring(name):
    members = public_members(PUBLIC[name])
    assert [each for each, member in members if not inspect.getdoc(member)] == []


@pytest.mark.parametrize("name", [name for name in PUBLIC if name != "TSPError"])
def test_a_signature_fits_a_screen(name):
    members = public_members(PUBLIC[name]) if name in CLASSES else ()
    for function in (PUBLIC[name], *(member for _, member in members if callable(member))):
        shown = str(inspect.signature(function))
        assert len(shown) < (1000 if name == "Result" else 500), function
        assert "numpy._typing" not in shown, function


@pytest.mark.parametrize("command", MAIN_COMMANDS)
def test_a_commands_help_has_groups_then_examples_and_every_option_once(command, cli):
    text = cli(command, "--help").out
    headings = re.findall(r"(?m)^(\S.*):$", text)
    assert (headings[1], headings[-1]) == ("Common options", "Examples")
    common = text.partition("Common options:")[2].partition("\n\n")[0]
    flags = re.findall(r"(?m)^  (--[\w-]+)", common)
    assert len(flags) <= 15
    assert {"--device", "--seed", "--out"} < set(flags)
    options = [each.opts[0] for each in typer.main.get_command(app).commands[command].params]
    assert sorted(re.findall(r"(?m)^  (--[\w-]+)", text)) == sorted(options[1:])


@pytest.mark.parametrize("command", MAIN_COMMANDS)
def test_every_option_with_a_value_shows_one_default(command):
    parsed = typer.main.get_command(app).commands[command]
    context = typer.Context(parsed)
    for option in parsed.params[1:]:
        if option.secondary_opts or not option.is_flag:
            assert option.get_help_record(context)[1].count("[default: ") == 1, option.name


@pytest.mark.slow
@pytest.mark.parametrize(
    "line", [f"{command} {each}" for command in EXAMPLES for each in EXAMPLES[command].values()]
)
def test_the_examples_of_the_help_run(line, cli):
    assert f"tsp-encodings {line}\n" in cli(line.split()[0], "--help").out
    assert cli(*shlex.split(line)).status == 0


def test_describe_gives_the_text_that_the_command_prints(cli):
    result = te.qaoa(te.HOBO(te.load("europe4")), levels=1)
    assert "uniform tours" in result.describe()
    assert cli("qaoa europe4 --levels 1").out.endswith(f"\n{result.describe()}\n")


@pytest.mark.parametrize("plot", ["convergence", "lengths", "tour", "landscape", "patches"])
def test_a_plot_of_the_wrong_thing_says_what_it_draws(plot):
    with pytest.raises(te.TSPError, match="returns, but got a Problem"):
        getattr(te.plots, plot)(te.load("europe4"))
