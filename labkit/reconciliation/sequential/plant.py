"""A simulated plant whose meters fail, are flagged, inspected and repaired."""

import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from labkit._checks import Seed, as_count, as_generator
from labkit._report import Report
from labkit.errors import InputError
from labkit.reconciliation._meters import PerMeter
from labkit.reconciliation.sequential.monitors import BayesMonitor, MeasurementMonitor


@dataclass(frozen=True, repr=False, eq=False)
class PlantRun(Report):
    """Tables by period and meter, and the monitor as it is at the end.

    `faults` has a row for each gross error. Its delay counts the periods in which it spoiled the readings,
    up to the end of the run if it was not found.
    """

    readings: pd.DataFrame
    faulty: pd.DataFrame
    flagged: pd.DataFrame
    inspected: pd.DataFrame
    faults: pd.DataFrame
    monitor: BayesMonitor | MeasurementMonitor

    @property
    def false_alarm_rate(self) -> float:
        """Inspections of sound meters per period, in the whole plant."""
        return float((self.inspected & ~self.faulty).to_numpy().sum() / len(self.faulty))

    @property
    def mean_delay(self) -> float:
        """Over all faults, so that one that is never found still counts."""
        return float(self.faults["delay"].mean())

    def power(self, within: int = 3) -> float:
        """The share of faults found within so many periods, of those that began early enough to tell."""
        within = as_count(within, "within")
        faults = self.faults[self.faults["start"] + within - 1 <= len(self.faulty)]
        return float((faults["found"] & (faults["delay"] <= within)).mean())

    def to_frame(self) -> pd.DataFrame:
        """Counts for each meter."""
        by_meter = self.faults.groupby("meter")
        columns = {
            "faults": by_meter.size().reindex(self.faulty.columns, fill_value=0),
            "found": (self.inspected & self.faulty).sum(),
            "false alarms": (self.inspected & ~self.faulty).sum(),
            "mean delay": by_meter["delay"].mean(),
        }
        return pd.DataFrame(columns, self.faulty.columns)

    def plot(self, ax: Any = None) -> Any:
        """The timeline of faults, flags and inspections."""
        from labkit.plots.monitoring import _timeline

        return _timeline(self, ax)

    def _report(self) -> tuple[str, pd.DataFrame]:
        table = self.to_frame()
        faults, found, false = (table[column].sum() for column in ("faults", "found", "false alarms"))
        return (
            f"{len(self.faulty)} simulated periods. Faults: {faults}, found: {found}, false alarms: {false}",
            table,
        )


def simulate_plant(
    monitor: BayesMonitor | MeasurementMonitor,
    periods: int,
    magnitudes: PerMeter,
    failure_rate: PerMeter,
    *,
    wear: PerMeter = 0.0,
    inspect_every: int = 1,
    seed: Seed = None,
) -> PlantRun:
    """Let a copy of the monitor watch its model's plant, whose true flows are the reconciled values.

    `magnitudes` and `failure_rate` are the truth, which the monitor does not see. `wear` is the β of
    eq. 5.4 of Tamhane, Iordache and Mah (1988). Alarms are followed up every `inspect_every` periods,
    and repairs are perfect. With one seed, all monitors meet the same random numbers.
    """
    if not isinstance(monitor, BayesMonitor | MeasurementMonitor):
        raise InputError(f"Give a BayesMonitor or a MeasurementMonitor, not a {type(monitor).__name__}.")
    monitor, rng = copy.deepcopy(monitor), as_generator(seed)
    meters = monitor._meters
    periods, inspect_every = as_count(periods, "periods"), as_count(inspect_every, "inspect_every")
    shifts = meters.magnitudes(magnitudes) * meters.sd
    rate, beta = meters.each(failure_rate, "failure_rate"), meters.each(wear, "wear")
    meters.require((rate >= 0) & (rate <= 1), "failure_rate must lie between 0 and 1")
    meters.require(beta >= 0, "wear cannot be negative")

    shape = (periods, len(rate))
    noise = rng.standard_normal(shape) @ np.linalg.cholesky(meters.correlation).T
    readings, luck = meters.balanced + meters.sd * noise, rng.random(shape)
    faulty, flagged, inspected = np.zeros((3, *shape), dtype=bool)
    broken, age = np.zeros(len(rate), dtype=bool), np.zeros(len(rate))
    for t in range(periods):
        broken |= (age > 0) & (luck[t] < 1 - (1 - rate) * np.exp(-beta * np.maximum(age - 1, 0)))
        faulty[t] = broken
        readings[t] += shifts * broken
        flagged[t] = monitor._advance(readings[t])
        age += 1
        if (t + 1) % inspect_every == 0:
            inspected[t] = monitor._alarmed
            for meter in np.flatnonzero(inspected[t]):
                monitor._record(int(meter), bool(broken[meter]))
            age[inspected[t] & broken] = 0
            broken &= ~inspected[t]

    def table(values: Any) -> pd.DataFrame:
        return pd.DataFrame(values, pd.RangeIndex(1, periods + 1, name="period"), meters.names)

    faults = _list_faults(faulty, inspected, meters.names)
    return PlantRun(table(readings), table(faulty), table(flagged), table(inspected), faults, monitor)


def _list_faults(faulty: Any, inspected: Any, names: list[str]) -> pd.DataFrame:
    # A repaired meter is sound for at least one period, so each stretch of True is one fault.
    edges = np.diff(faulty.T.astype(int), prepend=0, append=0)
    (meter, start), (_, end) = np.nonzero(edges == 1), np.nonzero(edges == -1)
    columns = {"start": start + 1, "delay": end - start, "found": inspected[end - 1, meter]}
    faults = pd.DataFrame({"meter": np.array(names)[meter], **columns})
    return faults.sort_values("start", kind="stable", ignore_index=True)
