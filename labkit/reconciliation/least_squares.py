"""Weighted least-squares reconciliation by successive linearization (Cencic 2016)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, stats

from labkit._report import Report
from labkit.errors import InputError, SolverError
from labkit.priors import _mean_and_sd
from labkit.reconciliation.model import BalanceModel

_NEGLIGIBLE = 1e-10
_MAX_ITERATIONS = 100


@dataclass(frozen=True, repr=False, eq=False)
class Reconciliation(Report):
    """Reconciled values, NaN where unobservable. `z` is each adjustment over its own standard deviation."""

    model: BalanceModel
    values: pd.Series
    std: pd.Series
    status: pd.Series
    cov: pd.DataFrame
    z: pd.Series
    leverage: pd.Series
    chi2: float
    dof: int
    iterations: int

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
        """The flowsheet, with the reconciled values."""
        from labkit.plots.flowsheets import flowsheet

        return flowsheet(self, ax=ax)

    def _report(self) -> tuple[str, pd.DataFrame]:
        return (
            f"χ² = {self.chi2:.4g} on {self.dof} degrees of freedom, p = {self.p_value:.3g}",
            self.to_frame(),
        )


def reconcile(model: BalanceModel) -> Reconciliation:
    """Move the measurements as little as their uncertainties allow, until every equation holds."""
    if model._positive or any(equation.is_inequality for equation in model._parsed):
        raise InputError("reconcile takes equations only, not inequalities.")
    measured, unknown = list(model.measured), model.unknown
    variables = {name: column for column, name in enumerate(measured + unknown)}
    readings, sd = np.reshape([_mean_and_sd(model.measured[name], name) for name in measured], (-1, 2)).T
    root = sd[:, None] * np.linalg.cholesky(model._correlation_matrix())
    x, y = readings, np.array([model.start.get(name, 1.0) for name in unknown])

    iterations, moved = 0, True
    while moved:
        iterations += 1
        point = {**model.constants, **dict(zip(variables, [*x, *y]))}
        residual, jacobian = np.zeros(len(model._parsed)), np.zeros((len(model._parsed), len(variables)))
        for row, equation in enumerate(model._parsed):
            residual[row], slopes = equation.linearize(point, variables)
            jacobian[row, [variables[name] for name in slopes]] = list(slopes.values())
        if iterations > _MAX_ITERATIONS or not np.isfinite(jacobian).all() or not np.isfinite(residual).all():
            raise SolverError("The reconciliation did not converge. Give start= values for the unknowns.")
        by_measured, by_unknown = np.hsplit(jacobian, [len(measured)])
        misfit = residual + by_measured @ (readings - x)
        checks = linalg.null_space(by_unknown.T).T  # the combinations of equations that hold no unknown
        inverse = linalg.pinv(checks @ by_measured @ root, atol=_NEGLIGIBLE)
        shift = -inverse @ checks @ misfit
        new_x = readings + root @ shift
        step_y = -linalg.pinv(by_unknown) @ (misfit + by_measured @ root @ shift)
        moved = not np.allclose([*new_x, *(y + step_y)], [*x, *y], rtol=_NEGLIGIBLE, atol=_NEGLIGIBLE)
        x, y = new_x, y + step_y
    for equation, left_over in zip(model._parsed, residual):
        if abs(left_over) > 1e-7 * (1 + np.abs([*x, *y]).max(initial=0)):
            raise InputError(f"The constants contradict each other in {equation.text!r}.")

    projection = inverse @ checks @ by_measured @ root
    spread = root - root @ projection
    spread = np.vstack([spread, -linalg.pinv(by_unknown) @ by_measured @ spread])
    adjustment_sd = np.linalg.norm(root @ projection, axis=1)
    redundant = np.linalg.norm(checks @ by_measured, axis=0) > _NEGLIGIBLE
    lost = np.linalg.norm(linalg.null_space(by_unknown), axis=1) > _NEGLIGIBLE
    status = pd.Series("constant", model.names)
    status[measured] = np.where(redundant, "redundant", "nonredundant")
    status[unknown] = np.where(lost, "unobservable", "observable")
    known = status != "unobservable"
    spread_by_name = pd.DataFrame(spread, list(variables)).reindex(model.names, fill_value=0.0).where(known)
    cov = spread_by_name @ spread_by_name.T
    return Reconciliation(
        model=model,
        values=pd.Series(point).reindex(model.names).where(known),
        std=pd.Series(np.sqrt(np.diag(cov)), model.names),
        status=status,
        cov=cov,
        z=pd.Series((readings - x) / np.where(redundant, adjustment_sd, np.nan), measured),
        leverage=pd.Series(np.sum(spread[: len(measured)] ** 2, axis=1) / sd**2, measured),
        chi2=float(shift @ shift),
        dof=round(np.trace(projection)),
        iterations=iterations,
    )
