"""Predictors as a table of named, finite columns."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from labkit._checks import as_floats
from labkit.errors import InputError


def as_columns(values: Any, what: str) -> pd.DataFrame:
    """Unnamed columns are called x, or x1, x2, … A pandas index is kept."""
    if isinstance(values, pd.Series):
        values = values.to_frame("x" if values.name is None else values.name)
    index = values.index if isinstance(values, pd.DataFrame) else None
    if isinstance(values, pd.DataFrame | Mapping):
        pairs = [(str(name), np.atleast_1d(as_floats(v, f"Column {name!r}"))) for name, v in values.items()]
    else:
        array = np.atleast_1d(as_floats(values, what))
        pairs = [("x", array)] if array.ndim == 1 else [(f"x{i}", v) for i, v in enumerate(array.T, 1)]
    columns = dict(pairs)
    if len(columns) != len(pairs):
        raise InputError(f"The columns of {what} need different names, not {[name for name, _ in pairs]}.")
    for name, column in pairs:
        if column.shape != (len(pairs[0][1]),):
            shapes = {key: value.shape for key, value in pairs}
            raise InputError(
                f"The columns of {what} must be flat and equally long, but have shapes {shapes}."
            )
        if not np.isfinite(column).all():
            row = np.flatnonzero(~np.isfinite(column))[0] + 1
            raise InputError(f"{name!r} is missing or infinite in row {row}. Correct or drop that row.")
    return pd.DataFrame(columns, index=index)
