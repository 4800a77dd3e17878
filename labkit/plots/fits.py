"""A fit beside its data."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from labkit._checks import Array
from labkit.estimation.least_squares import Fit
from labkit.plots.style import DATA, ESTIMATE, MUTED, PALETTE, _axes_or_new, _plain


def plot_fit(fit: Fit, ax: Axes | None = None) -> Axes:
    """Data and curves against x; with several predictors, measured against fitted values."""
    ax = _axes_or_new(ax)
    measured = fit.y.reshape(len(fit.y), -1)
    count = measured.shape[1]
    # Fixed parameters wrap the model in a partial, and only an ODE model names its responses.
    names = getattr(getattr(fit.model, "func", fit.model), "_responses", None) or range(1, count + 1)
    sd = None if fit.sigma is None else fit.sigma.reshape(measured.shape)
    fitted = fit.predict(fit.x).reshape(measured.shape)
    curve = _curve(fit, fitted)

    for column, name in zip(range(count), names):
        colour = PALETTE[column % len(PALETTE)]
        label = f"response {name}" if isinstance(name, int) else _plain(name)
        if curve is not None:
            ax.plot(curve[0], curve[1][:, column], color=colour, label="fit" if count == 1 else None)
        ax.errorbar(
            fitted[:, column] if curve is None else np.ravel(fit.x),
            measured[:, column],
            None if sd is None else np.where(np.isnan(measured[:, column]), np.nan, sd[:, column]),
            fmt="o",
            color=DATA if count == 1 else colour,
            label="data" if count == 1 else label,
        )
    if curve is None:
        ends = [np.nanmin(fitted), np.nanmax(fitted)]
        ax.plot(ends, ends, color=ESTIMATE if count == 1 else MUTED, label="perfect fit")
        ax.set(xlabel="fitted y", ylabel="measured y")
    else:
        ax.set(xlabel=_plain(fit.x.columns[0]) if isinstance(fit.x, pd.DataFrame) else "x", ylabel="y")
    ax.legend()
    return ax


def _curve(fit: Fit, fitted: Array) -> tuple[Array, Array] | None:
    """The model on a fine grid, if there is a single numeric predictor."""
    x = np.ravel(fit.x)
    if x.shape != fitted.shape[:1] or x.dtype.kind != "f":
        return None
    grid = np.linspace(np.nanmin(x), np.nanmax(x), 200)
    table = isinstance(fit.x, pd.DataFrame)
    shaped = grid.reshape([-1 if length == len(x) else 1 for length in fit.x.shape])
    try:
        values = fit.predict(pd.DataFrame(shaped, columns=fit.x.columns) if table else shaped)
        return grid, values.reshape(len(grid), fitted.shape[1])
    except (ValueError, IndexError):  # the model holds arrays of its own, as long as the data
        order = np.argsort(x)
        return x[order], fitted[order]
