"""The command that draws what was saved."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import tsp_encodings as te
from tsp_encodings.cli import options as o
from tsp_encodings.cli.printing import remark, say_json
from tsp_encodings.cli.saving import Presentation
from tsp_encodings.errors import TSPError
from tsp_encodings.storage.documents import read_document, write_atomic
from tsp_encodings.widths import inches

_TABLES = (".tex", ".csv")


def plot(
    saved: Annotated[Path, Argument(metavar="SAVED", help="A file or folder that --out wrote.")],
    out: Annotated[
        Path | None,
        Option(help="A figure (.png, .svg, .pdf) or a table (.tex, .csv). [default: a PNG]"),
    ] = None,
    x_axis: o.XAxis = None,
    width: o.Width = None,
    panels: o.Panels = None,
    device_names: o.DeviceNames = None,
    table_columns: o.TableColumns = None,
    landscape: Annotated[
        bool, Option("--landscape", help="Simulate a QAOA result's objective over γ and β.")
    ] = False,
    as_json: o.AsJson = False,
) -> None:
    """Draw a saved result or study again, or write its table, without running anything."""
    chosen = Presentation.of_flags(panels, device_names, table_columns)
    if out and out.suffix.lower() in _TABLES and not out.is_dir():
        if panels or x_axis or landscape:
            raise TSPError(f"{out} is a table. Drop the options of a figure, or name a figure.")
        _save_tables(saved, out, chosen, as_json)
        return
    if table_columns:
        raise TSPError("--table-columns needs a table. Add --out NAME.tex, or NAME.csv.")

    from tsp_encodings.plots.choices import FigureChoices
    from tsp_encodings.plots.documents import draw_landscape, draw_saved
    from tsp_encodings.plots.sheet import save_figure

    wide = inches(width)
    choices = FigureChoices(wide, x_axis, chosen.panels, chosen.device_names)
    figures = draw_landscape(saved, wide) if landscape else draw_saved(saved, choices)
    files: list[Path] = []
    out = out or (saved if saved.is_dir() else saved.parent)
    for name, figure in figures.items():
        if out.is_dir() or not out.suffix:
            files.append(out / f"{name}.png")
        else:
            files.append(out.with_stem(f"{out.stem}-{name}") if files else out)
        save_figure(figure, files[-1])
        remark(f"Saved {files[-1]}")
    if as_json:
        say_json({"figures": list(map(str, files))})


def _save_tables(saved: Path, out: Path, chosen: Presentation, as_json: bool) -> None:
    """Write the table of a comparison or of curves. A study with both gets two files."""
    files: list[Path] = []
    for outcome in _with_tables(saved):
        text = outcome.to_csv(columns=chosen.columns) if out.suffix.lower() == ".csv" else None
        text = text or outcome.to_latex(chosen.columns, device_names=chosen.device_names)
        files.append(out.with_stem(f"{out.stem}-{outcome.KIND}") if files else out)
        write_atomic(files[-1], text)
        remark(f"Saved {files[-1]}")
    if not files:
        raise TSPError(f"{saved} has no such table. Give a saved comparison, or curves.")
    if as_json:
        say_json({"tables": list(map(str, files))})


def _with_tables(saved: Path) -> "list[te.Comparison | te.Curves]":
    kinds = {kind.KIND: kind for kind in (te.Comparison, te.Curves)}
    if saved.is_dir():
        files = (saved / f"{name}.json" for name in ("study", *kinds, "result"))
        saved = next(filter(Path.exists, files), saved / "study.json")
    kind = read_document(saved).get("kind")
    if kind in kinds:
        return [kinds[kind].load(saved)]
    if kind != "study":
        return []
    study = te.Study.load(saved.parent)
    return [each for each in (study.comparison, study.curves.curves and study.curves) if each]
