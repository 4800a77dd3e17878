"""Figures of samples: traces, pairs, autocorrelations and predictive bands."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike
from scipy import stats

from labkit._checks import as_floats, as_number, as_texts
from labkit.errors import InputError
from labkit.plots.style import DATA, ESTIMATE, MUTED, PALETTE, _axes_or_new, _plain
from labkit.sampling.diagnostics import autocorrelation
from labkit.sampling.samples import Samples

if TYPE_CHECKING:
    from labkit.estimation.prediction import Prediction


def traces(samples: Samples, names: Sequence[str] | None = None) -> Any:
    """For each variable, the trace of up to four chains and the histogram of all."""
    names = _chosen(samples, names)
    size = (8, 0.6 + 1.4 * len(names))
    layout: dict[str, Any] = {"sharex": "col", "sharey": "row", "width_ratios": [5, 1], "squeeze": False}
    axes = plt.subplots(len(names), 2, figsize=size, layout="constrained", **layout)[1]
    for (trace, side), name in zip(axes, names):
        trace.plot(samples.chains(name)[:4].T, linewidth=0.5)
        trace.set_ylabel(_plain(name))
        counts, edges = np.histogram(samples[name][np.isfinite(samples[name])], 60)
        side.stairs(counts / max(counts.max(), 1), edges, orientation="horizontal", fill=True, color=ESTIMATE)
        side.set_xticks([])
    axes[-1, 0].set_xlabel("draw" if np.isnan(samples.acceptance) else "step after warm-up")
    return axes


def density_contours(ax: Axes, x: ArrayLike, y: ArrayLike, width: float = 1.0) -> None:
    """Up to 2,000 of the draws, with the kernel density contours that hold 50% and 95% of them.

    `width` multiplies the kernel width of Scott's rule. Draws on a line get no contours.
    """
    x, y = as_floats(x, "x").ravel(), as_floats(y, "y").ravel()
    if len(x) != len(y) or len(x) < 3 or not np.isfinite([x, y]).all():
        raise InputError(f"x and y need equally many finite draws, 3 or more; got {len(x)} and {len(y)}.")
    if as_number(width, "width") <= 0:
        raise InputError(f"width must be above zero, not {width!r}.")
    points = np.array([x, y])[:, :: -(-len(x) // 2000)]
    ax.plot(*points, ".", color=ESTIMATE, markersize=2, alpha=0.3)
    if not np.ptp(points, axis=1).all() or abs(np.corrcoef(points)[0, 1]) > 1 - 1e-10:
        return
    # A grid along the cloud's own axes resolves a thin ridge.
    centre, root = points.mean(axis=1, keepdims=True), np.linalg.cholesky(np.cov(points))
    white = np.linalg.solve(root, points - centre)
    kernel = stats.gaussian_kde(white, width * points.shape[1] ** (-1 / 6))
    ends = np.quantile(white, [0.002, 0.998], axis=1).T + (0.3 + 2 * kernel.factor) * np.array([-1, 1])
    grid = np.reshape(np.meshgrid(*(np.linspace(low, high, 50) for low, high in ends)), (2, -1))
    levels = np.unique(np.quantile(kernel(white), [0.05, 0.5]))
    plane = (centre + root @ grid).reshape(2, 50, 50)
    limits = {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()}
    ax.contour(*plane, kernel(grid).reshape(50, 50), levels, colors=DATA, linewidths=1)
    ax.set(**limits)


def pairs(samples: Samples, names: Sequence[str] | None = None, width: float = 1.0) -> Any:
    """Each variable's histogram, and each pair's draws with `density_contours`."""
    names = _chosen(samples, names)
    count = len(names)
    size = (2.4 + 1.7 * count, 1.4 + 1.6 * count)
    axes = plt.subplots(count, count, figsize=size, sharex="col", squeeze=False, layout="constrained")[1]
    for row, name in enumerate(names):
        axes[row, row].hist(samples[name], 60, color=ESTIMATE, histtype="stepfilled")
        axes[row, row].set_yticks([])
        axes[-1, row].set_xlabel(_plain(name))
        for ax in axes[row, row + 1 :]:
            ax.set_visible(False)
        for ax, other in zip(axes[row, :row], names):
            density_contours(ax, samples[other], samples[name], width)
        if row:
            axes[row, 0].set_ylabel(_plain(name))
    return axes


def acf(
    samples: Samples, names: Sequence[str] | None = None, lags: int = 100, ax: Axes | None = None
) -> Axes:
    """The autocorrelation function of each variable."""
    names, ax = _chosen(samples, names), _axes_or_new(ax)
    ax.axhline(0, color=MUTED, linewidth=0.8)
    for name in names:
        ax.plot(autocorrelation(samples.chains(name), lags), label=_plain(name))
    ax.set(xlabel="lag (steps)", ylabel="autocorrelation")
    ax.legend()
    return ax


def plot_prediction(prediction: "Prediction", ax: Axes | None) -> Axes:
    x, fit = prediction.x, prediction.fit
    if np.shape(x) != prediction.curves.shape[1:2]:
        raise InputError("Bands can be drawn along one predictor only. Use .band() or .to_frame().")
    ax, order = _axes_or_new(ax), np.argsort(x)
    lines = [np.median(prediction.curves, axis=0), *prediction.band(), *prediction.band(new_data=True)]
    responses = np.reshape(lines, (5, len(x), -1))[:, order].transpose(2, 0, 1)
    for index, (median, low, high, new_low, new_high) in enumerate(responses):
        colour, hide = PALETTE[index % len(PALETTE)], "_" * bool(index)
        ax.fill_between(
            x[order], new_low, new_high, color=colour, alpha=0.15, lw=0, label=f"{hide}new data, 95%"
        )
        ax.fill_between(x[order], low, high, color=colour, alpha=0.35, lw=0, label=f"{hide}curve, 95%")
        ax.plot(
            x[order], median, color=colour, label="median" if len(responses) == 1 else f"response {index + 1}"
        )
        measured = fit.y.reshape(len(fit.y), -1)[:, index]
        ax.plot(fit.x, measured, "o", color=DATA, markersize=4, label=f"{hide}data")
    ax.set(xlabel="x", ylabel="y")
    ax.legend()
    return ax


def _chosen(samples: Samples, names: Sequence[str] | None) -> list[str]:
    if not isinstance(samples, Samples):
        raise InputError(f"This plot needs Samples, such as lk.mcmc gives, not a {type(samples).__name__}.")
    return as_texts(samples.names if names is None else names)
