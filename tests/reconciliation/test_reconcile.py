"""Reconciliation of models whose answer is known."""

import pickle
import tracemalloc

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import labkit as lk
from labkit.priors import normal, positive, uniform
from tests.reconciliation.literature import BENCHMARK

STAN = ["m1 + m2 + m4 = m3", "m3 = m4 + m5", "m5 = m6 + m7", "m4 = tc34 * m3"]
STAN_DATA = {"m1": (100, 10), "m2": 50, "m3": (300, 30), "m5": (160, 16), "tc34": (0.5, 0.05)}


def solve(equations, data, **options):
    """A pair in the data stands for normal(*pair)."""
    priors = {name: normal(*entry) if isinstance(entry, tuple) else entry for name, entry in data.items()}
    return lk.reconcile(lk.BalanceModel(equations, priors, **options))


def test_two_meters_on_one_pipe():
    result = solve(["a = b"], {"a": (10, 1), "b": (15, 2)})
    assert list(result.values) == approx([11, 11])
    assert list(result.leverage) == approx([0.8, 0.2])
    assert list(result.z) == approx([-(5**0.5), 5**0.5])
    assert (result.chi2, result.dof, result.p_value) == approx((5, 1, stats.chi2.sf(5, 1)))


def test_stan_example_of_cencic_2016():
    result = solve(STAN, STAN_DATA)
    assert list(result.values[["m1", "m3", "m4"]]) == approx([102.4260, 302.4162, 149.9903], abs=5e-5)
    assert result.std["m4"] == approx(21.2133, abs=5e-5)
    assert list(result.status[["m2", "m4", "m6"]]) == ["constant", "observable", "unobservable"]
    assert result.cov["m6"].isna().all() and result.cov.loc["m2", "m1"] == 0
    assert pickle.loads(pickle.dumps(result)).cov.loc["m1", "m3"] == approx(61.6419, abs=5e-5)


def test_nonlinear_benchmark_needs_no_start_values():
    result = lk.reconcile(BENCHMARK)
    expected = [4.5124, 5.5819, 1.9260, 1.4560, 4.8545, 11.0703, 0.6147, 2.0504]
    assert list(result.values) == approx(expected, abs=5e-5)


@pytest.mark.parametrize("mass", [1e-9, 1, 1e9])
@pytest.mark.parametrize("content", [1e-12, 1, 1e6])
def test_mixer_with_unknown_flows_in_any_units(mass, content):
    data = {"c1": 20, "c2": 80, "c3": 35}
    data = {name: (value * content, content) for name, value in data.items()} | {"f3": (100 * mass, mass)}
    result = solve(["f1 + f2 = f3", "s1 = f1*c1", "s2 = f2*c2", "s1 + s2 = f3*c3"], data)
    assert result.values["f1"] / mass == approx(75)
    assert result.std["f1"] / mass == approx(np.linalg.norm([0.75, 75 / 60, 25 / 60, 100 / 60]))


def test_an_equation_that_repeats_others_only_at_the_solution():
    equations = ["x2 = t2*x1", "x3 = t3*x1", "t2 + t3 = 1"]
    data = {"x1": (100, 10), "x2": (55, 5), "x3": (38, 4), "t2": (0.6, 0.1), "t3": (0.3, 0.1)}
    short, full = solve(equations, data), solve([*equations, "x1 = x2 + x3"], data)
    assert full.dof == short.dof == 3
    assert np.allclose(full.values, short.values) and np.allclose(full.std, short.std)


def test_a_far_reading_beside_a_tight_curve():
    result = solve(["x^2 + y^2 = 1"], {"x": (6, 1), "y": (8, 1)})
    assert list(result.values) == approx([0.6, 0.8])


def test_a_very_rough_meter_keeps_its_digits():
    result = solve(["a = b", "a = c"], {"a": (0, 1e9), "b": (10, 1), "c": (12, 1)})
    assert (result.values["a"], result.std["a"], result.dof) == approx((11, 0.5**0.5, 2))


def test_a_prior_enters_by_mean_and_sd():
    result = solve(["y = 2*a"], {"a": uniform(0, 6), "spare": (3, 1)})
    assert (result.values["y"], result.std["y"]) == approx((6, 12**0.5))
    assert result.status["spare"] == "nonredundant" and result.z.isna().all()
    with pytest.raises(lk.InputError, match="mean and sd of 'a'"):
        solve(["y = a"], {"a": stats.cauchy()})


def test_models_without_measurements_or_equations():
    assert solve(["y^3 = c"], {"c": 8}).values["y"] == approx(2)
    assert solve(["y = c"], {"c": 8}).cov.loc["y", "y"] == 0
    assert solve(["a = b"], {"a": 1, "b": 1}).dof == 0
    assert solve([], {"a": (1, 2)}).std["a"] == 2


