"""The result of a filter, and the check that it has kept the track."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from labkit._checks import Array
from labkit._report import Report
from labkit.errors import SolverError, _warn
from labkit.filtering.system import StateSpace

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WINDOW, _MISSES, _RARE = 10, 8, 1e-3


@dataclass(repr=False, eq=False)
class Track(Report):
    """Estimated states. Row k of every array belongs to row k of the observations."""

    method: str
    system: StateSpace
    observations: Array
    mean: Array
    cov: Array
    innovations: Array  # observation minus its prediction; NaN where not observed
    nis: Array  # normalized innovation squared: χ², a degree of freedom for each observed component
    log_likelihood: float
    effective_size: Array | None = None  # of the particles, before resampling

    @property
    def std(self) -> Array:
        return np.sqrt(np.diagonal(self.cov, axis1=1, axis2=2))

    def to_frame(self) -> pd.DataFrame:
        """The mean and standard deviation of each component, from step 1 on."""
        names = self.system.names
        return pd.DataFrame(
            np.hstack([self.mean, self.std]),
            index=pd.RangeIndex(1, len(self.mean) + 1, name="step"),
            columns=[*names, *(f"{name} std" for name in names)],
        )

    def plot(self, truth: ArrayLike | None = None, times: ArrayLike | None = None) -> "Figure":
        """Each component with its 95% band, its direct observations, and the truth if it is known."""
        from labkit.plots.tracks import _plot_track

        return _plot_track(self, truth, times)

    def _report(self) -> tuple[str, pd.DataFrame]:
        headline = f"{self.method}, {len(self.mean)} steps: log-likelihood {self.log_likelihood:.1f}"
        if count := np.isfinite(self.observations).sum():
            headline += f", NIS per observed value {np.nansum(self.nis) / count:.2f} (ideally 1)"
        table = pd.DataFrame({"last mean": self.mean[-1], "last std": self.std[-1]}, index=self.system.names)
        return f"{headline}.", table


def _empty_track(method: str, system: StateSpace, observations: Array) -> Track:
    steps, size = len(observations), len(system.names)
    shapes = [(steps, size), (steps, size, size), observations.shape, (steps,)]
    mean, cov, innovations, nis = (np.full(shape, np.nan) for shape in shapes)
    return Track(method, system, observations, mean, cov, innovations, nis, 0.0)


def _checked(track: Track, warn: bool, cure: str) -> Track:
    finite = np.isfinite(track.mean).all(axis=1) & np.isfinite(track.cov).all(axis=(1, 2))
    if not finite.all():
        raise SolverError(f"The estimate overflows at step {finite.argmin() + 1}. Is evolve unstable?")
    counts = np.isfinite(track.observations).sum(axis=1)
    rows = np.flatnonzero(counts)
    if warn and len(rows) >= _MISSES:
        missed = stats.chi2.sf(track.nis[rows], counts[rows]) < _RARE
        ahead = np.convolve(missed, np.ones(_WINDOW))[_WINDOW - 1 :]
        if (lost := missed & (ahead >= _MISSES)).any():
            _warn(
                f"The filter has lost the track from about step {rows[lost.argmax()] + 1}: the observations "
                f"lie far outside its predictions. Check observation_cov, or try {cure}."
            )
    return track
