"""Solving an ODE as accurately as its use demands, however far its states fall."""

from contextlib import suppress
from contextvars import ContextVar
from typing import Any

import numpy as np

from labkit._core.messages import warn
from labkit._core.types import Array, Mask
from labkit.estimation._forcing import Forcing, ForcingFinder
from labkit.estimation._integration import GaveUp, Integration, Solution, Systems
from labkit.estimation._rates import Rates

TIGHT = 1e-11  # relative tolerance; a fit's finite differences magnify the error ten thousand times
_ABSOLUTE = 0.01  # the absolute tolerance is this × the relative one × the state's scale
_UNKNOWN_SCALE = 1e-6  # for a system in which everything starts at zero and at rest
# A state below this many absolute tolerances has under six digits; a loose solution needs fewer.
_BLURRED = 1e6
_LOST = 1e4
_SHARPER = (1e-12, 1e-24, 1e-48, 1e-96, 1e-100)  # factors on the absolute tolerance, one for each new try
_CALLS_FOR_DIGITS = 2500  # what it may cost to get the digits of a result that is next to nothing
_MOMENTS = 24  # at which a blurred state is tested for growth
_STEPS_OF_ONE = 500  # what a system costs when it is solved alone


class Exploration:
    """Within `with exploration:`, a method is trying parameter values, and expects some of them to fail.

    Its model stays the same meanwhile, so what was learnt about the rates is kept in `solvers`.
    """

    def __init__(self, tolerance: float = TIGHT) -> None:
        self.tolerance = tolerance
        self.solvers: dict[Any, Solver] = {}

    def __enter__(self) -> None:
        self._token = EXPLORATION.set(self)

    def __exit__(self, *_: object) -> None:
        EXPLORATION.reset(self._token)


EXPLORATION: ContextVar[Exploration | None] = ContextVar("exploration", default=None)


class Solver:
    """Solves one ODE between two times, for any parameters."""

    def __init__(self, rates: Rates, start: float, end: float, breaks: Array, observed: list[int]) -> None:
        self._rates = rates
        self._forcing = ForcingFinder(rates, start, end)
        self._breaks = breaks
        self._observed = observed
        self._is_checked = False

    def solve(self, systems: Systems, grid: Array) -> Array:
        """The states as (time, system, state). Those of a system that cannot be solved are NaN."""
        count = len(systems.first)
        if not self._is_checked:
            self._rates.check(float(grid[0]), systems.first[0], systems.values[:, 0])
            self._is_checked = True
        forcing = self._forcing.find(np.nan_to_num(systems.first[0]), np.nan_to_num(systems.values))
        try:
            if (grid[-1] - grid[0]) / forcing.narrowest < _STEPS_OF_ONE * count:
                return self._solve_together(systems, grid, forcing)
        except GaveUp as place:
            if count == 1:
                if EXPLORATION.get() is None:
                    warn(
                        f"The ODE solver gave up near t = {place}, where it needs too many or too short "
                        "steps, so the result is NaN. Does a rate jump back and forth there, or swing very "
                        "fast?"
                    )
                return np.full((len(grid), *systems.first.shape), np.nan)
        halves = slice(count // 2), slice(count // 2, None)  # close in on the system that stops the solver
        return np.concatenate([self.solve(systems.part(half), grid) for half in halves], axis=1)

    def _solve_together(self, systems: Systems, grid: Array, forcing: Forcing) -> Array:
        exploration = EXPLORATION.get()
        rtol = TIGHT if exploration is None else exploration.tolerance
        scale = self._scale(systems, grid)
        atol = _ABSOLUTE * rtol * scale
        integration = Integration(self._rates, systems, grid, np.append(self._breaks, forcing.stops), scale)
        longest_step = forcing.narrowest / 2
        solution = integration.run(rtol, atol, longest_step)
        for factor in _SHARPER:
            regrowing = self._regrowing(systems, solution, atol, min(_BLURRED, 0.1 / rtol) * atol)
            if not regrowing.any():
                break
            atol = np.where(regrowing, factor * atol, atol)
            solution = integration.run(rtol, atol, longest_step)

        # A logarithm of the result would show the digits of a state that has all but vanished.
        lost = ((abs(solution.states) < _LOST * atol) & (solution.states != 0)).any(axis=0)
        if rtol == TIGHT and lost[:, self._observed].any():
            with suppress(GaveUp):
                sharper = np.where(lost, _SHARPER[0] * atol, atol)
                again = integration.run(rtol, sharper, longest_step, 2 * solution.calls + _CALLS_FOR_DIGITS)
                return np.where(np.isnan(again.states), solution.states, again.states)
        return solution.states

    def _scale(self, systems: Systems, grid: Array) -> Array:
        """The size of each state. One that starts at zero borrows the smallest size in its system."""
        given = np.nan_to_num(abs(systems.first), nan=1.0, posinf=1.0)
        for dose in systems.doses:
            amounts = np.nan_to_num(abs(dose.amounts))
            given[:, dose.state] = np.where(given[:, dose.state] > 0, given[:, dose.state], amounts)
        if given.all():
            return given
        change = abs(self._rates.of(systems.values)(float(grid[0]), systems.first)) * (grid[-1] - grid[0])
        sizes = np.where(given > 0, given, np.where(change > 0, change, np.inf))
        scale = np.where(given > 0, given, sizes.min(axis=1, keepdims=True))
        return np.where(np.isfinite(scale), scale, _UNKNOWN_SCALE)

    def _regrowing(self, systems: Systems, solution: Solution, atol: Array, blurred: Array) -> Mask:
        """The states that fell below their tolerance at a time when what is left of them would multiply."""
        sizes = abs(solution.visited_states)
        has_fallen = (sizes < blurred) & (np.maximum.accumulate(sizes) > blurred)
        regrowing = np.zeros(atol.shape, dtype=bool)
        moments = np.flatnonzero(has_fallen.any(axis=(1, 2)))
        if not len(moments):
            return regrowing
        slopes_at = self._rates.of(systems.values)
        span = np.ptp(solution.visited_times)
        for moment in np.unique(moments[np.linspace(0, len(moments) - 1, _MOMENTS).astype(int)]):
            t = float(solution.visited_times[moment])
            fallen = has_fallen[moment]
            states = np.where(fallen, atol, solution.visited_states[moment])
            base = slopes_at(t, states)
            # How each fallen state responds to each: a positive eigenvalue multiplies their errors too.
            jacobians = np.zeros((*fallen.shape, fallen.shape[1]))
            for column in np.flatnonzero(fallen.any(axis=0)):
                nudged = states.copy()
                nudged[:, column] += blurred[:, column]
                response = (slopes_at(t, nudged) - base) / blurred[:, [column]]
                jacobians[:, :, column] = (
                    np.nan_to_num(response, posinf=0, neginf=0) * fallen * fallen[:, [column]]
                )
            growth = np.linalg.eigvals(jacobians).real.max(axis=1)
            regrowing |= fallen & (growth * span > 1)[:, None]
        return regrowing
