"""The command that counts qubits, gates and shots."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import Annotated

import numpy as np
from typer import Option

import tsp_encodings as te
from tsp_encodings.algorithms.options import OPTIONS, PARTS
from tsp_encodings.circuits.routing.chip import wires_of
from tsp_encodings.cli import devices, lists
from tsp_encodings.cli import options as o
from tsp_encodings.cli.printing import remark, say, say_json, table
from tsp_encodings.cli.saving import Destination
from tsp_encodings.encodings.catalogue import ENCODINGS
from tsp_encodings.errors import TSPError
from tsp_encodings.problems.cities import check_city_count
from tsp_encodings.progress import never_silent, step
from tsp_encodings.storage import documents
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.user_code import import_references
from tsp_encodings.studies.engine.encoding_choice import encoding_choices
from tsp_encodings.studies.tidy import to_csv
from tsp_encodings.tables import format_number, qubit_count, rate

MOST_CITIES = 2000  # beyond, even the counts that need no circuit take minutes
_SLOW_CITIES = 20
_USUAL = ("qubo", "mixed", "hobo", "hobo-compact", "factoradic")
_USUAL_FOR_MIXER = {None: _USUAL, "x": _USUAL, "xy": _USUAL[:1], "multi-grover": ("insertion",)}


def resources(
    *,
    source: o.OptionalSource = None,
    cities: Annotated[
        list[str] | None,
        Option(help="Count for these sizes, if you name no PROBLEM. [default: 4-8]"),
    ] = None,
    encodings: Annotated[list[str] | None, o.encoding_names("five usual ones")] = None,
    error: Annotated[
        float | None,
        Option(
            help="Count the shots that estimate the mean energy within this error. "
            "[default: a tenth of the longest road]"
        ),
    ] = None,
    confidence: Annotated[float, Option(help="The chance of staying within that error.")] = 0.95,
    ancillas: o.Ancillas = False,
    fix_first: o.FixFirst = True,
    coupling: o.CouplingText = None,
    mixer: Annotated[str | None, Option(help="Count a whole level with this mixer.")] = None,
    device: Annotated[
        str | None, Option(help="Also list the most cities, and copies, that fit this device.")
    ] = None,
    device_option: o.DeviceOptions = None,
    copies: Annotated[
        int | None,
        Option(help="Show the fidelity that so many copies keep. [default: the most that fit]"),
    ] = None,
    copy_gap: Annotated[int | None, Option(help=OPTIONS["copy_gap"].help)] = None,
    encoding_options: o.EncodingOptions,
    out: o.Out = None,
    width: o.Width = None,
    as_json: o.AsJson = False,
    hints: o.FileHints,
) -> None:
    """Count qubits, terms, gates and shots for one QAOA cost layer."""
    if source is not None and cities:
        raise TSPError(
            "A problem has its own number of cities. Give PROBLEM or --cities, not both."
        )
    if source is None:
        sizes = lists.whole_numbers("--cities", cities or ["4-8"])
        problems: Iterable[te.Problem] = map(_generic_problem, sizes)
    else:
        problem = o.read_problem(source, as_json, hints)
        problems, sizes = [problem], [problem.n_cities]
    check_city_count(min(sizes))
    if max(sizes) > MOST_CITIES:
        raise TSPError(
            f"resources counts for at most {MOST_CITIES:,} cities, got {max(sizes):,}. Use fewer."
        )
    place = Destination.if_given(out, "resources", source, width)
    backend = devices.backend(device, device_option)
    usual = _USUAL_FOR_MIXER.get(mixer, _USUAL[:-1])
    choices = encoding_choices(
        lists.words(encodings) or None,
        tuple(ENCODINGS) if backend and not mixer else usual,
        fix_first=fix_first,
        **encoding_options,
    )

    from tsp_encodings.algorithms.qaoa.resources import check_needs_no_device, has_circuit

    given = import_references({"mixer": mixer}, PARTS, Path())["mixer"]
    survey, fitting = None, []
    if backend:
        from tsp_encodings.algorithms.qaoa.on_a_device import DeviceSurvey  # slow to load

        survey = DeviceSurvey.of(backend, given, copies, copy_gap)
        # The sizes that fit do not depend on the size that is counted, so they are found once.
        sample = _generic_problem(max(sizes)) if source is None else problem
        fitting = [survey.cities_that_fit(choice.build(sample)) for choice in choices]
    else:
        check_needs_no_device(copies, copy_gap)

    def row_of(encoding: "te.Encoding") -> Record:
        counts = te.resources(
            encoding,
            error=error,
            confidence=confidence,
            ancillas=ancillas,
            coupling=coupling,
            mixer=given,
        )
        # Copies are found by routing, which takes seconds. So we spare the sizes that nobody named.
        is_named = bool(cities) or encoding.problem.n_cities == min(sizes)
        return asdict(counts) | (survey.copies_that_fit(encoding) if survey and is_named else {})

    counted = (choice.build(problem) for problem in problems for choice in choices)
    builds = partial(has_circuit, ancillas=ancillas, mixer=given)
    with never_silent(True), step("Counting"):
        rows = list(map(row_of, _announce_each(counted, len(sizes) * len(choices), builds)))
    for row, fits in zip(rows, cycle(fitting), strict=False):
        row.update(fits)
    document = documents.stamp("resources", {"fix_first": fix_first, "rows": rows})
    if as_json:
        say_json(document)
    else:
        _print_resources(rows, confidence)
        if backend:
            _print_fitting(rows[: len(choices)])
            _print_copies([row for row in rows if row["most_copies"] is not None], copies)
    if place:
        place.save(document, to_csv(row | {"version": document["versions"]} for row in rows))


def _announce_each(
    encodings: Iterable["te.Encoding"], total: int, builds: Callable[["te.Encoding"], bool]
) -> Iterator["te.Encoding"]:
    """Yield the encodings, with a line before each whose circuit takes seconds to build."""
    for number, encoding in enumerate(encodings, 1):
        cities = encoding.problem.n_cities
        if cities >= _SLOW_CITIES and builds(encoding):
            remark(f"Building {encoding.name} for {cities} cities, row {number} of {total}.")
        yield encoding


def _generic_problem(cities: int) -> "te.Problem":
    """Return asymmetric distances in [0, 1), with which no term cancels."""
    return te.Problem(np.random.default_rng(0).random((cities, cities)))


def _print_resources(rows: list[Record], confidence: float) -> None:
    def cells(row: Record) -> list[str]:
        def both(key: str, ours: str | None = None) -> str:
            return (ours or format_number(row[key])) + (
                f" ({row['paper'][key]})" if key in row["paper"] else ""
            )

        at_most = "" if row["range_is_exact"] else "≤ "
        return [
            row["encoding"],
            str(row["cities"]),
            both("n_qubits", qubit_count(row["n_qubits"], row["ancillas"])),
            both("terms"),
            format_number(row["cnots"]),
            both("depth"),
            both("volume"),
            at_most + format_number(row["energy_range"]),
            f"{row['error']:.3g}",
            f"{at_most}{row['shots']:.2e}",
        ]

    headings = "encoding,cities,qubits,terms,CNOTs,depth,volume,energy range,error,shots"
    table(headings.split(","), map(cells, rows))
    if mixer := next((row["mixer"] for row in rows if row["mixer"]), None):
        first = ", ".join(format_number(row["preparation_cnots"]) for row in rows)
        say(f"\nOne level with the {mixer} mixer, on {wires_of(rows[0])}.")
        say(f"CNOTs of the initial state, row by row: {first}.")
    else:
        say(f"\nOne cost layer in CNOTs and one-qubit gates, on {wires_of(rows[0])}.")
    if any(row["cnots"] is None for row in rows):
        say(
            "A dash stands for a circuit that is too large to build. With --ancillas, insertion "
            "needs no table, and goes much further."
        )
    say("In brackets: the paper's formulas, which fix no city and include ancillas.")
    say(f"Shots: by Hoeffding, for a mean within the error at {100 * confidence:g}% confidence.")


def _print_fitting(rows: list[Record]) -> None:
    say(f"\nThe most cities that fit {rows[0]['device']}:\n")
    keys = ("most_cities", "most_cities_in_patches")
    cells = ([row["encoding"], *(format_number(row[key]) for key in keys)] for row in rows)
    mixer = next((row["mixer"] for row in rows if row["mixer"]), None)
    linked = f"QAOA with {mixer}" if mixer else "all qubits linked"
    table(["encoding", linked, "a patch for each register"], cells)
    ancillas = "QAOA's ancillas are counted." if mixer else "To count QAOA's ancillas, add --mixer."
    say(f"\nPatches serve VQE's registers ansatz on a chip. {ancillas}")


def _print_copies(rows: list[Record], copies: int | None) -> None:
    if not rows:
        return
    say(f"\nCopies of one level with the {rows[0]['mixer'] or 'x'} mixer, side by side:\n")
    cells = (
        [row["encoding"], str(row["cities"]), str(row["most_copies"]), rate(row["fidelity_kept"])]
        for row in rows
    )
    table(["encoding", "cities", "most copies", f"fidelity kept by {copies or 'those'}"], cells)
    say("\nFidelity kept: the copies' mean chance of no error, over that of the best single place.")
