"""Draws from a distribution, whichever method made them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from labkit._checks import Array, Seed, as_count, as_floats, as_generator, as_number
from labkit._report import Report
from labkit.errors import InputError, _require_known, _warn
from labkit.sampling.diagnostics import autocorrelation_time, effective_size, monte_carlo_error, rhat


@dataclass(frozen=True, repr=False, eq=False)
class Samples(Report):
    """`draws` is (chain, draw, variable), without warm-up. `acceptance` is the share of steps that moved.

    It is NaN for draws that come from no Markov chain.
    """

    draws: Array
    names: list[str]
    acceptance: float
    _resume: Callable[["Samples", int, Seed], "Samples"] | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "draws", as_floats(self.draws, "draws"))
        object.__setattr__(self, "names", list(self.names))
        if self.draws.ndim != 3 or not self.draws.shape[2] == len(self.names) == len(set(self.names)):
            raise InputError(
                f"draws must be (chain, draw, variable), with a different name for each variable; got "
                f"shape {self.draws.shape} and names {self.names}."
            )

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_resume": None}  # the density cannot be pickled

    def __getitem__(self, name: str) -> Array:
        return self.chains(name).flatten()

    def chains(self, name: str) -> Array:
        """One variable as (chain, draw), the form that `lk.diagnostics` takes."""
        _require_known([name], self.names, "Variable")
        return self.draws[:, :, self.names.index(name)]

    def to_frame(self) -> pd.DataFrame:
        """One row for each draw."""
        return pd.DataFrame({name: self[name] for name in self.names})

    def _moments_and_quantiles(self) -> pd.DataFrame:
        table = self.to_frame()
        quantiles = {f"{100 * share:g}%": table.quantile(share) for share in (0.025, 0.5, 0.975)}
        return pd.DataFrame({"mean": table.mean(), "sd": table.std(), **quantiles})

    def summary(self) -> pd.DataFrame:
        """One row for each variable. Diagnostics are NaN where they do not apply, as for a constant."""
        checks = {
            "mc_error": monte_carlo_error,
            "tau": autocorrelation_time,
            "ess": effective_size,
            "rhat": rhat,
        }
        summary = self._moments_and_quantiles().assign(**dict.fromkeys(checks, np.nan))
        for name in self.names:
            series = self.chains(name)
            if series.shape[1] >= 4 and np.isfinite(series).all() and (np.ptp(series) or not self.acceptance):
                summary.loc[name, list(checks)] = [check(series) for check in checks.values()]
        return summary

    def hpd(self, level: float = 0.95) -> pd.DataFrame:
        """The shortest interval that holds the share `level` of each variable's draws."""
        ordered = np.sort(self.draws.reshape(-1, len(self.names)), axis=0)
        span, columns = int(_as_level(level) * len(ordered)), np.arange(len(self.names))
        first = (ordered[span:] - ordered[: len(ordered) - span]).argmin(axis=0)
        ends = {"low": ordered[first, columns], "high": ordered[first + span, columns]}
        return pd.DataFrame(ends, self.names)

    def extend(self, steps: int, seed: Seed = None) -> "Samples":
        """These draws and `steps` more for each chain, with the tuned proposal and no new warm-up."""
        if self._resume is None:
            raise InputError("Only a run of lk.mcmc or lk.sample can be extended, and not after pickling.")
        # A child stream, so that passing the first run's seed again does not repeat its random numbers.
        entropy = [int(as_generator(seed).integers(2**63)), self.draws.shape[1]]
        return self._resume(self, as_count(steps, "steps"), np.random.default_rng(entropy))

    def plot(self) -> Any:
        """The trace and the histogram of each variable."""
        from labkit.plots.chains import traces

        return traces(self)

    def _report(self) -> tuple[str, pd.DataFrame]:
        chains, draws, _ = self.draws.shape
        if np.isnan(self.acceptance):
            return f"{chains * draws} draws", self.summary().drop(columns=["tau", "ess", "rhat"])
        return f"{chains} × {draws} draws, acceptance {self.acceptance:.2f}", self.summary()


def _as_level(level: float) -> float:
    if not 0 < as_number(level, "level") < 1:
        raise InputError(f"level must lie between 0 and 1, such as 0.95, not {level!r}.")
    return float(level)


def _warn_if_unmixed(samples: Samples) -> None:
    """Name each variable with R̂ above 1.05 or an effective size below 100."""
    doubts = []
    for name in samples.names:
        series = samples.chains(name)
        ratio = rhat(series[:, :: 1 + series.shape[1] // 2000])  # thinned, because ranking is slow
        size = effective_size(series)
        if ratio > 1.05 or size < 100:
            doubts.append(f"{name} (R̂ {ratio:.2f}, ESS {size:.0f})")
    if doubts:
        _warn(
            f"The chains have not mixed for {', '.join(doubts)}. Look at .plot(), then take more steps, "
            "or add bounds or priors where the data say little."
        )