def test_start_chooses_the_root():
    assert solve(["y^2 = a"], {"a": (4, 1)}, start={"y": -1}).values["y"] == approx(-2)
    assert solve(["y^2 = a", "y <= 0"], {"a": (4, 1)}).values["y"] == approx(-2)


def test_a_binding_limit_warns():
    with pytest.warns(lk.LabkitWarning, match="'loss >= 0'.*approximate"):
        result = solve(["a = b + loss"], {"a": (10, 1), "b": (12, 1), "loss": positive()})
    assert list(result.values) == approx([11, 11, 0])


def test_an_idle_limit_changes_nothing():
    result = solve([*STAN, "m6 >= 150"], STAN_DATA | {"m7": positive()})
    assert result.chi2 == approx(0.2959, abs=5e-5) and result.status["m6"] == "unobservable"


def test_limits_on_unobservable_flows_bind_together():
    with pytest.warns(lk.LabkitWarning, match="'b >= 0' and 'c >= 0'"):
        result = solve(["a = b + c"], {"a": (-2, 1), "b": positive(), "c": positive()})
    assert result.chi2 == approx(4)


def test_a_check_is_not_evaded_by_stopping_an_unmetered_flow():
    result = solve(["f1 = f2", "f1*c1 = f2*c2"], {"c1": (50, 1), "c2": (54, 1)})
    assert (result.values["c1"], result.status["f1"]) == (approx(52), "unobservable")
    with pytest.warns(lk.LabkitWarning, match="making f1, f2 zero"):
        solve(["f1 = f2", "f1*c1 = f2*c2", "c1 = 50", "c2 = 54"], {})


def test_an_empty_pipe_has_no_concentration():
    with pytest.warns(lk.LabkitWarning):
        result = solve(["s = f*c", "f >= 0"], {"f": (-1, 1), "s": 0})
    assert result.status["c"] == "unobservable"


@pytest.mark.parametrize("unit", [1e-15, 1, 1e15])
def test_contradicting_constants_name_exactly_their_equations(unit):
    with pytest.raises(lk.InputError, match=r"in 'm1 \+ m2 \+ m4 = m3' and 'm3 = m4 \+ m5'\.$"):
        solve(STAN, {"m1": 100 * unit, "m2": 50 * unit, "m5": 160 * unit, "m3": (300 * unit, unit)})
    assert solve(["a + b = c"], {"a": 0.1 * unit, "b": 0.2 * unit, "c": 0.3 * unit}).chi2 == 0


@pytest.mark.parametrize(
    ("equations", "error", "message"),
    [
        (["a >= 2", "a = y", "y <= 1"], lk.InputError, "'a >= 2', 'a = y' and 'y <= 1'"),
        (["a >= 2", "a >= 2.1", "a <= -9"], lk.InputError, "satisfy 'a >= 2.1' and 'a <= -9'"),
        (["y^2 = -1", "a >= 2"], lk.SolverError, r"y\^2"),
        (["zero >= 1"], lk.InputError, "'zero >= 1'"),
        (["y = a / zero"], lk.InputError, "'y = a / zero' cannot be evaluated"),
        (["a^2 + y^2 = -1"], lk.SolverError, r"did not converge.*a\^2 \+ y\^2"),
        (["y = log(-a)"], lk.SolverError, "log.*start="),
    ],
)
def test_impossible_models_are_refused(equations, error, message):
    with pytest.raises(error, match=message):
        solve(equations, {"a": (1, 1), "zero": 0})


@pytest.mark.extras
def test_ten_thousand_flows_without_a_dense_matrix():
    count, total, half = 3333, normal(10, 1), normal(5, 1)
    flows, data = [("f0", None, "split0")], {"f0": total}
    for i in range(count):  # each stage splits the flow and joins it again
        after = f"split{i + 1}" if i + 1 < count else None
        flows += [(f"{side}{i}", f"split{i}", f"join{i}") for side in "ab"] + [
            (f"f{i + 1}", f"join{i}", after)
        ]
        data |= {f"a{i}": half, f"f{i + 1}": total}
    data["f0"] = normal(13, 1)
    model = lk.BalanceModel.from_flows(flows, data)
    tracemalloc.start()
    result = lk.reconcile(model)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(result.values) == 10_000 and result.dof == count
    assert result.values["b77"] == approx(5 + 3 / (count + 1), rel=1e-10)
    assert result.std["b77"] ** 2 == approx(1 + 1 / (count + 1), rel=1e-10)
    assert peak < 100e6  # the covariance alone would take 800 MB
