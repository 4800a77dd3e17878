"""The posterior of a fitted model's parameters."""

import contextlib
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from labkit._batch import batched, probes_around
from labkit._checks import Array, Seed, as_floats
from labkit.errors import InputError, _require_known
from labkit.estimation.least_squares import Fit
from labkit.estimation.ode import _solved_roughly
from labkit.priors import Prior, _require_prior
from labkit.sampling._walk import Target
from labkit.sampling.metropolis import _run_chains, _starts
from labkit.sampling.samples import Samples


def mcmc(
    fit: Fit,
    steps: int = 5000,
    *,
    chains: int = 32,
    method: str = "dram",
    priors: Mapping[str, Prior] | None = None,
    noise_prior: tuple[ArrayLike, ArrayLike] | None = None,
    start: Mapping[str, ArrayLike] | None = None,
    proposal_cov: ArrayLike | None = None,
    warmup: int | None = None,
    seed: Seed = None,
) -> Samples:
    """Sample the posterior of a fit, within its bounds. See `sample` for the options.

    A parameter without a prior has a flat one. Chains start at the estimate, unless `start` says
    otherwise, and the first proposal is (2.4²/p) × the fit's covariance. σ² is the fit's, unless
    `noise_prior=(n0, s0_squared)` asks to sample it: as "sigma2", or as "sigma2_1", "sigma2_2", … for
    the columns of y. With known `sigma` it is a factor on their squares.
    """
    _require_fit(fit)
    names = list(fit.params.index)
    for label, mapping in (("priors", priors), ("start", start)):
        if mapping is not None and not hasattr(mapping, "keys"):
            raise InputError(f"{label} must be a dict by parameter name, such as {{{names[0]!r}: ...}}.")
        _require_known(() if mapping is None else mapping.keys(), names, label)
    given = {} if priors is None else dict(priors)
    first = _starts({**fit.params, **({} if start is None else start)}, chains)
    low, high = fit._limits
    for index, name in enumerate(names):
        if name in given:
            _require_prior(given[name], name)
            low[index] = max(low[index], given[name].support()[0])
            high[index] = min(high[index], given[name].support()[1])
        if low[index] >= high[index]:
            raise InputError(f"The prior of {name!r} allows no value within its bounds {fit.bounds[name]}.")
        for value in first[:, index]:
            if not low[index] <= value <= high[index]:
                raise InputError(
                    f"{name!r} starts at {value:.4g}, but its bounds and prior allow only {low[index]:.4g} "
                    f"to {high[index]:.4g}. Pass start={{{name!r}: ...}} with a value between them."
                )
    observed = ~np.isnan(fit.y)
    counts = observed.reshape(len(fit.y), -1).sum(axis=0)
    sd = 1.0 if fit.sigma is None else fit.sigma
    probes = probes_around(first[0]).clip(low, high)
    predict = _as_rough_as_noise_allows(_model_at(fit, fit.x, probes), probes, sd * np.sqrt(fit.sigma2))

    def terms(thetas: Array) -> Array:
        inside = ((thetas >= low) & (thetas <= high)).all(axis=1)
        residuals = (predict(np.where(inside[:, None], thetas, first[0])) - fit.y) / sd
        ss = (np.where(observed, residuals, 0) ** 2).reshape(len(thetas), -1, len(counts)).sum(axis=1)
        log_prior = np.where(inside, 0, -np.inf)
        for name, prior in given.items():
            log_prior += prior.logpdf(thetas[:, names.index(name)])
        if noise_prior is None:
            return (log_prior - 0.5 * (ss / fit.sigma2).sum(axis=1))[:, None]
        return np.column_stack([log_prior, ss])

    if noise_prior is None:
        if fit.sigma2 == 0:
            raise InputError("The fit is exact, so its σ² is 0. Give lk.fit a sigma, or pass noise_prior.")
        n0 = guess = noise_dof = np.empty(0)
    else:
        n0, guess = _as_noise_prior(noise_prior, len(counts))
        noise_dof = n0 + counts
    noise_names = _noise_names(len(guess))
    for name in set(noise_names) & set(names):
        raise InputError(f"The parameter {name!r} has the name of the sampled variance. Rename it.")
    if proposal_cov is None:
        proposal_cov = _jacobian_proposal(fit, high - low)
    target = Target(names, terms, low, noise_dof, n0 * guess)
    state = np.hstack([first, np.tile(guess, (len(first), 1))])
    return _run_chains(target, names + noise_names, state, proposal_cov, steps, method, warmup, seed)


def _require_fit(fit: Fit) -> None:
    if not isinstance(fit, Fit):
        raise InputError(f"The first argument must be the result of lk.fit, not a {type(fit).__name__}.")


def _model_at(fit: Fit, x: Any, probes: Array) -> Callable[[Array], Array]:
    """The model at x, for each row of an array of parameters."""
    names = list(fit.params.index)
    return batched(
        lambda theta: fit.model(x, **dict(zip(names, theta))),
        lambda thetas: fit.model(x, **dict(zip(names, thetas.T[:, :, None]))),
        probes,
        solver_error=True,
    )


def _as_rough_as_noise_allows(
    predict: Callable[[Array], Array], probes: Array, noise: Array | float
) -> Callable[[Array], Array]:
    """A sampler takes no differences, so an ODE need only be solved to a small part of the noise."""
    with np.errstate(all="ignore"):
        errors = abs(_solved_roughly(predict, probes) - predict(probes)) / noise
    return partial(_solved_roughly, predict) if 0 < np.nan_to_num(errors).max() < 1e-4 else predict


def _noise_names(responses: int) -> list[str]:
    return ["sigma2"] if responses == 1 else [f"sigma2_{index + 1}" for index in range(responses)]


def _as_noise_prior(noise_prior: Any, responses: int) -> tuple[Array, Array]:
    try:
        n0, guess = (np.broadcast_to(as_floats(part, "noise_prior"), responses) for part in noise_prior)
        if np.isfinite([n0, guess]).all() and (n0 >= 0).all() and (guess > 0).all():
            return n0, guess
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"noise_prior must be (n0, s0_squared) with n0 ≥ 0 and s0_squared > 0, each one number or one "
        f"for each of the {responses} columns of y; got {noise_prior!r}."
    )


def _jacobian_proposal(fit: Fit, widths: Array) -> Array:
    """(2.4²/p) C, or a cautious diagonal where the data leave C singular or wider than the bounds."""
    cov, estimate = fit.cov.to_numpy(), fit.params.to_numpy()
    if np.isfinite(cov).all() and (np.diag(cov) < widths**2).all():
        with contextlib.suppress(np.linalg.LinAlgError):
            np.linalg.cholesky(cov)
            return 2.4**2 / len(cov) * cov
    return np.diag((0.01 * np.minimum(np.where(estimate == 0, 1, abs(estimate)), widths)) ** 2)
