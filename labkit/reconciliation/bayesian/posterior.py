"""The draws of a Bayesian reconciliation, beside the priors that they came from."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import ndimage, stats

from labkit._checks import Array
from labkit.priors import Prior
from labkit.reconciliation.model import BalanceModel
from labkit.sampling.samples import Samples


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class ReconciledSamples(Samples):
    """Samples that obey the equations. `without_root` counts the proposals that could not be solved."""

    model: BalanceModel
    free: list[str]
    proposal: str
    without_root: int
    unobservable: list[str]
    measurement_weights: pd.Series | None = None

    def marginals(self) -> pd.DataFrame:
        """Each variable's shape, and its distance from its prior: 0 if the same, 1 if without overlap."""
        rows = {}
        for name in self.names:
            draws = self[name]
            grid, density = _smoothed_density(draws)
            skewness = stats.skew(draws) if len(grid) > 1 else np.nan
            rows[name] = {
                "mode": grid[density.argmax()],
                "mean": draws.mean(),
                "sd": draws.std(),
                "skewness": skewness,
            }
            if name in self.model.measured:
                rows[name] |= _distances(draws, self.model.measured[name])
        return pd.DataFrame.from_dict(rows, orient="index")

    def representative(self) -> pd.Series:
        """The draw nearest the mean, in posterior sds. Unlike the mean, it obeys curved equations."""
        table = self.to_frame()
        return table.loc[(((table - table.mean()) / table.std()) ** 2).sum(axis=1).idxmin()].rename(None)

    def plot(self, names: Any = None) -> Any:
        """Prior against posterior, for each variable or for those in `names`."""
        from labkit.plots.marginals import plot_marginals

        return plot_marginals(self, names)

    def _report(self) -> tuple[str, pd.DataFrame]:
        headline, table = super()._report()
        headline += f"; free: {', '.join(self.free)}; {self.proposal} proposal"
        if self.without_root:
            headline += f"; {self.without_root / self.draws.shape[1]:.1%} without a root"
        if self.unobservable:
            headline += f"; unobservable: {', '.join(self.unobservable)}"
        if self.measurement_weights is not None:
            table = table.assign(weight=self.measurement_weights)
        return headline, table


def _smoothed_density(draws: Array) -> tuple[Array, Array]:
    """A kernel estimate with Silverman's width, from a fine histogram."""
    low, high = np.quantile(draws, [0.0002, 0.9998])
    if high - low <= 1e-12 * abs(high):
        return np.array([low]), np.ones(1)
    density, edges = np.histogram(draws, 400, (low, high), density=True)
    width = 1.06 * draws.std() * len(np.unique(draws)) ** -0.2
    return (edges[:-1] + edges[1:]) / 2, ndimage.gaussian_filter1d(density, width / (edges[1] - edges[0]))


def _distances(draws: Array, prior: Prior) -> dict[str, float]:
    """Kolmogorov–Smirnov, and one minus the Bhattacharyya coefficient on 200 bins."""
    span = min(draws.min(), prior.ppf(1e-5)), max(draws.max(), prior.isf(1e-5))
    counts, edges = np.histogram(draws, 200, span)
    overlap = np.sqrt(counts / len(draws) * np.diff(prior.cdf(edges)).clip(min=0)).sum()
    return {"d_KS": stats.ks_1samp(draws, prior.cdf, method="asymp").statistic, "d_BC": 1 - overlap}
