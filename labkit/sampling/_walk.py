"""One step of many chains at once, and the tuning of its proposal."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from labkit._checks import Array, Mask

_SECOND_TRY = 0.25  # the delayed proposal's size relative to the first
_STUCK = 0.02  # below this acceptance the history says too little, and the proposal shrinks instead


@dataclass(frozen=True)
class Target:
    """`terms` maps (m, p) points to (m, 1 + r): a log density, then one SS for each sampled variance.

    Given the point, 1/σ² is gamma with shape `noise_dof`/2 and rate (`prior_ss` + SS)/2.
    """

    names: list[str]
    terms: Callable[[Array], Array]
    low: Array
    noise_dof: Array
    prior_ss: Array


@dataclass(frozen=True)
class Proposal:
    """Normal steps with Cholesky factor `root`, taken in log(θ − low) where `logged` is true."""

    root: Array
    logged: Mask


class Walk:
    """The present state of the chains. Each kind of step returns the share that it accepted."""

    def __init__(self, target: Target, proposal: Proposal, state: Array, rng: np.random.Generator) -> None:
        self.target, self.proposal, self.rng = target, proposal, rng
        self.position, self.variance = np.hsplit(state.copy(), [len(target.names)])
        self.terms = np.array(target.terms(self.position.copy()))

    def _try(self, shift: Array, rows: NDArray[np.intp] | slice = slice(None)) -> tuple[Array, Array, Array]:
        """The shifted points, their terms, and the log of their density relative to the present one."""
        here, logged = self.position[rows], self.proposal.logged
        points, log_jacobian = here + shift, np.zeros(len(here))
        if logged.any():
            points = np.where(logged, here + (here - self.target.low) * np.expm1(shift), points)
            log_jacobian = shift @ logged
        terms = self.target.terms(points.copy())
        change = terms - self.terms[rows]
        gain = change[:, 0] + log_jacobian
        if self.variance.size:
            gain -= 0.5 * (change[:, 1:] / self.variance[rows]).sum(axis=1)
        return points, terms, np.where(np.isfinite(gain), gain, -np.inf)  # NaN counts as zero density

    def _metropolis(self, shift: Array) -> tuple[Mask, Array]:
        points, terms, gain = self._try(shift)
        accept = np.log(self.rng.random(len(gain))) < gain
        np.copyto(self.position, points, where=accept[:, None])
        np.copyto(self.terms, terms, where=accept[:, None])
        return accept, gain

    def step_jointly(self, delayed: bool) -> float:
        first = self.rng.standard_normal(self.position.shape)
        accept, gain = self._metropolis(first @ self.proposal.root.T)
        if delayed and not accept.all():
            rows = np.flatnonzero(~accept)
            first, gain = first[rows], gain[rows]
            second = _SECOND_TRY * self.rng.standard_normal(first.shape)
            points, terms, late_gain = self._try(second @ self.proposal.root.T, rows)
            # α₂ = π(y₂) q(y₁|y₂) (1 − α(y₂, y₁)) / [π(x) q(y₁|x) (1 − α(x, y₁))]
            log_q_ratio = 0.5 * (first**2 - (first - second) ** 2).sum(axis=1)
            refusals = np.expm1(np.minimum(gain - late_gain, 0)) / np.expm1(gain)
            late = self.rng.random(len(rows)) < np.exp(late_gain + log_q_ratio) * refusals
            rows = rows[late]
            self.position[rows], self.terms[rows], accept[rows] = points[late], terms[late], True
        return float(np.count_nonzero(accept) / len(accept))

    def step_by_component(self) -> float:
        shifts = self.rng.standard_normal(self.position.shape) * np.linalg.norm(self.proposal.root, axis=1)
        return float(np.mean([self._metropolis(shifts * only)[0] for only in np.eye(shifts.shape[1])]))

    def draw_variances(self) -> None:
        # 1/σ² ~ Gamma((n₀ + n)/2, rate (n₀S₀² + SS)/2), so σ² = (n₀S₀² + SS) / χ²
        chi2 = self.rng.chisquare(self.target.noise_dof, self.variance.shape)
        self.variance = (self.target.prior_ss + self.terms[:, 1:]) / chi2

    def adapt_jointly(self, history: Array, acceptance: float) -> None:
        """Shape the proposal like the (chain, step, p) history, on the scale where that is more normal."""
        size = history.shape[2]
        if acceptance < _STUCK:
            self.proposal = replace(self.proposal, root=self.proposal.root / 5)
            return
        if np.count_nonzero(np.diff(history[:, :, 0])) <= 2 * size:
            return
        points, least = history.reshape(-1, size), np.inf
        for logged in (np.zeros(size, dtype=bool), (self.position > self.target.low).all(axis=0)):
            logged &= np.isfinite(self.target.low)
            scaled = np.where(logged, np.log(points - self.target.low), points)
            cov = np.atleast_2d(np.cov(scaled.T))
            try:
                root = np.linalg.cholesky(2.4**2 / size * (cov + 1e-12 * np.diag(np.diag(cov))))
            except np.linalg.LinAlgError:
                continue
            misfit = np.log(np.diag(root)).sum() + scaled.mean(axis=0) @ logged  # −log-likelihood per point
            if misfit < least:
                self.proposal, least = Proposal(root, logged), misfit

    def adapt_by_component(self, history: Array) -> None:
        """Give each component 2.4 times its own sd (Haario et al. 2005), or less if it is stuck."""
        stuck = (np.diff(history, axis=1) != 0).mean(axis=(0, 1)) < _STUCK
        widths = np.linalg.norm(self.proposal.root, axis=1)
        widths = np.where(stuck, widths / 5, 2.4 * history.std(axis=(0, 1)))
        self.proposal = replace(self.proposal, root=np.diag(widths))
