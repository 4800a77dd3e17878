"""The posterior of a fitted model's parameters."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from labkit._batch import batched
from labkit._checks import Array, Seed
from labkit.errors import _require_known
from labkit.estimation.least_squares import Fit
from labkit.priors import Prior, _require_prior
from labkit.sampling.metropolis import _probes, _run_chains
from labkit.sampling.samples import Samples


def mcmc(
    fit: Fit,
    steps: int = 5000,
    *,
    chains: int = 32,
    method: str = "dram",
    priors: Mapping[str, Prior] | None = None,
    proposal_cov: ArrayLike | None = None,
    warmup: int | None = None,
    seed: Seed = None,
) -> Samples:
    """Sample the posterior of a fit, within its bounds and with its σ². See `sample` for the options.

    A parameter without a prior has a flat one. The first proposal is (2.4²/p) × the fit's covariance.
    """
    names, estimate = list(fit.params.index), fit.params.to_numpy()
    given = dict(priors or {})
    _require_known(given, names, "priors")
    for name, prior in given.items():
        _require_prior(prior, name)
    low, high = np.transpose([fit.bounds[name] for name in names])
    sd = np.sqrt(fit.sigma2) if fit.sigma is None else fit.sigma
    predict = batched(
        lambda theta: fit.model(fit.x, **dict(zip(names, theta))),
        lambda thetas: fit.model(fit.x, **dict(zip(names, thetas.T[:, :, None]))),
        _probes(estimate).clip(low, high),
    )

    def log_posterior(thetas: Array) -> Array:
        inside = ((thetas >= low) & (thetas <= high)).all(axis=1)
        residuals = (predict(np.where(inside[:, None], thetas, estimate)) - fit.y) / sd
        log_density = -0.5 * (residuals**2).reshape(len(thetas), -1).sum(axis=1)
        for name, prior in given.items():
            log_density += prior.logpdf(thetas[:, names.index(name)])
        return np.where(inside, log_density, -np.inf)

    if proposal_cov is None:
        proposal_cov = 2.4**2 / len(names) * fit.cov.to_numpy()
    return _run_chains(log_posterior, names, estimate, proposal_cov, steps, chains, method, warmup, seed)
