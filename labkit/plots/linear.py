"""How well a linear model fits, beside how well it predicts."""

from matplotlib.axes import Axes

from labkit.estimation.linear import LinearFit
from labkit.estimation.selection import Selection
from labkit.plots.style import ALERT, ESTIMATE, MUTED, _axes_or_new, _plain


def plot_linear_fit(fit: LinearFit, ax: Axes | None = None) -> Axes:
    ax = _axes_or_new(ax)
    ends = [fit.y.min(), fit.y.max()]
    ax.plot(ends, ends, color=MUTED, linewidth=1)
    ax.plot(fit.y, fit.y - fit.residuals, "o", color=ESTIMATE, label="fitted")
    ax.plot(fit.y, fit.y - fit.left_out_residuals, "x", color=ALERT, label="predicted when left out")
    ax.set(xlabel="measured y", ylabel="model's y")
    ax.legend()
    return ax


def plot_selection(selection: Selection, ax: Axes | None = None) -> Axes:
    ax, steps = _axes_or_new(ax), selection.steps
    ax.plot(steps["r2"].to_numpy(), "o-", color=ESTIMATE, label="R²")
    ax.plot(steps["q2"].to_numpy(), "x--", color=ALERT, label="Q²")
    ax.set_xticks(range(len(steps)), [_plain(step) for step in steps.index], rotation=30, ha="right")
    ax.set(xlabel="step", ylabel="share of variation explained")
    ax.legend()
    return ax
