"""Evaluating a learner's function at many points, in one call where that gives the same answer."""

import warnings
from collections.abc import Callable

import numpy as np

from labkit._checks import Array


def batched(
    at_one: Callable[[Array], Array | float], at_many: Callable[[Array], Array], probes: Array
) -> Callable[[Array], Array]:
    """Return `at_many` if it matches a loop over `at_one` on the rows of `probes`, else that loop.

    In the loop, a point where the arithmetic fails (math.log(-1), overflow) gives NaN, as in NumPy.
    The first probe must be a point where the function works.
    """
    failed = np.full(np.shape(at_one(probes[0])), np.nan)

    def guarded(point: Array) -> Array | float:
        try:
            return at_one(point)
        except (ArithmeticError, ValueError):
            return failed

    def looped(points: Array) -> Array:
        return np.array([guarded(point) for point in points], dtype=float)

    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        expected = looped(probes)
        try:
            together = np.asarray(at_many(probes.copy()), dtype=float)
        except Exception:  # whatever the reason, the function does not take arrays
            return looped
    same = together.shape == expected.shape and np.allclose(together, expected, 1e-11, 0, equal_nan=True)
    return at_many if same else looped
