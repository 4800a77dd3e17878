"""The set of points that obey a model's equations, described through a choice of free variables."""

import itertools
import math
import warnings
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import linalg, spatial

from labkit._checks import Array, as_texts
from labkit.errors import InputError, LabkitWarning, SolverError, _require_known
from labkit.reconciliation.least_squares import reconcile
from labkit.reconciliation.model import BalanceModel

_NEGLIGIBLE = 1e-9
_MAX_VARIABLES = 500


class Surface:
    """Points are rows, with the measured variables first. Derivatives are scaled to be free of units."""

    def __init__(self, model: BalanceModel) -> None:
        self.model, self.count = model, len(model.measured)
        self.names = [*model.measured, *model.unknown]
        if not self.count or len(self.names) > _MAX_VARIABLES:
            raise InputError(f"This method needs at least one prior, and at most {_MAX_VARIABLES} variables.")
        self.column = {name: index for index, name in enumerate(self.names)}
        self.equations = [equation for equation in model._parsed if not equation.is_inequality]
        self.prior_sd = model._readings()[1]
        self._find_anchor()

        self.row_scale = np.ones(len(self.equations))
        lengths = np.linalg.norm(self.linearize(self.anchor[None])[1][0], axis=1)
        self.row_scale = np.where(lengths > 0, lengths, 1.0)
        independent = _independent_columns(self.linearize(self.anchor[None])[1][0].T)
        self.equations = [self.equations[row] for row in independent]
        self.row_scale = self.row_scale[independent]
        self.slopes = self.linearize(self.anchor[None])[1][0]
        self.tolerance = _NEGLIGIBLE + 1e-14 * abs(self.slopes) @ abs(self.anchor / self.scale)
        self.is_linear = all(equation.is_linear(self.column) for equation in self.equations)

        # Unknowns beyond these are unobservable, and stay at the anchor.
        self.solved = [self.count + index for index in _independent_columns(self.slopes[:, self.count :])]
        without_unknowns = linalg.null_space(self.slopes[:, self.solved].T).T @ self.slopes[:, : self.count]
        self._checks = linalg.orth(without_unknowns.T).T

    def _find_anchor(self) -> None:
        """The least-squares solution, from which Newton's method and the fitted proposal start."""
        model = self.model
        texts = [equation.text for equation in self.equations]
        used = {name for equation in self.equations for name in equation.names}
        start = {name: value for name, value in model.start.items() if name in used}
        with warnings.catch_warnings(action="ignore", category=LabkitWarning):
            result = reconcile(
                BalanceModel(texts, model.measured | model.constants, model.correlations, start)
            )
        values, std = result.values.reindex(self.names), result.std.reindex(self.names)
        self.unobservable = list(values.index[values.isna()])
        self.anchor = values.fillna(model.start).fillna(1.0).to_numpy(copy=True)
        self.anchor_cov = result.cov.loc[list(model.measured), list(model.measured)].to_numpy()
        size = np.fmax(abs(self.anchor), std.to_numpy())[self.count :]
        self.scale = np.concatenate([self.prior_sd, np.where(size > 0, size, 1.0)])
        self.row_scale = np.ones(len(self.equations))
        hidden = [self.column[name] for name in self.unobservable]
        for _ in range(50 if hidden and self.equations else 0):  # any values that close the balances
            residual, slopes = self.linearize(self.anchor[None])
            if not (np.isfinite(slopes).all() and np.isfinite(residual).all()):
                raise SolverError(f"Give start= values for the unobservable {', '.join(self.unobservable)}.")
            self.anchor[hidden] -= self.scale[hidden] * linalg.lstsq(slopes[0][:, hidden], residual[0])[0]
        self.scale[hidden] = np.fmax(self.scale[hidden], abs(self.anchor[hidden]))

    def values(self, points: Array) -> dict[str, Array | float]:
        return {**self.model.constants, **dict(zip(self.names, np.ascontiguousarray(points.T)))}

    def residuals(self, points: Array) -> Array:
        values, residuals = self.values(points), np.empty((len(points), len(self.equations)))
        for row, equation in enumerate(self.equations):
            residuals[:, row] = equation.residual(values)
        return residuals / self.row_scale

    def linearize(self, points: Array) -> tuple[Array, Array]:
        values = self.values(points)
        residuals = np.empty((len(self.equations), len(points)))
        slopes = np.zeros((len(self.equations), len(self.names), len(points)))
        for row, equation in enumerate(self.equations):
            residuals[row], gradient = equation.linearize(values, self.column)
            for name, slope in gradient.items():
                slopes[row, self.column[name]] = slope * (self.scale[self.column[name]] / self.row_scale[row])
        return residuals.T / self.row_scale, np.moveaxis(slopes, 2, 0)

    def free_sets(self) -> Iterator[list[int]]:
        """Sets that fix the other variables. The best leave the vaguest measurements dependent."""
        everyone, needed = range(self.count), len(self._checks)
        best = set(_independent_columns(self._checks))
        options: Iterator[Sequence[int]] = itertools.combinations(everyone, needed)
        if math.comb(self.count, needed) > 200:
            options = (sorted(best - {old} | {new}) for old in best for new in {*everyone} - best | {old})
        volumes = {tuple(dependent): self._volume(dependent) for dependent in itertools.islice(options, 2000)}
        volumes[tuple(sorted(best))] = self._volume(sorted(best))
        for dependent in sorted(volumes, key=lambda option: -round(volumes[option], 9)):
            if volumes[dependent] > _NEGLIGIBLE:
                yield [index for index in everyone if index not in dependent]

    def checked_free_set(self, names: Sequence[str]) -> list[int]:
        names = as_texts(names)
        _require_known(names, self.model.measured, "A free variable needs a prior")
        free = sorted({self.column[name] for name in names})
        dependent = [index for index in range(self.count) if index not in free]
        advice = f"Try free={[self.names[index] for index in next(self.free_sets())]}, or leave free out."
        if len(dependent) != len(self._checks):
            raise InputError(
                f"This model has {self.count - len(self._checks)} free variables, not {len(free)}. {advice}"
            )
        if self._volume(dependent) <= _NEGLIGIBLE:
            others = ", ".join(self.names[index] for index in dependent)
            raise InputError(
                f"The equations tie {', '.join(names)} together, and do not fix {others}. {advice}"
            )
        return free

    def _volume(self, dependent: Sequence[int]) -> float:
        """The smallest singular value: zero if the free variables do not fix these."""
        return float(linalg.svdvals(self._checks[:, list(dependent)]).min()) if len(dependent) else 1.0

    def dependents(self, free: list[int]) -> list[int]:
        return [index for index in range(self.count) if index not in free] + self.solved

    def complete(self, free: list[int], free_values: Array) -> Array:
        """The point of the surface for each row of free values; NaN where no root is found."""
        dependent = self.dependents(free)
        points = np.tile(self.anchor, (len(free_values), 1))
        points[:, free] = free_values
        if self.is_linear:
            response = np.linalg.solve(self.slopes[:, dependent], self.slopes[:, free])
            offsets = (free_values - self.anchor[free]) / self.scale[free]
            points[:, dependent] -= offsets @ response.T * self.scale[dependent]
            return points
        points = self.newton(points, dependent)
        lost = np.isnan(points[:, 0])
        if free and lost.any() and not lost.all():  # start the stragglers from their nearest solved neighbour
            found = points[~lost][:2000]
            tree = spatial.KDTree(found[:, free] / self.scale[free])
            again = found[tree.query(free_values[lost] / self.scale[free])[1]]
            again[:, free] = free_values[lost]
            points[lost] = self.newton(again, dependent)
        return points

    def newton(self, starts: Array, dependent: list[int]) -> Array:
        """Damped Newton steps on all rows at once."""
        roots, active, points = np.full_like(starts, np.nan), np.arange(len(starts)), starts
        for _ in range(40):
            residuals, slopes = self.linearize(points)
            done = (abs(residuals) <= self.tolerance).all(axis=1)
            roots[active[done]] = points[done]
            active, points, residuals = active[~done], points[~done], residuals[~done]
            if not len(active):
                break
            step = np.zeros_like(points)
            step[:, dependent] = solve_each(slopes[~done][:, :, dependent], residuals[:, :, None])[:, :, 0]
            step *= self.scale
            misfit, worse = (residuals**2).sum(axis=1), np.arange(len(points))
            for _ in range(10):
                worse = worse[
                    ~((self.residuals(points[worse] - step[worse]) ** 2).sum(axis=1) < misfit[worse])
                ]
                if not len(worse):
                    break
                step[worse] /= 2
            active, points = np.delete(active, worse), np.delete(points - step, worse, axis=0)
        return roots

    def log_stretch(self, points: Array, free: list[int], metric: str) -> Array | float:
        """log V(w), with V = √det(I + HᵀH) and H the slope of the dependent measurements by the free ones."""
        dependent = self.dependents(free)
        measured = dependent[: self.count - len(free)]
        if self.is_linear or not measured:
            return 0.0
        slopes = self.linearize(points)[1]
        H = solve_each(slopes[:, :, dependent], slopes[:, :, free])[:, : len(measured)]
        if metric == "euclidean":
            H = H * self.scale[measured, None] / self.scale[free]
        H = H if len(free) <= len(measured) else H.mT  # the same determinant, from the smaller matrix
        return 0.5 * np.linalg.slogdet(np.eye(H.shape[2]) + H.mT @ H)[1]


def solve_each(matrices: Array, right_sides: Array) -> Array:
    """NaN for a singular matrix, instead of an error for all."""
    try:
        return np.asarray(np.linalg.solve(matrices, right_sides), dtype=float)
    except np.linalg.LinAlgError:
        regular = np.isfinite(np.linalg.slogdet(matrices)[1])
        solutions = np.full(right_sides.shape, np.nan)
        solutions[regular] = np.linalg.solve(matrices[regular], right_sides[regular])
        return solutions


def _independent_columns(matrix: Array) -> list[int]:
    if not matrix.size:
        return []
    triangle, order = linalg.qr(matrix, mode="r", pivoting=True)
    return sorted(order[: (abs(np.diag(triangle)) > _NEGLIGIBLE).sum()].tolist())
