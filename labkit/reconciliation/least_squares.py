"""Weighted least-squares reconciliation by successive linearization (Cencic 2016)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from labkit._report import Report
from labkit.errors import InputError, _warn
from labkit.reconciliation._problem import Problem
from labkit.reconciliation._search import search
from labkit.reconciliation._tangent import Propagation
from labkit.reconciliation.model import BalanceModel


@dataclass(frozen=True, repr=False, eq=False)
class Reconciliation(Report):
    """Reconciled values, NaN where unobservable.

    By measured name, `z` is reading minus reconciled value over the sd of that difference (NaN if
    nothing checks the reading), and `leverage` is the reconciled variance over the reading's.
    """

    model: BalanceModel
    values: pd.Series
    std: pd.Series
    status: pd.Series
    z: pd.Series
    leverage: pd.Series
    chi2: float
    dof: int
    iterations: int
    _propagation: Propagation

    @cached_property
    def cov(self) -> pd.DataFrame:
        """The covariance of all variables. It is dense, so it is formed on first use."""
        names = [*self.model.measured, *self.model.unknown]
        rows = self.values.index.get_indexer(names)
        errors = np.zeros((len(self.values), len(self.model.measured)))
        for columns, kept, _ in self._propagation.blocks():
            errors[rows[columns]] = kept.T
        errors[self.std == 0] = 0
        matrix, lost = errors @ errors.T, self.std.isna().to_numpy()
        matrix[lost] = matrix[:, lost] = np.nan
        return pd.DataFrame(matrix, self.values.index, self.values.index)

    @property
    def p_value(self) -> float:
        return float(stats.chi2.sf(self.chi2, self.dof)) if self.dof else np.nan

    def to_frame(self) -> pd.DataFrame:
        given = self.model.to_frame()
        columns = {
            "given": given["value"],
            "given sd": given["sd"],
            "reconciled": self.values,
            "sd": self.std,
        }
        return pd.DataFrame({**columns, "z": self.z, "status": self.status}, index=self.values.index)

    def plot(self, ax: Any = None) -> Any:
        """The flowsheet, with the reconciled values. Without flows: how far each reading moved."""
        from labkit.plots.flowsheets import _adjustments, flowsheet

        return flowsheet(self, ax=ax) if self.model.flows else _adjustments(self, ax)

    def _report(self) -> tuple[str, pd.DataFrame]:
        if not self.dof:
            return "No reading can be checked against the others (0 degrees of freedom)", self.to_frame()
        return (
            f"χ² = {self.chi2:.4g} on {self.dof} degrees of freedom, p = {self.p_value:.3g}",
            self.to_frame(),
        )


def reconcile(model: BalanceModel) -> Reconciliation:
    """Move the measurements as little as their uncertainties allow, until every equation holds.

    A prior enters by its mean and sd. Nonlinear equations give a local minimum and first-order errors.
    An inequality that binds counts as an equation, with a warning.
    """
    if not isinstance(model, BalanceModel):
        raise InputError(f"The model must be a BalanceModel(equations, data), not a {type(model).__name__}.")
    problem = Problem(model)
    with np.errstate(all="ignore"):  # a trial step may leave an equation's domain; the search checks
        solution = search(problem)
    if solution.binding:
        _warn(
            f"The result lies on the limit of {problem.quote(solution.binding)}. The sds and the tests "
            "treat a limit that binds as an exact equation, so they are approximate."
        )
    if solution.vanished:
        _warn(
            f"The equations were met by making {', '.join(solution.vanished[:20])} zero, which switches off "
            "the checks on what they multiply. If that is not intended, give start= values or a rough prior."
        )
    propagation = solution.tangent.propagation()
    sd, removed_sd = np.zeros((2, len(problem.columns)))
    for columns, kept, removed in propagation.blocks():
        sd[columns] = np.sqrt(np.einsum("ij,ij->j", kept, kept))
        removed_sd[columns] = np.sqrt(np.einsum("ij,ij->j", removed, removed))
    sd[sd < 1e-14 * removed_sd] = 0  # fixed by constants, up to rounding

    names, measured = list(problem.columns), list(model.measured)
    status = pd.Series(solution.tangent.status(), names, dtype=str).reindex(
        model.names, fill_value="constant"
    )
    known = status != "unobservable"
    adjustment_sd = np.where(status[measured] == "redundant", removed_sd[: len(measured)], np.nan)
    return Reconciliation(
        model=model,
        values=pd.Series(problem.values(solution.point), model.names, dtype=float).where(known),
        std=pd.Series(sd, names).reindex(model.names, fill_value=0.0).where(known),
        status=status,
        z=pd.Series(-(problem.root @ solution.shift) / adjustment_sd + 0.0, measured),
        leverage=pd.Series((sd[: len(measured)] / problem.sd) ** 2, measured),
        chi2=float(solution.shift @ solution.shift),
        dof=solution.tangent.dof,
        iterations=solution.passes,
        _propagation=propagation,
    )
