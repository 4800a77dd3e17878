"""The monitor that carries its posterior forward."""

from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import labkit as lk
from labkit.priors import normal
from labkit.reconciliation.sequential._pairs import OneOrTwoFaults

PLANT = lk.example_plant()
TRUE, SD = (PLANT.to_frame()[column] for column in ("value", "sd"))


def test_one_update_agrees_with_adding_up_normal_densities():
    rng = np.random.default_rng(0)
    patterns = rng.normal(size=(3, 4))  # three checks of unit variance, four faults
    checks = rng.normal(size=3) * 3
    sizes, widths = np.array([-2.0, 1.5, 5.0]), np.array([0.0, 0.5, 3.0])
    odds = rng.uniform(0.05, 0.5, (4, 3))
    total = stats.multivariate_normal(np.zeros(3)).pdf(checks)
    weights, moments = np.zeros((4, 3)), np.zeros(4)
    for faults in [*combinations(range(4), 1), *combinations(range(4), 2)]:
        for cases in map(list, product(range(3), repeat=len(faults))):
            columns = patterns[:, faults]
            cov = np.eye(3) + columns * widths[cases] ** 2 @ columns.T
            left = checks - columns @ sizes[cases]
            weight = odds[faults, cases].prod() * stats.multivariate_normal(cov=cov).pdf(left)
            total += weight
            weights[faults, cases] += weight
            moments[list(faults)] += weight * (
                sizes[cases] + widths[cases] ** 2 * (np.linalg.solve(cov, left) @ columns)
            )
    belief, means = OneOrTwoFaults(patterns.T @ patterns, sizes, widths).update(odds, patterns.T @ checks)
    assert belief == pytest.approx(weights / total)
    assert means == pytest.approx(moments / weights.sum(axis=1))


@pytest.mark.extras
@pytest.mark.parametrize("signs", [1, -1])
def test_it_finds_faults_of_three_sds_in_time(signs):
    magnitudes = 3 * SD * signs * [1, -1, 1, -1, 1, -1, 1]
    run = lk.simulate_plant(lk.TrackingMonitor(PLANT, threshold=0.22), 20_000, magnitudes, 0.01, seed=0)
    assert run.false_alarm_rate < 0.08 and run.power(3) > 0.8 and run.mean_delay < 2.7


@pytest.mark.extras
@pytest.mark.parametrize("threshold", [0.22, 0.5])
def test_its_probabilities_are_calibrated_while_faults_do_not_pile_up(threshold):
    rng = np.random.default_rng(0)
    monitor = lk.TrackingMonitor(PLANT, threshold=threshold)
    errors = np.zeros(7)
    said, was = [], []
    for _ in range(8000):
        fails = (errors == 0) & (rng.random(7) < 0.01)
        errors += fails * rng.choice([-1, 1], 7) * rng.choice([1.5, 2.5, 4, 6], 7)
        values = TRUE.to_numpy() + SD.to_numpy() * (errors + rng.standard_normal(7))
        alarms = monitor.step(dict(zip(TRUE.index, values, strict=True)))
        said.append(monitor._belief.sum(axis=1))
        was.append(errors != 0)
        if alarms:
            monitor.inspect({name: bool(errors[TRUE.index.get_loc(name)]) for name in alarms})
            errors[TRUE.index.get_indexer(alarms)] = 0
    table = pd.DataFrame({"said": np.ravel(said), "was": np.ravel(was)})
    shares = table.groupby(pd.cut(table["said"], [0, 0.05, 0.2, 0.5, 0.9, 1]), observed=True).mean()
    assert shares["was"].tolist() == pytest.approx(shares["said"].tolist(), abs=0.06)


@pytest.mark.parametrize("size", [4, -5, 8, -17, 60, 500, -30_000])
def test_a_fault_of_any_size_is_put_down_to_its_meter_and_measured(size):
    monitor = lk.TrackingMonitor(PLANT)
    for _ in range(4):
        alarms = monitor.step(TRUE + size * SD * (TRUE.index == "f3"))
    assert alarms == ("f3",)
    assert monitor.sizes["f3"] == pytest.approx(size * SD["f3"], rel=0.2)
    assert f"f3 ({monitor.sizes['f3']:+.3g})" in repr(monitor) and monitor.plot()
    monitor.inspect({"f3": True})
    assert monitor.step(TRUE) == () and monitor.probabilities.max() < 0.1


