"""Distributions in the terms an engineer has at hand.

Each function returns a frozen scipy.stats distribution, and any other frozen continuous one is
accepted in its place.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, stats

from labkit._checks import Array, as_floats, as_number
from labkit.errors import InputError

Prior = Any  # SciPy has no public type for a frozen distribution


def normal(mean: float, sd: float) -> Prior:
    return stats.norm(as_number(mean, "The mean"), _above_zero(sd, "The sd"))


def uniform(low: float, high: float) -> Prior:
    _require_ascending("uniform", low=low, high=high)
    return stats.uniform(low, high - low)


def triangular(low: float, mode: float, high: float) -> Prior:
    _require_ascending("triangular", low=low, mode=mode, high=high)
    return stats.triang((mode - low) / (high - low), low, high - low)


def trapezoidal(low: float, plateau_start: float, plateau_end: float, high: float) -> Prior:
    _require_ascending(
        "trapezoidal", low=low, plateau_start=plateau_start, plateau_end=plateau_end, high=high
    )
    width = high - low
    return stats.trapezoid((plateau_start - low) / width, (plateau_end - low) / width, low, width)


def gamma(shape: float, scale: float) -> Prior:
    """The mean is shape × scale."""
    return stats.gamma(_above_zero(shape, "The shape"), scale=_above_zero(scale, "The scale"))


def lognormal(*, mean: float | None = None, mode: float | None = None, sd: float) -> Prior:
    """Give the mean or the mode, and the sd, of the quantity itself (not of its logarithm)."""
    centre = _above_zero(_mean_or_mode(mean, mode), "The mean or mode of a lognormal")
    relative_variance = (_above_zero(sd, "The sd") / centre) ** 2
    log_variance = np.log1p(relative_variance)
    if mode is None:
        return stats.lognorm(np.sqrt(log_variance), scale=centre * np.exp(-log_variance / 2))
    # (sd / mode)² = (exp(s²) − 1) exp(3 s²)
    log_variance = optimize.brentq(
        lambda s2: np.expm1(s2) * np.exp(3 * s2) - relative_variance, 0, 2 * log_variance, xtol=1e-300
    )
    return stats.lognorm(np.sqrt(log_variance), scale=centre * np.exp(log_variance))


def beta(*, mean: float | None = None, mode: float | None = None, sd: float) -> Prior:
    """A fraction between 0 and 1. Give its mean or its mode, and its sd."""
    centre = as_number(_mean_or_mode(mean, mode), "The mean or mode of a beta")
    if not 0 < centre < 1:
        raise InputError(f"The mean or mode of a beta must lie between 0 and 1, not {centre:g}.")
    variance = _above_zero(sd, "The sd") ** 2
    largest = centre * (1 - centre) if mode is None else 1 / 12
    if variance >= largest:
        raise InputError(f"The sd of this beta must be below {np.sqrt(largest):.4g}, not {sd:g}.")
    if mode is None:
        total = largest / variance - 1
        return stats.beta(centre * total, (1 - centre) * total)

    def excess_variance(sharpness: float) -> float:
        a, b = 1 + centre * sharpness, 1 + (1 - centre) * sharpness
        return a * b / ((a + b) ** 2 * (a + b + 1)) - variance

    sharpness = optimize.brentq(excess_variance, 0, 1 / variance)
    return stats.beta(1 + centre * sharpness, 1 + (1 - centre) * sharpness)


def from_measurements(values: ArrayLike) -> Prior:
    """A kernel estimate of the distribution of repeated measurements (their spread, not their mean's)."""
    readings = as_floats(values, "The measurements")
    if readings.ndim != 1 or not np.isfinite(readings).all() or len(set(readings)) < 2:
        raise InputError("A kernel estimate needs a list of finite measurements that are not all equal.")
    kernel = stats.gaussian_kde(readings)
    margin = 5 * np.sqrt(kernel.covariance[0, 0])
    edges = np.linspace(readings.min() - margin, readings.max() + margin, 2001)
    return stats.rv_histogram((kernel((edges[:-1] + edges[1:]) / 2), edges), density=True)()


@dataclass(frozen=True)
class _Positive:
    def logpdf(self, value: Array) -> Array:
        return np.where(np.asarray(value) >= 0, 0.0, -np.inf)

    def support(self) -> tuple[float, float]:
        return 0.0, np.inf

    def __repr__(self) -> str:
        return "positive()"


def positive() -> Prior:
    """Nothing is known but the sign: flat from zero up. It has no mean or sd."""
    return _Positive()


def _is_distribution(prior: Any) -> bool:
    return isinstance(getattr(prior, "dist", None), stats.rv_continuous)


def _require_prior(prior: Any, name: str) -> None:
    if not (_is_distribution(prior) or isinstance(prior, _Positive)):
        raise InputError(
            f"The prior of {name!r} must be a continuous distribution such as normal(100, 10), not {prior!r}."
        )
    if np.ndim(prior.support()[0]) != 0:
        raise InputError(f"The prior of {name!r} must describe one number, but it was made from arrays.")
    if np.isnan(prior.support()).any():
        raise InputError(f"The prior of {name!r} has impossible parameters. Is its sd zero or negative?")


def _mean_and_sd(prior: Prior, name: str) -> tuple[float, float]:
    if type(prior.dist) is type(stats.norm) and len(prior.args) == 2:  # stats() is slow for thousands
        return float(prior.args[0]), float(prior.args[1])
    mean, variance = prior.stats("mv")
    if not np.isfinite([mean, variance]).all():
        raise InputError(
            f"This method needs the mean and sd of {name!r}, and its {prior.dist.name} prior lacks them. "
            "Choose a prior with lighter tails."
        )
    return float(mean), float(np.sqrt(variance))


def _above_zero(value: float, name: str) -> float:
    number = as_number(value, name)
    if number <= 0:
        raise InputError(f"{name} must be above zero, not {number:g}.")
    return number


def _mean_or_mode(mean: float | None, mode: float | None) -> float:
    given = [value for value in (mean, mode) if value is not None]
    if len(given) != 1:
        raise InputError("Give either mean= or mode=, together with sd=.")
    return given[0]


def _require_ascending(kind: str, **corners: float) -> None:
    values = [as_number(value, f"{kind}'s {name}") for name, value in corners.items()]
    if values != sorted(values) or values[0] == values[-1]:
        raise InputError(f"{kind} needs {' ≤ '.join(corners)} and some width, but got {values}.")
