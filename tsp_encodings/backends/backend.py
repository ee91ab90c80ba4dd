"""A device together with how it may be used."""

import os
import re
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from tsp_encodings.errors import TSPError
from tsp_encodings.storage import PathLike, plain

_SECRET = re.compile(r"token|key|secret|passw|credential|auth|session|prox", re.I)
_ACCOUNT_VARIABLES = re.compile(r"QISKIT|IBM|IONQ|AWS|PENNYLANE")


@dataclass(frozen=True, repr=False, eq=False)
class Backend:
    """What `device=` takes when a name or a PennyLane device alone is not enough.

    Args:
        device: a device's name, a Braket ARN, or a PennyLane device.
        options: keywords for `qml.device`, and `max_shots`, above which a circuit's shots are
            split over several jobs. Those that look like credentials are never stored or shown.
        journal: a folder that keeps the counts of each job as it returns, so that the same run
            started again pays for none twice. A cloud device has ./tsp-encodings-journal unless
            given another.
        yes: consent to spend money. A cloud device refuses to run without it.

    >>> Backend("ionq.qpu", {"backend": "aria-1", "api_key": "..."})
    Backend(ionq.qpu backend=aria-1)
    """

    device: Any
    options: Mapping[str, Any] = field(default_factory=dict)
    _: KW_ONLY
    journal: PathLike | None = None
    yes: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.device, str):
            if self.device.startswith("arn:aws:braket:"):
                object.__setattr__(self, "options", {"device_arn": self.device, **self.options})
                object.__setattr__(self, "device", "braket.aws.qubit")
        elif not hasattr(self.device, "execute"):
            raise TSPError(
                f"device must be a name or a PennyLane device, got {type(self.device).__name__}."
            )
        elif self.options.keys() - {"max_shots"}:
            raise TSPError("This device is open already. Give its options to qml.device instead.")

    @classmethod
    def of(cls, device: Any) -> "Backend":
        return device if isinstance(device, Backend) else cls(device)

    @property
    def name(self) -> str:
        if isinstance(self.device, str):
            return self.device
        return str(getattr(self.device, "short_name", None) or self.device.name)

    @property
    def public_options(self) -> dict[str, Any]:
        """The options as JSON values, without credentials. An object stands as its name."""
        options = dict(self.options)
        if not isinstance(self.device, str):  # which machine an open device stands for
            target = getattr(self.device, "backend", None) or getattr(self.device, "_device", None)
            target = getattr(target, "arn", None) or getattr(target, "name", target)
            options |= {"backend": target} if isinstance(target, str) else {}
            options |= getattr(self.device, "recorded_options", {})
        return _public(options)

    def redact(self, text: str) -> str:
        """`text` without the credentials of these options or of the environment."""
        account = {k: v for k, v in os.environ.items() if _ACCOUNT_VARIABLES.match(k)}
        own = {} if isinstance(self.device, str) else {"key": getattr(self.device, "api_key", None)}
        for secret in _secrets({"options": self.options, "account": account, "own": own}):
            text = text.replace(secret, "***")
        return re.sub(r"(?i)\b(bearer|apikey) +[\w.~+/=-]{8,}", r"\1 ***", text)

    def __str__(self) -> str:
        return " ".join([self.name, *(f"{k}={v}" for k, v in self.public_options.items())])

    def __repr__(self) -> str:
        return f"Backend({self})"


def _public(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(k): _public(v) for k, v in value.items() if not _SECRET.search(str(k))}
    if isinstance(value := plain(value), list):
        return list(map(_public, value))
    if value is None or isinstance(value, str | int | float):
        return value
    name = getattr(value, "name", None)
    return name if isinstance(name, str) else type(value).__name__


def _secrets(options: Mapping[str, Any], inside: bool = False) -> list[str]:
    found = []
    for key, value in options.items():
        secret = inside or bool(_SECRET.search(str(key)))
        if isinstance(value, Mapping):
            found += _secrets(value, secret)
        elif secret and isinstance(value, str | int) and len(str(value)) > 3:
            found.append(str(value))
    return found
