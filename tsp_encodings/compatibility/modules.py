"""Where our classes and functions were when users' runs were first named after them.

A fingerprint holds the module of each of our names that a user's code reaches. A file that moves
is listed here, so that the stored runs of that code keep their names.
"""

_RELEASED_AS = {
    "results.findings": "algorithms.findings",
    "results.result": "algorithms.result",
    "results.score": "algorithms.score",
    "runs.qaoa": "algorithms.qaoa.run",
    "runs.repeat": "algorithms.repeat",
    "runs.sample_cost": "algorithms.vqe.sample_cost",
    "runs.score": "algorithms.outside",
    "runs.vqe": "algorithms.vqe.run",
    "shots.counts": "backends.counts",
    "shots.objectives": "algorithms.objectives",
    "shots.sample": "algorithms.scoring",
}


def released_name(full_name: str) -> str:
    """Return module:name with the module that it had in release 0.3.0."""
    module, _, name = full_name.partition(":")
    package, _, inner = module.partition(".")
    if package != "tsp_encodings" or inner not in _RELEASED_AS:
        return full_name
    return f"{package}.{_RELEASED_AS[inner]}:{name}"
