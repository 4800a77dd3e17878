"""Differential equations as models that can be fitted and sampled."""

import contextlib
import inspect
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextvars import ContextVar
from typing import Any

import numpy as np
import pandas as pd
from scipy import integrate

from labkit._checks import Array, as_floats, as_number, as_texts
from labkit.errors import InputError, _require_known

# Tight by default, because finite differences magnify the error ten thousand times.
_TOLERANCE = ContextVar("tolerance", default=1e-11)
_ROUGH_TOLERANCE = 1e-8
_EXPLOSIVE = 1e10  # growth rate × time, which an exponential cannot take past 710 without overflow


def ode(
    rates: Callable[..., Any],
    initial: Mapping[str, float | str],
    observe: str | Sequence[str] | None = None,
    *,
    conditions: Sequence[str] = (),
) -> Callable[..., Array]:
    """Turn `rates(t, state, **parameters)` into a model `model(t, **parameters)` that starts at t = 0.

    `initial` names the states in order; a value given as a name becomes a parameter. The model returns
    a column for each state in `observe` (default: all), or a vector if there is only one.

    For several batches, `conditions` names the arguments of `rates`, or initial values, that are known
    and differ between them. The model then takes a table with those columns and one called "time".

    Parameters of shape (m, 1) give m solutions at once. A set that cannot be solved gives NaN.
    """
    if not callable(rates) or len(inspect.signature(rates).parameters) < 2:
        raise InputError("rates must be a function that begins rates(t, state, …).")
    if not isinstance(initial, Mapping) or not initial:
        raise InputError('initial must name each state and its value at t = 0, as in {"A": 1, "B": 0}.')
    observed = list(initial) if observe is None else as_texts(observe)
    if not observed:
        raise InputError("observe must name at least one state.")
    _require_known(observed, initial, "observe")
    return _OdeModel(rates, initial, observed, as_texts(conditions))


def _solved_roughly(predict: Callable[[Array], Array], thetas: Array) -> Array:
    """Call a model with a looser tolerance in every ODE that it solves."""
    tight = _TOLERANCE.set(_ROUGH_TOLERANCE)
    try:
        return predict(thetas)
    finally:
        _TOLERANCE.reset(tight)


class _Exploded(Exception):
    """A solution is on its way to infinity in finite time."""


def _integrate(slopes: Callable[[Array, float], Array], first: Array, grid: Array, scale: Array) -> Any:
    """Start afresh after each explosion: the solver would spend thousands of steps on recovering."""
    band, tolerance = first.shape[1] - 1 if len(first) > 1 else None, _TOLERANCE.get()
    accuracy = {"rtol": tolerance, "atol": 0.01 * tolerance * scale.ravel(), "mxstep": 20_000}
    while True:
        with contextlib.suppress(_Exploded):
            return integrate.odeint(
                slopes, first.ravel(), grid, ml=band, mu=band, tcrit=grid[-1:], full_output=True, **accuracy
            )


