"""Finding the reconciled point when equations are curved or inequalities may bind.

Each pass solves the linearized problem, steps towards its solution and returns to the equations.
Staying on them makes χ² the judge of a step, and exposes equations that repeat others only there.
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse
from scipy.sparse.linalg import splu

from labkit._checks import Array, Mask
from labkit.errors import InputError, SolverError
from labkit.reconciliation._elimination import as_matrix
from labkit.reconciliation._problem import Expansion, Problem
from labkit.reconciliation._starting import first_guess, typical_changes
from labkit.reconciliation._tangent import Tangent

_MAX_PASSES = 200  # and three more for each inequality
_MAX_RETURN_STEPS = 100
_MAX_FAILED_STEPS = 40
# Each attempt: the scatter of its first guesses, and how readily they give way compared with the readings.
_ATTEMPTS = ((0.1, 1.0), (0.1, 0.01), (0.5, 0.1), (1.0, 1.0), (1.0, 0.01), (2.0, 1.0))
_CLOSED = 1e-13
_SETTLED = 1e-9  # standard deviations
_ADVICE = "Check the equations and their units, or give start= values near the answer."


class Solution(NamedTuple):
    point: Array
    shift: Array  # the adjustments are root @ shift
    tangent: Tangent
    binding: list[int]
    passes: int
    vanished: list[str]  # unknowns that meet a curved equation by being zero


class _Position(NamedTuple):
    point: Array
    expansion: Expansion
    tolerance: Array
    unmet: list[int]


def search(problem: Problem) -> Solution:
    origin = np.concatenate([problem.readings, np.zeros(len(problem.unknown))])
    linear = problem.is_linear & ~problem.is_inequality
    expansion = problem.expand(origin)
    if broken := [index for index in expansion.undefined() if problem.is_linear[index]]:
        raise InputError(
            f"{problem.quote(broken)} cannot be evaluated. Look for a division by zero, an overflow, "
            "or the root or logarithm of a negative constant."
        )
    tangent = Tangent(problem, expansion, linear, typical_changes(problem, origin))
    if clash := tangent.contradiction():
        raise InputError(f"The constants contradict each other in {problem.quote(clash)}.")
    if linear.all():
        step, shift, _ = tangent.solve(origin)
        return Solution(origin + step, shift, tangent, [], 1, [])

    generator, failures = np.random.default_rng(0), []  # fixed, so that a model has one answer
    doubtful = []
    for spread, give in _ATTEMPTS if problem.unknown and not problem.is_linear.all() else _ATTEMPTS[:1]:
        try:
            solution = _descend(problem, first_guess(problem, generator, spread), give)
        except SolverError as failure:
            failures.append(failure)
            continue
        if not solution.vanished:
            return solution
        doubtful.append(solution)  # flow × (c1 − c2) = 0 is rarely meant to stop the flow
    if not doubtful:
        raise failures[0]
    return min(doubtful, key=lambda solution: solution.shift @ solution.shift)


def _descend(problem: Problem, guess: Array, give: float) -> Solution:
    """A primal active-set method: `held` marks the equations and the inequalities now treated as such."""
    scale, count = typical_changes(problem, guess), len(problem.measured)
    scale[count:] *= give
    here = _feasible_start(problem, guess, scale)
    held = ~problem.is_inequality | (here.expansion.residuals >= -here.tolerance)
    whiten = splu(sparse.csc_array(problem.correlation_root))

    def chi2(point: Array) -> float:
        return float(np.sum(whiten.solve((point[:count] - problem.readings) / problem.sd) ** 2))

    length, previous, failed_steps = 1.0, None, 0
    for passes in range(1, _MAX_PASSES + 3 * int(problem.is_inequality.sum()) + 1):
        tangent = Tangent(problem, here.expansion, held, scale)
        step, shift, multipliers = tangent.solve(here.point)
        move = step[:count] / problem.sd
        rounding = 10 * _CLOSED * np.abs(here.point[:count] / problem.sd).max(initial=0)
        if np.abs(move).max(initial=0) <= _SETTLED + rounding:
            pulls = {
                index: multiplier * here.tolerance[index] / _CLOSED
                for index, multiplier in multipliers.items()
                if problem.is_inequality[index]
            }
            if min(pulls.values(), default=0) >= -_SETTLED:
                binding = [index for index, pull in pulls.items() if pull > _SETTLED]
                point = np.where(np.abs(here.point + step) < 1e-11 * np.abs(guess), 0, here.point + step)
                tangent = _final_tangent(problem, point, binding, scale)
                vanished = [] if binding else _vanished(problem, (point == 0) & (guess != 0), tangent)
                return Solution(point, shift, tangent, binding, passes, vanished)
            held[min(pulls, key=pulls.__getitem__)], previous = False, None
            continue
        if previous is None or problem.is_linear.all():
            length = 1.0
        else:  # a secant estimate, which damps zigzags and lengthens creeping steps
            length = min(length / max(1 - move @ previous / (previous @ previous), 0.1), 10)
        rise = as_matrix(here.expansion.slopes, len(step)) @ step
        room = np.where(~held & (rise > here.tolerance), -here.expansion.residuals / rise, np.inf).clip(0)
        length, ceiling = min(length, room.min()), chi2(here.point) * (1 + 1e-7) + _SETTLED + rounding
        while failed_steps < _MAX_FAILED_STEPS:
            reached = held | (room <= length)
            there = _return_to_equations(problem, here.point + length * step, reached, scale)
            if not there.unmet and chi2(there.point) <= ceiling:
                break
            length, failed_steps = length / 3, failed_steps + 1
        else:
            break
        here, held, previous = there, reached, move if (reached == held).all() else None
    restless = list(problem.columns)[np.abs(step / scale).argmax()]
    raise SolverError(f"The reconciliation did not converge: {restless!r} keeps moving. {_ADVICE}")


def _vanished(problem: Problem, became_zero: Mask, tangent: Tangent) -> list[str]:
    curved = {name for index in np.flatnonzero(~problem.is_linear) for name in problem.equations[index].names}
    entries = zip(problem.columns, became_zero, tangent.status())
    return [
        name for name, is_zero, status in entries if is_zero and status == "observable" and name in curved
    ]


def _feasible_start(problem: Problem, guess: Array, scale: Array) -> _Position:
    if undefined := problem.expand(guess).undefined():
        raise SolverError(
            f"{problem.quote(undefined)} has no value or no slope at the first guess. Give start= values "
            "that avoid a division by zero, and a root or logarithm of zero or less."
        )
    start = _return_to_equations(problem, guess, ~problem.is_inequality, scale)
    if not start.unmet:
        return start
    if clash := _linear_conflict(problem, start.expansion, scale):  # then no other guess can help
        raise InputError(f"No values can satisfy {problem.quote(clash)} with these constants.")
    raise SolverError(
        f"The reconciliation did not converge: no values found for {problem.quote(start.unmet)}. {_ADVICE}"
    )


def _linear_conflict(problem: Problem, expansion: Expansion, scale: Array) -> list[int]:
    """Linear rules that cannot hold together: those that stop the largest violation from reaching zero."""
    linear, equal = (
        np.flatnonzero(problem.is_linear),
        np.flatnonzero(problem.is_linear & ~problem.is_inequality),
    )
    rows, signs = np.concatenate([linear, equal]), np.repeat([1.0, -1.0], [len(linear), len(equal)])
    slopes = sparse.csr_array(as_matrix([expansion.slopes[row] for row in rows], len(scale)) * scale)
    reach = abs(slopes).sum(axis=1) + np.abs(expansion.residuals[rows])
    weights = signs / np.where(reach > 0, reach, 1)
    best = optimize.linprog(
        np.append(np.zeros(len(scale)), 1),
        A_ub=sparse.hstack([slopes * weights[:, None], -np.ones((len(rows), 1))]),
        b_ub=-weights * expansion.residuals[rows],
        bounds=[(None, None)] * len(scale) + [(0, None)],
    )
    return np.unique(rows[best.ineqlin.marginals < 0]).tolist() if best.success and best.fun > 1e-7 else []


def _final_tangent(problem: Problem, point: Array, binding: list[int], scale: Array) -> Tangent:
    """Without the inequalities that merely touch, which would make an unobservable variable look known."""
    chosen = ~problem.is_inequality
    chosen[binding] = True
    expansion = problem.expand(point)
    if undefined := expansion.undefined():
        raise SolverError(
            f"{problem.quote(undefined)} has no slope at the solution, so errors are undefined."
        )
    return Tangent(problem, expansion, chosen, scale)


def _return_to_equations(problem: Problem, point: Array, held: Mask, scale: Array) -> _Position:
    """A nearby point that meets the equations, by Levenberg–Marquardt steps in scaled variables."""

    def violations(expansion: Expansion) -> Array:
        return np.where(held, expansion.residuals, expansion.residuals.clip(0))

    expansion, damping = problem.expand(point), 0.1
    if undefined := expansion.undefined():
        return _Position(point, expansion, expansion.sizes, undefined)
    for _ in range(_MAX_RETURN_STEPS):
        slopes = sparse.csr_array(as_matrix(expansion.slopes, len(point)) * scale)
        reach = abs(slopes).sum(axis=1)
        tolerance = _CLOSED * (expansion.sizes + reach)
        unmet = np.flatnonzero(np.abs(violations(expansion)) > tolerance).tolist()
        position = _Position(point, expansion, tolerance, unmet)
        if not unmet or damping > 1e4:
            break
        weights = 1 / np.where(reach > 0, reach, np.inf)
        rows = np.flatnonzero(held | (expansion.residuals > 0))
        misfit = weights * violations(expansion)
        weighted = sparse.diags_array(weights).tocsr()[rows] @ slopes
        # The augmented form does not square the condition number, as normal equations would.
        system = sparse.block_array([[None, weighted.T], [weighted, None]], format="csc")
        system += sparse.diags_array(damping * np.repeat([1.0, -1.0], [len(point), len(rows)]))
        step = splu(system).solve(np.concatenate([np.zeros(len(point)), -misfit[rows]]))[: len(point)]
        trial = problem.expand(point + scale * step)
        noise = weights * tolerance / 10
        excess = (np.abs(weights * violations(trial)) - noise).clip(0)
        if not trial.undefined() and np.linalg.norm(excess) < np.linalg.norm(
            (np.abs(misfit) - noise).clip(0)
        ):
            point, expansion, damping = point + scale * step, trial, max(damping / 10, 1e-12)
        else:
            damping *= 5
    return position
