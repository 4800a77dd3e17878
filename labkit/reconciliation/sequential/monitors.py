"""Tests that watch a plant period by period (Tamhane, Iordache and Mah 1988, §4 and §5)."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from labkit._checks import Array, as_count, as_number
from labkit._report import Report
from labkit.errors import InputError, _require_known
from labkit.reconciliation._meters import Meters, PerMeter
from labkit.reconciliation.model import BalanceModel
from labkit.reconciliation.sequential._groups import Groups, Search
from labkit.reconciliation.sequential.one_time import BayesVerdict, _verdict


class _Monitor(Report):
    """The bookkeeping of alarms, which is the same whichever test flags the meters."""

    def __init__(self, model: BalanceModel, rule: tuple[int, int]) -> None:
        if not isinstance(rule, tuple | list) or len(rule) != 2:
            raise InputError(f"rule is a pair such as (2, 3), for 2 flags in 3 periods, not {rule!r}.")
        self._needed = as_count(rule[0], "The rule's number of flags")
        window = as_count(rule[1], "The rule's number of periods", self._needed)
        self._meters = Meters.of_linear(model)
        self._recent = np.zeros((window, len(self._meters.names)), dtype=bool)
        self._alarmed = np.zeros(len(self._meters.names), dtype=bool)
        self._period = 0

    def step(self, readings: Mapping[str, float] | pd.Series) -> tuple[str, ...]:
        """Test one period's readings. Returns the meters that await inspection."""
        if not isinstance(readings, Mapping | pd.Series):
            raise InputError(f"readings must be a dict or Series by meter, not a {type(readings).__name__}.")
        self._advance(self._meters.each(readings, "readings"))
        return self._meters.named(self._alarmed)

    def inspect(self, findings: Mapping[str, bool]) -> None:
        """Record inspections: True for a meter that was faulty and is repaired, False for a sound one."""
        if not isinstance(findings, Mapping | pd.Series):
            raise InputError(f'findings must be a dict such as {{"f1": True}}, not {findings!r}.')
        _require_known(findings.keys(), self._meters.names, "findings")
        for name, faulty in findings.items():
            if not isinstance(faulty, bool | np.bool_):
                raise InputError(f"The finding for {name!r} must be True (faulty) or False, not {faulty!r}.")
        for name, faulty in findings.items():
            self._record(self._meters.names.index(str(name)), faulty)

    def _flag(self, evidence: Array) -> Any:
        """The positions of the meters that this period's test suspects."""
        raise NotImplementedError

    def _advance(self, readings: Array) -> Any:
        flags = np.zeros_like(self._alarmed)
        flags[self._flag(self._meters.evidence(readings))] = True
        self._recent[self._period % len(self._recent)] = flags
        self._alarmed |= self._recent.sum(axis=0) >= self._needed
        self._period += 1
        return flags

    def _record(self, meter: int, faulty: bool) -> None:
        self._recent[:, meter] = self._alarmed[meter] = False

    def to_frame(self) -> pd.DataFrame:
        """The state of each meter."""
        columns = {"recent flags": self._recent.sum(axis=0), "alarm": self._alarmed}
        return pd.DataFrame(columns, self._meters.names)

    def plot(self, ax: Any = None) -> Any:
        """Each meter's recent flags, against the number that raises an alarm."""
        from labkit.plots.monitoring import _recent_flags

        return _recent_flags(self.to_frame(), self._needed, ax)

    def _report(self) -> tuple[str, pd.DataFrame]:
        waiting = ", ".join(self._meters.named(self._alarmed)) or "none"
        return f"After {self._period} periods. To inspect: {waiting}", self.to_frame()