class _OdeModel:
    """A class and not a closure, so that it can be sent to worker processes."""

    def __init__(
        self,
        rates: Callable[..., Any],
        initial: Mapping[str, Any],
        observed: list[str],
        conditions: list[str],
    ) -> None:
        self._rates, self._conditions, self._responses = rates, conditions, observed
        self._columns = [list(initial).index(name) for name in observed]
        self._initial = [
            value if isinstance(value, str) else as_number(value, f"The initial value of {name!r}")
            for name, value in initial.items()
        ]
        arguments = list(inspect.signature(rates).parameters.values())[2:]
        if any(each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD) for each in arguments):
            raise InputError("Name each parameter of rates, as in rates(t, state, k1, k2).")
        self._defaults = {each.name: each.default for each in arguments if each.default is not each.empty}
        self._rate_names = [each.name for each in arguments]
        names = dict.fromkeys(self._rate_names + [value for value in self._initial if isinstance(value, str)])
        _require_known(conditions, names, "conditions")
        free = [name for name in names if name not in conditions and name not in self._defaults]
        optional = [name for name in self._defaults if name not in conditions]
        try:
            self.__signature__ = inspect.Signature(
                [inspect.Parameter("t", inspect.Parameter.POSITIONAL_OR_KEYWORD)]
                + [
                    inspect.Parameter(
                        name,
                        inspect.Parameter.POSITIONAL_OR_KEYWORD,
                        default=self._defaults.get(name, inspect.Parameter.empty),
                    )
                    for name in free + optional
                ]
            )
        except ValueError as error:
            raise InputError(f"Choose another name for this parameter: {error}.") from None
        self._takes_arrays: bool | None = None

    def __repr__(self) -> str:
        return f"ODE model of {', '.join(self._responses)}, called with {self.__signature__}"

    def __call__(self, *arguments: Any, **keywords: Any) -> Array:
        _require_known(keywords, self.__signature__.parameters, "The ODE model's parameters")
        try:
            given = dict(self.__signature__.bind(*arguments, **keywords).arguments)
        except TypeError as error:
            raise InputError(f"The ODE model is called with {self.__signature__}: {error}.") from None
        times, settings = self._times_and_settings(given.pop("t"))
        values = [np.asarray(value, dtype=float) for value in given.values()]
        shapes = {value.shape for value in values} - {()}
        shape = next(iter(shapes), ())
        if len(shapes) > 1 or shape[-1:] not in ((), (1,)):
            raise InputError("Give each parameter as one number, or all varying ones with shape (m, 1).")
        count = int(np.prod(shape))

        grid, time_index = np.unique(np.append(times, 0.0), return_inverse=True)
        batches, batch_index = np.empty((1, 0)), np.zeros(times.size, dtype=int)
        if self._conditions:
            batches, batch_index = np.unique(settings, axis=0, return_inverse=True)
        # One row of the stacked system for each pair of parameter set and batch.
        rows = {
            name: np.repeat(np.broadcast_to(value, shape), len(batches)) for name, value in zip(given, values)
        }
        rows |= {name: np.tile(column, count) for name, column in zip(self._conditions, batches.T)}
        first = np.empty((count * len(batches), len(self._initial)))
        for column, value in zip(first.T, self._initial):
            column[:] = rows.get(value, self._defaults.get(value)) if isinstance(value, str) else value
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore", integrate.ODEintWarning)
            states = self._solve(grid, first, {name: rows[name] for name in self._rate_names if name in rows})
        states = states.reshape(count, len(batches), len(grid), -1)[:, batch_index.ravel(), time_index[:-1]]
        responses = (len(self._columns),) if len(self._columns) > 1 else ()
        return states[..., self._columns].reshape(shape[:-1] + times.shape + responses)

    def _times_and_settings(self, x: Any) -> tuple[Array, Array]:
        needed = ["time", *self._conditions]
        if isinstance(x, pd.DataFrame | Mapping):
            _require_known(needed, x.keys(), "The columns of the ODE model's table")
            times, *settings = np.broadcast_arrays(*(as_floats(x[name], name) for name in needed))
        elif self._conditions:
            raise InputError(f"This model takes a table with the columns {', '.join(needed)}.")
        else:
            times, settings = as_floats(x, "The times"), []
        if not (np.isfinite(times).all() and np.isfinite(settings).all()):
            raise InputError(f"A value of {' or '.join(needed)} is missing or infinite.")
        if (times < 0).any():
            raise InputError(f"An ODE model starts at t = 0, but a time is {times.min():g}. Shift the times.")
        return times, np.reshape(settings, (len(settings), times.size)).T

    def _looped(self, t: float, states: Array, values: dict[str, Array]) -> Array:
        slopes = np.empty(states.shape)
        for row, state in enumerate(states):
            try:
                found = self._rates(t, state.copy(), **{name: value[row] for name, value in values.items()})
            except (ArithmeticError, ValueError) as error:
                if "unpack" in str(error):
                    raise InputError(f"initial names {len(state)} states, but in rates: {error}.") from None
                if isinstance(error, ValueError) and "math domain" not in str(error) and t == 0:
                    raise
                found = np.full(len(state), np.nan)
            found = np.asarray(np.nan if found is None else found, dtype=float)
            if found.size != len(state):
                raise InputError(f"rates must return {len(state)} values, one a state, not {found.size}.")
            slopes[row] = found.ravel()
        return slopes

    def _together(self, t: float, states: Array, values: dict[str, Array]) -> Array:
        found = self._rates(t, states.T.copy(), **values)
        size = states.shape[1]
        if size == 1 and not isinstance(found, list | tuple):
            found = np.reshape(found, (1, -1))
        slopes = np.empty(states.shape)
        for column, slope in zip(range(size), found, strict=True):
            slopes[:, column] = slope
        return slopes

    def _agrees_with_loop(self, end: float, first: Array, values: dict[str, Array]) -> bool:
        """Compare both ways of calling rates, on states and parameters that differ from row to row."""
        rows = np.arange(7) % len(first)
        spread = 1 + 0.3 * np.sin(np.arange(7 * first.shape[1])).reshape(7, -1)
        states = spread * np.where(first[rows] == 0, 0.4, first[rows])
        varied = {name: value[rows] * spread[::-1, 0] for name, value in values.items()}
        try:
            pairs = [(self._looped(t, states, varied), self._together(t, states, varied)) for t in (0.0, end)]
        except Exception:  # whatever the reason, the loop is safe, and it reports a real mistake
            return False
        return all(np.allclose(*pair, rtol=1e-10, atol=0, equal_nan=True) for pair in pairs)

    def _solve(self, grid: Array, first: Array, values: dict[str, Array]) -> Array:
        """The states as (row, time, state). LSODA switches to a stiff method when it needs one."""
        count, size = first.shape
        if count > 1 and self._takes_arrays is None:
            self._takes_arrays = self._agrees_with_loop(grid[-1], first, values)
        slopes_at = self._together if count > 1 and self._takes_arrays else self._looped
        failed = np.asarray(~np.isfinite(first).all(axis=1))
        first = np.where(failed[:, None], 1.0, first)
        ceiling, alarming = np.full((count, 1), np.inf), 0.0

        def stacked(state: Array, t: float) -> Array:
            states = state.reshape(count, size)
            slopes = slopes_at(t, states, values)
            flat = slopes.ravel()
            if np.count_nonzero(failed) or not flat.dot(flat) < alarming:  # the cheapest tests there are
                failed[~np.isfinite(slopes).all(axis=1)] = True
                slopes[failed] = 0.0  # a failed row stands still, so that the others can go on
                if (exploding := (abs(states) > ceiling) & (t * slopes / states > _EXPLOSIVE)).any():
                    failed[exploding.any(axis=1)] = True
                    raise _Exploded
            return flat

        # The absolute tolerance follows the units. A state that starts at zero borrows the smallest scale.
        change = np.abs(stacked(first.ravel(), 0.0)).reshape(count, size) * grid[-1]
        scale = np.where(first != 0, np.abs(first), np.where(change > 0, change, np.inf))
        scale = np.where(first != 0, scale, scale.min(axis=1, keepdims=True))
        if len(grid) == 1:
            return np.where(failed[:, None], np.nan, first)[:, None]
        ceiling = 1e3 * scale.max(axis=1, keepdims=True)
        alarming = (_EXPLOSIVE * ceiling.min() / grid[-1]) ** 2
        states, report = _integrate(stacked, first, grid, np.where(np.isfinite(scale), scale, 1e-6))
        states = states.reshape(len(grid), count, size).swapaxes(0, 1)
        if report["message"] == "Integration successful." and np.isfinite(states).all():
            states[failed] = np.nan
            return states
        if count == 1:
            return np.full(states.shape, np.nan)
        halves = slice(count // 2), slice(count // 2, None)  # close in on the row that stopped the solver
        return np.concatenate(
            [self._solve(grid, first[h], {name: value[h] for name, value in values.items()}) for h in halves]
        ) * np.where(failed, np.nan, 1.0).reshape(-1, 1, 1)
