"""Checks, hints and solutions of lesson 1."""

import numpy as np
from scipy import stats

from labkit.classroom import exercise

MEAN = np.array([1.0, -2.0, 5.0])
COV = np.array([[2.0, 5.0, -1.0], [5.0, 16.0, 0.0], [-1.0, 0.0, 9.0]])


def f(x):
    return np.exp(-(x**2) / 2) * (np.sin(6 * x) ** 2 + 3 * np.cos(x) ** 2 * np.sin(4 * x) ** 2 + 1)


@exercise(
    1,
    "From covariance to correlation",
    cases=[(COV[:2, :2],), (COV,)],
    hints=["The sds are `np.sqrt(np.diag(C))`.", "`np.outer(sd, sd)` holds every product σᵢσⱼ."],
    mistakes={
        "Divide by the sds, not by the variances.": lambda C: C / np.outer(np.diag(C), np.diag(C)),
        "Entry i, j needs σᵢσⱼ, and `sd * sd` gives σⱼ². Try `np.outer`.": lambda C: C / np.diag(C),
        "`np.corrcoef` expects data, not a covariance matrix.": lambda C: np.corrcoef(C),
    },
)
def correlation_matrix(C):
    sd = np.sqrt(np.diag(C))
    return C / np.outer(sd, sd)


def fault_in_sampler(sampler):
    n = 50_000
    for mean, cov in [(MEAN, COV), (MEAN[1:], COV[1:, 1:])]:
        draws = np.asarray(sampler(mean.copy(), cov.copy(), n, np.random.default_rng(0)), dtype=float)
        if draws.shape != (n, len(mean)):
            return f"Give one draw in each row: shape {(n, len(mean))}, not {draws.shape}."
        found, root = np.cov(draws.T), np.linalg.cholesky(cov)
        if resembles(found, root.T @ root, n) and not resembles(found, cov, n):
            return "Your covariance is LᵀL, not LLᵀ. For draws in rows, multiply by `L.T`."
        if resembles(found, cov @ cov, n):
            return "Your covariance is C². Multiply by a square root of C, not by C."
        if not resembles(found, cov, n):
            return f"The covariance of your draws is {found.round(1).tolist()}, not {cov.tolist()}."
        if not np.all(np.abs(draws.mean(axis=0) - mean) < 5 * np.sqrt(np.diag(cov) / n)):
            return "The covariance is right, but not the mean. Add it after mixing."
    return None


def resembles(found, cov, n):
    """Within five standard errors of a sample covariance."""
    return np.all(np.abs(found - cov) < 5 * np.sqrt((np.outer(np.diag(cov), np.diag(cov)) + cov**2) / n))


def mixing_by(matrix, shift=1):
    return lambda mean, cov, n, rng: shift * mean + rng.standard_normal((n, len(mean))) @ matrix(cov)


@exercise(
    2,
    "A normal sampler",
    verify=fault_in_sampler,
    hints=["Start from `rng.standard_normal((n, len(mean)))`.", "Mix with the Cholesky factor, then shift."],
    mistakes={
        "LᵀL, not LLᵀ": mixing_by(np.linalg.cholesky),
        "square root of C": mixing_by(np.array),
        "not the mean": mixing_by(lambda cov: np.linalg.cholesky(cov).T, shift=0),
    },
)
def draw_normal(mean, cov, n, rng):
    return mean + rng.standard_normal((n, len(mean))) @ np.linalg.cholesky(cov).T


@exercise(
    3,
    "Two sigma is not always 95%",
    atol=0.014,
    hints=["Here s is a sum of five squared standard normal numbers.", "You need the CDF of χ² at 4."],
    mistakes={
        "The limit on s is 2² = 4, not 2.": stats.chi2.cdf(2, 5),
        "That is the share outside.": lambda share: 1 - share,
        "That is the share in a cube, with each coordinate within ±2.": stats.chi2.cdf(4, 1) ** 5,
    },
    remark="Under a half: every dimension adds another square to s.",
)
def share_in_five():
    return stats.chi2.cdf(4, 5)


@exercise(
    4,
    "A staircase for a CDF",
    cases=[
        (np.array([0.2, 0.5, 0.3]), np.array([0.1, 0.25, 0.65, 0.75, 0.99])),
        (np.array([0.1, 0.0, 0.3, 0.6]), np.array([0.5, 0.05, 0.11, 0.39])),
    ],
    hints=["The heights of the steps are `np.cumsum(probabilities)`.", "Look up `np.searchsorted`."],
    mistakes={
        "Add the probabilities up first: u is compared with the CDF.": lambda p, u: np.searchsorted(p, u),
        "The outcomes are numbered from 0.": lambda p, u: np.searchsorted(np.cumsum(p), u) + 1,
    },
)
def pick(probabilities, u):
    return np.searchsorted(np.cumsum(probabilities), u, side="right")


@exercise(
    5,
    "The tightest bell",
    atol=0.01,
    hints=["M must be at least f(x) / exp(−x²/2) at every x.", "Take the largest ratio on a fine grid."],
    mistakes={
        "That is the peak of f, which suits the box. Divide f by the bell first.": f(
            np.linspace(-5, 5, 10_001)
        ).max(),
        "5 is safe, but the terms in the bracket never peak together.": 5,
    },
)
def lowest_M():
    places = np.linspace(-5, 5, 10_001)
    return np.max(f(places) / np.exp(-(places**2) / 2))
