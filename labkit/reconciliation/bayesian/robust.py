"""Reconciliation that widens the priors of outlying measurements (Cencic's thesis, §2.3.4)."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

from labkit._checks import Array, Seed, as_count, as_generator
from labkit.errors import LabkitWarning, _warn
from labkit.priors import Prior, _above_zero, normal
from labkit.reconciliation.bayesian.posterior import ReconciledSamples
from labkit.reconciliation.bayesian.sampler import _sample
from labkit.reconciliation.least_squares import reconcile
from labkit.reconciliation.model import BalanceModel

_MAX_PASSES = 60


def reconcile_robust(
    model: BalanceModel,
    draws: int = 100_000,
    seed: Seed = None,
    *,
    cut: float = 2.5,
    free: Sequence[str] | None = None,
    metric: str = "standardized",
    proposal: str = "auto",
) -> ReconciledSamples:
    """`reconcile_bayes`, with each prior dilated about its mode by 1/√weight until the weights settle.

    A measurement that is moved by `cut` of its own sds gets about half weight.
    """
    cut, draws, rng = _above_zero(cut, "cut"), as_count(draws, "draws", 100), as_generator(seed)
    names = list(model.measured)
    mean, sd = model._readings()
    modes = [_mode(prior) for prior in model.measured.values()]
    # Widening must not make an amount negative, or push a fraction above 1.
    limits = {
        name: (0.0, 1.0 if prior.support() == (0, 1) else np.inf)
        for name, prior in model.measured.items()
        if prior.support()[0] >= 0
    }
    pass_seed = rng.integers(2**63)  # the same numbers in every pass, or noise would keep the weights moving

    def with_priors(priors: list[Prior]) -> BalanceModel:
        return model.with_data(dict(zip(names, priors)))

    def normal_estimate(weights: Array) -> Array:
        return reconcile(with_priors(list(map(normal, mean, sd / np.sqrt(weights))))).values[names].to_numpy()

    def posterior(weights: Array, count: int) -> ReconciledSamples:
        dilated = with_priors(list(map(_dilate, model.measured.values(), modes, weights**-0.5)))
        rng = np.random.default_rng(pass_seed)
        return _sample(dilated, count, free, metric, rng, proposal, limits, advice="try a lower cut")

    def posterior_mean(weights: Array) -> Array:
        return posterior(weights, min(draws, 20_000)).to_frame()[names].mean().to_numpy()

    def settle(estimate: Callable[[Array], Array], weights: Array, tolerance: float) -> tuple[Array, bool]:
        for _ in range(_MAX_PASSES):
            previous, weights = weights, _weight((mean - estimate(weights)) / sd, cut)
            if np.allclose(weights, previous, rtol=tolerance, atol=0):
                return weights, True
        return weights, False

    with warnings.catch_warnings(action="ignore", category=LabkitWarning):  # the last run repeats what holds
        weights, _ = settle(normal_estimate, np.ones(len(names)), 1e-3)
        weights, settled = settle(posterior_mean, weights, max(0.01, 2 / np.sqrt(draws)))
    if not settled:
        _warn(f"The weights had not settled after {_MAX_PASSES} passes. Take more draws, or another cut.")
    return replace(posterior(weights, draws), model=model, measurement_weights=pd.Series(weights, names))


def _weight(distance: Array, cut: float) -> Array:
    at_distance, at_cut, at_zero = (stats.t.pdf(value, 4) for value in (distance, cut, 0))
    return at_distance / (at_distance + at_cut) * (at_zero + at_cut) / at_zero


def _mode(prior: Prior) -> float:
    """The highest point of the density; the middle, if that is a plateau."""
    grid = np.linspace(prior.ppf(1e-6), prior.isf(1e-6), 2001)
    for _ in range(2):
        density = prior.pdf(grid)
        top = np.flatnonzero(density >= density.max() * (1 - 1e-12))
        grid = np.linspace(grid[max(top[0] - 1, 0)], grid[min(top[-1] + 1, 2000)], 2001)
    return float(grid[1000])


def _dilate(prior: Prior, mode: float, factor: float) -> Prior:
    shapes = (prior.dist.shapes or "").replace(",", " ").split()
    given = {"loc": 0.0, "scale": 1.0, **dict(zip([*shapes, "loc", "scale"], prior.args)), **prior.kwds}
    return prior.dist(
        **given | {"loc": mode + factor * (given["loc"] - mode), "scale": factor * given["scale"]}
    )
