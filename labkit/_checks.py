"""Checks of the arguments that many methods share."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from labkit.errors import InputError

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Seed = int | np.random.Generator | None


def as_floats(values: Any, name: str) -> Array:
    """A float64 copy of the values. Missing ones become NaN."""
    try:
        if hasattr(values, "to_numpy"):
            values = values.to_numpy(na_value=np.nan)
        if np.iscomplexobj(values) or np.asarray(values).dtype.kind in "mM":
            raise TypeError("it holds complex numbers, dates or durations")
        return np.ma.filled(np.ma.array(values, dtype=float, copy=True), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be real numbers in a regular array: {error}.") from None


def as_number(value: Any, name: str) -> float:
    """One finite number."""
    number = as_floats(value, name)
    if number.ndim != 0 or not np.isfinite(number):
        raise InputError(f"{name} must be one finite number, not {value!r}.")
    return float(number)


def as_count(value: Any, name: str, minimum: int = 1) -> int:
    """A whole number; 1e5 counts as one."""
    number = as_number(value, name)
    if number != int(number) or number < minimum:
        raise InputError(f"{name} must be a whole number of at least {minimum}, not {value!r}.")
    return int(number)


def as_texts(texts: str | Iterable[str]) -> list[str]:
    """Names or equations. One alone need not be in a list."""
    return [texts] if isinstance(texts, str) else list(texts)


def as_generator(seed: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(
            f"seed must be a whole number from 0 up or a NumPy Generator, not {seed!r}."
        ) from None
