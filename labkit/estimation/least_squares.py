"""Nonlinear least squares, with the linearized covariance of the estimate."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from labkit._checks import Array, as_floats, as_number
from labkit.errors import InputError, SolverError, _require_known, _warn
from labkit.estimation._descent import Minimum, Problem, minimize
from labkit.estimation._estimates import Estimates


@dataclass(frozen=True, repr=False, eq=False)
class Fit(Estimates):
    """Fixed parameters are built into `model` and appear nowhere else. `y` is NaN where it is missing."""

    model: Callable[..., Any]
    x: Any
    y: Array
    sigma: Array | None
    bounds: dict[str, tuple[float, float]]

    @property
    def _limits(self) -> Array:
        """The lower bounds and the upper bounds."""
        return np.transpose(list(self.bounds.values()))

    @property
    def residuals(self) -> Array:
        """y minus the fitted model, in the units of y."""
        return self.y - self.predict(self.x)

    def predict(self, x: Any) -> Array:
        """The fitted model at x."""
        return np.asarray(self.model(_as_predictors(x), **self.params), dtype=float)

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
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    sigma: ArrayLike | None = None,
    *,
    fixed: Mapping[str, float] | None = None,
) -> Fit:
    """Fit `model(x, **parameters)` to y. The covariance is σ² (JᵀJ)⁻¹ at the estimate.

    y has a column for each response, and NaN where a value is missing. `sigma` gives known standard
    deviations of y: one, one for each response, or one for each value. None estimates one from the
    residuals. `fixed` holds parameters at given values, even if they have a start.
    """
    starts, held = _named_numbers(start, "start"), _named_numbers({} if fixed is None else fixed, "fixed")
    _check_names(model, starts, held)
    limits = _limits({} if bounds is None else bounds, starts | held)
    names = [name for name in starts if name not in held]
    if not names:
        raise InputError("There is nothing to fit: start needs a parameter that is not fixed.")
    limits = {name: limits[name] for name in names}
    responses = getattr(model, "_responses", [])
    if isinstance(y, pd.DataFrame) and set(y.columns) == set(responses):
        y = y[responses]  # an ODE model knows its columns by name
    model = partial(model, **held) if held else model
    x, y = _as_predictors(x), as_floats(y, "y")
    first = np.array([starts[name] for name in names])

    def evaluate(theta: Array) -> Any:
        return model(x, **dict(zip(names, theta)))

    with np.errstate(all="ignore"):
        y = _match_model(evaluate, first, x, y)
    seen = ~np.isnan(y)
    known_sd = None if sigma is None else _known_sd(sigma, seen)
    sd = 1.0 if known_sd is None else known_sd[seen]
    dof = int(seen.sum()) - len(names)
    if dof < (1 if sigma is None else 0):
        raise InputError(
            f"{seen.sum()} measured values are too few for {len(names)} parameters and their errors. "
            "Add data, or hold a parameter with fixed=."
        )

    def predict(theta: Array) -> Array:
        try:
            return np.asarray(evaluate(theta), dtype=float)[seen] / sd
        except (ArithmeticError, ValueError):  # math.exp overflows where NumPy gives infinity
            return np.full(seen.sum(), np.nan)

    low, high = np.transpose(list(limits.values()))
    problem = Problem(predict, y[seen] / sd, low, high)
    with np.errstate(all="ignore"):
        best = minimize(problem, first)
        if not best.converged:
            reached = ", ".join(f"{name} = {value:.4g}" for name, value in zip(names, best.theta))
            raise SolverError(
                f"The fit did not converge; it had reached {reached}. "
                "Try a start nearer the answer. If a parameter runs away, the data do not fix it: "
                "give it bounds, or hold it with fixed=."
            )
        sigma2 = best.rss / dof if sigma is None else 1.0
        cov = pd.DataFrame(np.where(np.isinf(best.inverse), np.inf, sigma2 * best.inverse), names, names)
        _warn_of_doubts(problem, best, np.array(names), sigma2)
    return Fit(pd.Series(best.theta, names), cov, best.rss, sigma2, dof, model, x, y, known_sd, limits)


def _as_predictors(x: Any) -> Any:
    if isinstance(x, pd.DataFrame):
        return x.astype({name: float for name, kind in x.dtypes.items() if kind.kind in "iuf"})
    return _as_predictors(pd.DataFrame(x)) if isinstance(x, Mapping) else as_floats(x, "x")


def _named_numbers(values: Any, what: str) -> dict[str, float]:
    if not isinstance(values, Mapping | pd.Series):
        raise InputError(f'{what} must name each parameter, as in {what}={{"a": 1, "b": 0.1}}.')
    return {name: as_number(value, f"{what}[{name!r}]") for name, value in values.items()}


def _check_names(model: Any, starts: dict[str, float], held: dict[str, float]) -> None:
    if not callable(model):
        raise InputError("model must be the function itself, as in fit(bod, x, y, …), without calling it.")
    arguments = list(inspect.signature(model).parameters.values())[1:]
    named = [each for each in arguments if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    if not any(each.kind == each.VAR_KEYWORD for each in arguments):
        if not named:
            raise InputError("The model must take x and then each parameter by name: model(x, a, b).")
        _require_known(starts, [each.name for each in named], "start")
        _require_known(held, [each.name for each in named], "fixed")
    lacking = [each.name for each in named if each.default is each.empty and each.name not in starts | held]
    if lacking:
        raise InputError(f"The model also needs {', '.join(lacking)}. Give a value in start or in fixed.")


def _limits(bounds: Any, values: dict[str, float]) -> dict[str, tuple[float, float]]:
    if not isinstance(bounds, Mapping):
        raise InputError('bounds must name each parameter, as in bounds={"a": (0, 5)}.')
    _require_known(bounds, values, "bounds")
    limits = {}
    for name, value in values.items():
        try:
            low, high = bounds.get(name, (None, None))
            low, high = -np.inf if low is None else float(low), np.inf if high is None else float(high)
        except (TypeError, ValueError):
            raise InputError(f"The bounds of {name!r} must be a pair (low, high).") from None
        if low > high:
            raise InputError(f"The bounds of {name!r} are swapped: write ({high:g}, {low:g}).")
        if low == high:
            raise InputError(f"The bounds of {name!r} are equal. To hold it at {low:g}, use fixed=.")
        if not low <= value <= high:
            raise InputError(f"{name!r} starts at {value:g}, outside its bounds ({low:g}, {high:g}).")
        limits[name] = low, high
    return limits


def _match_model(evaluate: Callable[[Array], Any], first: Array, x: Any, y: Array) -> Array:
    """y in the shape of the model's output, once the model is known to work at the start."""
    if y.ndim == 0 or np.isinf(y).any():
        raise InputError("y must be an array of finite measurements, with NaN for a missing one.")
    try:
        predicted = as_floats(evaluate(first), "The model's result")
    except (ArithmeticError, TypeError) as error:
        raise InputError(
            f"The model fails at the start: {error}. It gets all of x at once, so use np.exp, not math.exp."
        ) from error
    if predicted.ndim == 0:
        raise InputError("The model must return a value for each point, but it gives one number or nothing.")
    if y.shape == (*predicted.shape, 1):
        y = y[..., 0]
    if predicted.shape != y.shape:
        advice = "Transpose one of them." if predicted.shape == y.shape[::-1] else "Check their lengths."
        raise InputError(
            f"For x of shape {x.shape} the model gives shape {predicted.shape}, but y has shape {y.shape}. "
            + advice
        )
    broken = np.argwhere(~np.isfinite(predicted) & ~np.isnan(y))
    if len(broken):
        cause = "x has missing values." if np.any(pd.isna(x)) else "Check its formula, or try another start."
        raise InputError(
            f"At the start the model gives NaN or infinity, first in row {broken[0, 0]}. {cause}"
        )
    return y


