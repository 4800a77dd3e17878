"""The Kalman filter in square-root form, its extension to nonlinear models, and its smoother."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from labkit._checks import Array
from labkit.errors import InputError
from labkit.filtering._gaussian import log_density, root_of, triangular
from labkit.filtering.system import StateSpace, _Function
from labkit.filtering.track import Track, _checked, _empty_track


def kalman_filter(
    system: StateSpace, observations: ArrayLike, mean: ArrayLike, cov: ArrayLike, *, warn: bool = True
) -> Track:
    """The exact distribution of each state of a linear system, given the observations up to it.

    `observations` is (time, component), and NaN means not observed. `mean` and `cov` describe the state
    one step before its first row. `warn=False` silences the warning about a lost track.
    """
    _require_linear(system)
    return _filter("Kalman filter", system, observations, mean, cov, warn)[0]


def extended_kalman_filter(
    system: StateSpace, observations: ArrayLike, mean: ArrayLike, cov: ArrayLike, *, warn: bool = True
) -> Track:
    """`kalman_filter` for a nonlinear system, linearized at each step by central differences."""
    return _filter("Extended Kalman filter", system, observations, mean, cov, warn)[0]


def kalman_smoother(
    system: StateSpace, observations: ArrayLike, mean: ArrayLike, cov: ArrayLike, *, warn: bool = True
) -> Track:
    """Each state given all observations (Rauch–Tung–Striebel). The innovations are the filter's."""
    evolve = _require_linear(system)
    track, roots = _filter("Kalman smoother", system, observations, mean, cov, warn)
    noise, means = root_of(system.model_cov), track.mean.copy()
    for k in reversed(range(len(means) - 1)):
        moved = evolve @ roots[k]
        predicted = np.hstack([moved, noise])
        scale = np.linalg.norm(predicted, axis=1)
        scale[scale == 0] = 1
        # B = C Mᵀ (Cᵖ)⁻¹, by a pseudo-inverse because a component may be known exactly
        gain = roots[k] @ np.linalg.pinv(predicted / scale[:, None], 1e-13)[: len(moved)] / scale
        means[k] += gain @ (means[k + 1] - evolve @ means[k])
        roots[k] = triangular(np.hstack([roots[k] - gain @ moved, gain @ noise, gain @ roots[k + 1]]))
    return replace(track, mean=means, cov=roots @ roots.transpose(0, 2, 1))


def _require_linear(system: StateSpace) -> Array:
    if callable(system.evolve) or callable(system.observe):
        raise InputError(
            "The Kalman filter and smoother need evolve and observe as matrices. For functions, use "
            "extended_kalman_filter, ensemble_kalman_filter or particle_filter."
        )
    return system.evolve


def _linearized(
    operator: Array | _Function, function: _Function, mean: Array, root: Array
) -> tuple[Array, Array]:
    """The value at `mean`, and the Jacobian times `root`."""
    if not callable(operator):
        return operator @ mean, operator @ root
    # Steps follow the uncertainty, so that neither units nor a distant origin matter.
    steps = np.maximum(1e-4 * np.linalg.norm(root, axis=1), 1e-8 * abs(mean))
    values = function(np.vstack([mean, mean + np.diag(steps), mean - np.diag(steps)]))
    above, below = np.split(values[1:], 2)
    return values[0], (above - below).T / np.where(steps > 0, 2 * steps, 1) @ root


def _filter(
    method: str, system: StateSpace, observations: ArrayLike, start: ArrayLike, cov: ArrayLike, warn: bool
) -> tuple[Track, Array]:
    rows, mean, root = system._inputs(observations, start, cov)
    evolve, observe = system._functions(mean)
    model_noise, noise = root_of(system.model_cov), root_of(system.observation_cov)
    track = _empty_track(method, system, rows)
    roots, padding = np.empty_like(track.cov), np.zeros((len(mean), len(noise)))
    with np.errstate(over="ignore", invalid="ignore"):  # overflow is reported below
        for k, (y, seen) in enumerate(zip(rows, np.isfinite(rows))):
            # xᵖ = M x,  Cᵖ = M C Mᵀ + Q
            mean, moved = _linearized(system.evolve, evolve, mean, root)
            root = np.hstack([moved, model_noise])
            if count := seen.sum():
                expected, spread = _linearized(system.observe, observe, mean, root)
                # The joint root of (y, x), made triangular, is [[√S, 0], [G √S, √C]].
                joint = triangular(np.vstack([np.hstack([noise, spread])[seen], np.hstack([padding, root])]))
                lower, root = joint[:count, :count], joint[count:, count:]
                track.innovations[k] = y - expected
                whitened = np.linalg.solve(lower, track.innovations[k, seen])
                mean = mean + joint[count:, :count] @ whitened  # x = xᵖ + G d
                track.nis[k] = whitened @ whitened
                track.log_likelihood += float(log_density(whitened, lower))
            else:
                root = triangular(root)
            track.mean[k], roots[k] = mean, root
        track.cov = roots @ roots.transpose(0, 2, 1)
    return _checked(track, warn, "a larger model_cov or initial cov"), roots
