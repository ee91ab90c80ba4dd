"""JSON, and pasted Python, NumPy and MATLAB, as lists and dictionaries. No code is ever run."""

import ast
import json
import math
import re
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from tsp_encodings.errors import TSPError
from tsp_encodings.problems.readers.nested import as_builtin_types

_MAX_CODE = 2**24  # characters; Python's parser takes a hundred bytes for each
_CONSTANTS = {"inf": math.inf, "infinity": math.inf, "nan": math.nan, "null": None}
_WRAPPERS = ("array", "asarray", "matrix", "tensor", "DataFrame", "float64", "int64", "list")
_CHANGING_METHODS = (
    *("append", "extend", "insert", "pop", "popitem", "remove", "clear", "sort", "reverse"),
    *("update", "setdefault", "fill", "resize"),
)
_CHANGING_FUNCTIONS = ("shuffle", "put", "place", "putmask", "copyto", "heapify", "heappush")
_MATLAB = re.compile(r"(?:(\w+)\s*=\s*)?[\[{]([^\[\]{}]*)[\]}]\s*('?)[ \t]*;?\s*")
_MATLAB_LINE = re.compile(r"(?m)^[ \t]*((?:[A-Za-z]\w*[ \t]*[=(]|clc|clear|close)[^\[\]{}\n]*)$")


def parse(text: str) -> tuple[Any, str] | None:
    """Return the data and its language; None if the text is neither, and may be a table."""
    text = (
        textwrap.dedent(re.sub(r"(?m)^\s*(```\w*\s*$|>>> |\.\.\. )", "", text))
        if len(text) < _MAX_CODE
        else text
    )
    if not re.search(r"(?m)^\s*[\[{(]|(=|array\(|return)\s*[\w.]*[\[{(]", text[: 2**16]):
        return None
    fault = None
    try:
        return json.loads(re.sub(r"\A(\s*(//|#).*\n)+", "", text)), "JSON"
    except (ValueError, RecursionError) as error:
        fault = error
    with suppress(ValueError, RecursionError):
        if text.lstrip().startswith("{"):
            return [json.loads(line) for line in text.split("\n") if line.strip()], "JSON lines"
    if len(text) < _MAX_CODE:
        braced = re.fullmatch(r"[^{}]*?=?\s*(\{\s*\{[^:]*\})\s*;?\s*", text)  # as C and Java write
        code = braced[1].translate(str.maketrans("{}", "[]")) if braced else text
        if found := _python(code):
            return as_builtin_types(found.get("", found) if len(found) == 1 else found), "literal"
        if found := _matlab(text):
            return found.get("", found), "MATLAB literal"
    if text.lstrip().startswith("{"):
        raise TSPError(f"This is not valid JSON: {fault}. Mend that place.")
    return None


def _python(text: str) -> dict[str, Any]:
    """Return the lists and dictionaries that the code writes out, by their names."""
    try:
        with warnings.catch_warnings(action="ignore"):
            statements = [n for n in ast.walk(ast.parse(text.strip())) if isinstance(n, ast.stmt)]
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return {}
    found: dict[str, Any] = {}
    aliases: dict[str, str] = {}
    for statement in sorted(statements, key=lambda each: each.lineno):
        for name in {
            aliases.get(name, name) for name in _changed_in_place(statement)
        } & found.keys():
            if len(found.pop(name)) > 2:  # a shorter list is no problem, but such as a tour so far
                raise _changed(statement, name)
        match statement:
            case ast.Assign([ast.Name(alias)], ast.Name(name)) | ast.For(
                ast.Name(alias), ast.Name(name)
            ):
                aliases[alias] = aliases.get(name, name)
        if not isinstance(
            statement, ast.Assign | ast.AnnAssign | ast.AugAssign | ast.Expr | ast.Return
        ):
            continue
        target = getattr(statement, "targets", [getattr(statement, "target", None)])[0]
        names = re.findall(r"[^\W\d]\w*", ast.unparse(target)) if target else [""]
        keyed = isinstance(target, ast.Subscript) and isinstance(
            getattr(target.slice, "value", 0), str
        )
        name = names[-1 if keyed or isinstance(target, ast.Attribute) else 0] if names else ""
        if name in found:
            if isinstance(statement, ast.Expr | ast.Return) and not isinstance(
                statement.value, ast.List | ast.Tuple
            ):
                continue
            if not name:
                return {}  # rows of a table, each in its own brackets
            raise _changed(statement, name)
        with suppress(ValueError, TypeError, RecursionError):
            value = _literal(statement.value)
            if isinstance(value, list | tuple | dict) and value:
                found[name] = value
    return found


