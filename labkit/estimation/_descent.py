"""Finding the least-squares minimum and its covariance, whatever the units."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize
from scipy.linalg import norm

from labkit._checks import Array


@dataclass(frozen=True)
class Problem:
    """Match `predict(theta)` to `target`. Both are flat, and already divided by any known σ."""

    predict: Callable[[Array], Array]
    target: Array
    low: Array
    high: Array

    def jacobian(self, theta: Array) -> Array:
        centre = self.predict(theta)
        return np.column_stack([self._slope(theta, centre, index) for index in range(len(theta))])

    def _slope(self, theta: Array, centre: Array, index: int) -> Array:
        """A second-order difference, with a step that rises above rounding and stays below curvature."""
        visible = 1e-7 * norm(centre, check_finite=False)
        step, slope, trend = 1e-4 * abs(theta[index]) or 1e-8, np.zeros(len(centre)), 0

        def change(offset: float) -> Array:
            moved = theta.copy()
            moved[index] += offset
            inside = self.low[index] <= moved[index] <= self.high[index]
            return self.predict(moved) - centre if inside else np.full(len(centre), np.nan)

        for _ in range(16):
            up, down = change(step), change(-step)
            if not np.isfinite(down).all():  # at a bound or the edge of the model's domain: extrapolate
                down = change(2 * step) - 3 * up
            elif not np.isfinite(up).all():
                up = change(-2 * step) - 3 * down
            rise, bend = np.linalg.norm(up - down), np.linalg.norm(up + down)
            too_long = not np.isfinite(rise) or (max(rise, bend) > visible and bend > 3e-3 * rise)
            if too_long and trend > 0:
                break
            if np.isfinite(rise):
                slope = (up - down) / (2 * step)
            if too_long:
                step, trend = step / 20, -1
            elif rise <= visible and trend >= 0:
                step, trend = step * 20, 1
            else:
                break
        return slope


@dataclass(frozen=True)
class Minimum:
    theta: Array
    rss: float
    converged: bool
    unit: Array  # the scale of each parameter during the search
    sensitivity: Array  # the length of each column of J
    inverse: Array  # (JᵀJ)⁻¹, with infinite variance where `unresolved`
    unresolved: np.ndarray


def minimize(problem: Problem, start: Array) -> Minimum:
    """Descend from the start; after a doubtful end, try again with other step scales and keep the best."""
    best = _descend(problem, start, 1.0)
    for scale in ("jac", 0.01):
        if best.converged and not best.unresolved.any():
            break
        other = _descend(problem, start, scale)
        if other.rss < best.rss * (1 - 1e-9) or (other.converged and other.rss < best.rss * (1 + 1e-9)):
            best = other
    return best


def _descend(problem: Problem, start: Array, x_scale: float | str) -> Minimum:
    # The solver sees parameters of size one. One that starts at zero is sized by its effect on the model.
    size = norm(problem.target) or 1.0
    unit = np.abs(start)
    if not unit.all():
        effect = np.linalg.norm(problem.jacobian(start), axis=0)
        unit = np.where(unit > 0, unit, np.where(effect > 0, size / effect, 1.0))
    weight = 1e8 / size  # large, so that the gradient test stops only an exact fit
    cautious = 1.0 if isinstance(x_scale, str) else x_scale
    unit = unit * cautious  # the first trust region is one unit wide

    def theta_at(z: Array) -> Array:
        return np.clip(start + (z - 1) * unit, problem.low, problem.high)

    # In rounds, so that a valley without a lowest point does not keep a slow model busy for minutes.
    position, cost = np.ones(len(start)), np.inf
    for _ in range(30):
        solution = optimize.least_squares(
            lambda z: weight * (problem.predict(theta_at(z)) - problem.target),
            position,
            jac=lambda z: weight * problem.jacobian(theta_at(z)) * unit,
            bounds=(1 + (problem.low - start) / unit, 1 + (problem.high - start) / unit),
            x_scale="jac" if isinstance(x_scale, str) else 1.0,
            xtol=1e-13,
            ftol=1e-13,
            gtol=1e-15,
            max_nfev=20 * len(start),
        )
        if solution.success or solution.cost > (1 - 1e-3) * cost:
            break
        position, cost = solution.x, solution.cost
    slopes = solution.jac / (weight * unit)
    lengths = np.linalg.norm(slopes, axis=0)
    divisor = np.where(lengths > 0, lengths, 1.0)
    # With columns of length one, a tiny singular value means dependence and not an awkward unit.
    _, singular, directions = np.linalg.svd(slopes / divisor, full_matrices=False)
    flat = singular < 1e-6
    unresolved = np.linalg.norm(directions[flat], axis=0) > 1e-3
    root = directions[~flat] / singular[~flat, None] / divisor
    inverse = root.T @ root
    inverse[unresolved] = inverse[:, unresolved] = np.nan
    inverse[unresolved, unresolved] = np.inf
    rss = float(2 * solution.cost / weight**2)
    theta = theta_at(solution.x)
    if solution.success and not flat.any():
        # An ODE solver's error in SS hides the last small step from the search. The slopes still see it.
        step = -inverse @ slopes.T @ solution.fun / weight
        inside = (problem.low <= theta + step).all() and (theta + step <= problem.high).all()
        if inside and norm(slopes @ step) ** 2 < 1e-6 * rss:
            theta = theta + step
    return Minimum(theta, rss, solution.success, unit, lengths, inverse, unresolved)
