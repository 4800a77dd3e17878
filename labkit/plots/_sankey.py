"""A plant as a Sankey diagram: each flow is a band whose width is in proportion to its value."""

import textwrap
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.patheffects import withStroke
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

from labkit._core.types import Array, Flow
from labkit.plots._amounts import amount
from labkit.plots._sankey_layout import BOX_WIDTH, PITCH, STOCK_LABEL_SHIFT, Band, lay_out
from labkit.plots.style import ALERT, DATA, ESTIMATE, MUTED, PALETTE, axes_or_new, plain

_WIDEST = 0.5  # inches
_THINNEST = 0.012  # so that a tiny flow can be seen at all
_MARGIN = 0.4
_HALO = [withStroke(linewidth=3, foreground="white")]  # a long name may reach over a band
_FONT_SIZE = 9.5
_SMALLEST_FONT = 1
_OPACITY = 0.6
_INKS = {
    "suspect": ALERT,
    "measured": ESTIMATE,
    "redundant": ESTIMATE,
    "nonredundant": "#7FC7EF",
    "observable": PALETTE[4],
    "constant": DATA,
    "unobservable": MUTED,
    "unknown": MUTED,
}


def draw_sankey(
    flows: list[Flow],
    stocks: Mapping[str, str],
    table: pd.DataFrame,
    suspects: Collection[str],
    ax: Axes | None,
) -> Axes:
    """`table` has the value, sd and status of each name."""
    stubs = [  # a stock that shrinks feeds its process
        Flow(name, None, process) if table.loc[name, "value"] < 0 else Flow(name, process, None)
        for process, name in stocks.items()
    ]
    sizes = table.loc[[flow.name for flow in [*flows, *stubs]], "value"].abs().fillna(0)
    scale = _WIDEST / (sizes.max() or 1)
    widths = {flow: max(scale * sizes[flow.name], _THINNEST) for flow in [*flows, *stubs]}
    labels = {flow: _label(flow, table, flow in stubs) for flow in widths}
    titles = {
        end: plain(textwrap.fill(end, 14, break_long_words=False))
        for flow in widths
        for end in flow[1:]
        if end
    }
    # A flow's label stands halfway between two processes.
    pitch = max(PITCH, _widest(labels.values(), "normal") + _widest(titles.values(), "bold"))
    boxes, bands, (left, right) = lay_out(widths, stubs, pitch)
    first_text = 0 if ax is None else len(ax.texts)

    points = np.vstack([band.centre for band in bands.values()])
    bottom = min(band.centre[:, 1].min() - widths[flow] / 2 for flow, band in bands.items()) - _MARGIN / 2
    top = max(band.centre[:, 1].max() + widths[flow] / 2 for flow, band in bands.items()) + 1.3 * _MARGIN
    margin = _MARGIN * pitch / PITCH
    x_range = np.array([min(points[:, 0].min(), left) - margin, max(points[:, 0].max(), right) + margin])
    y_range = np.array([bottom - _MARGIN, top + _MARGIN / 2])
    natural = np.ptp([x_range, y_range], axis=1)
    ax = axes_or_new(ax, (max(natural[0], 6), natural[1]))
    font_size = _FONT_SIZE * min(1, *(np.array(ax.bbox.size) / ax.figure.dpi / natural * 1.25))

    statuses = {
        flow: "suspect" if flow.name in suspects else table.loc[flow.name, "status"] for flow in bands
    }
    for flow, band in bands.items():
        is_unknown = np.isnan(table.loc[flow.name, "value"])
        _draw_band(ax, band, widths[flow], _INKS[statuses[flow]], is_unknown, flow in stubs)
        x, y = band.label
        if flow in stubs:  # towards its open end, clear of the bend
            x += STOCK_LABEL_SHIFT if flow.source else -STOCK_LABEL_SHIFT
        ink = ALERT if flow.name in suspects else DATA
        ax.text(x, y + 0.03, labels[flow], color=ink, fontsize=font_size, ha="center", va="bottom", zorder=5)
    for process, (x, y, height) in boxes.items():
        ax.add_patch(Rectangle((x - BOX_WIDTH / 2, y - height / 2), BOX_WIDTH, height, color=DATA, zorder=4))
        above = y + height / 2 + 0.04
        style: dict[str, Any] = {"weight": "bold", "ha": "center", "va": "bottom", "path_effects": _HALO}
        ax.text(x, above, titles[process], fontsize=font_size, zorder=5, **style)
    ax.add_patch(
        Rectangle((left, bottom), right - left, top - bottom, fill=False, color=MUTED, linestyle="-.")
    )
    _draw_legend(ax, set(statuses.values()), font_size)
    ax.set(xlim=x_range, ylim=y_range, aspect="equal")
    ax.set_axis_off()
    _shrink_until_apart(ax, ax.texts[first_text:])
    return ax


