"""Where --out puts things."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from tsp_encodings.cli.printing import remark
from tsp_encodings.errors import TSPError
from tsp_encodings.storage.documents import (
    Record,
    check_writable,
    is_document,
    to_json,
    write_atomic,
)
from tsp_encodings.widths import inches

if TYPE_CHECKING:
    from tsp_encodings.studies.comparison.outcome import Comparison
    from tsp_encodings.studies.feasibility.outcome import Curves

_FIGURES = (".png", ".svg", ".pdf")


def saved_result(source: str, name: str = "result") -> Path | None:
    """Return the file of a saved result, if `source` names one or its folder."""
    path = Path(source, f"{name}.json") if os.path.isdir(source) else Path(source)
    return path if is_document(path) else None


@contextmanager
def resumable(folder: Path | None) -> Iterator[None]:
    """Say what became of the finished runs, if Ctrl-C ends the work within."""
    try:
        yield
    except KeyboardInterrupt:
        kept = f"The finished runs are in {folder}; the same command does the rest."
        remark(f"Interrupted. {kept if folder else 'With --out FOLDER, finished runs are kept.'}")
        raise


class Presentation(NamedTuple):
    """What the user has chosen of a figure and a table."""

    panels: list[str] | None = None
    device_names: list[str] | None = None
    columns: list[str] | None = None

    @classmethod
    def of_flags(cls, *flags: list[str] | None) -> "Presentation":
        """Read the three flags, each a list with commas. A name may hold spaces."""
        parts = (
            [part.strip() for text in flag or () for part in text.split(",")] for flag in flags
        )
        return cls(*(each or None for each in parts))

    def check_is_saved(self, place: "Destination | None") -> None:
        if place is None and any(self):
            raise TSPError("Panels, names and columns are those of saved files. Add --out.")


@dataclass(frozen=True)
class Destination:
    """Files that differ only in their ending: FOLDER/NAME.*, or beside the file that was named."""

    document: Path
    figure: Path
    folder: Path | None  # if --out named one
    width: float | None  # of the figure, in inches, if it is for a paper

    @classmethod
    def check_writable(
        cls, out: Path, name: str, source: str | None = None, width: str | None = None
    ) -> "Destination":
        """Fail before the run if nothing could be saved, or if saving would replace the input."""
        named = out.suffix.lower() in (".json", ".csv", *_FIGURES) and not os.path.isdir(out)
        path = out if named else out / f"{name}.json"
        is_figure = path.suffix.lower() in _FIGURES
        figure = path if is_figure else path.with_suffix(".png")
        place = cls(path.with_suffix(".json"), figure, None if named else out, inches(width))
        check_writable(path.parent)
        for file in (place.document, place.figure, place.table):
            if os.path.isdir(file):
                raise TSPError(f"{file} is a folder. Give --out another name.")
            if source is not None and file.resolve() == Path(source).resolve():
                raise TSPError(f"Saving could replace the input {source}. Give --out another name.")
        return place

    @classmethod
    def if_given(
        cls, out: Path | None, name: str, source: str | None, width: str | None
    ) -> "Destination | None":
        """Return the checked destination; None without --out, which a width then lacks."""
        if out is None and width is not None:
            raise TSPError(
                "--width is that of a saved figure. Add --out, such as --out figure.pdf."
            )
        return None if out is None else cls.check_writable(out, name, source, width)

    @staticmethod
    def unused_name(stem: str) -> Path:
        """Return STEM.png, or STEM-2.png and so on, so that nothing is replaced unasked."""
        names = (Path(f"{stem}-{n}.png" if n > 1 else f"{stem}.png") for n in count(1))
        return next(p for p in names if not p.exists() and not p.with_suffix(".json").exists())

    @property
    def table(self) -> Path:
        return self.document.with_suffix(".csv")

    @property
    def journal(self) -> Path:
        return self.folder / "journal" if self.folder else self.document.with_suffix(".journal")

    def save(self, document: Record, table: str | None = None) -> None:
        """Save the data first, so that a figure that fails to draw loses nothing."""
        write_atomic(self.document, to_json(document))
        self._save_beside(document, table, Presentation())

    def save_with_table(
        self, outcome: "Comparison | Curves", per_run: bool, chosen: Presentation
    ) -> None:
        """Save the data whole first, so that a misspelt choice loses nothing."""
        document = outcome.to_dict()
        write_atomic(self.document, to_json(document))
        self._save_beside(document, outcome.to_csv(per_run, columns=chosen.columns), chosen)

    def _save_beside(self, document: Record, table: str | None, chosen: Presentation) -> None:
        """Save the table and the figure of a document that is saved already."""
        from tsp_encodings.plots.choices import FigureChoices
        from tsp_encodings.plots.documents import draw
        from tsp_encodings.plots.sheet import save_figure

        if table is not None:
            write_atomic(self.table, table)
        choices = FigureChoices(self.width, None, chosen.panels, chosen.device_names)
        save_figure(draw(document, choices), self.figure)
        files = [self.document, *([] if table is None else [self.table]), self.figure]
        remark(f"Saved {', '.join(map(str, files))}")
