"""Draws from a distribution, whichever method made them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from labkit._checks import Array
from labkit._report import Report
from labkit.errors import _require_known
from labkit.sampling.diagnostics import effective_size


@dataclass(frozen=True, repr=False, eq=False)
class Samples(Report):
    """`draws` is (chain, draw, variable), without warm-up. `acceptance` is the share of steps that moved."""

    draws: Array
    names: list[str]
    acceptance: float

    def __getitem__(self, name: str) -> Array:
        _require_known([name], self.names, "Variable")
        return self.draws[:, :, self.names.index(name)].flatten()

    def to_frame(self) -> pd.DataFrame:
        """One row for each draw."""
        return pd.DataFrame({name: self[name] for name in self.names})

    def summary(self) -> pd.DataFrame:
        """One row for each variable."""
        table = self.to_frame()
        columns = {"mean": table.mean(), "sd": table.std()}
        columns |= {f"{100 * share:g}%": table.quantile(share) for share in (0.025, 0.5, 0.975)}
        ess = np.array([effective_size(series) for series in np.moveaxis(self.draws, 2, 0)])
        return pd.DataFrame({**columns, "mc_error": columns["sd"] / np.sqrt(ess), "ess": ess})

    def plot(self) -> Any:
        """The trace of each variable."""
        from labkit.plots.chains import plot_traces

        return plot_traces(self)

    def _report(self) -> tuple[str, pd.DataFrame]:
        chains, draws, _ = self.draws.shape
        return f"{chains} × {draws} draws, acceptance {self.acceptance:.2f}", self.summary()
