"""A flowsheet with the value of each flow."""

from collections import Counter, defaultdict
from collections.abc import Collection

import numpy as np
from matplotlib.axes import Axes

from labkit._checks import Array
from labkit.errors import InputError
from labkit.plots.style import ALERT, DATA, ESTIMATE, MUTED, _axes_or_new, _plain
from labkit.reconciliation.least_squares import Reconciliation
from labkit.reconciliation.model import BalanceModel, _Flow


def flowsheet(
    subject: BalanceModel | Reconciliation, suspects: Collection[str] = (), ax: Axes | None = None
) -> Axes:
    """Draw a model made by `from_flows` with its data (black), or its reconciliation (blue)."""
    model = subject if isinstance(subject, BalanceModel) else subject.model
    if not model.flows:
        raise InputError("Only a model made by BalanceModel.from_flows has a flowsheet.")
    if isinstance(subject, BalanceModel):
        table = model.to_frame()
        values, sd, colour = table["value"], table["sd"], DATA
    else:
        values, sd, colour = subject.values, subject.std, ESTIMATE
    ax = _axes_or_new(ax, (9, 2.8))
    places = _place_processes(model.flows)
    box = {"boxstyle": "round,pad=0.7", "facecolor": "#EDF1F5", "edgecolor": MUTED}
    for process, place in places.items():
        ax.text(place[0], place[1], _plain(process), ha="center", va="center", bbox=box, zorder=4)
    routes = _routes(model.flows, places)
    for flow, route in zip(model.flows, routes):
        ink = ALERT if flow.name in suspects else MUTED if np.isnan(values[flow.name]) else colour
        arrow = {"arrowstyle": "-|>", "color": ink, "shrinkA": 0, "shrinkB": 17 if flow.target else 0}
        ax.plot(*route[:-1].T, color=ink, linewidth=1)
        ax.annotate("", tuple(route[-1]), tuple(route[-2]), arrowprops=arrow)
        x, y = route.mean(axis=0) if len(route) == 2 else route[1:3].mean(axis=0)
        label = f"{_plain(flow.name)}\n{_amount(values[flow.name], sd[flow.name])}"
        ax.text(x, y, label, ha="center", va="center", color=ink, linespacing=1.7, fontsize=10)
    corners = np.vstack(routes)
    (left, bottom), (right, top) = corners.min(axis=0), corners.max(axis=0)
    ax.set(xlim=(left - 0.03, right + 0.03), ylim=(bottom - 0.3, top + 0.3))
    ax.set_axis_off()
    return ax


def _amount(value: float, sd: float) -> str:
    if np.isnan(value):
        return "?"
    if not sd > 1e-9 * abs(value):
        return f"{value:.6g}"
    decimals = max(0, 1 - int(np.floor(np.log10(sd))))
    return f"{value:.{decimals}f} ± {sd:.{decimals}f}"


def _place_processes(flows: list[_Flow]) -> dict[str, Array]:
    """Each process one column to the right of the earlier ones that feed it."""
    column: dict[str, int] = {}
    for process in dict.fromkeys(end for flow in flows for end in flow[1:] if end is not None):
        feeders = [column[flow.source] for flow in flows if flow.target == process and flow.source in column]
        column[process] = max(feeders, default=-1) + 1
    filled: Counter[int] = Counter()
    places = {}
    for process, index in column.items():
        places[process] = np.array([index, -1.5 * filled[index]])
        filled[index] += 1
    return places


def _routes(flows: list[_Flow], places: dict[str, Array]) -> list[Array]:
    """Corner points of each flow. Flows to or from the surroundings fan out; recycles pass above."""
    parallel = defaultdict(list)
    for flow in flows:
        parallel[flow.source, flow.target].append(flow.name)
    routes = []
    for flow in flows:
        group = parallel[flow.source, flow.target]
        lane = np.array([0, 0.6 * ((len(group) - 1) / 2 - group.index(flow.name))])
        if flow.source is None:
            end = places[str(flow.target)]
            route = [end + lane - [1, 0], end + lane - [0.9, 0], end + lane - [0.35, 0], end]
        elif flow.target is None:
            start = places[flow.source]
            route = [start, start + lane + [0.35, 0], start + lane + [0.9, 0], start + lane + [1, 0]]
        else:
            start, end = places[flow.source], places[flow.target]
            lane[1] += 0.7 * (end[0] - start[0] != 1)
            route = [start, start + lane, end + lane, end] if lane.any() else [start, end]
        routes.append(np.array(route))
    return routes
