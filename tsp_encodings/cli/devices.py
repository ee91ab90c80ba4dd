"""Device flags, dry runs, and asking before money is spent."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from itertools import product
from typing import TYPE_CHECKING

from tsp_encodings import progress
from tsp_encodings.cli.printing import say, say_json
from tsp_encodings.devices.backend import Backend, Terms
from tsp_encodings.errors import TSPError
from tsp_encodings.storage.documents import Json, Record

if TYPE_CHECKING:
    from tsp_encodings.devices.bill import Bill


def backend(device: str | None, options: list[str] | None) -> Backend | None:
    if device is None and options:
        raise TSPError("--device-option needs a device. Add --device NAME.")
    return None if device is None else Backend(device, options_of(options))


def options_of(flags: list[str] | None) -> Record:
    return dict(map(_option, flags or ()))


def swept_backends(
    args: list[str], devices: list[str] | None, options: list[str] | None
) -> list[Backend] | None:
    """Return a backend for each device and each value of its swept options.

    Each option belongs to the --device before it, and a list of values sweeps that device.
    """
    if not devices and not options:
        return None
    devices, options = devices or ["lightning.qubit"], options or []
    starts = (arg.split("=")[0] for arg in args)
    flags = [flag for flag in starts if flag in ("--device", "--device-option")]
    owners = [
        max(0, flags[:i].count("--device") - 1) for i, f in enumerate(flags) if f != "--device"
    ]
    backends = []
    for number, names in enumerate(devices):
        sweeps: dict[str, list[Json]] = {}
        for key, value in (
            _option(o) for o, owner in zip(options, owners, strict=True) if owner == number
        ):
            parts = map(_value, value.split(",")) if isinstance(value, str) else [value]
            sweeps.setdefault(key, []).extend(parts)
        for name, *values in product(names.split(","), *sweeps.values()):
            backends.append(Backend(name, dict(zip(sweeps, values, strict=True))))
    return backends


def print_bill(bill: "Bill", as_json: bool) -> None:
    if as_json:
        say_json(bill.to_dict())
    else:
        say(f"Dry run: {bill}{', in the cloud' if bill.cloud else ''}. Nothing was sent.")


@contextmanager
def agreed(bill_of: Callable[[], "Bill"], in_cloud: bool, terms: Terms) -> Iterator[Terms]:
    """Ask whether a cloud may be paid, unless the terms say yes. Hold the runs to the answer."""
    from tsp_encodings.devices.bill import asking_the_services
    from tsp_encodings.devices.cloud.consent import at_most

    if terms["yes"] or not in_cloud:
        yield terms
        return
    with asking_the_services() if _someone_may_answer() else nullcontext():
        bill = bill_of()
    question = (
        f"This sends {bill} to a cloud device, less what its journal holds. That may cost money. "
        "Go on? [y/N] "
    )
    print(question, end="", file=sys.stderr, flush=True)
    with progress.step(None):
        answer = sys.stdin.readline() if sys.stdin else ""
    if not answer.endswith("\n"):
        print(file=sys.stderr)
    if answer.strip().lower() not in ("y", "yes"):
        raise TSPError("Nothing was sent. Answer y, or pass --yes, to run in the cloud.")
    with at_most(bill.jobs, bill.shots):
        yield terms | {"yes": True}


def _someone_may_answer() -> bool:
    """Tell whether a question on the standard input could be answered.

    With an empty file as its input, the command contacts no service.
    """
    if not sys.stdin or sys.stdin.isatty() or not sys.stdin.seekable():
        return bool(sys.stdin)
    place = sys.stdin.tell()
    first = sys.stdin.read(1)
    sys.stdin.seek(place)
    return bool(first)


def _option(text: str) -> tuple[str, object]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip().isidentifier():  # the text may be a token, so it isn't shown
        raise TSPError("--device-option takes KEY=VALUE, such as backend=fake_guadalupe.")
    return key.strip(), _value(value)


def _value(text: str) -> object:
    try:
        return json.loads(text.lower() if text in ("True", "False") else text)
    except ValueError:
        try:
            return float(text) if text.startswith(".") else text
        except ValueError:
            return text
