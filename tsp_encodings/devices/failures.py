"""Turning whatever a plugin raises into one message, without credentials."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from tsp_encodings.devices.backend import Backend
from tsp_encodings.errors import RunFailedError, TSPError


def failure(backend: Backend, what: str, error: Exception, advice: str) -> RunFailedError:
    """Return our error for a plugin's, which may be of any type and quote a credential."""
    cause = backend.redact(" ".join(f"{type(error).__name__}: {error}".split()))
    return RunFailedError(f"{backend} {what}: {cause.rstrip('.')}. {advice}")


@contextmanager
def report_failures(backend: Backend, what: str, advice: str) -> Iterator[None]:
    """Raise `failure` in place of any error within that is not ours."""
    try:
        yield
    except TSPError:
        raise
    except Exception as error:
        raise failure(backend, what, error, advice) from None


def report_opening_failures(backend: Backend) -> AbstractContextManager[None]:
    """Report the failures of opening a device."""
    return report_failures(backend, "could not be opened", "Check its options and your account.")
