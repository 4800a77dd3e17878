"""Proposing points of the surface, and weighing them: posterior density over proposal density."""

from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from labkit._checks import Array
from labkit.reconciliation.bayesian._surface import Surface

_PRIOR_SHARE = 0.05  # of the fitted proposal: it keeps every region within reach
_TAIL_DOF = 12
Limits = dict[str, tuple[float, float]]


@dataclass(frozen=True)
class Proposer:
    surface: Surface
    free: list[int]
    fitted: bool
    metric: str
    limits: Limits

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Points and their log weights, made in chunks so that the Jacobians stay small."""
        surface = self.surface
        points, log_weights = np.empty((count, len(surface.names))), np.empty(count)
        chunk = 20_000 if surface.is_linear else max(20, 1_000_000 // surface.slopes.size)
        for first in range(0, count, chunk):
            rows = slice(first, min(first + chunk, count))
            points[rows] = surface.complete(self.free, self._propose(rows.stop - first, rng))
            log_weights[rows] = self.weigh(points[rows])
        return points, log_weights

    def weigh(self, points: Array) -> Array:
        surface, model = self.surface, self.surface.model
        priors = list(model.measured.values())

        def log_prior(columns: list[int]) -> Array:
            return sum((priors[index].logpdf(points[:, index]) for index in columns), np.zeros(len(points)))

        # When the free variables are drawn from their priors, those priors cancel.
        log_weights = log_prior([index for index in range(surface.count) if index not in self.free])
        log_weights += surface.log_stretch(points, self.free, self.metric)
        if self.fitted:
            own, scale = log_prior(self.free), surface.scale[self.free]
            near = self._student().logpdf(np.nan_to_num(points[:, self.free]) / scale) - np.log(scale).sum()
            log_weights += own - np.logaddexp(np.log(_PRIOR_SHARE) + own, np.log1p(-_PRIOR_SHARE) + near)
        if model.correlations:
            log_weights += self._log_copula(points)
        for violated in self.violations(points).values():
            log_weights[violated] = -np.inf
        return np.where(np.isfinite(log_weights) & ~np.isnan(points[:, 0]), log_weights, -np.inf)

    def violations(self, points: Array) -> dict[str, np.ndarray]:
        """Which points break each limit and each inequality."""
        values, hidden = self.surface.values(points), set(self.surface.unobservable)
        broken = {
            name: np.asarray((values[name] < low) | (values[name] > high))
            for name, (low, high) in self.limits.items()
            if name not in hidden
        }
        for rule in self.surface.model._parsed:
            if rule.is_inequality and not hidden & set(rule.names):
                broken[rule.text] = np.broadcast_to(~np.less_equal(rule.residual(values), 0), len(points))
        return broken

    def trial(self, count: int, rng: np.random.Generator) -> tuple[float, float]:
        """The efficiency of a short run, and the share of the posterior on roots that it overlooks.

        Those roots are sought by starting Newton's method again, from random points.
        """
        surface, dependent = self.surface, self.surface.dependents(self.free)
        free_values = self._propose(count, rng)
        points = surface.complete(self.free, free_values)
        log_weights = self.weigh(points)
        if surface.is_linear:
            return _efficiency(log_weights), 0.0
        starts = np.tile(surface.anchor, (count, 1))
        starts[:, : surface.count] = self._from_priors(list(range(surface.count)), count, rng)
        starts[:, self.free] = free_values
        starts[::2, surface.solved] *= rng.normal(0.5, 1.5, starts[::2, surface.solved].shape)
        others = surface.newton(starts, dependent)
        seen = [index for index in dependent if surface.names[index] not in surface.unobservable]
        differs = ~(abs(others - points)[:, seen] < 1e-3 * surface.scale[seen]).all(axis=1)
        missed = special.logsumexp(np.where(differs, self.weigh(others), -np.inf))
        share = np.exp(missed - np.logaddexp(missed, special.logsumexp(log_weights)))
        return _efficiency(log_weights), float(np.nan_to_num(share))

    def _propose(self, count: int, rng: np.random.Generator) -> Array:
        free_values = self._from_priors(self.free, count, rng)
        if self.fitted:
            near = rng.random(count) > _PRIOR_SHARE
            scaled = self._student().rvs(count, rng).reshape(free_values.shape)
            free_values[near] = scaled[near] * self.surface.scale[self.free]
        return free_values

    def _from_priors(self, columns: list[int], count: int, rng: np.random.Generator) -> Array:
        priors = list(self.surface.model.measured.values())
        return np.reshape(
            [priors[index].rvs(size=count, random_state=rng) for index in columns], (len(columns), count)
        ).T

    def _student(self) -> stats.rv_continuous:
        """The least-squares solution with heavier tails, in units of the prior sd."""
        scale = self.surface.scale[self.free]
        shape = self.surface.anchor_cov[np.ix_(self.free, self.free)] / np.outer(scale, scale)
        return stats.multivariate_t(self.surface.anchor[self.free] / scale, shape, _TAIL_DOF)

    def _log_copula(self, points: Array) -> Array:
        model = self.surface.model
        excess = np.linalg.inv(model._correlation_matrix()) - np.eye(self.surface.count)
        scores = np.zeros((len(points), self.surface.count))
        for index, prior in enumerate(model.measured.values()):
            if excess[index].any():
                below, above = prior.cdf(points[:, index]), prior.sf(points[:, index])
                scores[:, index] = np.where(below < above, special.ndtri(below), -special.ndtri(above))
        return -0.5 * (scores @ excess * scores).sum(axis=1)


def _efficiency(log_weights: Array) -> float:
    """Kish's effective share of the proposals: 1 if all weigh the same."""
    if not np.isfinite(log_weights).any():
        return 0.0
    weights = np.exp(log_weights - log_weights.max())
    return float(weights.mean() ** 2 / (weights**2).mean())