def _changed(statement: ast.stmt, name: str) -> TSPError:
    return TSPError(
        f"Line {statement.lineno} changes {name}, and no code is run. Paste the result."
    )


def _changed_in_place(statement: ast.stmt) -> Iterator[str]:
    """Yield the names whose objects the statement changes, without giving the name a new one."""
    own = (part for part in ast.iter_child_nodes(statement) if not isinstance(part, ast.stmt))
    for node in (node for part in own for node in ast.walk(part)):
        match node:
            case ast.Subscript(value=changed, ctx=ast.Del() | ast.Store()):
                pass
            case ast.Call(ast.Attribute(attr=verb) | ast.Name(verb), [changed, *_]) if (
                verb in _CHANGING_FUNCTIONS
            ):
                pass
            case ast.Call(ast.Attribute(changed, verb)) if verb in _CHANGING_METHODS:
                pass
            case _:
                continue
        while isinstance(changed, ast.Subscript):
            if isinstance(key := getattr(changed.slice, "value", None), str):
                yield key
            changed = changed.value
        if name := getattr(changed, "id", None) or getattr(changed, "attr", None):
            yield name


def _literal(node: Any) -> Any:
    match node:
        case ast.Constant(value=str() | int() | float() | None):
            return node.value
        case ast.List() | ast.Tuple():
            return tuple(map(_literal, node.elts))
        case ast.Dict():
            return dict(zip(map(_literal, node.keys), map(_literal, node.values), strict=True))
        case ast.UnaryOp(op=ast.USub()):
            return -_literal(node.operand)
        case ast.Name(id=name) | ast.Attribute(attr=name) if name.lower() in _CONSTANTS:
            return _CONSTANTS[name.lower()]
        case ast.Call(func=ast.Name(id="float"), args=[argument]):
            return float(_literal(argument))
        case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name), args=[argument, *_]) if (
            name in _WRAPPERS and {each.arg for each in node.keywords} <= {"dtype"}
        ):
            return _literal(argument)
    raise ValueError


def _matlab(text: str) -> dict[str, Any]:
    """Read MATLAB text that holds only arrays, comments, and lines that leave them alone."""
    text = re.sub(r"\.\.\..*\n|%.*", " ", text)
    others = _MATLAB_LINE.findall(text)
    text = _MATLAB_LINE.sub(" ", text).strip()
    found: dict[str, Any] = {}
    place = 0
    while match := _MATLAB.match(text, place):
        if (name := match[1] or "") in found:
            return {}
        lines = (
            re.findall(r"'[^']*'|\"[^\"]*\"|[^\s,]+", line) for line in re.split("[;\n]", match[2])
        )
        rows = [list(map(_cell, line)) for line in lines if line]
        rows = list(map(list, zip(*rows, strict=False))) if match[3] else rows
        is_vector = len(rows) == 1 or all(len(row) == 1 for row in rows)
        found[name] = [cell for row in rows for cell in row] if is_vector else rows
        place = match.end()
    if place < len(text):
        return {}
    for line in others:
        for name in re.findall(r"(\w+)\s*(?:\([^=;]*(?:[=~<>]=[^=;]*)?\))?\s*=(?!=)", line):
            if name in found:
                raise TSPError(
                    f"{line[:40]!r} changes {name}, and no code is run. Paste the result."
                )
    return found


def _cell(word: str) -> float | str:
    try:
        number = float(word)
    except ValueError:
        return word.strip("'\"")
    return int(number) if number.is_integer() else number
