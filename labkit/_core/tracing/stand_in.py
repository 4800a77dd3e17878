"""The stand-in for a number or an array of one point."""

import math
import operator
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any, NoReturn

import numpy as np

from labkit._core.tracing.tape import Tape

# NumPy's functions that have a form for all points at once. The module `rules` fills this in.
RULES: dict[Callable[..., Any], Callable[..., Any]] = {}
_COMPARISONS = (np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal)
_SHOWS_NAN = (np.add, np.subtract, np.multiply)  # their result is finite only if both operands are
_LARGEST_TO_SPLIT = 200  # entries; for more, a loop over the points is as fast as a step for each entry
_PLAIN = (int, float, np.number, np.bool_)


_row = cache(operator.itemgetter)  # the same object for the same row, so that a tape takes it once


def _binary(operation: Callable[..., Any]) -> tuple[Callable[..., Any], ...]:
    """The methods for `a + b`, `b + a` and `a += b`."""

    def forward(self: "StandIn", other: Any) -> "StandIn":
        return self.apply(operation, self, other)

    def reflected(self: "StandIn", other: Any) -> "StandIn":
        return self.apply(operation, other, self)

    def in_place(self: "StandIn", other: Any) -> "StandIn":
        result = forward(self, other)
        if self.ndim == 0:  # a number is replaced, and an array is changed
            return result
        if self.has_views or result.shape != self.shape:
            self.tape.refuse()
        self.slot = result.slot
        return self

    return forward, reflected, in_place


def _method(function: Any) -> Any:
    """`a.sum()` is `np.sum(a)`."""
    return lambda self, *arguments, **options: function(self, *arguments, **options)


class StandIn:
    """Looks like the value at one point. Its slot on the tape holds the values at all points."""

    __pandas_priority__ = 5000  # so that a Series does not try to take it apart

    def __init__(self, tape: Tape, slot: int) -> None:
        self.tape = tape
        self.slot = slot
        self.has_views = False

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """So that `isinstance` and `np.isscalar` answer as they would at one point."""
        return np.ndarray if self.ndim else self.tape.values[self.slot].dtype.type

    @property
    def _is_truth(self) -> bool:
        return bool(self.tape.values[self.slot].dtype == bool)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.tape.values[self.slot].shape[:-1]

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def T(self) -> "StandIn":
        return self if self.ndim < 2 else self.view(operator.methodcaller("transpose", self._reversed_axes()))

    def _reversed_axes(self) -> list[int]:
        return [*reversed(range(self.ndim)), self.ndim]

    def apply(self, operation: Callable[..., Any], *operands: Any) -> "StandIn":
        """The result of an operation that leaves the last axis of its operands alone."""
        slots = [slot_of(self.tape, operand) for operand in operands]
        values = self.tape.values
        if operation is np.add and all(np.result_type(values[slot]).kind == "b" for slot in slots):
            self.tape.refuse()  # True + True is 2 for Python's numbers, and True for NumPy's
        if isinstance(operation, np.ufunc) and values[self.slot].dtype == float:
            for slot in slots:  # NumPy would convert a plain number anew at each replay
                if type(values[slot]) in (int, float):
                    values[slot] = np.array(float(values[slot]))
        result = StandIn(self.tape, self.tape.record(operation, slots))
        if self.tape.after_split and not result._is_truth:
            if operation in _SHOWS_NAN and result.size:
                self.tape.after_split.difference_update(slots)
            self.tape.after_split.add(result.slot)
        return result

    def scipy_method(self, method: Any, owner: Any, arguments: Any, options: dict[str, Any]) -> "StandIn":
        def for_all_points(*values: Any) -> Any:
            named = dict(zip(options, values[len(arguments) :], strict=True))
            result = method(owner, *values[: len(arguments)], **named)
            if result.shape != np.broadcast(*values).shape:  # an interpolator of several curves
                self.tape.refuse()
            return result

        return self.apply(for_all_points, *arguments, *options.values())

    def view(self, operation: Callable[..., Any]) -> "StandIn":
        """As `apply`, where NumPy would let the result share its memory with this array."""
        result = self.apply(operation, self)
        if result.ndim:
            self.has_views = result.has_views = True
        return result

    def __bool__(self) -> bool:
        """Go the way of the first point, and note which points go along."""
        if self.size != 1:
            self.tape.refuse()
        answer = bool(self.tape.values[self.slot].flat[0])
        condition = partial(_goes_along, answer)
        self.tape.conditions.append(self.tape.record(condition, [self.slot]))
        return answer

    def __len__(self) -> int:
        if not self.ndim:
            raise TypeError("a number has no length")
        return self.shape[0]

    def __iter__(self) -> Iterator["StandIn"]:
        return iter([self[index] for index in range(len(self))])

    def __getitem__(self, index: Any) -> "StandIn":
        if type(index) is int and self.ndim:
            return self.view(_row(index))
        parts = index if isinstance(index, tuple) else (index,)
        parts = tuple(np.array(part) if isinstance(part, list | np.ndarray) else part for part in parts)
        if any(isinstance(part, StandIn) for part in parts):
            self.tape.refuse()
        np.empty(self.shape)[parts]  # raises for an index that would reach the hidden axis
        has_ellipsis = any(part is Ellipsis for part in parts)
        return self.view(operator.itemgetter((*parts, slice(None)) if has_ellipsis else parts))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        """For `np.array([dx, dy])`: an array of stand-ins, one for each entry."""
        if dtype not in (None, object) or self.size > _LARGEST_TO_SPLIT or self._is_truth:
            self.tape.refuse()
        self.has_views = True
        self.tape.after_split.add(self.slot)
        entries = np.empty(self.shape, dtype=object)
        for index in np.ndindex(self.shape):
            entries[index] = self[index] if index else self
        entries.flags.writeable = bool(copy)  # a change would not reach this stand-in, as it should
        return entries

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> Any:
        if method != "__call__" or options or ufunc.nout != 1:
            self.tape.refuse()
        if ufunc.signature is None:
            return self.apply(ufunc, *operands)
        return self.__array_function__(ufunc, (), operands, {})

    def __array_function__(self, function: Any, _types: Any, arguments: Any, options: Any) -> Any:
        try:
            return RULES[function](self, *arguments, **options)
        except Exception:  # no rule, or none for these arguments
            self.tape.refuse()

    def __getattr__(self, name: str) -> Any:
        """For an array of stand-ins, `np.exp` looks for a method `exp` on each."""
        if name.startswith("__"):
            raise AttributeError(name)
        if isinstance(getattr(np, name, None), np.ufunc):
            return partial(getattr(np, name), self)
        self.tape.refuse()

    def _refuse(self, *_: Any) -> NoReturn:
        self.tape.refuse()

    def reshape(self, *shape: Any) -> "StandIn":
        return RULES[np.reshape](self, self, shape[0] if len(shape) == 1 else shape)

    def __matmul__(self, other: Any) -> "StandIn":
        return np.matmul(self, other)

    def __rmatmul__(self, other: Any) -> "StandIn":
        return np.matmul(other, self)

    __float__ = __int__ = __index__ = __round__ = __setitem__ = __hash__ = __format__ = __repr__ = _refuse
    __add__, __radd__, __iadd__ = _binary(np.add)
    __sub__, __rsub__, __isub__ = _binary(np.subtract)
    __mul__, __rmul__, __imul__ = _binary(np.multiply)
    __truediv__, __rtruediv__, __itruediv__ = _binary(np.divide)
    __floordiv__, __rfloordiv__, __ifloordiv__ = _binary(np.floor_divide)
    __mod__, __rmod__, __imod__ = _binary(np.remainder)
    __pow__, __rpow__, __ipow__ = _binary(operator.pow)
    __and__, __rand__, __iand__ = _binary(np.bitwise_and)
    __or__, __ror__, __ior__ = _binary(np.bitwise_or)
    __lt__, __le__, __gt__, __ge__, __eq__, __ne__ = map(_method, _COMPARISONS)
    __neg__, __pos__, __abs__, __invert__ = map(_method, (np.negative, np.positive, np.abs, np.invert))
    sum, prod, mean, max, min, any, all = map(
        _method, (np.sum, np.prod, np.mean, np.max, np.min, np.any, np.all)
    )
    copy, clip, dot, ravel, cumsum = map(_method, (np.copy, np.clip, np.dot, np.ravel, np.cumsum))


