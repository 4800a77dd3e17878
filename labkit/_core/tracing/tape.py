"""A record of array operations that can be repeated on other inputs."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import numpy as np

from labkit._core.types import Mask

_Step = tuple[Callable[..., Any], int, int | None, tuple[int, ...], int]


class Untraceable(Exception):
    """The function did something that needs the real numbers of one point."""


class Tape:
    """Every value has a numbered slot, the inputs first, and a step computes one slot from earlier ones.

    A tape follows one way through the function's `if`s. `conditions` tells which points go that way.
    """

    def __init__(self, inputs: Sequence[Any]) -> None:
        self.values = list(inputs)
        self.conditions: list[int] = []
        self.result = 0
        self.used: set[int] = set()  # the slots that some step reads
        self.is_spoiled = False
        # Whether a step, such as an ODE solver, depends a little on the other points.
        self.is_approximate = False
        # np.array([a, b]) of stand-ins holds objects, on which NumPy ignores NaN: the slots made from then on
        self.after_split: set[int] = set()
        self.constants: list[int] = []
        self._steps: dict[tuple[Callable[..., Any], tuple[int, ...]], int] = {}
        self._plans: dict[tuple[int, ...], list[_Step]] = {}

    def store(self, value: Any) -> int:
        """The slot of a new constant."""
        self.constants.append(len(self.values))
        self.values.append(value)
        return self.constants[-1]

    def has_constants_of(self, other: "Tape") -> bool:
        """Random numbers that a function draws would be constants, and differ between two tapes."""
        return self.constants == other.constants and all(
            np.array_equal(self.values[slot], other.values[slot], equal_nan=True) for slot in self.constants
        )

    def record(self, operation: Callable[..., Any], slots: Sequence[int]) -> int:
        """Carry out a step and remember it, unless it was done before."""
        step = operation, tuple(slots)
        if step not in self._steps:
            self.used.update(slots)
            try:
                self.values.append(operation(*[self.values[slot] for slot in slots]))
            except Exception:
                self.refuse()
            self._steps[step] = len(self.values) - 1
        return self._steps[step]

    def refuse(self) -> NoReturn:
        self.is_spoiled = True  # in case the function catches the exception and carries on
        raise Untraceable

    def replay(self, inputs: Sequence[Any]) -> None:
        """An input that is the very same object as last time, as an ODE's parameters are, costs nothing."""
        values = self.values
        renewed: tuple[int, ...] = ()
        for slot, value in enumerate(inputs):
            if values[slot] is not value:
                values[slot] = value
                renewed += (slot,)
        if renewed not in self._plans:
            self._plans[renewed] = self._steps_that_depend_on(renewed)
        try:
            for operation, first, second, rest, target in self._plans[renewed]:
                # The first two cases spare building a list, which takes as long as a small operation.
                if second is None:
                    values[target] = operation(values[first])
                elif not rest:
                    values[target] = operation(values[first], values[second])
                else:
                    values[target] = operation(
                        values[first], values[second], *[values[slot] for slot in rest]
                    )
        except BaseException:
            values[: len(inputs)] = [None] * len(inputs)  # so that the next replay starts afresh
            raise

    def _steps_that_depend_on(self, inputs: Sequence[int]) -> list[_Step]:
        affected = set(inputs)
        steps = []
        for (operation, slots), target in self._steps.items():
            if not affected.isdisjoint(slots):
                affected.add(target)
                steps.append((operation, slots[0], slots[1] if slots[1:] else None, slots[2:], target))
        return steps

    def followed(self) -> Mask:
        """Which of the latest points took the same way as the tape; one answer, if it holds for all."""
        same_way = self.values[self.conditions[0]]
        for slot in self.conditions[1:]:
            same_way = same_way & self.values[slot]
        return same_way

    def doubtful(self, count: int) -> Sequence[int]:
        """The latest points at which an array of objects may have held NaN or infinity."""
        values = [self.values[slot] for slot in self.after_split]
        if all(math.isfinite(np.vdot(value, value)) for value in values):  # the cheapest test there is
            return []
        total = sum((value.reshape(-1, value.shape[-1]).sum(axis=0) for value in values), np.zeros(count))
        return np.flatnonzero(~np.isfinite(total)).tolist()
