"""A filter's estimates against time."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from labkit._checks import as_floats
from labkit.errors import InputError
from labkit.filtering.track import Track
from labkit.plots.style import DATA, ESTIMATE, TRUTH, _plain


def _plot_track(track: Track, truth: ArrayLike | None, times: ArrayLike | None) -> Figure:
    steps, size = track.mean.shape
    t = np.arange(1.0, steps + 1) if times is None else as_floats(times, "times")
    if t.shape != (steps,):
        raise InputError(f"times must have shape ({steps},), not {t.shape}.")
    true = None if truth is None else np.c_[as_floats(truth, "truth")]
    if true is not None and true.shape != (steps, size):
        raise InputError(f"truth must have shape ({steps}, {size}), not {true.shape}.")
    figure = plt.figure(figsize=(8, 1.2 + 1.3 * size), layout="constrained")
    axes, observe = figure.subplots(size, sharex=True, squeeze=False)[:, 0], track.system.observe
    for i, (ax, mean, std) in enumerate(zip(axes, track.mean.T, track.std.T)):
        ax.fill_between(t, mean - 1.96 * std, mean + 1.96 * std, color=ESTIMATE, alpha=0.25, lw=0)
        ax.plot(t, mean, color=ESTIMATE, label="estimate, 95% band")
        if true is not None:
            ax.plot(t, true[:, i], "--", color=TRUTH, lw=1.2, label="truth")
        if not callable(observe):
            for column in track.observations.T[(observe == np.eye(size)[i]).all(axis=1)]:
                ax.plot(t, column, ".", color=DATA, markersize=3, label="observations")
        ax.set_ylabel(_plain(track.system.names[i]))
    axes[-1].set_xlabel("step" if times is None else "time")
    entries = {line.get_label(): line for ax in axes for line in ax.lines}
    figure.legend(handles=list(entries.values()), loc="outside upper center", ncols=3)
    return figure
