"""A flowsheet with the value of each flow."""

import textwrap
from collections.abc import Collection
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from labkit._checks import as_texts
from labkit.errors import InputError, _require_known
from labkit.plots._flow_layout import lay_out
from labkit.plots.style import ALERT, DATA, ESTIMATE, MUTED, _axes_or_new, _plain
from labkit.reconciliation.least_squares import Reconciliation
from labkit.reconciliation.model import BalanceModel

_MAX_FLOWS = 150
_MAX_ROWS = 40


def flowsheet(
    subject: BalanceModel | Reconciliation, suspects: Collection[str] = (), ax: Axes | None = None
) -> Axes:
    """Draw a model made by `from_flows` with its data (black), or its reconciliation (blue).

    Flows without a value are grey, and `suspects` are red.
    """
    model = subject if isinstance(subject, BalanceModel) else subject.model
    if not model.flows:
        raise InputError("Only a model made by BalanceModel.from_flows has a flowsheet.")
    if len(model.flows) > _MAX_FLOWS:
        raise InputError(f"A flowsheet can show {_MAX_FLOWS} flows, not {len(model.flows)}. Use to_frame().")
    suspects = as_texts(suspects)
    _require_known(suspects, model.names, "suspects")
    if isinstance(subject, BalanceModel):
        table = model.to_frame()
        values, sd, colour = table["value"], table["sd"], DATA
    else:
        values, sd, colour = subject.values, subject.std, ESTIMATE
    places, routes = lay_out(model.flows)
    corners = np.vstack([route.corners for route in routes])
    (left, bottom), (right, top) = corners.min(axis=0), corners.max(axis=0)
    width, height = right - left, top - bottom + 0.6
    ax = _axes_or_new(ax, (max(2.25 * width, 6), max(height, 2.8)))
    inches = np.array(ax.bbox.size) / ax.figure.dpi
    zoom = min(1, inches[0] / width / 1.6, inches[1] / height / 0.75)  # for text in a small Axes

    centred: dict[str, Any] = {"ha": "center", "va": "center"}
    box = {"boxstyle": "round,pad=0.7", "facecolor": "#EDF1F5", "edgecolor": MUTED}
    outlines = {}
    for process, (x, y) in places.items():
        is_long = len(process) > 3
        name = _plain(textwrap.fill(process, 10, break_long_words=False))
        text = ax.text(x, y, name, bbox=box, zorder=4, fontsize=zoom * (8.5 if is_long else 10.5), **centred)
        if is_long:  # a short name's box is nearly round, and a fixed distance clears it
            outlines[process] = text.get_bbox_patch()
    for flow, route in zip(model.flows, routes):
        ink = ALERT if flow.name in suspects else MUTED if np.isnan(values[flow.name]) else colour
        arrow = {"arrowstyle": "-|>", "color": ink, "shrinkA": 0, "shrinkB": 17 * zoom if flow.target else 0}
        if flow.target in outlines:
            arrow |= {"patchB": outlines[flow.target], "shrinkB": 1}
        order = 5 if flow.target in outlines else 3  # a box knows its outline only once it is drawn
        *shaft, end = route.corners
        if len(shaft) == 1:  # the arrow lies above the boxes, so it must not start inside one
            shaft.append((shaft[0] + end) / 2)
        ax.plot(*np.transpose(shaft), color=ink, linewidth=1)
        ax.annotate("", tuple(end), tuple(shaft[-1]), arrowprops=arrow, zorder=order)
        label = f"{_plain(flow.name)}\n{_amount(values[flow.name], sd[flow.name])}"
        ax.text(
            route.label[0], route.label[1], label, color=ink, linespacing=1.7, fontsize=10 * zoom, **centred
        )
    ax.set(xlim=(left - 0.03, right + 0.03), ylim=(bottom - 0.3, top + 0.3))
    ax.set_axis_off()
    return ax


def _amount(value: float, sd: float) -> str:
    """Two digits of the sd, and the value to the same place."""
    if np.isnan(value):
        return "?"
    if not 1e-9 * abs(value) < sd < np.inf:
        return f"{value:.6g}"
    exponent = int(np.floor(np.log10(max(abs(value), sd))))
    if not -3 <= exponent <= 5:
        return f"({_amount(value / 10.0**exponent, sd / 10.0**exponent)})e{exponent}"
    decimals = max(0, 1 - int(np.floor(np.log10(sd))))
    return f"{value:.{decimals}f} ± {sd:.{decimals}f}"


def _adjustments(result: Reconciliation, ax: Axes | None) -> Axes:
    """For a result without a flowsheet: the readings that moved most, each in its own sd."""
    table = result.to_frame().loc[list(result.model.measured)]
    if table.empty:
        raise InputError("This model has neither flows nor measurements to draw. Use to_frame().")
    moved = (table["reconciled"] - table["given"]) / table["given sd"]
    moved = moved[moved.abs().rank(method="first", ascending=False) <= _MAX_ROWS]
    ax, rows = _axes_or_new(ax, (6.4, 1.4 + 0.3 * len(moved))), np.arange(len(moved))
    ax.errorbar(0 * rows, rows - 0.15, xerr=1, fmt="o", color=DATA, label="reading ± sd")
    spread = np.sqrt(result.leverage[moved.index])
    ax.errorbar(moved, rows + 0.15, xerr=spread, fmt="s", color=ESTIMATE, label="reconciled ± sd")
    ax.set_yticks(rows, map(_plain, moved.index))
    ax.set(xlabel="distance from the reading (in its sd)", ylim=(len(rows) - 0.5, -0.5))
    if len(moved) < len(table):
        ax.set_title(f"The {len(moved)} largest adjustments of {len(table)}")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def _structure(model: BalanceModel, ax: Axes | None) -> Axes:
    """For a model without a flowsheet: which variable is in which equation."""
    ax = _axes_or_new(ax)
    column = {name: position for position, name in enumerate(model.names)}
    kinds = {"measured": model.measured, "constant": model.constants, "unknown": set(model.unknown)}
    for (kind, names), marker, ink in zip(kinds.items(), "os^", (DATA, MUTED, ESTIMATE)):
        spots = [
            (column[name], row)
            for row, eq in enumerate(model._parsed, 1)
            for name in eq.names
            if name in names
        ]
        ax.plot(*np.reshape(spots, (-1, 2)).T, marker, color=ink, label=kind)
    if len(column) <= _MAX_ROWS:
        ax.set_xticks(range(len(column)), map(_plain, column), rotation=90)
    ax.locator_params(axis="y", integer=True, min_n_ticks=1)
    ax.set(xlabel="variable", ylabel="equation", ylim=(len(model.equations) + 0.6, 0.4))
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return ax
