"""Tests for faulty meters (Maronna and Arcas; Šidák 1967), on the model linearized at its solution."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from labkit._checks import Array, Seed, as_count, as_generator, as_number
from labkit._report import Report
from labkit.errors import InputError
from labkit.reconciliation._meters import Meters
from labkit.reconciliation.least_squares import Reconciliation, reconcile
from labkit.reconciliation.model import BalanceModel


@dataclass(frozen=True, repr=False, eq=False)
class GrossErrors(Report):
    """The global test (`result.p_value`), and the measurement and nodal tests.

    `sizes` is the error each meter would have if it alone were faulty, in its own unit.
    `z_correlation` covers the meters that can be tested; ±1 marks an `indistinguishable` group.
    """

    result: Reconciliation
    alpha: float
    z: pd.Series
    threshold: float
    sizes: pd.Series
    size_std: pd.Series
    z_correlation: pd.DataFrame
    indistinguishable: list[list[str]]
    nodal: pd.DataFrame
    _visibility: Array  # the mean z of each testable meter when it is one sd off

    @property
    def suspects(self) -> list[str]:
        """The meter with the largest |z| if that is significant, with those that cannot be told from it."""
        if not self.z.abs().max() > self.threshold:
            return []
        worst = str(self.z.abs().idxmax())
        return next((group for group in self.indistinguishable if worst in group), [worst])

    def power(self, shift: float, draws: int = 20_000, seed: Seed = None) -> pd.DataFrame:
        """For each meter in turn, the outcome of an error of `shift` standard deviations.

        `detection` is the exact chance that the global test rejects. `identification` is the simulated
        share of those alarms in which that meter has the largest |z|; ties are shared equally.
        """
        means = as_number(shift, "shift") * self._visibility
        dof, names = self.result.dof, self.z_correlation.index
        limit = stats.chi2.isf(self.alpha, dof)
        # Each meter is a unit vector in the space of the checks, where the noise is standard normal.
        variances, axes = np.linalg.eigh(self.z_correlation)
        directions = axes[:, -dof:] * np.sqrt(variances[-dof:].clip(0))
        noise = as_generator(seed).standard_normal((as_count(draws, "draws"), directions.shape[1]))
        noise_z = noise @ directions.T
        group_of = {name: group for group in self.indistinguishable for name in group}
        table = pd.DataFrame({"detection": self.alpha, "identification": 0.0}, self.z.index)
        table.loc[names, "detection"] = stats.ncx2.sf(limit, dof, means**2)
        for name, mean, direction in zip(names, means, directions):
            alarms = np.sum((noise + mean * direction) ** 2, axis=1) > limit
            blamed = np.abs(noise_z[alarms] + mean * directions @ direction).argmax(axis=1)
            group = names.get_indexer(group_of.get(name, [name]))
            share = np.isin(blamed, group).mean() / len(group) if alarms.any() else np.nan
            table.loc[name, "identification"] = share
        return table

    def to_frame(self) -> pd.DataFrame:
        columns = {"z": self.z, "error if faulty": self.sizes, "its sd": self.size_std}
        return pd.DataFrame({"leverage": self.result.leverage, **columns})

    def plot(self, ax: Any = None) -> Any:
        """Each meter's z against the threshold."""
        from labkit.plots.gross_errors import plot_tests

        return plot_tests(self, ax)

    def _report(self) -> tuple[str, pd.DataFrame]:
        blamed = f"suspect {' or '.join(self.suspects)}" if self.suspects else "no suspect"
        ties = "".join(f" {', '.join(group)} cannot be told apart." for group in self.indistinguishable[:10])
        return (
            f"Global test: χ² = {self.result.chi2:.4g} on {self.result.dof} degrees of freedom, "
            f"p = {self.result.p_value:.3g}. Measurement test (|z| > {self.threshold:.2f}): {blamed}.{ties}",
            self.to_frame(),
        )