def _known_sd(sigma: ArrayLike, seen: np.ndarray) -> Array:
    given = as_floats(sigma, "sigma")
    try:
        sd = np.broadcast_to(given, seen.shape)
    except ValueError:
        raise InputError(f"sigma has shape {given.shape}, which does not match y's {seen.shape}.") from None
    if not (np.isfinite(sd[seen]) & (sd[seen] > 0)).all():
        raise InputError("Every measured value needs a finite sigma above zero.")
    return sd


def _warn_of_doubts(problem: Problem, best: Minimum, names: np.ndarray, sigma2: float) -> None:
    gap = np.minimum(best.theta - problem.low, problem.high - best.theta)
    noise = max(1e-3 * np.sqrt(sigma2), 1e-10 * float(np.linalg.norm(problem.target)))
    near = (gap * best.sensitivity <= noise) & (gap <= 1e-6 * np.maximum(best.unit, abs(best.theta)))
    for name in names[near]:
        _warn(f"The estimate of {name} lies on its bound, so its standard error is unreliable.")
    idle = best.sensitivity == 0
    for name in names[idle]:
        _warn(
            f"At the estimate, {name} has no effect on the model. Try another start, or hold it with fixed=."
        )
    if (tangled := names[best.unresolved & ~idle]).size:
        _warn(
            f"The data cannot tell {', '.join(tangled)} apart: other values fit as well, and the standard "
            "errors are infinite. Hold one with fixed=, or try another start."
        )
