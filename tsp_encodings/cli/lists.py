"""Flags that take several values: repeated, or separated by commas or spaces."""

import re
from collections.abc import Iterable

from tsp_encodings.encodings.catalogue import ENCODINGS
from tsp_encodings.errors import TSPError

# flag -> what a further value after a space looks like
_LIST_FLAGS = {
    "--seeds": r"[\d,.-]*\d",
    "--levels": r"[\d,.-]*\d",
    "--cities": r"[\d,.-]*\d",
    "--mixer": r"(x|xy|grover|(multi-)?(swap|reversal)|,)+",
    "--ansatz": r"(entangling|product|registers|,)+",
    "--encodings": rf"({'|'.join(ENCODINGS)}|[\w./]+:[A-Za-z_][\w.]*\b(?!:)|,)+",
}


def join_spaced_values(args: list[str]) -> list[str]:
    """Turn `--cities 3 4` into `--cities 3,4`, which the parser can take."""
    joined: list[str] = []
    for arg in args:
        pattern = _LIST_FLAGS.get(joined[-2]) if len(joined) > 1 else None
        if pattern and re.fullmatch(pattern, arg):
            joined[-1] += f",{arg}"
        else:
            joined.append(arg)
    return joined


def words(values: Iterable[str] | None) -> list[str]:
    parts = (part.strip() for value in values or () for part in value.split(","))
    return list(dict.fromkeys(filter(None, parts)))


def whole_numbers(flag: str, values: Iterable[str] | None) -> list[int]:
    """Read numbers, and ranges such as 3-8."""
    numbers: list[int] = []
    for word in words(values):
        match = re.fullmatch(r"(\d{1,4})(?:(?:-|\.\.|:)(\d{1,4}))?", word)
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else ()
        if not span:
            raise TSPError(f"{flag} takes numbers such as 4, 3,5 or 3-8; got {word!r}.")
        numbers += span
    return list(dict.fromkeys(numbers))


def real_numbers(flag: str, texts: list[str] | None) -> list[float]:
    """Read a flag's numbers, such as 0.5,1,2."""
    try:
        return [float(word) for word in words(texts)]
    except ValueError:
        given = " ".join(texts or ())
        raise TSPError(f"{flag} takes numbers such as 0.5,1,2; got {given!r}.") from None
