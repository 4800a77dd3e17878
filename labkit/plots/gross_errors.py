"""The measurement test, meter by meter."""

from matplotlib.axes import Axes

from labkit.plots.style import ALERT, ESTIMATE, MUTED, _axes_or_new, _plain
from labkit.reconciliation.gross_errors import GrossErrors

_MAX_BARS = 30


def plot_tests(tests: GrossErrors, ax: Axes | None = None, marked: list[str] | None = None) -> Axes:
    ax = _axes_or_new(ax)
    marked = tests.suspects if marked is None else marked
    z = tests.z[tests.z.index.isin(tests.z.abs().nlargest(_MAX_BARS).index)].dropna()
    ax.bar(range(len(z)), z, color=[ALERT if name in marked else ESTIMATE for name in z.index])
    ax.set_xticks(range(len(z)), [_plain(name) for name in z.index], rotation=90 if len(z) > 8 else 0)
    for side in (-1, 1):
        ax.axhline(side * tests.threshold, color=MUTED, linestyle="--")
    label = "meter" if tests.z.count() <= _MAX_BARS else f"the {_MAX_BARS} meters with the largest |z|"
    ax.set(xlabel=label, ylabel="z (dashed: threshold)")
    return ax