@dataclass(frozen=True, repr=False, eq=False)
class SerialElimination(Report):
    """The meters `removed`, in order, and the `result` of reconciling without them."""

    removed: list[str]
    result: Reconciliation
    _rounds: list[GrossErrors]

    def to_frame(self) -> pd.DataFrame:
        rows = [
            (test.result.chi2, test.result.dof, test.z.abs().max(), test.threshold, ", ".join(test.suspects))
            for test in self._rounds
        ]
        columns = ["χ²", "dof", "largest |z|", "threshold", "suspects"]
        return pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="round"), columns)

    def plot(self, ax: Any = None) -> Any:
        """The z of the first round, with the removed meters marked."""
        from labkit.plots.gross_errors import plot_tests

        return plot_tests(self._rounds[0], ax, self.removed)

    def _report(self) -> tuple[str, pd.DataFrame]:
        choices = [
            name
            + (f" (or {', '.join(test.suspects[1:])}: the data cannot tell)" if test.suspects[1:] else "")
            for name, test in zip(self.removed, self._rounds)
        ]
        ending = "" if self.result.dof else " No check is left on the other meters."
        return f"Removed: {', then '.join(choices) or 'nothing'}.{ending}", self.to_frame()


def gross_error_tests(model: BalanceModel, alpha: float = 0.05) -> GrossErrors:
    """Test for a faulty meter. `alpha` bounds the chance of a false alarm from each kind of test."""
    return _test(reconcile(model), alpha)


def serial_elimination(model: BalanceModel, alpha: float = 0.05) -> SerialElimination:
    """Treat the most suspect meter as unmeasured and test again, until no suspect or no check is left."""
    rounds, removed = [gross_error_tests(model, alpha)], list[str]()
    result = rounds[0].result
    while result.dof and rounds[-1].suspects:
        removed.append(rounds[-1].suspects[0])
        reduced = result.model.with_data({removed[-1]: None})
        reduced.start |= result.values.reindex(reduced.unknown).dropna().to_dict()
        result = reconcile(reduced)
        if result.dof:
            rounds.append(_test(result, alpha))
    return SerialElimination(removed, result, rounds)


def _test(result: Reconciliation, alpha: float) -> GrossErrors:
    alpha = as_number(alpha, "alpha")
    if not 0 < alpha < 1:
        raise InputError(f"alpha is the chance of a false alarm, between 0 and 1, not {alpha:g}.")
    meters = Meters(result)
    names, sd, W = pd.Index(meters.names), meters.sd, meters.weights
    d = meters.precision @ ((meters.readings - meters.balanced) / sd)  # Q⁻¹(x̃ − x̂), whose covariance is W
    rounding = 1e-14 * np.diag(meters.precision) ** 2
    testable = np.diag(W) > 1e3 * rounding
    visibility = np.sqrt(np.where(testable, np.diag(W), np.nan))
    alike = (W / np.outer(visibility, visibility))[np.ix_(testable, testable)]
    doubt = 1e-10 + (rounding / visibility**2)[testable]
    first_twin = (np.abs(alike) > 1 - doubt - doubt[:, None]).argmax(axis=1)
    groups = [list(names[testable][first_twin == first]) for first in np.unique(first_twin)]
    return GrossErrors(
        result=result,
        alpha=alpha,
        z=pd.Series(d / visibility, names),
        threshold=_sidak(alpha, len(groups)),
        sizes=pd.Series(sd * d / visibility**2, names),
        size_std=pd.Series(sd / visibility, names),
        z_correlation=pd.DataFrame(alike, names[testable], names[testable]),
        indistinguishable=[group for group in groups if len(group) > 1],
        nodal=_nodal_tests(result.model, meters.readings, meters.correlation * np.outer(sd, sd), alpha),
        _visibility=visibility[testable],
    )


def _sidak(alpha: float, tests: int) -> float:
    return float(stats.norm.isf(-np.expm1(np.log1p(-alpha) / max(tests, 1)) / 2))


def _nodal_tests(model: BalanceModel, readings: Array, Q: Array, alpha: float) -> pd.DataFrame:
    """The imbalance at the readings of each equation that holds no unknown."""
    position = {name: index for index, name in enumerate(model.measured)}
    point = {**model.constants, **dict(zip(position, readings))}
    rows = {}
    for equation in model._parsed:
        if not equation.is_inequality and all(name in point for name in equation.names):
            with np.errstate(all="ignore"):  # a reading may lie outside the equation's domain
                imbalance, slopes = equation.linearize(point, position)
                used, a = [position[name] for name in slopes], np.array(list(slopes.values()))
                variance = a @ Q[np.ix_(used, used)] @ a
            if variance > 0:
                rows[equation.text] = (imbalance, np.sqrt(variance), imbalance / np.sqrt(variance))
    table = pd.DataFrame(list(rows.values()), list(rows), ["imbalance", "sd", "z"], dtype=float)
    return table.assign(fails=table["z"].abs() > _sidak(alpha, len(table)))
