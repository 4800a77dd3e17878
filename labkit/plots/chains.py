"""Figures of Markov chains."""

from typing import Any

import matplotlib.pyplot as plt

from labkit.plots.style import _plain
from labkit.sampling.samples import Samples


def plot_traces(samples: Samples) -> Any:
    axes = plt.subplots(len(samples.names), sharex=True, squeeze=False, layout="constrained")[1][:, 0]
    for index, (ax, name) in enumerate(zip(axes, samples.names)):
        ax.plot(samples.draws[:4, :, index].T, linewidth=0.5)
        ax.set_ylabel(_plain(name))
    axes[-1].set_xlabel("step after warm-up")
    return axes