def _goes_along(answer: bool, truth: np.ndarray) -> np.ndarray:
    return (truth.astype(bool, copy=False) if answer else np.logical_not(truth)).ravel()


def slot_of(tape: Tape, value: Any) -> int:
    """The slot of a stand-in, of a constant, or of a list or array that holds both kinds."""
    if isinstance(value, StandIn):
        if value.tape is not tape:  # the function kept it from an earlier call
            tape.refuse()
        return value.slot
    if isinstance(value, _PLAIN):
        return tape.store(value)
    if type(value) is np.ndarray and value.dtype.kind in "biuf":
        return tape.store(value[..., None].copy())  # the function may change its own array later
    if type(value) is np.ndarray and value.dtype == object:
        return slot_of(tape, value.tolist())
    if isinstance(value, list | tuple) and value:
        return tape.record(stack_rows, [slot_of(tape, entry) for entry in value])
    tape.refuse()  # pandas objects match labels, and masked arrays hide entries


def stack_rows(*rows: Any) -> np.ndarray:
    """One array from its rows, of which some may be the same for all points."""
    try:
        stacked = np.array(rows)
    except ValueError:  # they differ in the length of the hidden axis
        arrays = [np.atleast_1d(row) for row in rows]
        count = max(array.shape[-1] for array in arrays)
        return np.array([np.broadcast_to(array, (*array.shape[:-1], count)) for array in arrays])
    return stacked if stacked.ndim > 1 else stacked[:, None]


def as_stand_in(tape: Tape, value: Any) -> StandIn:
    slot = slot_of(tape, np.array(value) if issubclass(type(value), _PLAIN) else value)
    return value if isinstance(value, StandIn) else StandIn(tape, slot)
