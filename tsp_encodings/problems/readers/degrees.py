"""Positions as people write them: degrees with minutes and seconds, and two numbers in one cell."""

import re

_NUMBER = r"\d{1,3}(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW])?\s*(?P<sign>[-+−])?(?P<degrees>{_NUMBER})"
    rf"(?:(?:\s*[°º˚d:]\s*|\s+)(?P<minutes>{_NUMBER})"
    rf"(?:(?:\s*['′’´m:]\s*|\s+)(?P<seconds>{_NUMBER})\s*(?:[\"″”s]|['′’´]{{2}})?|\s*['′’´m])?"
    r"|\s*[°º˚])?\s*(?P<after>[NSEW]|(?<!\d)O)?"
)
_PLAIN = r"[-+−]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_PAIRS = [
    re.compile(pattern)
    for pattern in (
        rf"(?i:point\s*)?[(\[]?\s*({_PLAIN})°?(?:\s*[,;/]\s*|\s+)({_PLAIN})°?\s*[)\]]?",
        r"(\d[^NSEW]*[NSEW])[,;/\s]*(\d[^NSEW]*[NSEW])",
        r"([NSEW][^NSEW]*?)[,;/\s]*([NSEW][^NSEW]*)",
        r"([-+]?\d+,\d+)\s*[;/ ]\s*([-+]?\d+,\d+)",
        r"([-+]?\d+°[^,;]*)[,;]\s*([-+]?\d+°[^,;]*)",
    )
]


def angle(cell: str) -> tuple[float, str] | None:
    """Return the signed degrees, and the hemisphere's letter if there is one. O counts as east."""
    if len(cell) > 40 or not (match := _ANGLE.fullmatch(cell)):
        return None
    parts = [match[key] for key in ("degrees", "minutes", "seconds") if match[key]]
    numbers = [float(part.replace(",", ".")) for part in parts]
    letter, negative = (match["before"] or "") + (match["after"] or ""), match["sign"] in ("-", "−")
    sound = all(map(str.isdigit, parts[:-1])) and all(number <= 60 for number in numbers[1:])
    if not sound or len(letter) > 1 or (negative and letter in ("N", "E")):
        return None
    size = sum(number / 60**k for k, number in enumerate(numbers))
    return -size if negative or letter in ("S", "W") else size, letter


def axis_of(cell: str) -> str | None:
    """Return lat or lon, if the cell shows it by a letter. A label such as N1 shows nothing."""
    found = angle(cell)
    if found and found[1] and not cell[1:].isdigit():
        return "lat" if found[1] in "NS" else "lon"
    return None


def halves(cell: str) -> tuple[str, ...]:
    """Return the two parts of a position in one cell; or none."""
    matches = (pattern.fullmatch(cell) for pattern in _PAIRS if len(cell) < 90)
    return next((tuple(map(str.strip, match.groups())) for match in matches if match), ())


def is_position(cell: str) -> bool:
    """Tell whether a cell that is no plain number is an angle, or a pair of numbers."""
    marked = axis_of(cell) or (re.search("[°º˚]", cell) and angle(cell))
    return bool(marked or halves(cell))
