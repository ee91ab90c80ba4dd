"""The command that draws what was saved."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tsp_encodings.cli import options as o
from tsp_encodings.cli.printing import remark, say_json
from tsp_encodings.widths import inches


def plot(
    saved: Annotated[Path, Argument(metavar="SAVED", help="A file or folder that --out wrote.")],
    out: Annotated[
        Path | None, Option(help="A .png, .svg or .pdf file; by default a PNG beside the input.")
    ] = None,
    x_axis: o.XAxis = None,
    width: o.Width = None,
    landscape: Annotated[
        bool, Option("--landscape", help="Simulate a QAOA result's objective over γ and β.")
    ] = False,
    as_json: o.AsJson = False,
) -> None:
    """Draw a saved result or study again, without running anything."""
    from tsp_encodings.plots.documents import draw_landscape, draw_saved
    from tsp_encodings.plots.sheet import save_figure

    wide = inches(width)
    figures = draw_landscape(saved, wide) if landscape else draw_saved(saved, x_axis, wide)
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
