"""Models that are linear in their parameters: ordinary, weighted and generalized least squares."""

from collections import Counter
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import linalg, sparse

from labkit._checks import Array, as_count, as_floats
from labkit.errors import InputError, _require_known
from labkit.estimation._columns import as_columns
from labkit.estimation._estimates import Estimates

_INTERCEPT = "intercept"
_NEGLIGIBLE = 1e-11  # of a singular value or 1 − leverage: below it, rounding leaves under five digits


class _Undetermined(InputError):
    """The points cannot determine these terms."""


@dataclass(frozen=True, repr=False, eq=False)
class LinearFit(Estimates):
    y: Array
    residuals: Array
    left_out_residuals: Array
    leverage: Array
    r2: float
    q2: float

    def predict(self, terms: Any) -> Array:
        """The fitted model at new rows of terms. Columns are matched by name."""
        return self._design(terms) @ self.params.to_numpy()

    def predict_std(self, terms: Any) -> Array:
        """The standard error of `predict`, without the noise of a new measurement."""
        design = self._design(terms)
        return np.sqrt(np.sum(design @ self.cov.to_numpy() * design, axis=1))

    def plot(self, ax: Any = None) -> Any:
        """Fitted and left-out predictions against the measurements."""
        from labkit.plots.linear import plot_linear_fit

        return plot_linear_fit(self, ax)

    def _design(self, terms: Any) -> Array:
        table = as_columns(terms, "terms").assign(**{_INTERCEPT: 1.0})
        _require_known(self.params.index, table.columns, "A term of the fit is missing")
        return table[self.params.index].to_numpy()

    def _report(self) -> tuple[str, pd.DataFrame]:
        q2 = (
            "is undefined (the fit cannot spare one of its points)"
            if np.isnan(self.q2)
            else f"= {self.q2:.4f}"
        )
        return f"Linear fit on {self.dof} degrees of freedom: R² = {self.r2:.4f}, Q² {q2}", self.to_frame()


def polynomial_terms(x: Any, degree: int) -> pd.DataFrame:
    """All powers and products of the columns of x up to `degree`, named like a, b, a^2, a*b, b^2."""
    table = as_columns(x, "x")
    terms = []
    for order in range(1, as_count(degree, "degree") + 1):
        for factors in combinations_with_replacement(table.columns, order):
            label = "*".join(name if k == 1 else f"{name}^{k}" for name, k in Counter(factors).items())
            terms.append(pd.Series(table[list(factors)].to_numpy().prod(axis=1), table.index, name=label))
    if not terms:
        raise InputError("x needs at least one column.")
    return as_columns(pd.concat(terms, axis=1), "the terms")


def linear_fit(
    terms: Any,
    y: ArrayLike,
    *,
    sigma: ArrayLike | None = None,
    noise_cov: ArrayLike | None = None,
    intercept: bool = True,
) -> LinearFit:
    """Fit y = Xθ + ε, where X is a column of ones (if `intercept`) beside the columns of `terms`.

    `sigma` gives known standard deviations of y, and `noise_cov` its whole covariance matrix. With
    neither, one σ is estimated from the residuals. Q² is by leave-one-out.
    """
    table, y = as_columns(terms, "terms"), as_floats(y, "y")
    if y.shape != (len(table),):
        raise InputError(f"y needs one value for each of the {len(table)} rows, but has shape {y.shape}.")
    as_columns({"y": y}, "y")
    if _INTERCEPT in table:
        raise InputError(
            f"The name {_INTERCEPT!r} is kept for the constant term. Rename or drop that column."
        )
    if intercept:
        table.insert(0, _INTERCEPT, 1.0)
    (n, p), names, known = table.shape, table.columns, sigma is not None or noise_cov is not None
    if p == 0:
        raise InputError("The model needs at least one term or an intercept.")
    if n < p + (not known):
        raise _Undetermined(f"{n} points are too few for {p} parameters and their errors.")
    if np.ptp(y) == 0:
        raise InputError(f"Every y is {y[0]:g}, so there is no variation for the terms to explain.")

    root = _whitener(sigma, noise_cov, n)  # RᵀR = Σ⁻¹
    basis, solver = _decompose(root @ table.to_numpy(), names)
    white_y = root @ y
    theta = solver @ (basis.T @ white_y)
    white_residuals = white_y - basis @ (basis.T @ white_y)
    rss = float(white_residuals @ white_residuals)
    sigma2 = 1.0 if known else rss / (n - p)
    constant = _decompose(root @ np.ones((n, 1)), pd.Index([_INTERCEPT]))[0]
    spread = white_y - constant @ (constant.T @ white_y)
    total = spread @ spread

    # With independent errors this is rᵢ / (1 − hᵢ), which spares n refits.
    weights = (root * root).sum(axis=0)
    leverage = np.sum((root.T @ basis) ** 2, axis=1) / weights
    spare = np.where(1 - leverage > _NEGLIGIBLE, 1 - leverage, np.nan)
    left_out = root.T @ white_residuals / (weights * spare)
    return LinearFit(
        params=pd.Series(theta, names),
        cov=pd.DataFrame(sigma2 * solver @ solver.T, names, names),
        y=y,
        residuals=y - table.to_numpy() @ theta,
        left_out_residuals=left_out,
        leverage=leverage,
        rss=rss,
        sigma2=sigma2,
        dof=n - p,
        r2=float(1 - rss / total),
        q2=float(1 - weights @ left_out**2 / total),
    )


def _decompose(design: Array, names: pd.Index) -> tuple[Array, Array]:
    """An orthonormal basis U of the columns, and the matrix that turns Uᵀy into θ."""
    # Scaling the columns makes the rank test independent of units.
    scale = np.abs(design).max(axis=0)
    scale[scale == 0] = 1
    basis, singular, directions = np.linalg.svd(design / scale, full_matrices=False)
    lost = singular <= _NEGLIGIBLE * singular[0]
    if lost.any():
        involved = ", ".join(map(repr, names[np.abs(directions[lost]).max(axis=0) > 1e-6]))
        raise _Undetermined(
            f"These points cannot determine {involved}: one column is zero or a combination of the others. "
            "Drop a term, measure at more levels, or use coded units."
        )
    return basis, directions.T / singular / scale[:, None]


def _whitener(sigma: ArrayLike | None, noise_cov: ArrayLike | None, n: int) -> Any:
    if noise_cov is None:
        sd = as_floats(1.0 if sigma is None else sigma, "sigma")
        if sd.shape not in [(), (n,)] or not (np.isfinite(sd) & (sd > 0)).all():
            raise InputError(f"sigma must be one number or {n} numbers, all finite and above zero.")
        return sparse.diags_array(np.ones(n) / sd)
    if sigma is not None:
        raise InputError("Give either sigma or noise_cov, not both.")
    cov = as_floats(noise_cov, "noise_cov")
    if cov.shape != (n, n) or not np.isfinite(cov).all():
        raise InputError(f"noise_cov must be a {n}×{n} matrix of finite numbers; its shape is {cov.shape}.")
    sd = np.sqrt(np.abs(np.diag(cov)))
    if (np.abs(cov - cov.T) > 1e-8 * np.outer(sd, sd)).any():
        raise InputError("noise_cov must be symmetric.")
    try:
        return linalg.solve_triangular(np.linalg.cholesky(cov), np.eye(n), lower=True)
    except np.linalg.LinAlgError:
        raise InputError(
            "noise_cov is not positive definite. Check its variances and correlations."
        ) from None
