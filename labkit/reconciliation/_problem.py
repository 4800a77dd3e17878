"""A balance model as numbers. A point lists the measured variables, then the unknown ones."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from labkit._checks import Array
from labkit.reconciliation._elimination import Row
from labkit.reconciliation._equations import Equation
from labkit.reconciliation.model import BalanceModel


class Expansion(NamedTuple):
    """Every equation at one point."""

    residuals: Array
    slopes: list[Row]
    sizes: Array  # of the terms before they cancel: the yardstick of a residual

    def undefined(self) -> list[int]:
        totals = self.residuals + [sum(row.values()) for row in self.slopes]
        return np.flatnonzero(~np.isfinite(totals)).tolist()


class Problem:
    def __init__(self, model: BalanceModel) -> None:
        self.model = model
        self.columns = {name: column for column, name in enumerate([*model.measured, *model.unknown])}
        self.measured = range(len(model.measured))
        self.unknown = range(len(model.measured), len(self.columns))
        self.readings, self.sd = model._readings()
        self.correlation_root = model._correlation_root()
        self.root = sparse.csr_array(self.correlation_root * self.sd[:, None])  # Q = root rootᵀ
        signs = [
            Equation(f"{name} >= 0", ("sum", [(-1.0, ("name", name))]), (name,), is_inequality=True)
            for name in model._positive
        ]
        self.equations = [*model._parsed, *signs]
        self.is_inequality = np.array([equation.is_inequality for equation in self.equations], bool)
        self.is_linear = np.array([equation.is_linear(self.columns) for equation in self.equations], bool)

    def values(self, point: Array) -> dict[str, float]:
        return {**self.model.constants, **dict(zip(self.columns, point.tolist()))}

    def expand(self, point: Array) -> Expansion:
        values, residuals, rows = self.values(point), [], []
        for equation in self.equations:
            residual, slopes = equation.linearize(values, self.columns)
            residuals.append(residual)
            rows.append({self.columns[name]: float(slope) for name, slope in slopes.items() if slope})
        sizes = [equation.size(values) for equation in self.equations]
        return Expansion(np.array(residuals, float), rows, np.array(sizes, float))

    def quote(self, indices: Iterable[int]) -> str:
        """These equations, for a message."""
        texts = [self.equations[index].text for index in sorted(indices)]
        shown = [repr(text if len(text) <= 120 else f"{text[:120]}…") for text in texts[:20]]
        if len(texts) > 20:
            shown.append(f"{len(texts) - 20} more")
        return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
