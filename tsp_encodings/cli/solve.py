"""The commands that solve one problem."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

import tsp_encodings as te
from tsp_encodings.cli import devices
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
    wrap: o.Wrap = None,
    device: o.Device = None,
    device_option: o.DeviceOptions = None,
    dry_run: o.DryRun = False,
    yes: o.Yes = False,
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
    encoded = o.build_encoding(
        encoding, problem, penalty, fix_first, bits=bits, alpha=alpha, wrap=wrap
    )
    place = Destination.checked(out, "result", source) if out else None
    backend = devices.backend(device, device_option)
    settings: dict[str, Any] = {
        "budget": budget,
        "ansatz": ansatz,
        "layers": layers,
        "objective": o.build_objective(objective, cvar_alpha, eta),
        "optimizer": optimizer,
        "shots": shots,
    }

    from tsp_encodings.algorithms.vqe import VQEPlan

    bill = VQEPlan(encoded, device=backend, **settings).bill
    if dry_run:
        devices.print_bill(bill, as_json)
    else:
        backend = backend and devices.cleared(backend, bill, yes, place.journal if place else None)
        _finish(
            te.vqe(encoded, device=backend, seed=seed, progress=True, **settings), place, as_json
        )


def qaoa(
    source: o.Source,
    encoding: o.EncodingName = "hobo",
    levels: Annotated[int, Option(help="QAOA levels.")] = 5,
    mixer: o.Mixer = "x",
    shots: Annotated[int, Option(help="Shots of the trained circuit.")] = 10_000,
    strategy: Annotated[str, Option(help="interpolate, ramp or random.")] = "interpolate",
    train: Annotated[
        str, Option(help="simulator, or on the device: adjoint or shots.")
    ] = "simulator",
    budget: Annotated[int | None, Option(help="All shots of a run with --train shots.")] = None,
    tighten: Annotated[
        bool | None, Option(help="Subtract row and column minima in the circuit. [xy, grover: on]")
    ] = None,
    objective: o.ObjectiveName = None,
    cvar_alpha: o.CvarAlpha = None,
    eta: o.Eta = None,
    penalty: o.Penalty = None,
    fix_first: o.FixFirst = True,
    bits: o.Bits = None,
    alpha: o.Alpha = None,
    wrap: o.Wrap = None,
    device: o.Device = None,
    device_option: o.DeviceOptions = None,
    dry_run: o.DryRun = False,
    yes: o.Yes = False,
    seed: o.Seed = 0,
    out: o.Out = None,
    as_json: o.Json = False,
    format: o.Format = None,
    metric: o.Metric = None,
    decimal: o.Decimal = None,
    charset: o.Charset = None,
) -> None:
    """Train QAOA, then sample its gate circuit."""
    problem = o.read_problem(source, as_json, format, metric, decimal, charset)
    encoded = o.build_encoding(
        encoding, problem, penalty, fix_first, bits=bits, alpha=alpha, wrap=wrap
    )
    place = Destination.checked(out, "result", source) if out else None
    backend = devices.backend(device, device_option)
    settings: dict[str, Any] = {
        "levels": levels,
        "mixer": mixer,
        "shots": shots,
        "strategy": strategy,
        "objective": o.build_objective(objective, cvar_alpha, eta),
        "tighten": tighten,
        "train": train,
        "budget": budget,
    }

    from tsp_encodings.algorithms.qaoa import QAOAPlan

    bill = QAOAPlan(encoded, device=backend, **settings).bill
    if dry_run:
        devices.print_bill(bill, as_json)
    else:
        backend = backend and devices.cleared(backend, bill, yes, place.journal if place else None)
        _finish(
            te.qaoa(encoded, device=backend, seed=seed, progress=True, **settings), place, as_json
        )


def _finish(result: "Result", place: Destination | None, as_json: bool) -> None:
    if as_json:
        say_json(result.to_dict())
    else:
        print_result(result)
    if place:
        place.save(result.to_dict())
    if result.interrupted:
        raise Exit(130)
