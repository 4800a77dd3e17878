"""Nonlinear least squares, with the linearized covariance of the estimate."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize

from labkit._checks import Array, as_floats, as_number
from labkit._report import Report
from labkit.errors import InputError, SolverError, _require_known, _warn


@dataclass(frozen=True, repr=False, eq=False)
class Fit(Report):
    """A least-squares fit. With known `sigma`, `rss` is the weighted sum of squares and `sigma2` is 1."""

    model: Callable[..., Any]
    x: Any
    y: Array
    sigma: Array | None
    bounds: dict[str, tuple[float, float]]
    params: pd.Series
    cov: pd.DataFrame
    rss: float
    sigma2: float
    dof: int

    @property
    def std(self) -> pd.Series:
        return pd.Series(np.sqrt(np.diag(self.cov)), self.params.index)

    def predict(self, x: Any) -> Array:
        """The fitted model at x."""
        return np.asarray(self.model(_as_predictors(x), **self.params), dtype=float)

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame({"estimate": self.params, "std": self.std, "t": self.params / self.std})

    def plot(self, ax: Any = None) -> Any:
        """The data and the fitted curve."""
        from labkit.plots.fits import plot_fit

        return plot_fit(self, ax)

    def _report(self) -> tuple[str, pd.DataFrame]:
        return f"Least squares: RSS = {self.rss:.4g} on {self.dof} degrees of freedom", self.to_frame()


def fit(
    model: Callable[..., Any],
    x: Any,
    y: ArrayLike,
    start: Mapping[str, float],
    bounds: Mapping[str, tuple[float, float]] | None = None,
    sigma: ArrayLike | None = None,
) -> Fit:
    """Fit `model(x, **parameters)` to y. The covariance is σ² (JᵀJ)⁻¹ at the estimate.

    `sigma` gives known standard deviations of y; None estimates one from the residuals.
    """
    names = list(start.keys())
    _require_known(names, list(inspect.signature(model).parameters)[1:], "start")
    _require_known(bounds or {}, names, "bounds")
    x, y = _as_predictors(x), as_floats(y, "y")
    first = np.array([as_number(start[name], f"The start of {name!r}") for name in names])
    limits = {name: (bounds or {}).get(name, (-np.inf, np.inf)) for name in names}
    for (name, (low, high)), value in zip(limits.items(), first):
        if not low <= value <= high or low == high:
            raise InputError(f"{name!r} needs low ≤ start ≤ high, but these are {low}, {value}, {high}.")
    known_sd = None if sigma is None else np.broadcast_to(as_floats(sigma, "sigma"), y.shape)
    sd = np.ones(y.shape) if known_sd is None else known_sd
    if not (sd > 0).all():
        raise InputError("Every sigma must be above zero.")
    dof = y.size - len(names)
    if dof < (1 if sigma is None else 0):
        raise InputError(f"{y.size} points are too few for {len(names)} parameters and their errors.")

    def residuals(theta: Array) -> Array:
        predicted = np.asarray(model(x, **dict(zip(names, theta))), dtype=float)
        if predicted.shape != y.shape:
            raise InputError(f"The model gives shape {predicted.shape}, but y has shape {y.shape}.")
        return ((predicted - y) / sd).ravel()

    with np.errstate(all="ignore"):
        if not np.isfinite(residuals(first)).all():
            raise InputError("y or the model at the start holds NaN or infinity.")
        solution = optimize.least_squares(
            residuals,
            first,
            jac="3-point",
            bounds=tuple(np.transpose(list(limits.values()))),
            x_scale="jac",
            xtol=1e-14,
            ftol=1e-14,
            gtol=None,
        )
    if not solution.success:
        raise SolverError("The fit did not converge. Try a start nearer the answer.")
    for name in np.array(names)[solution.active_mask != 0]:
        _warn(f"The estimate of {name} lies on its bound, so its standard error is unreliable.")
    rss = 2 * solution.cost
    sigma2 = rss / dof if sigma is None else 1.0
    try:
        cov = pd.DataFrame(sigma2 * np.linalg.inv(solution.jac.T @ solution.jac), names, names)
    except np.linalg.LinAlgError:
        raise SolverError(f"The data cannot tell {', '.join(names)} apart.") from None
    return Fit(model, x, y, known_sd, limits, pd.Series(solution.x, names), cov, rss, sigma2, dof)


def _as_predictors(x: Any) -> Any:
    return x.copy() if isinstance(x, pd.DataFrame) else as_floats(x, "x")
