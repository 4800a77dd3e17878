"""Random-walk Metropolis, with adaptation (Haario et al. 2001) and delayed rejection (Mira 2001)."""

import contextlib
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from labkit._batch import batched
from labkit._checks import Array, Seed, as_count, as_floats, as_generator, as_number
from labkit.errors import InputError, _require_known
from labkit.sampling.samples import Samples

_ADAPT_EVERY = 50
_SECOND_TRY = 0.25  # the delayed proposal's size relative to the first


def sample(
    log_density: Callable[..., Any],
    start: Mapping[str, float],
    steps: int = 5000,
    *,
    chains: int = 32,
    method: str = "dram",
    proposal_cov: ArrayLike | None = None,
    warmup: int | None = None,
    seed: Seed = None,
) -> Samples:
    """Sample `log_density(**variables)` with "metropolis", "am", "dr" or "dram".

    `steps` is per chain and includes `warmup`, by default its first fifth.
    """
    names = list(start.keys())
    first = np.array([as_number(start[name], f"The start of {name!r}") for name in names])
    at_points = batched(
        lambda point: log_density(**dict(zip(names, point))),
        lambda points: log_density(**dict(zip(names, points.T))),
        _probes(first),
    )
    if proposal_cov is None:
        proposal_cov = np.diag(np.where(first == 0, 1.0, 0.1 * first) ** 2)
    return _run_chains(at_points, names, first, proposal_cov, steps, chains, method, warmup, seed)


def _probes(point: Array) -> Array:
    """The point and some neighbours, on which to find out whether a function takes arrays."""
    offsets = np.sin(np.outer(np.arange(7), np.arange(1, len(point) + 1)))
    return point + 0.05 * offsets * np.where(point == 0, 1.0, point)


def _run_chains(
    log_density: Callable[[Array], Array],
    names: list[str],
    start: Array,
    proposal_cov: ArrayLike,
    steps: int,
    chains: int,
    method: str,
    warmup: int | None,
    seed: Seed,
) -> Samples:
    _require_known([method], ["metropolis", "am", "dr", "dram"], "method")
    steps, chains, size = as_count(steps, "steps", 10), as_count(chains, "chains"), len(names)
    warmup = steps // 5 if warmup is None else as_count(warmup, "warmup", 0)
    if warmup >= steps:
        raise InputError(f"A warm-up of {warmup} leaves none of the {steps} steps.")
    try:
        root = np.linalg.cholesky(as_floats(proposal_cov, "proposal_cov").reshape(size, size))
    except ValueError:
        raise InputError(f"proposal_cov must be a positive definite {size}×{size} matrix.") from None
    rng = as_generator(seed)
    path, moves = np.empty((chains, steps, size)), 0
    with np.errstate(all="ignore"):
        position = np.tile(start, (chains, 1))
        current = np.array(log_density(position))
        if not np.isfinite(current).all():
            raise InputError(
                f"The density is zero or undefined at the start {dict(zip(names, start.tolist()))}."
            )
        for step in range(steps):
            first = rng.standard_normal((chains, size))
            candidate = position + first @ root.T
            proposed = np.fmax(log_density(candidate), -np.inf)  # NaN counts as zero density
            accept = np.log(rng.random(chains)) < proposed - current
            if method in ("dr", "dram"):
                second = _SECOND_TRY * rng.standard_normal((chains, size))
                retry = position + second @ root.T
                retried = log_density(retry)
                # α₂ = π(y₂) q(y₁|y₂) (1 − α(y₂, y₁)) / [π(x) q(y₁|x) (1 − α(x, y₁))]
                log_q_ratio = 0.5 * (first**2 - (first - second) ** 2).sum(axis=1)
                refusals = np.expm1(np.minimum(proposed - retried, 0)) / np.expm1(proposed - current)
                late = ~accept & (rng.random(chains) < np.exp(retried - current + log_q_ratio) * refusals)
                candidate[late], proposed[late] = retry[late], retried[late]
                accept |= late
            position[accept], current[accept] = candidate[accept], proposed[accept]
            path[:, step] = position
            moves += accept.sum() if step >= warmup else 0
            if method in ("am", "dram") and step < warmup and (step + 1) % _ADAPT_EVERY == 0:
                history = path[:, step // 2 : step + 1].reshape(-1, size)
                with contextlib.suppress(np.linalg.LinAlgError):  # chains that have not moved yet
                    root = np.linalg.cholesky(2.4**2 / size * np.atleast_2d(np.cov(history.T)))
    return Samples(path[:, warmup:], names, moves / (chains * (steps - warmup)))