def test_a_leak_is_told_from_the_meters():
    leaking = lk.BalanceModel.from_flows([*PLANT.flows, ("leak", "C", None)], PLANT.data | {"leak": 12})
    readings = lk.reconcile(leaking).values.drop("leak")
    monitor = lk.TrackingMonitor(PLANT, leaks=True)
    for _ in range(3):
        alarms = monitor.step(readings)
    assert alarms == ("leak at C",) and monitor.sizes["leak at C"] == pytest.approx(12, rel=0.2)
    monitor.inspect({"leak at C": True})
    run = lk.simulate_plant(monitor, 300, 4 * SD, 0.01, seed=0)
    assert run.inspected.shape == (300, 11) and run.readings.shape == (300, 7) and run.plot() and repr(run)


def test_meters_that_look_alike_are_named_together_and_an_unchecked_one_never():
    model = lk.BalanceModel(["a = b + c", "d = e"], {name: normal(0, 1) for name in "abcd"})
    monitor = lk.TrackingMonitor(model)
    for _ in range(100):
        assert monitor.step(dict.fromkeys("abcd", 0)) == ()
    for _ in range(3):
        alarms = monitor.step({"a": 7, "b": 0, "c": 0, "d": 0})
    assert alarms == ("a", "b", "c") and np.isnan(monitor.probabilities["d"])


def test_no_reading_changes_the_shares_of_meters_that_look_alike_but_an_inspection_does():
    model = lk.BalanceModel(["a = b"], {"a": normal(0, 1), "b": normal(0, 2)})
    monitor = lk.TrackingMonitor(model, {"a": 0.012, "b": 0.008})
    for _ in range(20):
        monitor.step({"a": 6, "b": 0})
    assert monitor.probabilities.tolist() == pytest.approx([0.6, 0.4], abs=1e-3)
    assert monitor.sizes.tolist() == pytest.approx([6, -6], rel=0.1)
    monitor.inspect({"a": False})
    assert monitor.probabilities["b"] > 0.99


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"threshold": 3}, "probability"),
        ({"failure_rate": 0}, "between 0 and 1"),
        ({"leaks": "B"}, "True or"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(lk.InputError, match=message):
        lk.TrackingMonitor(PLANT, **options)


@pytest.mark.parametrize("unit", [1e-4, 1e4])
def test_a_leak_is_as_likely_in_any_units(unit):
    found = []
    for factor in (1, unit):
        plant = PLANT.with_data({name: normal(factor * TRUE[name], factor * SD[name]) for name in TRUE.index})
        monitor = lk.TrackingMonitor(plant, leaks=True)
        monitor.step(factor * (TRUE + SD * [3, 2, 0, -1, 0, 0, -2]))
        found.append(monitor.probabilities.to_numpy())
    assert found[1] == pytest.approx(found[0])


def test_rates_that_add_up_to_over_one_still_give_probabilities():
    pipe = lk.BalanceModel(["a = b"], {"a": normal(10, 1), "b": normal(10, 1)})
    monitor = lk.TrackingMonitor(pipe, failure_rate=0.9)
    monitor.step({"a": 10, "b": 10})
    assert monitor.probabilities.tolist() == pytest.approx([0.5, 0.5], abs=1e-3)


def test_rates_of_faults_that_look_alike_count_as_no_more_than_certainty():
    # Three pipes, each sure to have a faulty meter, compete for the two faults that the monitor allows.
    data = {f"{end}{pipe}": normal(10, 1) for pipe in "123" for end in "ab"}
    pipes = lk.BalanceModel(["a1 = b1", "a2 = b2", "a3 = b3"], data)
    monitor = lk.TrackingMonitor(pipes, dict.fromkeys(data, 0.5) | {"a1": 0.9, "b1": 0.9})
    monitor.step(dict.fromkeys(data, 10))
    assert monitor.probabilities.tolist() == pytest.approx([1 / 3] * 6, rel=1e-4)
