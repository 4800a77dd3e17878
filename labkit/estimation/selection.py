"""Stepwise choice of a linear model's terms, by leave-one-out Q²."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from labkit._report import Report
from labkit.errors import InputError, _require_known
from labkit.estimation._columns import as_columns
from labkit.estimation.linear import LinearFit, _Undetermined, linear_fit


@dataclass(frozen=True, repr=False, eq=False)
class Selection(Report):
    """The models along a stepwise path. `terms` and `fit` belong to the one with the highest Q²."""

    steps: pd.DataFrame
    terms: list[str]
    fit: LinearFit

    def to_frame(self) -> pd.DataFrame:
        return self.steps.copy()

    def plot(self, ax: Any = None) -> Any:
        """R² and Q² along the path."""
        from labkit.plots.linear import plot_selection

        return plot_selection(self, ax)

    def _report(self) -> tuple[str, pd.DataFrame]:
        return f"Highest Q² = {self.fit.q2:.4f}, with {', '.join(self.fit.params.index)}", self.steps


def select_terms(
    terms: Any, y: ArrayLike, direction: str = "forward", *, sigma: ArrayLike | None = None
) -> Selection:
    """Add ("forward") or drop ("backward") one term at a time, always taking the highest Q².

    The intercept stays. The path is followed to its end, since Q² may fall and rise again.
    """
    _require_known([direction], ["forward", "backward"], "direction")
    table, forward = as_columns(terms, "terms"), direction == "forward"
    chosen = [] if forward else list(table)
    path = [("start", chosen, linear_fit(table[chosen], y, sigma=sigma))]
    while True:
        trials = []
        for name in [name for name in table if name not in chosen] if forward else chosen:
            trial = [term for term in table if (term in chosen) != (term == name)]
            with suppress(_Undetermined):
                fit = linear_fit(table[trial], y, sigma=sigma)
                trials.append((f"{'add' if forward else 'drop'} {name}", trial, fit))
        if not trials:
            break
        path.append(max(trials, key=lambda step: _merit(step[2])))
        chosen = path[-1][1]
    _, best_terms, best = max(path, key=lambda step: _merit(step[2]))
    if np.isnan(best.q2):
        raise InputError("No model has a Q²: one point outweighs all others. Check sigma.")
    rows = [(change, len(kept), fit.r2, fit.q2) for change, kept, fit in path]
    return Selection(
        pd.DataFrame(rows, columns=["step", "terms", "r2", "q2"]).set_index("step"), best_terms, best
    )


def _merit(fit: LinearFit) -> tuple[float, int, float]:
    """Q² first. Where it is tied or undefined, fewer terms and then R² decide."""
    return -np.inf if np.isnan(fit.q2) else round(fit.q2, 12), fit.dof, fit.r2
