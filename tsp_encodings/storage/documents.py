"""Files that are written whole or not at all, and the versioned JSON documents in them."""

import hashlib
import json
import math
import os
import re
import uuid
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np

from tsp_encodings import __version__
from tsp_encodings.errors import TSPError

_LIBRARIES = ("pennylane", "numpy", "scipy")
FORMAT_VERSION = 5
PathLike = str | os.PathLike[str]
Json = Any  # a value that is saved as JSON, or was read from it: only its reader knows its shape
Record = dict[str, Json]


class NewerFormatError(TSPError):
    """The document is sound, but a later release wrote it."""


class Saveable(ABC):
    """An outcome that is kept as one JSON document of the kind `KIND`."""

    KIND: ClassVar[str]

    def to_dict(self) -> Record:
        """Return the JSON document."""
        return stamp(self.KIND, self.content())

    def save(self, path: PathLike) -> None:
        """Write this as a JSON file."""
        write_atomic(path, to_json(self.to_dict()))

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Open a file that `save` wrote, in this release or an earlier one."""
        return cls.from_dict(read_document(path, cls.KIND))

    @classmethod
    def from_dict(cls, document: Record) -> Self:
        with report_damage(cls.KIND):
            return cls.from_content(document)

    @abstractmethod
    def content(self) -> Record:
        """Return the values of the JSON document, without its heading."""

    @classmethod
    @abstractmethod
    def from_content(cls, content: Record) -> Self:
        """Make the object again from what `content` gave."""


@contextmanager
def report_damage(kind: str) -> Iterator[None]:
    """Turn what goes wrong in opening a document into one message."""
    try:
        yield
    except TSPError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise TSPError(f"The {kind} file is damaged: {cause}. Run it again.") from None


def to_jsonable(value: Json) -> Json:
    """Return `value` in JSON's own types. Infinity and NaN, which JSON lacks, become None."""
    if value is None or type(value) in (str, int, bool):
        return value
    if type(value) is float:
        return value if math.isfinite(value) else None
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): to_jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_jsonable(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_json(document: Json) -> str:
    """Return strict JSON, with one line for each top-level key."""
    lines = (
        f" {json.dumps(key)}: {json.dumps(value)}" for key, value in to_jsonable(document).items()
    )
    return "{\n" + ",\n".join(lines) + "\n}\n"


def digest(value: object) -> str:
    """Return a short name that depends on the content of `value` alone."""
    return hashlib.sha256(json.dumps(to_jsonable(value), sort_keys=True).encode()).hexdigest()[:20]


def write_atomic(path: PathLike, content: str | bytes) -> None:
    """Replace `path` in one step, so that a crash or a full disk leaves the old file intact."""
    path = Path(path)
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise TSPError(
            f"Cannot write {path}: {error.strerror}. Free some space or choose another place."
        ) from None


def remove_drafts(folder: Path) -> None:
    """Clear away what a killed process was in the middle of writing."""
    for draft in folder.glob(f".{'[0-9a-f]' * 32}.tmp"):
        draft.unlink(missing_ok=True)


def check_writable(folder: Path) -> None:
    """Fail now, before any work is done, if nothing could be saved in `folder`."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.exists(path))
    if not existing.is_dir():
        raise TSPError(f"Cannot save in {folder}: {existing} is a file. Choose another place.")
    try:
        probe = existing / f".{uuid.uuid4().hex}.tmp"
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise TSPError(
            f"Cannot save in {folder}: {error.strerror}. Choose another place."
        ) from None


def stamp(kind: str, content: Mapping[str, Json]) -> Record:
    """Return `content` as a document that says what it is, its format, and what made it."""
    document = {"format_version": FORMAT_VERSION, "kind": kind, **content}
    document.setdefault("versions", versions())
    return to_jsonable(document)


def versions() -> dict[str, str]:
    """Return the versions of this package, and of those on which its numbers depend."""
    return {"tsp-encodings": __version__} | versions_of(_LIBRARIES)


def versions_of(packages: Iterable[str]) -> dict[str, str]:
    return {name: _version(name) for name in packages}


@cache
def _version(package: str) -> str:
    from importlib.metadata import version  # which is slow to load

    return version(package)


def is_document(path: Path) -> bool:
    """Tell whether the file begins like one of ours."""
    try:
        with path.open("rb") as file:
            return b'"format_version"' in file.read(2**12)
    except OSError:
        return False


def format_of(path: Path) -> int | None:
    """Return a document's format version from its first line, without reading the rest."""
    with path.open("rb") as file:
        found = re.search(rb'"format_version": (\d+)', file.read(64))
    return int(found[1]) if found else None


def is_older(path: Path) -> bool:
    """Tell whether there is a document of an earlier format at this path."""
    try:
        return (format_of(path) or FORMAT_VERSION) < FORMAT_VERSION
    except OSError:
        return False


def read_document(path: PathLike, kind: str | None = None) -> Record:
    """Read a document that `stamp` made, refusing other kinds and newer formats."""
    try:
        document = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise TSPError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    except (ValueError, RecursionError):
        document = None
    version = document.get("format_version") if isinstance(document, dict) else None
    if not isinstance(version, int):
        raise TSPError(
            f"{path} is damaged or was not saved by tsp-encodings. Give a file that --out wrote."
        )
    if version > FORMAT_VERSION:
        raise NewerFormatError(
            f"{path} has format version {version}, newer than the {FORMAT_VERSION} that this "
            "release reads. Upgrade tsp-encodings."
        )
    if kind is not None and document.get("kind") != kind:
        raise TSPError(f"{path} is of kind {document.get('kind')!r}. Give a saved {kind} instead.")
    return document


def write_record(folder: Path, name: str, kind: str, outcome: Json, **notes: Json) -> None:
    """Keep the outcome of a piece of work under its name, with a checksum."""
    record = notes | {"checksum": digest([name, outcome]), "outcome": outcome}
    write_atomic(folder / f"{name}.json", to_json(stamp(kind, record)))


def read_record(folder: Path, name: str, kind: str) -> Json:
    """Return the outcome that `write_record` kept; None if there is none, or if it is damaged."""
    path = folder / f"{name}.json"
    if not path.exists():
        return None
    record = read_unless_damaged(path, kind)
    if record and record.get("checksum") == digest([name, record.get("outcome")]):
        return record["outcome"]
    warnings.warn(f"The record {path} is damaged, so that {kind} counts as not done.", stacklevel=2)
    return None


def read_unless_damaged(path: Path, kind: str) -> Record | None:
    """Return the file's record, or None if it is damaged.

    A newer format is still an error, so that nothing replaces it.
    """
    try:
        return read_document(path, kind)
    except NewerFormatError:
        raise
    except TSPError:
        return None
