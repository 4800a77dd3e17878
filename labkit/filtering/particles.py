"""The regularized particle filter."""

import numpy as np
from numpy.typing import ArrayLike

from labkit._checks import Array, Seed, as_count, as_generator, as_number
from labkit.errors import InputError, _warn
from labkit.filtering._gaussian import draw, log_density, root_of, triangular, weighted_moments
from labkit.filtering.system import StateSpace
from labkit.filtering.track import Track, _checked, _empty_track

_COLLAPSED = 2  # effective particles


def particle_filter(
    system: StateSpace,
    observations: ArrayLike,
    mean: ArrayLike,
    cov: ArrayLike,
    particles: int = 1000,
    seed: Seed = None,
    *,
    jitter: float = 0.9,
    resample_below: float = 0.2,
    warn: bool = True,
) -> Track:
    """Sequential importance resampling; other arguments as for `kalman_filter`.

    The particles are resampled when their effective size falls below the share `resample_below`. Copies
    then move apart by jitter · particles^(−1/(components + 4)) times a root of the cloud's covariance,
    and by up to four times more after a surprising observation.
    """
    rows, centre, root = system._inputs(observations, mean, cov)
    count, jitter = as_count(particles, "particles", 2), as_number(jitter, "jitter")
    if jitter < 0:
        raise InputError(f"jitter must be zero or positive, not {jitter:g}.")
    if not 0 <= as_number(resample_below, "resample_below") <= 1:
        raise InputError(f"resample_below is a share between 0 and 1, not {resample_below}.")
    rng, (evolve, observe) = as_generator(seed), system._functions(centre)
    model_noise, noise = root_of(system.model_cov), root_of(system.observation_cov)
    track = _empty_track(f"Particle filter of {count} particles", system, rows)
    track.effective_size = sizes = np.empty(len(rows))
    bandwidth, equal = jitter * count ** (-1 / (len(centre) + 4)), np.full(count, -np.log(count))
    states, log_weights = centre + draw(rng, root, count), equal
    with np.errstate(over="ignore", invalid="ignore"):  # overflow is reported below
        for k, (y, seen) in enumerate(zip(rows, np.isfinite(rows))):
            states = evolve(states) + draw(rng, model_noise, count)
            if seen.any():
                misses = (y - observe(states))[:, seen]
                lower = triangular(noise[seen])
                whitened = misses @ np.linalg.inv(lower).T
                track.innovations[k, seen] = np.exp(log_weights) @ misses
                miss, spread = weighted_moments(whitened, np.exp(log_weights))
                track.nis[k] = miss @ np.linalg.solve(spread + np.eye(len(miss)), miss)
                # w ∝ w · p(y | x)
                log_weights, evidence = _normalized(log_weights + log_density(whitened, lower))
                track.log_likelihood += evidence
            weights = np.exp(log_weights)
            track.mean[k], track.cov[k] = weighted_moments(states, weights)
            sizes[k] = 1 / (weights @ weights)
            if sizes[k] < resample_below * count:
                shake = bandwidth * root_of(_jitter_cov(states, log_weights))
                if track.nis[k] > 4 * seen.sum():  # a surprise: the truth may lie outside the cloud
                    shake *= min(np.sqrt(track.nis[k] / seen.sum()), 4)
                comb = (rng.random() + np.arange(count)) / count  # systematic resampling
                chosen = np.searchsorted(np.cumsum(weights)[:-1], comb)
                copies = np.flatnonzero(np.diff(chosen) == 0) + 1
                states, log_weights = states[chosen], equal
                states[copies] += draw(rng, shake, len(copies))
    if warn and len(collapsed := np.flatnonzero(sizes < _COLLAPSED)):
        _warn(
            f"The weights collapsed onto fewer than {_COLLAPSED} particles at {len(collapsed)} of "
            f"{len(rows)} steps, first at step {collapsed[0] + 1}, so cov is too small there. "
            "Try more particles."
        )
    return _checked(track, warn, "more particles, more jitter or a larger model_cov")


def _normalized(log_weights: Array) -> tuple[Array, float]:
    """Log weights whose weights add up to one, and the log of their former sum."""
    shifted = log_weights - log_weights.max()
    total = np.log(np.exp(shifted).sum())
    return shifted - total, float(log_weights.max() + total)


def _jitter_cov(states: Array, log_weights: Array) -> Array:
    """The weighted covariance, with the weights flattened until enough particles share in it.

    Collapsed weights have almost no covariance, and would stop the jitter when it is needed most.
    """
    enough = min(10 * states.shape[1], len(states) / 5)
    for halvings in range(60):
        weights = np.exp(_normalized(log_weights / 2**halvings)[0])
        if 1 / (weights @ weights) >= enough:
            break
    return weighted_moments(states, weights)[1]
