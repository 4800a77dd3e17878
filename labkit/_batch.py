"""Evaluating a learner's function at many points, in one call where that gives the same answer."""

import warnings
from collections.abc import Callable

import numpy as np

from labkit._checks import Array
from labkit.errors import SolverError


def probes_around(point: Array, reach: float = 0.05) -> Array:
    """The point and some neighbours: more than it has components, so that mixed-up axes show."""
    offsets = np.sin(np.outer(np.arange(max(7, len(point) + 2)), np.arange(1, len(point) + 1)))
    return point + reach * offsets * np.where(point == 0, 1.0, point)


def batched(
    at_one: Callable[[Array], Array | float],
    at_many: Callable[[Array], Array],
    probes: Array,
    solver_error: bool = False,
) -> Callable[[Array], Array]:
    """Return `at_many` if it matches a loop over `at_one` on the rows of `probes`, else that loop.

    In the loop, a point where the arithmetic fails (math.log(-1), overflow) gives NaN, as in NumPy.
    The first probe must be a point where the function works. `solver_error` allows the two ways to
    differ as two runs of an ODE solver do.
    """
    failed = np.full(np.shape(at_one(probes[0])), np.nan)

    def guarded(point: Array) -> Array | float:
        try:
            return at_one(point)
        except (ArithmeticError, ValueError, SolverError):
            return failed

    def looped(points: Array) -> Array:
        return np.array([guarded(point) for point in points], dtype=float)

    def stacked(points: Array) -> Array:
        # One bad point can make the function raise, or return a single value, for the whole stack.
        try:
            values = np.asarray(at_many(points), dtype=float)
        except (ArithmeticError, ValueError, SolverError):
            return looped(points)
        return values if values.shape == (len(points), *failed.shape) else looped(points)

    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        expected = looped(probes)
        try:
            together = np.asarray(at_many(probes.copy()), dtype=float)
        except Exception:  # whatever the reason, the function does not take arrays
            return looped
        slack = 0.0
        if solver_error:  # small beside the values, and beside the effect of moving between probes
            sizes, effects = np.nan_to_num([expected, expected - expected[0]], posinf=0, neginf=0)
            slack = min(1e-4 * abs(sizes).max(), 1e-3 * abs(effects).max())
    same = together.shape == expected.shape and np.allclose(together, expected, 1e-11, slack, equal_nan=True)
    return stacked if same else looped
