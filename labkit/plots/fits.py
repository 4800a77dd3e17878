"""A fit beside its data."""

import numpy as np
from matplotlib.axes import Axes

from labkit.estimation.least_squares import Fit
from labkit.plots.style import DATA, ESTIMATE, _axes_or_new


def plot_fit(fit: Fit, ax: Axes | None = None) -> Axes:
    ax = _axes_or_new(ax)
    grid = np.linspace(fit.x.min(), fit.x.max(), 200)
    ax.plot(grid, fit.predict(grid), color=ESTIMATE, label="fit")
    ax.plot(fit.x, fit.y, "o", color=DATA, label="data")
    ax.set(xlabel="x", ylabel="y")
    ax.legend()
    return ax
