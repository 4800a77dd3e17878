"""NumPy's functions, applied to each point of a stand-in by itself.

A rule gets the stand-in that NumPy noticed, and then the arguments of the call. An argument that a rule
does not name makes the function untraceable, which costs speed and nothing else.
"""

from functools import partial
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_index, normalize_axis_tuple

from labkit._core.tracing.stand_in import RULES, StandIn, as_stand_in


def _reduce(function: Any, seen: StandIn, array: Any, axis: Any = None, *, keepdims: bool = False) -> StandIn:
    array = as_stand_in(seen.tape, array)
    axes = tuple(range(array.ndim)) if axis is None else normalize_axis_tuple(axis, array.ndim)
    return seen.apply(partial(function, axis=axes, keepdims=keepdims), array)


def _norm(seen: StandIn, array: StandIn, *, axis: Any = None, keepdims: bool = False) -> StandIn:
    return seen.apply(np.sqrt, _reduce(np.sum, seen, array * array, axis, keepdims=keepdims))


def _stack(seen: StandIn, arrays: Any, axis: int = 0) -> StandIn:
    stacked = as_stand_in(seen.tape, list(arrays))
    place = normalize_axis_index(axis, stacked.ndim)
    return seen.apply(partial(np.moveaxis, source=0, destination=place), stacked)


def _concatenate(seen: StandIn, arrays: Any, axis: int = 0) -> StandIn:
    parts = [as_stand_in(seen.tape, array) for array in arrays]
    place = normalize_axis_index(axis, parts[0].ndim)

    def join(*values: np.ndarray) -> np.ndarray:
        count = max(value.shape[-1] for value in values)
        return np.concatenate([np.broadcast_to(value, (*value.shape[:-1], count)) for value in values], place)

    return seen.apply(join, *parts)


def _column_stack(seen: StandIn, arrays: Any) -> StandIn:
    parts = [as_stand_in(seen.tape, array) for array in arrays]
    return _concatenate(seen, [part if part.ndim > 1 else part.reshape(-1, 1) for part in parts], axis=1)


def _reshape(_: StandIn, array: StandIn, shape: Any) -> StandIn:
    new_shape = np.empty(array.shape).reshape(shape).shape
    return array.view(lambda values: values.reshape(*new_shape, values.shape[-1]))


def _matrix_product(seen: StandIn, left: Any, right: Any) -> StandIn:
    left = as_stand_in(seen.tape, left)
    right = as_stand_in(seen.tape, right)
    rows = {1: "", 2: "i"}[left.ndim]
    columns = {1: "", 2: "k"}[right.ndim]
    return seen.apply(partial(np.einsum, f"{rows}j...,j{columns}...->{rows}{columns}..."), left, right)


def _roll(seen: StandIn, array: StandIn, shift: int, axis: int | None = None) -> StandIn:
    place = {1: 0}[array.ndim] if axis is None else normalize_axis_index(axis, array.ndim)
    return seen.apply(partial(np.roll, shift=int(shift), axis=place), array)


def _cumsum(seen: StandIn, array: StandIn) -> StandIn:
    return seen.apply(partial(np.cumsum, axis=0), array.ravel())


def _diff(seen: StandIn, array: StandIn) -> StandIn:
    return seen.apply(partial(np.diff, axis=normalize_axis_index(-1, array.ndim)), array)


def _interp(seen: StandIn, x: Any, xp: Any, fp: Any) -> StandIn:
    return seen.apply(partial(np.interp, xp=np.array(xp, dtype=float), fp=np.array(fp, dtype=float)), x)


def _clip(seen: StandIn, array: Any, min: Any = None, max: Any = None) -> StandIn:
    return seen.apply(np.clip, array, -np.inf if min is None else min, np.inf if max is None else max)


def _filled(value: float, seen: StandIn, array: StandIn) -> np.ndarray:
    """For `slopes = np.zeros_like(state)`: an array whose entries can be replaced by stand-ins."""
    if seen.tape.values[array.slot].dtype != float:
        seen.tape.refuse()
    seen.tape.after_split.add(array.slot)
    return np.full(array.shape, np.float64(value), dtype=object)


for reduction in (np.sum, np.prod, np.mean, np.max, np.min, np.any, np.all):
    RULES[reduction] = partial(_reduce, reduction)
RULES.update(
    {
        np.linalg.norm: _norm,
        np.stack: _stack,
        np.concatenate: _concatenate,
        np.column_stack: _column_stack,
        np.reshape: _reshape,
        np.matmul: _matrix_product,
        np.dot: _matrix_product,
        np.roll: _roll,
        np.cumsum: _cumsum,
        np.diff: _diff,
        np.interp: _interp,
        np.clip: _clip,
        np.zeros_like: partial(_filled, 0.0),
        np.empty_like: partial(_filled, 0.0),
        np.ones_like: partial(_filled, 1.0),
        np.where: lambda seen, condition, yes, no: seen.apply(np.where, condition, yes, no),
        np.copy: lambda seen, array: StandIn(seen.tape, array.slot),
        np.ravel: lambda _, array: array.reshape(-1),
        np.atleast_1d: lambda _, array: array if array.ndim else array.reshape(1),
        np.transpose: lambda _, array: array.T,
        np.moveaxis: lambda _, array, source, destination: {1: array}[array.ndim],
        np.shape: lambda _, array: array.shape,
        np.ndim: lambda _, array: array.ndim,
        np.size: lambda _, array: array.size,
    }
)
