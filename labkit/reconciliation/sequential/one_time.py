"""The Bayes test on one set of readings (Tamhane, Iordache and Mah 1988, §3)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from labkit._checks import Array
from labkit._report import Report
from labkit.errors import _warn
from labkit.reconciliation._meters import Meters, PerMeter
from labkit.reconciliation.model import BalanceModel
from labkit.reconciliation.sequential._groups import Groups, Search

_GROUPS_KEPT = 10


@dataclass(frozen=True, repr=False, eq=False)
class BayesVerdict(Report):
    """`suspects` is the most probable group, and `groups` holds the probabilities of the ten best.

    `priors` and `probabilities` say how probable a gross error in each meter is, before and after.
    """

    suspects: tuple[str, ...]
    priors: pd.Series
    probabilities: pd.Series
    groups: pd.Series

    def to_frame(self) -> pd.DataFrame:
        suspect = self.priors.index.isin(self.suspects)
        return pd.DataFrame({"prior": self.priors, "posterior": self.probabilities, "suspect": suspect})

    def plot(self, ax: Any = None) -> Any:
        """Each meter's probability of a gross error, before and after."""
        from labkit.plots.monitoring import _fault_probabilities

        return _fault_probabilities(self, ax)

    def _report(self) -> tuple[str, pd.DataFrame]:
        headline = (
            f"Most probable gross errors: {self.groups.index[0]} (probability {self.groups.iloc[0]:.3f})"
        )
        return headline, self.to_frame().round(4)


def bayes_test(
    model: BalanceModel,
    magnitudes: PerMeter,
    prior_probabilities: PerMeter,
    max_errors: int | None = None,
    candidates: int | None = None,
) -> BayesVerdict:
    """Find the most probable group of meters with gross errors.

    A faulty meter reads too high by its magnitude (too low, if that is negative). Give a dict by meter,
    or one number for all. Every group is tried, unless `max_errors` limits their size or `candidates`
    keeps only that many meters, the most probable as single faults. Groups left out get probability 0.
    """
    meters = Meters.of_linear(model)
    sizes = meters.magnitudes(magnitudes)
    priors = meters.each(prior_probabilities, "prior_probabilities")
    meters.require((priors >= 0) & (priors < 1), "A prior probability must be at least 0 and below 1")
    search = Search(len(sizes), max_errors, candidates)
    groups = search.score(meters.weights, meters.evidence(meters.readings), sizes, special.logit(priors))
    verdict = _verdict(meters, groups, priors)
    if np.isclose(verdict.groups.iloc[0], verdict.groups.iloc[1], rtol=1e-6, atol=0):
        first, second = verdict.groups.index[:2]
        _warn(f"The groups ({first}) and ({second}) are equally probable: the test cannot tell them apart.")
    return verdict


def _verdict(meters: Meters, groups: Groups, priors: Array) -> BayesVerdict:
    posterior = special.softmax(groups.scores)
    best = np.argsort(-groups.scores, kind="stable")[:_GROUPS_KEPT]
    names = [tuple(meters.names[index] for index in groups[position]) for position in best]
    return BayesVerdict(
        suspects=names[0],
        priors=pd.Series(priors, meters.names),
        probabilities=pd.Series(groups.totals(posterior, len(priors)), meters.names),
        groups=pd.Series(posterior[best], [", ".join(group) or "none" for group in names]),
    )
