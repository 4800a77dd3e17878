"""A table of readings gives what each of its rows gives alone."""

import warnings
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import labkit as lk
from labkit.priors import normal, positive
from labkit.reconciliation import many_rows

PLANT = lk.example_plant()
SPLIT = lk.BalanceModel(["feed = top + bottom"], {})


def noisy(model, rows, missing=0.0):
    given = model.to_frame().query("kind == 'measured'")
    rng = np.random.default_rng(0)
    values = rng.normal(given["value"], given["sd"], (rows, len(given)))
    index = pd.date_range("2024-01-01", periods=rows, freq="h")
    return pd.DataFrame(values, index, given.index).mask(rng.random(values.shape) < missing)


MODELS = {
    "linear": PLANT,
    "unmeasured": PLANT.with_data({"f2": None, "f4": None, "f1": 100}),
    "correlated": lk.BalanceModel(PLANT.equations, PLANT.data, {("f1", "f3"): 0.6}),
    "limits": lk.BalanceModel(
        ["a = b + loss + 3"], {"a": normal(13, 1), "b": normal(10, 1), "loss": positive()}
    ),
    "wide scales": lk.BalanceModel(
        ["a = b + x", "x = y"],
        {"a": normal(1e9, 1e3), "b": normal(1e9, 1e3), "x": normal(1e-6, 1e-8), "y": normal(1e-6, 1e-8)},
    ),
    "nonlinear": lk.BalanceModel(
        ["metal = flow * grade"],
        {"metal": normal(5, 0.2), "flow": normal(100, 2), "grade": normal(0.05, 0.002)},
    ),
}


@pytest.mark.filterwarnings("ignore:0 of 12 rows could not be reconciled")
@pytest.mark.parametrize("name", MODELS)
def test_each_row_agrees_with_reconcile(name):
    model = MODELS[name]
    readings = noisy(model, 12, missing=0.12).iloc[:, ::-1]
    results = lk.reconcile_table(model, readings)
    for time, row in readings.iterrows():
        data = {name: normal(value, model.measured[name].std()) for name, value in row.dropna().items()}
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            alone = lk.reconcile(model.with_data(dict.fromkeys(row.index) | data))
        for ours, theirs in [(results.values, alone.values), (results.std, alone.std), (results.z, alone.z)]:
            pd.testing.assert_series_equal(
                ours.loc[time], theirs.reindex(ours.columns), check_names=False, rtol=1e-6, atol=1e-14
            )
        assert (results.chi2[time], results.dof[time]) == pytest.approx((alone.chi2, alone.dof))
        assert results.p_value[time] == pytest.approx(alone.p_value, nan_ok=True)
        assert (time in results.notes) == bool(caught)


def test_a_year_of_a_linear_plant_is_sorted_out_once(monkeypatch):
    calls = []
    solve = many_rows.least_squares
    monkeypatch.setattr(many_rows, "least_squares", lambda *given: calls.append(1) or solve(*given))
    results = lk.reconcile_table(PLANT, noisy(PLANT, 8760))
    assert len(calls) == 1 and results.chi2.mean() == pytest.approx(4, abs=0.1)


def test_the_florida_day():
    grid = lk.datasets.load("florida_grid").set_index("hour_utc")
    areas = [name.removesuffix("_demand") for name in grid if name.endswith("_demand")]
    equations = [
        f"{a}_generation = {a}_demand + " + " + ".join(grid.filter(regex=f"^{a}_to_")) for a in areas
    ]
    equations += [f"{a}_to_{b} + {b}_to_{a} = 0" for a, b in combinations(areas, 2) if f"{a}_to_{b}" in grid]
    results = lk.reconcile_table(
        lk.BalanceModel(equations, {}), grid, (0.01 * grid.abs()).clip(lower=2)[::-1]
    )
    assert results.chi2.nlargest(2).round(2).tolist() == [49.04, 3.21] and set(results.dof) == {25}
    assert results.chi2.sum() == pytest.approx(72.95, abs=0.005)
    assert results.to_frame().loc["2023-06-14T12", "at"].startswith("JEA") and results.plot()


def test_a_bad_row_costs_that_row_and_a_wild_one_spoils_no_other():
    readings = pd.DataFrame(
        {"feed": [10, 10, 1e30, 10], "top": [6, 6, 6, np.nan], "bottom": [3, 3, 3, np.nan]}
    )
    sd = pd.DataFrame(1.0, readings.index, readings.columns)
    sd.loc[1] = 0
    with pytest.warns(
        lk.LabkitWarning, match="1 of 4 rows could not.* 0 are doubtful.*Row 1: The constants contradict"
    ):
        results = lk.reconcile_table(SPLIT, readings, sd)
    assert results.values.loc[0].tolist() == pytest.approx([29 / 3, 19 / 3, 10 / 3])
    assert results.values.loc[1].isna().all() and list(results.notes.index) == [1]
    assert results.values.loc[3].tolist() == pytest.approx([10, np.nan, np.nan], nan_ok=True)
    assert "3 of 4 rows reconciled" in repr(results)


def test_a_cell_that_is_no_number_is_missing_and_so_may_a_whole_row_be():
    readings = {"feed": ["10", "Bad", "10", None], "top": [6, 6, np.inf, None], "bottom": [3, 3, 3, None]}
    with pytest.warns(lk.LabkitWarning, match="2 cells.*Bad for feed in row 1"):
        results = lk.reconcile_table(SPLIT, readings, 1)
    assert results.dof.tolist() == [1, 0, 0, 0] and results.values.loc[1, "feed"] == 9


def test_a_reading_that_only_the_model_has_is_used_and_named():
    results = lk.reconcile_table(PLANT, noisy(PLANT, 3).drop(columns="f2"), {"f1": 50})
    assert "own reading of f2" in repr(results) and set(results.dof) == {4}
    assert results.std["f1"].iloc[0] > lk.reconcile(PLANT).std["f1"]


@pytest.mark.parametrize(
    ("readings", "sd", "message"),
    [
        ({"fead": [1]}, 1, "Did you mean 'feed'"),
        ({"time": ["12:00"], "feed": [1]}, 1, "set_index"),
        ({"feed": [1]}, None, "no sd for feed"),
        ({"feed": [1]}, {"fed": 1}, "Did you mean 'feed'"),
        ({"feed": [1]}, -1, "negative"),
        ({"feed": ["1,5", "2,5"]}, 1, "mostly text"),
        ({"feed": []}, 1, "empty"),
        ({"feed": [1, 2]}, pd.DataFrame({"feed": [1]}), "same rows"),
        ({"feed": [1]}, pd.DataFrame({"feed": [np.nan]}), "no finite sd"),
        (pd.DataFrame([[1, 2]], columns=["feed", "feed"]), 1, "twice"),
        ([[1, 2, 3]], 1, "must be a DataFrame"),
    ],
)
def test_bad_tables_are_refused(readings, sd, message):
    with pytest.raises(lk.InputError, match=message):
        lk.reconcile_table(SPLIT, readings, sd)


def test_a_huge_vague_reading_does_not_cost_its_row_the_digits():
    readings = pd.DataFrame({"feed": [1e17, 1e3], "top": 6e-9, "bottom": 3e-9})
    results = lk.reconcile_table(SPLIT, readings, {"feed": 1e17, "top": 1e-10, "bottom": 1e-10})
    assert results.values["feed"].tolist() == pytest.approx([9e-9, 9e-9], rel=1e-6, abs=0)
