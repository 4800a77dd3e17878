"""The model that all filters share."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from labkit._batch import batched, probes_around
from labkit._checks import Array, Seed, as_count, as_floats, as_generator
from labkit.errors import InputError, SolverError
from labkit.filtering._gaussian import as_covariance, draw, root_of

_Function = Callable[[Array], Array]


class StateSpace:
    """x_k = evolve(x_{k-1}) + model error, and y_k = observe(x_k) + observation error.

    `evolve` and `observe` are matrices, or functions of an array whose last axis is the state. The
    errors are normal, with covariances `model_cov` (which may be zero) and `observation_cov`.
    `names` label the state's components in tables and figures.
    """

    def __init__(
        self,
        evolve: ArrayLike | _Function,
        observe: ArrayLike | _Function,
        model_cov: ArrayLike,
        observation_cov: ArrayLike,
        names: Sequence[str] | None = None,
    ) -> None:
        self.evolve = evolve if callable(evolve) else _as_matrix(evolve, "evolve")
        self.observe = observe if callable(observe) else _as_matrix(observe, "observe")
        self.model_cov = as_covariance(model_cov, "model_cov", _rows(self.evolve))
        self.observation_cov = as_covariance(
            observation_cov, "observation_cov", _rows(self.observe), definite=True
        )
        size = len(self.model_cov)
        for name, matrix in {"evolve": self.evolve, "observe": self.observe}.items():
            if not callable(matrix) and matrix.shape[1] != size:
                raise InputError(
                    f"{name} must have shape ({len(matrix)}, {size}), a column for each component of the "
                    f"state, but has shape {matrix.shape}."
                )
        self.names = [f"x{i + 1}" for i in range(size)] if names is None else [str(name) for name in names]
        if len(self.names) != size or len(set(self.names)) != size:
            raise InputError(f"names must be {size} different names, one for each component, not {names!r}.")

    def __repr__(self) -> str:
        return f"StateSpace: state ({', '.join(self.names)}), {len(self.observation_cov)} observed a step"

    def simulate(self, start: ArrayLike, steps: int, seed: Seed = None) -> tuple[Array, Array]:
        """True states and their observations, each (time, component), from one step after `start`."""
        state, steps, rng = self._state(start, "start"), as_count(steps, "steps"), as_generator(seed)
        evolve, observe = self._functions(state)
        states = draw(rng, root_of(self.model_cov), steps)
        for row in states:
            row += evolve(state[None])[0]
            state = row
        return states, observe(states) + draw(rng, root_of(self.observation_cov), steps)

    def _state(self, values: ArrayLike, name: str) -> Array:
        state, size = np.atleast_1d(as_floats(values, name)), len(self.names)
        if state.shape != (size,):
            raise InputError(f"{name} must have shape ({size},), like the state, not {state.shape}.")
        if not np.isfinite(state).all():
            raise InputError(f"{name} holds NaN or infinity.")
        return state

    def _inputs(self, observations: ArrayLike, mean: ArrayLike, cov: ArrayLike) -> tuple[Array, Array, Array]:
        """A filter's checked arguments, with a root in place of `cov`."""
        rows, width = as_floats(observations, "observations"), len(self.observation_cov)
        rows = rows[:, None] if rows.ndim == 1 and width == 1 else rows
        if rows.ndim != 2 or rows.shape[1] != width or not len(rows):
            raise InputError(f"observations must have shape (time, {width}), but has shape {rows.shape}.")
        if np.isinf(rows).any():
            row = np.isinf(rows).any(axis=1).argmax()
            raise InputError(f"Row {row} of observations is infinite. Mark a missing value with NaN.")
        return rows, self._state(mean, "mean"), root_of(as_covariance(cov, "cov", len(self.names)))

    def _functions(self, near: Array) -> tuple[_Function, _Function]:
        """evolve and observe for a stack of states, one a row."""
        evolve = _stacked(self.evolve, "evolve", len(self.names), near)
        return evolve, _stacked(self.observe, "observe", len(self.observation_cov), evolve(near[None])[0])


def _rows(operator: Array | _Function) -> int | None:
    return None if callable(operator) else len(operator)


def _as_matrix(values: ArrayLike, name: str) -> Array:
    matrix = np.atleast_2d(as_floats(values, name))
    if matrix.ndim != 2 or not matrix.size or not np.isfinite(matrix).all():
        raise InputError(f"{name} must be a function, or one matrix of finite numbers.")
    return matrix


def _stacked(operator: Array | _Function, name: str, width: int, near: Array) -> _Function:
    if not callable(operator):
        return lambda states: states @ operator.T

    def at_one(state: Array) -> Array:
        return np.atleast_1d(np.asarray(operator(state.copy()), dtype=float))

    def at_many(states: Array) -> Array:
        values = np.asarray(operator(states.copy()))
        return values[:, None] if values.ndim == 1 else values

    try:
        shape = at_one(near).shape
    except (ArithmeticError, IndexError, TypeError, ValueError) as error:
        raise InputError(f"{name} fails on the state {near}, of shape {near.shape}: {error}") from error
    if shape != (width,):
        raise InputError(f"{name} must return shape ({width},) for one state, but returns {shape}.")
    function = batched(at_one, at_many, probes_around(near, 0.01))

    def checked(states: Array) -> Array:
        with np.errstate(all="ignore"):
            values = function(states)
        if not np.isfinite(values).all():
            state = states[np.isfinite(values).all(axis=1).argmin()]
            raise SolverError(
                f"{name} gives NaN or infinity for the state {state}. Try a smaller initial cov, less "
                "inflation or jitter, or a shorter time step in the model."
            )
        return values

    return checked
