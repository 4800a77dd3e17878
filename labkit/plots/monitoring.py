"""Figures of the tests that watch a plant's meters."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from labkit.plots.style import ALERT, APPROXIMATION, DATA, ESTIMATE, MUTED, TRUTH, _axes_or_new, _plain
from labkit.reconciliation.sequential.one_time import BayesVerdict
from labkit.reconciliation.sequential.plant import PlantRun


def _fault_probabilities(verdict: BayesVerdict, ax: Axes | None) -> Axes:
    ax = _axes_or_new(ax)
    places = _meter_axis(ax, verdict.priors.index)
    ax.bar(places - 0.2, verdict.priors, 0.4, color=APPROXIMATION, label="prior")
    ax.bar(places + 0.2, verdict.probabilities, 0.4, color=ESTIMATE, label="posterior")
    ax.set(ylim=(0, 1.18), yticks=np.linspace(0, 1, 6), ylabel="probability of a gross error")
    ax.set_title(_plain(f"most probable group: {verdict.groups.index[0]} ({verdict.groups.iloc[0]:.2f})"))
    ax.legend(loc="upper right", ncols=2)
    return ax


def _recent_flags(state: pd.DataFrame, needed: int, ax: Axes | None) -> Axes:
    ax = _axes_or_new(ax)
    colours = [ALERT if alarm else ESTIMATE for alarm in state["alarm"]]
    ax.bar(_meter_axis(ax, state.index), state["recent flags"], color=colours)
    ax.axhline(needed, color=MUTED, linestyle="--", label="raises an alarm")
    ax.set(ylabel="recent flags", yticks=range(max(needed, state["recent flags"].max()) + 2))
    ax.legend()
    return ax


def _meter_axis(ax: Axes, names: pd.Index) -> np.ndarray:
    places = np.arange(len(names))
    ax.set_xticks(places, [_plain(name) for name in names], rotation=90 if len(names) > 12 else 0)
    ax.set_xlabel("meter")
    return places


def _timeline(run: PlantRun, ax: Axes | None) -> Axes:
    names = run.faulty.columns
    ax = _axes_or_new(ax, (9, 1.8 + 0.22 * len(names)))
    start = run.faults["start"] - 0.5
    rows = names.get_indexer(pd.Index(run.faults["meter"]))
    ax.hlines(rows, start, start + run.faults["delay"], TRUTH, linewidth=11, alpha=0.5, label="truly faulty")
    for events, marker, size, colour, label in [
        (run.flagged & ~run.inspected, ".", 4, DATA, "flagged"),
        (run.inspected & run.faulty, "o", 5, ESTIMATE, "found and repaired"),
        (run.inspected & ~run.faulty, "X", 8, ALERT, "false alarm"),
    ]:
        periods, meters = np.nonzero(events.to_numpy())
        ax.plot(periods + 1, meters, marker, markersize=size, color=colour, label=label)
    ax.set_yticks(range(len(names)), [_plain(name) for name in names])
    ax.set(
        xlim=(0, len(run.faulty) + 1),
        ylim=(len(names) - 0.5, -1.6),
        xlabel="simulated period",
        ylabel="meter",
    )
    ax.legend(loc="upper center", ncols=4, borderaxespad=0)
    return ax