def _label(flow: Flow, table: pd.DataFrame, is_stock: bool) -> str:
    note = "" if not is_stock else " (to stock)" if flow.source else " (from stock)"
    return f"{plain(flow.name)}{note}\n{amount(*table.loc[flow.name, ['value', 'sd']])}"


def _widest(texts: Iterable[str], weight: Any) -> float:
    """In inches."""
    font = FontProperties(size=_FONT_SIZE, weight=weight)
    lines = [line for text in texts for line in text.splitlines()]
    return max(text_to_path.get_text_width_height_descent(line, font, False)[0] for line in lines) / 72


def _shrink_until_apart(ax: Axes, texts: Sequence[Text]) -> None:
    """For a drawing that had to fit into a small panel."""
    ax.apply_aspect()
    while float(texts[0].get_fontsize()) > _SMALLEST_FONT:
        boxes = [text.get_window_extent() for text in texts]
        if not any(box.count_overlaps(boxes[:index]) for index, box in enumerate(boxes)):
            return
        for text in texts:
            text.set_fontsize(0.9 * float(text.get_fontsize()))


def _draw_band(ax: Axes, band: Band, width: float, ink: str, is_unknown: bool, is_stock: bool) -> None:
    centre = band.centre[np.append(True, np.diff(band.centre, axis=0).any(axis=1))]
    if is_unknown:
        ax.plot(*centre.T, color=ink, linestyle="--", linewidth=1)
    else:
        ax.fill(*_outline(centre, width).T, color=ink, alpha=_OPACITY, linewidth=0.3)
    x, y = band.label - [0, width / 2]
    is_recycle = centre[-1, 0] < centre[0, 0]
    marker = "s" if is_stock else "<" if is_recycle else ">"
    ax.plot(x, y, marker, color=DATA, markeredgecolor="white", markeredgewidth=0.6, markersize=6)


def _outline(centre: Array, width: float) -> Array:
    along = np.gradient(centre, axis=0)
    along[[0, -1]] = [1, 0]  # both ends are cut upright, to sit flush against a box
    across = along[:, ::-1] * [-1, 1] / np.hypot(*along.T)[:, None]
    return np.vstack([centre + across * width / 2, (centre - across * width / 2)[::-1]])


def _draw_legend(ax: Axes, statuses: set[str], font_size: float) -> None:
    handles = [
        Line2D([], [], color=ink, linestyle="--", linewidth=1, label=status)
        if ink == MUTED
        else Line2D([], [], color=ink, alpha=_OPACITY, linewidth=6, label=status)
        for status, ink in _INKS.items()
        if status in statuses
    ]
    handles.append(Line2D([], [], color=MUTED, linestyle="-.", linewidth=1, label="system boundary"))
    style = {"columnspacing": 1, "handlelength": 1.5, "borderaxespad": 0, "frameon": False}
    ax.legend(handles=handles, loc="lower center", ncols=len(handles), fontsize=0.9 * font_size, **style)
