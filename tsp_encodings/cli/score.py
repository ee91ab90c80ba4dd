"""The command that judges shots which were taken elsewhere."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import tsp_encodings as te
from tsp_encodings.cli import options as o
from tsp_encodings.cli.printing import say, say_json
from tsp_encodings.cli.saving import Destination, saved_result
from tsp_encodings.encodings.catalogue import make_encoding
from tsp_encodings.errors import TSPError


def score(
    source: o.ResultOrProblem,
    file: Annotated[Path, Argument(help="The shots: JSON, CSV, NumPy's, or one on each line.")],
    *,
    order: Annotated[
        str | None, Option(help="pennylane if the first bit stands leftmost; qiskit if rightmost.")
    ] = None,
    reading: Annotated[
        str | None, Option(help="If the file can be read in several ways, the name of yours.")
    ] = None,
    layout: Annotated[
        str | None,
        Option(help="One-hot bits go time by time, or city by city as in Qiskit. [default: time]"),
    ] = None,
    encoding: Annotated[
        str | None, Option(help="For a problem, its encoding; for a result, your own class.")
    ] = None,
    repair: Annotated[bool | None, Option(help="Take the best tour from repaired shots.")] = None,
    ancillas: Annotated[int, Option(help="Bits after the encoding's. A result knows its own.")] = 0,
    penalty: o.PenaltyText = None,
    fix_first: o.FixFirst = True,
    encoding_options: o.EncodingOptions,
    seed: Annotated[int | None, Option(help="Of the controls and the repair.")] = None,
    out: o.Out = None,
    width: o.Width = None,
    as_json: o.AsJson = False,
    hints: o.FileHints,
) -> None:
    """Judge shots from another SDK or an annealer, as a run's own are judged."""
    place = Destination.if_given(out, "score", source, width)
    if out:
        Destination.check_writable(out, "score", str(file))
    scored: te.Result | te.Encoding
    if path := saved_result(source):
        if encoding_options or penalty or not fix_first or ":" not in (encoding or ":"):
            raise TSPError("A saved result has its own encoding. Drop those options.")
        scored = te.Result.load(path)
    else:
        problem = o.read_problem(source, as_json, hints)
        if encoding is None:
            raise TSPError("A problem does not say what the bits mean. Add --encoding NAME.")
        weights = o.numbers("--penalty", penalty)
        scored = make_encoding(encoding, problem, weights, fix_first, **encoding_options)
    found = te.score(
        scored,
        file,
        order,
        reading=reading,
        layout=layout,
        repair=repair,
        ancillas=ancillas,
        seed=seed,
        encoding=encoding,
    )
    if as_json:
        say_json(found.to_dict())
    else:
        say(str(found))
    if place:
        place.save(found.to_dict())
