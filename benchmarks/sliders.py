"""From the move of each control to its finished PNG, against drawing a plain two-panel figure."""

import contextlib
import io
from functools import partial
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from IPython.core.interactiveshell import InteractiveShell

from benchmarks.measuring import timed
from labkit.classroom._course import lesson_files, read_lesson
from labkit.classroom._settings_of_controls import options_of
from labkit.classroom.demonstrations import Demonstration
from tests.lessons.drive import settings


def plain_figure() -> None:
    figure, axes = plt.subplots(1, 2, figsize=(9, 3.6), dpi=100, layout="none")
    for ax in axes:
        ax.plot(np.sin(np.arange(100) / 10))
        ax.set(xlabel="x", ylabel="y", title="plain")
    figure.savefig(io.BytesIO(), format="png")
    plt.close(figure)


def every_slider() -> str:
    """A control's time is that of its slower end, or slowest option."""
    plt.switch_backend("agg")
    InteractiveShell.instance()
    seconds = {}
    for number in lesson_files():
        notebook: dict[str, Any] = {"__name__": "__main__"}
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            for cell in read_lesson(number).cells:
                if cell.cell_type == "code":
                    exec(cell.source, notebook)
            plt.close("all")
            for demo in [item for item in notebook.values() if isinstance(item, Demonstration)]:
                for name, control in demo.controls.items():
                    trait, values = settings(control)
                    if trait == "index" and (options := options_of(control)):
                        values = list(options.values())
                    times = [timed(partial(demo.png_at, {name: value}), 2)[1] for value in values]
                    seconds[f"lesson {number}, {demo.title}, {name}"] = max(times)
    plain = timed(plain_figure, 10)[1]
    slowest = "; ".join(
        f"{name} {seconds[name] / plain:.1f}×" for name in sorted(seconds, key=seconds.__getitem__)[:-9:-1]
    )
    median = np.median(list(seconds.values()))
    return f"{len(seconds)} controls, median {median / plain:.1f}× of {plain:.3f} s; slowest: {slowest}"
