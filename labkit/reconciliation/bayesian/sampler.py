"""The independence sampler for reconciliation."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from labkit._checks import Array, Seed, as_count, as_generator
from labkit.errors import SolverError, _require_known, _warn
from labkit.reconciliation.bayesian._proposals import Limits, Proposer
from labkit.reconciliation.bayesian._surface import Surface
from labkit.reconciliation.bayesian.posterior import ReconciledSamples
from labkit.reconciliation.model import BalanceModel
from labkit.sampling.diagnostics import effective_size

_TRIAL_DRAWS = 2000
_MISSED_AT_MOST = 0.002
_POOR_EFFICIENCY = 0.1


def reconcile_bayes(
    model: BalanceModel,
    draws: int = 100_000,
    free: Sequence[str] | None = None,
    metric: str = "standardized",
    seed: Seed = None,
    *,
    proposal: str = "auto",
) -> ReconciledSamples:
    """Sample the priors as cut by the equations (Cencic and Frühwirth 2015, 2018).

    `free` names the measurements that are proposed; the equations give the rest. `metric` measures the
    surface in prior sds ("standardized"), or in the variables' own units as published ("euclidean").
    `proposal` is "prior" as published, "fitted" around the least-squares solution, or "auto": the
    first, unless it does badly.
    """
    return _sample(model, draws, free, metric, as_generator(seed), proposal, {}, "try lk.reconcile_robust")


def _sample(
    model: BalanceModel,
    draws: int,
    free: Sequence[str] | None,
    metric: str,
    rng: np.random.Generator,
    proposal: str,
    limits: Limits,
    advice: str,
) -> ReconciledSamples:
    _require_known([metric], ["standardized", "euclidean"], "metric")
    _require_known([proposal], ["auto", "prior", "fitted"], "proposal")
    draws = as_count(draws, "draws", 100)
    limits = limits | dict.fromkeys(model._positive, (0.0, np.inf))
    with np.errstate(all="ignore"):
        surface = Surface(model)
        options = (
            list(itertools.islice(surface.free_sets(), 10))
            if free is None
            else [surface.checked_free_set(free)]
        )
        proposer = _best_proposer(
            [Proposer(surface, option, False, metric, limits) for option in options], proposal, rng
        )
        points, log_weights = proposer.draw(draws, rng)
        if not np.isfinite(log_weights).any():
            raise _no_overlap(proposer, points, advice)
    visited = _independence_chain(log_weights, rng)
    names = [name for name in model.names if name in surface.column and name not in surface.unobservable]
    samples = ReconciledSamples(
        points[visited[:, None], [surface.column[name] for name in names]][None],
        names,
        float(np.mean(visited == np.arange(draws))),
        model=model,
        free=[surface.names[index] for index in proposer.free],
        proposal="fitted" if proposer.fitted else "prior",
        without_root=int(np.isnan(points[:, 0]).sum()),
        unobservable=surface.unobservable,
    )
    conditions = [*limits, *(name for rule in model._parsed if rule.is_inequality for name in rule.names)]
    if ignored := [name for name in surface.unobservable if name in conditions]:
        _warn(f"{', '.join(ignored)}: unobservable, so signs and inequalities on them are not enforced.")
    worst = min((effective_size(samples[name]) for name in samples.free), default=draws)
    if worst < min(200, draws / 20):
        cure = "Try proposal='fitted'" if proposal == "prior" else "Take more draws"
        _warn(
            f"The {draws} draws are worth only about {worst:.0f} independent ones. {cure}, or "
            f"suspect a gross error and {advice}."
        )
    return samples


def _best_proposer(candidates: list[Proposer], proposal: str, rng: np.random.Generator) -> Proposer:
    """The most efficient of the first three candidates that have one root for each draw."""
    trials: list[tuple[Proposer, float, float]] = []
    for candidate in candidates:
        efficiency, missed = candidate.trial(_TRIAL_DRAWS, rng)
        if candidate.free and (
            proposal == "fitted" or (proposal == "auto" and efficiency < _POOR_EFFICIENCY)
        ):
            fitted = replace(candidate, fitted=True)
            fitted_efficiency, fitted_missed = fitted.trial(_TRIAL_DRAWS, rng)
            missed = max(missed, fitted_missed)
            if proposal == "fitted" or fitted_efficiency > 2 * efficiency:
                candidate, efficiency = fitted, fitted_efficiency
        trials.append((candidate, efficiency, missed))
        if sum(missed <= _MISSED_AT_MOST for *_, missed in trials) == 3:
            break
    best, _, missed = max(trials, key=lambda trial: (-max(trial[2], _MISSED_AT_MOST), trial[1]))
    if missed > _MISSED_AT_MOST:
        names = ", ".join(best.surface.names[index] for index in best.free) or "no variable"
        _warn(
            f"With {names} free, the equations have roots that the sampler misses: at least {missed:.1%} of "
            "the posterior is left out. Choose other free variables, or rule a root out with positive()."
        )
    return best


def _independence_chain(log_weights: Array, rng: np.random.Generator) -> np.ndarray:
    """The index of the proposal at which the chain stands after each step."""
    current = int(np.argmax(log_weights + rng.gumbel(size=len(log_weights))))  # drawn by weight: no warm-up
    # Accept if log u < new − old, that is, if new − log u > old.
    bars, weights = (log_weights + rng.exponential(size=len(log_weights))).tolist(), log_weights.tolist()
    visited = []
    for index, bar in enumerate(bars):
        if bar > weights[current]:
            current = index
        visited.append(current)
    return np.array(visited)


def _no_overlap(proposer: Proposer, points: Array, advice: str) -> SolverError:
    surface = proposer.surface
    points = points[~np.isnan(points[:, 0])]
    if not len(points):
        return SolverError("The equations have no root for any proposal. Check them, and the priors' units.")
    broken = proposer.violations(points)
    for index, (name, prior) in enumerate(surface.model.measured.items()):
        if index not in proposer.free:
            broken[name] = ~np.isfinite(prior.logpdf(points[:, index])) | broken.get(name, False)
    culprits = [name for name, rows in broken.items() if rows.all()]
    culprits = culprits or [name for name, rows in broken.items() if rows.any()]
    free = ", ".join(surface.names[index] for index in proposer.free)
    return SolverError(
        f"No proposal was accepted: whatever values {free} take within their priors, the equations conflict "
        f"with {', '.join(culprits)}. One of these may hold a gross error; {advice}."
    )