class BayesMonitor(_Monitor):
    """The Bayes test in every period, with priors that grow with the time since a meter's inspection.

    `failure_rate` is the first guess of a meter's chance to fail in one period, and `s` the factor by
    which an immediate failure would raise it (eq. 4.11). `rule=(2, 3)` raises an alarm at 2 flags in 3
    periods. A flagged meter's magnitude moves the share `magnitude_weight` of the way to its new estimate.
    `delay_adjustment` is taken off each observed lifetime; by default it is the shortest delay that the
    rule allows. `cap_age` stops an age at the mean lifetime. For the last two options, see `bayes_test`.
    """

    def __init__(
        self,
        model: BalanceModel,
        magnitudes: PerMeter,
        failure_rate: PerMeter,
        *,
        s: PerMeter = 1.5,
        rule: tuple[int, int] = (2, 3),
        magnitude_weight: float = 0.1,
        delay_adjustment: int | None = None,
        age_after_false_alarm: int = 2,
        cap_age: bool = True,
        max_errors: int | None = None,
        candidates: int | None = None,
    ) -> None:
        super().__init__(model, rule)
        meters = self._meters
        self._sizes = meters.magnitudes(magnitudes)
        rate, factor = meters.each(failure_rate, "failure_rate"), meters.each(s, "s")
        meters.require((rate > 0) & (rate < 1), "failure_rate must lie strictly between 0 and 1")
        meters.require((factor > 1) & (factor * rate < 1), "s must lie strictly between 1 and 1/failure_rate")
        self._l = (1 - factor * rate) / (factor - 1)  # eq. 4.12
        self._m = (1 - rate) * self._l / rate
        self._weight = as_number(magnitude_weight, "magnitude_weight")
        if not 0 <= self._weight <= 1:
            raise InputError(f"magnitude_weight must lie between 0 and 1, not {magnitude_weight!r}.")
        delay = self._needed if delay_adjustment is None else delay_adjustment
        self._delay = as_count(delay, "delay_adjustment", 0)
        self._restart_age = as_count(age_after_false_alarm, "age_after_false_alarm", 0)
        self._cap_age = cap_age
        self._search = Search(len(rate), max_errors, candidates)
        self._age, self._service = np.zeros((2, len(rate)))  # periods since an inspection, since a repair
        self._latest: tuple[Groups, Array] | None = None

    @property
    def verdict(self) -> BayesVerdict:
        """The test of the latest period."""
        if self._latest is None:
            raise InputError("There is no verdict yet. Give the monitor readings with step().")
        return _verdict(self._meters, *self._latest)

    def to_frame(self) -> pd.DataFrame:
        """The state of each meter. `prior` is the one that the next period will use."""
        columns = {
            "age": self._age.astype(int),
            "l": self._l,
            "m": self._m,
            "failure rate": self._l / (self._l + self._m),
            "prior": 1 - np.exp(self._log_survival()),
            "magnitude": self._sizes * self._meters.sd,
        }
        return pd.DataFrame(columns, self._meters.names).join(super().to_frame())

    def _log_survival(self) -> Array:
        age = np.minimum(self._age, 1 + self._m / self._l) if self._cap_age else self._age
        return special.betaln(self._l, self._m + age) - special.betaln(self._l, self._m)  # eq. 4.7

    def _flag(self, evidence: Array) -> Any:
        weights, log_survival = self._meters.weights, self._log_survival()
        priors = 1 - np.exp(log_survival)
        with np.errstate(divide="ignore"):  # a new meter cannot have failed
            groups = self._search.score(weights, evidence, self._sizes, np.log(priors) - log_survival)
        self._latest = groups, priors
        suspects = groups[groups.scores.argmax()]
        if len(suspects) and self._weight:
            # Eq. 5.3, weighted by Q⁻¹. Solving for the change leaves alone what the balances cannot see.
            block = weights[suspects[:, None], suspects]
            change = np.linalg.lstsq(block, evidence[suspects] - block @ self._sizes[suspects], rcond=1e-10)[
                0
            ]
            self._sizes[suspects] += self._weight * change
        self._age += 1
        self._service += 1
        return suspects

    def _record(self, meter: int, faulty: bool) -> None:
        super()._record(meter, faulty)
        if faulty:
            self._l[meter] += 1  # eq. 4.8
            self._m[meter] += max(self._service[meter] - self._delay, 1) - 1
            self._service[meter] = 0
        self._age[meter] = 0 if faulty else self._restart_age


class MeasurementMonitor(_Monitor):
    """The measurement test in every period: flag the largest |z| above `threshold`, drop it, repeat.

    With `high_only`, only readings that are too high count.
    """

    def __init__(
        self,
        model: BalanceModel,
        threshold: float,
        *,
        rule: tuple[int, int] = (2, 3),
        high_only: bool = False,
    ) -> None:
        super().__init__(model, rule)
        self._threshold, self._high_only = as_number(threshold, "threshold"), high_only
        if self._threshold <= 0:
            raise InputError(f"threshold is a limit for |z| and must be above zero, not {threshold!r}.")

    def _flag(self, evidence: Array) -> Any:
        weights, suspects = self._meters.weights, []
        floor = 1e-9 * weights.diagonal()
        while (checked := np.flatnonzero(weights.diagonal() > np.abs(floor))).size:
            z = evidence[checked] / np.sqrt(weights.diagonal()[checked])
            z = z if self._high_only else np.abs(z)
            if z.max() <= self._threshold:
                break
            worst = checked[z.argmax()]
            suspects.append(worst)
            # One step of elimination on W is the same as reconciling without that meter.
            share = weights[:, worst] / weights[worst, worst]
            evidence, weights = evidence - share * evidence[worst], weights - np.outer(share, weights[worst])
        return suspects
