"""The ensemble Kalman filter."""

import numpy as np
from numpy.typing import ArrayLike

from labkit._checks import Seed, as_count, as_generator, as_number
from labkit.errors import InputError
from labkit.filtering._gaussian import draw, log_density, root_of, triangular
from labkit.filtering.system import StateSpace
from labkit.filtering.track import Track, _checked, _empty_track


def ensemble_kalman_filter(
    system: StateSpace,
    observations: ArrayLike,
    mean: ArrayLike,
    cov: ArrayLike,
    members: int = 100,
    inflation: float = 1.0,
    seed: Seed = None,
    *,
    warn: bool = True,
) -> Track:
    """The ensemble Kalman filter with perturbed observations; other arguments as for `kalman_filter`.

    After each update, the members' distances from their mean are multiplied by `inflation`.
    """
    rows, centre, root = system._inputs(observations, mean, cov)
    members, inflation = as_count(members, "members", 2), as_number(inflation, "inflation")
    if inflation < 1:
        raise InputError(f"inflation is a factor of at least 1 (1.02 adds 2%), not {inflation:g}.")
    rng, (evolve, observe) = as_generator(seed), system._functions(centre)
    model_noise, noise = root_of(system.model_cov), root_of(system.observation_cov)
    track = _empty_track(f"Ensemble Kalman filter of {members} members", system, rows)
    states, norm = centre + draw(rng, root, members), np.sqrt(members - 1)
    with np.errstate(over="ignore", invalid="ignore"):  # overflow is reported below
        for k, (y, seen) in enumerate(zip(rows, np.isfinite(rows))):
            states = evolve(states) + draw(rng, model_noise, members)
            if seen.any():
                misses = (y - observe(states))[:, seen]
                track.innovations[k, seen] = innovation = misses.mean(axis=0)
                x_spread, y_spread = (states - states.mean(axis=0)) / norm, (innovation - misses) / norm
                # S = cov(Hx) + R,  G = cov(x, Hx) S⁻¹
                lower = triangular(np.hstack([y_spread.T, noise[seen]]))
                whiten = np.linalg.inv(lower)
                gain = x_spread.T @ y_spread @ whiten.T @ whiten
                errors = draw(rng, noise[seen], members)  # centred below, so they do not shift the mean
                states = states + (misses + errors - errors.mean(axis=0)) @ gain.T
                states += (inflation - 1) * (states - states.mean(axis=0))
                whitened = whiten @ innovation
                track.nis[k] = whitened @ whitened
                track.log_likelihood += float(log_density(whitened, lower))
            track.mean[k] = states.mean(axis=0)
            spread = (states - track.mean[k]) / norm
            track.cov[k] = spread.T @ spread
    return _checked(track, warn, "more members, more inflation or a larger model_cov")
