"""Checking the values of a saved document against the annotations of the class that holds them."""

import types
import typing
from collections.abc import Mapping
from functools import cache

from tsp_encodings.storage.documents import Json

Annotation = typing.Any  # a type, or a form such as list[int] | None


def check_shapes(kind: type, values: Mapping[str, Json]) -> None:
    """Raise a ValueError that names the first key whose value is not as `kind` declares it."""
    for key, annotation in _annotations(kind).items():
        if key in values and not _fits(values[key], annotation):
            raise ValueError(f"its {key} cannot be {values[key]!r:.40}")


@cache
def _annotations(kind: type) -> dict[str, Annotation]:
    return typing.get_type_hints(kind)


def _fits(value: Json, annotation: Annotation) -> bool:
    form = typing.get_origin(annotation)
    parts = typing.get_args(annotation)
    if annotation is typing.Any:
        return True
    if form in (types.UnionType, typing.Union):
        return any(_fits(value, part) for part in parts)
    if form is typing.Literal:
        return value in parts
    if form in (list, tuple):
        return isinstance(value, list | tuple) and all(_fits(item, parts[0]) for item in value)
    if form is dict:
        return isinstance(value, dict) and all(_fits(item, parts[1]) for item in value.values())
    if typing.is_typeddict(annotation):
        if not isinstance(value, dict) or annotation.__required_keys__ - value.keys():
            return False
        known = _annotations(annotation)
        return all(_fits(item, known[key]) for key, item in value.items() if key in known)
    if annotation in (int, float):
        return isinstance(value, int | annotation) and not isinstance(value, bool)
    return isinstance(value, annotation)
