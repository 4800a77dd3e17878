"""Covariance matrices as ellipses."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike
from scipy import stats

from labkit._checks import as_floats
from labkit.errors import InputError
from labkit.plots.style import APPROXIMATION


def ellipse(ax: Axes, centre: ArrayLike, cov: ArrayLike, level: float = 0.95, **line_style: Any) -> Line2D:
    """Draw the ellipse that holds the share `level` of a two-dimensional normal distribution."""
    centre, cov = as_floats(centre, "centre"), as_floats(cov, "cov")
    if centre.shape != (2,) or cov.shape != (2, 2):
        raise InputError(f"An ellipse needs 2 coordinates and a 2×2 cov, not {centre.shape} and {cov.shape}.")
    if not 0 < level < 1:
        raise InputError(f"level is a probability between 0 and 1, such as 0.95, not {level}.")
    variances, directions = np.linalg.eigh(cov)
    if not np.allclose(cov, cov.T, atol=0) or variances[0] < -1e-10 * abs(variances[1]):
        raise InputError("cov is not a covariance matrix: it must be symmetric, with correlation within ±1.")
    angle = np.linspace(0, 2 * np.pi, 200)
    half_axes = np.sqrt(stats.chi2.ppf(level, 2) * variances.clip(min=0))
    outline = centre[:, None] + (directions * half_axes) @ [np.cos(angle), np.sin(angle)]
    return ax.plot(*outline, **{"color": APPROXIMATION, **line_style})[0]
