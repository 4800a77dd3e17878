"""Priors against posteriors."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from labkit._checks import as_texts
from labkit.plots.style import APPROXIMATION, ESTIMATE, _plain
from labkit.reconciliation.bayesian.posterior import ReconciledSamples


def marginal(ax: Axes, samples: ReconciledSamples, name: str) -> None:
    """Draw one variable's posterior as a blue histogram, and its prior as an orange line."""
    draws = samples[name]
    low, high = np.quantile(draws, [0.0005, 0.9995])
    if high - low <= 1e-12 * abs(high):
        ax.axvline(low, color=ESTIMATE, label="posterior")
    else:
        ax.stairs(
            *np.histogram(draws, 45, (low, high), density=True),
            fill=True,
            color=ESTIMATE,
            alpha=0.6,
            label="posterior",
        )
    if prior := samples.model.measured.get(name):
        low, high = min(low, prior.ppf(0.002)), max(high, prior.isf(0.002))
        grid = np.linspace(low - 0.05 * (high - low), high + 0.05 * (high - low), 400)
        ax.plot(grid, prior.pdf(grid), color=APPROXIMATION, label="prior")
    ax.set(xlabel=_plain(name), yticks=[])


def plot_marginals(samples: ReconciledSamples, names: Sequence[str] | None = None) -> Any:
    names = as_texts(names or samples.names)
    columns = len(names) if len(names) <= 4 else 3
    rows = -(-len(names) // columns)
    figure, axes = plt.subplots(
        rows, columns, figsize=(9, 0.6 + 1.8 * rows), squeeze=False, layout="constrained"
    )
    entries: dict[str, Any] = {}
    for ax, name in zip(axes.flat, names):
        marginal(ax, samples, name)
        entries |= {label: handle for handle, label in zip(*ax.get_legend_handles_labels())}
    for ax in axes.flat[len(names) :]:
        ax.set_axis_off()
    for ax in axes[:, 0]:
        ax.set_ylabel("density")
    figure.legend(list(entries.values()), list(entries), loc="outside upper right", ncols=2)
    return axes
