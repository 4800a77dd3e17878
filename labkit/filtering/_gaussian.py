"""Covariances held as roots: C = root @ root.T cannot lose its symmetry or turn negative."""

import numpy as np
from numpy.typing import ArrayLike

from labkit._checks import Array, as_floats
from labkit.errors import InputError


def as_covariance(values: ArrayLike, name: str, size: int | None = None, definite: bool = False) -> Array:
    cov = as_floats(values, name)
    cov = cov.reshape(1, 1) if cov.size == 1 else cov
    if cov.ndim != 2 or not cov.size or cov.shape != (size or len(cov),) * 2:
        wanted = f"have shape ({size}, {size})" if size else "be a square matrix"
        raise InputError(
            f"{name} must {wanted}, but has shape {cov.shape}. For independent errors use np.diag(variances)."
        )
    if not np.isfinite(cov).all():
        raise InputError(f"{name} holds NaN or infinity.")
    if (np.diag(cov) < 0).any():
        raise InputError(f"{name} has a negative variance in row {np.diag(cov).argmin()}.")
    correlation = _standardized(cov)[1]
    if abs(correlation - correlation.T).max() > 1e-8:
        raise InputError(f"{name} is not symmetric, so it is not a covariance matrix.")
    smallest = np.linalg.eigvalsh(correlation)[0]
    if smallest < -1e-8 or cov[np.diag(cov) == 0].any():
        raise InputError(
            f"{name} has a negative eigenvalue: its covariances are too large for its variances."
        )
    if definite and smallest < 1e-12:
        raise InputError(f"{name} is singular. Give each component an error of its own, however small.")
    return (cov + cov.T) / 2


def _standardized(cov: Array) -> tuple[Array, Array]:
    std = np.sqrt(np.diag(cov))
    scale = np.where(std > 0, std, 1.0)
    return std, cov / np.outer(scale, scale)


def root_of(cov: Array) -> Array:
    """A root that exists for singular matrices too, and is accurate whatever the units."""
    std, correlation = _standardized(cov)
    values, vectors = np.linalg.eigh(correlation)
    # The symmetric root is unique, so a seed gives the same draws on every machine.
    return np.asarray(std[:, None] * (vectors * np.sqrt(values.clip(min=0))) @ vectors.T)


def triangular(root: Array) -> Array:
    """The square, lower triangular root of the same covariance."""
    return np.asarray(np.linalg.qr(root.T, mode="r")).T


def draw(rng: np.random.Generator, root: Array, count: int) -> Array:
    return rng.standard_normal((count, root.shape[1])) @ root.T


def log_density(whitened: Array, lower: Array) -> Array:
    """The normal log density of errors (last axis), given as lower⁻¹ @ error."""
    constant = np.log(abs(np.diag(lower))).sum() + len(lower) * np.log(2 * np.pi) / 2
    return np.asarray(-np.sum(whitened**2, axis=-1) / 2 - constant)


def weighted_moments(points: Array, weights: Array) -> tuple[Array, Array]:
    mean = weights @ points
    scaled = (points - mean) * np.sqrt(weights)[:, None]
    return mean, scaled.T @ scaled
