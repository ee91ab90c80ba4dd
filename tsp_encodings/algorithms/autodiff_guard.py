"""Refusing to be differentiated by a framework whose gradient would be wrong or missing."""

from typing import Any

from tsp_encodings.errors import TSPError


def check_autograd(what: str, values: Any) -> None:
    """Raise if JAX or PyTorch is tracing `values`. Neither is imported."""
    if isinstance(values, list | tuple):
        for value in values:
            check_autograd(what, value)
        return
    kinds = [(kind.__module__.partition(".")[0], kind.__name__) for kind in type(values).__mro__]
    if ("torch", "Tensor") in kinds and values.requires_grad:
        framework = "PyTorch"
    elif ("jax", "Tracer") in kinds:
        framework = "JAX"
    else:
        return
    raise TSPError(
        f"{what} needs autograd, and {framework} cannot trace it. Use qml.numpy and qml.grad."
    )
