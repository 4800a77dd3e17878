"""What draws of the parameters say about the model's curve and about new measurements."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from labkit._batch import probes_around
from labkit._checks import Array, Seed, as_count, as_floats, as_generator
from labkit._report import Report
from labkit.errors import InputError, SolverError, _require_known, _warn
from labkit.estimation.least_squares import Fit, _as_predictors
from labkit.estimation.posterior import _model_at, _noise_names, _require_fit
from labkit.sampling.samples import Samples, _as_level


@dataclass(frozen=True, repr=False, eq=False)
class Prediction(Report):
    """`curves` is (draw, point) or (draw, point, response). `observations` adds measurement noise."""

    fit: Fit
    x: Any
    curves: Array
    observations: Array

    def band(self, level: float = 0.95, *, new_data: bool = False) -> Array:
        """The lower and upper end of the central interval at each point, for the curve or for new data."""
        tail = (1 - _as_level(level)) / 2
        return np.quantile(self.observations if new_data else self.curves, [tail, 1 - tail], axis=0)

    def to_frame(self) -> pd.DataFrame:
        """The median and both 95% bands: one row for each point and response."""
        values = [np.median(self.curves, axis=0), *self.band(), *self.band(new_data=True)]
        labels = ["median", "curve 2.5%", "curve 97.5%", "new data 2.5%", "new data 97.5%"]
        points = self.x if np.shape(self.x) == values[0].shape[:1] else range(len(values[0]))
        index = pd.Index(points)
        if values[0].ndim == 2:
            index = pd.MultiIndex.from_product([points, range(1, values[0].shape[1] + 1)])
        return pd.DataFrame({label: value.ravel() for label, value in zip(labels, values)}, index)

    def plot(self, ax: Any = None) -> Any:
        """The data, the median curve and both 95% bands."""
        from labkit.plots.chains import plot_prediction

        return plot_prediction(self, ax)

    def _report(self) -> tuple[str, pd.DataFrame]:
        return f"Prediction from {len(self.curves)} draws", self.to_frame()


def predict(
    fit: Fit,
    samples: Samples,
    x: Any,
    *,
    draws: int = 4000,
    sigma: ArrayLike | None = None,
    seed: Seed = None,
) -> Prediction:
    """Run the fit's model at x for at most `draws` of the samples, and add noise for new measurements.

    The noise has the sampled σ² if there is one, and otherwise the fit's. `sigma` gives the standard
    deviations of the new measurements in place of that; it is needed if the fit's own sigmas vary.
    """
    _require_fit(fit)
    if not isinstance(samples, Samples):
        raise InputError("The second argument must be the result of lk.mcmc or lk.bootstrap.")
    _require_known(fit.params.index, samples.names, "The fit's parameters must be in the samples")
    rng, table = as_generator(seed), samples.to_frame()
    table = table.iloc[rng.choice(len(table), min(len(table), as_count(draws, "draws")), replace=False)]
    x, thetas = _as_predictors([x] if np.isscalar(x) else x), table[fit.params.index].to_numpy()
    probes = probes_around(fit.params.to_numpy()).clip(*fit._limits)
    with np.errstate(all="ignore"):
        curves = _model_at(fit, x, probes)(thetas)
    finite = np.isfinite(curves).reshape(len(curves), -1).all(axis=1)
    if not finite.any():
        raise SolverError("The model gives NaN or infinity at this x for every draw. Check x.")
    if not finite.all():
        _warn(f"The model gives NaN or infinity for {(~finite).sum()} of {len(curves)} draws, left out here.")
    curves = curves[finite]
    sd = _noise_sd(fit, table[finite], curves.shape) if sigma is None else _given_sd(sigma, curves.shape[1:])
    return Prediction(fit, x, curves, curves + sd * rng.standard_normal(curves.shape))


def _given_sd(sigma: ArrayLike, shape: tuple[int, ...]) -> Array:
    sd = as_floats(sigma, "sigma")
    if sd.shape not in ((), shape, shape[1:]) or not (np.isfinite(sd) & (sd >= 0)).all():
        raise InputError(f"sigma must be 0 or more: one number, one for each response, or of shape {shape}.")
    return sd


def _noise_sd(fit: Fit, table: pd.DataFrame, shape: tuple[int, ...]) -> Array:
    names = _noise_names(fit.y.size // len(fit.y))
    sd = np.sqrt(fit.sigma2)
    if set(names) <= set(table) - set(fit.params.index):
        sd = np.sqrt(table[names].to_numpy()).reshape(shape[0], 1, *shape[2:])
    if fit.sigma is None:
        return sd
    known = np.where(np.isnan(fit.y), np.nan, fit.sigma)
    if (np.nanmin(known, axis=0) != np.nanmax(known, axis=0)).any():
        raise InputError("The fit's sigma varies between points. Pass sigma= for the new measurements.")
    return sd * np.nanmax(known, axis=0)
