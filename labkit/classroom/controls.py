"""The controls of a demonstration."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import ipywidgets as widgets

from labkit.errors import InputError

_LABEL_WIDTH = {"description_width": "14em"}


def slider(
    label: str, low: float, high: float, start: float, step: float | None = None, *, log: bool = False
) -> widgets.ValueWidget:
    """A slider. It gives whole numbers if `low`, `high`, `start` and `step` are all ints.

    With `log=True` it moves in powers of ten, and `step` is in decades.
    """
    if not (low <= start <= high and low < high) or (log and low <= 0):
        raise InputError(
            f"Slider {label!r} needs low ≤ start ≤ high (above zero, if log), but got {low}, {start}, {high}."
        )
    shared = {
        "description": label,
        "value": start,
        "style": _LABEL_WIDTH,
        "layout": {"width": "40em", "max_width": "98%"},
    }
    if log:
        step, below_start = step or 0.05, math.log10(start / low)
        if below_start:  # the browser snaps to whole steps from `low`, so `start` must lie on one
            step = below_start / max(1, round(below_start / step))
        return widgets.FloatLogSlider(min=math.log10(low), max=math.log10(high), step=step, **shared)
    if all(isinstance(value, int) for value in (low, high, start, step or 1)):
        return widgets.IntSlider(min=low, max=high, step=step or 1, **shared)
    step = step or 10.0 ** math.floor(math.log10((high - low) / 30))
    decimals = len(f"{step:.12f}".rstrip("0").partition(".")[2])
    return widgets.FloatSlider(min=low, max=high, step=step, readout_format=f".{decimals}f", **shared)


def choice(label: str, options: Iterable[Any] | Mapping[str, Any], start: Any = None) -> widgets.ValueWidget:
    """One of several options, at first `start` or the first. A mapping shows keys and gives values."""
    listed = list(options.items() if isinstance(options, Mapping) else options)
    if len(listed) < 2:
        raise InputError(f"Choice {label!r} needs at least two options.")
    kind = widgets.ToggleButtons if len(listed) <= 6 else widgets.Dropdown
    style = {**_LABEL_WIDTH, "button_width": "auto"} if len(listed) <= 6 else _LABEL_WIDTH
    control = kind(description=label, options=listed, style=style, layout={"width": "max-content"})
    if start is not None:
        control.value = start
    return control
