"""The commands that solve one problem."""

from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

import tsp_encodings as te
from tsp_encodings.cli import options as o
from tsp_encodings.cli.printing import say_json
from tsp_encodings.cli.report import print_result
from tsp_encodings.cli.saving import Destination

if TYPE_CHECKING:
    from tsp_encodings.algorithms.result import Result


def vqe(
    source: o.Source,
    encoding: o.EncodingName = "factoradic",
    budget: Annotated[int, Option(help="All shots of the run.")] = 200_000,
    shots: Annotated[int | None, Option(help="Shots for each training circuit.")] = None,
    ansatz: Annotated[str, Option(help="entangling or product.")] = "entangling",
    layers: Annotated[int | None, Option(help="Entangling layers; 1 by default.")] = None,
    optimizer: Annotated[str | None, Option(help="natural, spsa, adam or cobyla.")] = None,
    objective: o.ObjectiveName = None,
    cvar_alpha: o.CvarAlpha = None,
    eta: o.Eta = None,
    penalty: o.Penalty = None,
    fix_first: o.FixFirst = True,
    bits: o.Bits = None,
    alpha: o.Alpha = None,
    device: o.Device = None,
    seed: o.Seed = 0,
    out: o.Out = None,
    as_json: o.Json = False,
    format: o.Format = None,
    metric: o.Metric = None,
    decimal: o.Decimal = None,
    charset: o.Charset = None,
) -> None:
    """Run VQE on sampled bitstrings."""
    problem = o.read_problem(source, as_json, format, metric, decimal, charset)
    encoded = o.build_encoding(encoding, problem, penalty, fix_first, bits=bits, alpha=alpha)
    place = Destination.checked(out, "result", source) if out else None
    result = te.vqe(
        encoded,
        device,
        budget,
        seed,
        ansatz=ansatz,
        layers=layers,
        objective=o.build_objective(objective, cvar_alpha, eta),
        optimizer=optimizer,
        shots=shots,
        progress=True,
    )
    _finish(result, place, as_json)


def _finish(result: "Result", place: Destination | None, as_json: bool) -> None:
    if as_json:
        say_json(result.to_dict())
    else:
        print_result(result)
    if place:
        place.save(result.to_dict())
    if result.interrupted:
        raise Exit(130)
