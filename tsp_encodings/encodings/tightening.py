"""Smaller distances with the same order of tours, and so smaller penalties."""

import warnings
from dataclasses import replace

import numpy as np

from tsp_encodings.encodings.base import Encoding


def tightened(encoding: Encoding, share: float) -> Encoding:
    """The same encoding of W less its row and column minima; every tour shrinks by their sum.

    A penalty that the user chose is kept. Otherwise it is `share` of the new default.
    """
    problem = encoding.problem
    reduced = problem.distances + np.diag(np.full(problem.n_cities, np.inf))
    reduced = reduced - reduced.min(axis=1, keepdims=True)
    smaller = replace(problem, distances=reduced - reduced.min(axis=0, keepdims=True))
    options = encoding._options()
    with warnings.catch_warnings(action="ignore"):  # about a penalty that the caller means
        if not encoding._penalty_given:
            del options["penalty"]
            options["penalty"] = share * type(encoding)(smaller, **options).penalty
        return type(encoding)(smaller, **options)
