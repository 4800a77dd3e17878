import itertools
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pytest
from scipy import stats

import labkit as lk
from labkit.priors import from_measurements, lognormal, normal, positive, uniform
from tests.reconciliation import literature as cases


def rounding(text):
    return 0.5 * 10.0 ** Decimal(text).as_tuple().exponent


def assert_moments(samples, means, sds, worth):
    """Within four errors of `worth` independent draws, plus the reference's rounding.

    Names in sorted order.
    """
    table = samples.summary().sort_index()
    assert table["ess"].min() > worth / 2
    for (name, row), mean, sd in zip(table.iterrows(), means.split(), sds.split(), strict=True):
        allowed = 4 * float(sd) / np.sqrt(worth)
        assert row["mean"] == pytest.approx(float(mean), abs=allowed + rounding(mean)), name
        assert row["sd"] == pytest.approx(float(sd), abs=allowed + rounding(sd)), name


class Case(NamedTuple):
    model: lk.BalanceModel
    free: str
    acceptance: float | None
    means: str
    sds: str


REFERENCE = {
    "recycle": Case(cases.RECYCLE, "x1 x3", 0.860, "101.00 300.0 149.0 151.00", "3.606 17.32 17.69 3.606"),
    "flat": Case(cases.FLAT, "x1 x2", 0.875, "15.47 9.52 5.95", "2.74 2.74 3.40"),
    "peaked": Case(cases.PEAKED, "x1 x2", 0.648, "15.76 9.24 6.53", "2.60 2.60 2.59"),
    "nine": Case(
        cases.nine_flows(),
        "x6 x4 x1 x9 x2",
        0.621,
        "7.88 5.16 5.74 13.74 68.47 46.85 21.61 14.31 7.31",
        "2.57 2.03 3.52 3.71 11.58 11.39 4.11 4.56 2.29",
    ),
    "copula": Case(
        cases.COPULA,
        "x6 x4 x1 x9 x2",
        0.22,
        "7.93 4.85 5.49 14.11 68.92 46.87 22.04 14.76 7.29",
        "2.62 1.76 3.30 3.84 5.17 7.67 4.18 4.47 2.26",
    ),
    **{
        f"strained {free}": Case(cases.STRAINED, free, rate, "16.61 26.61 14.11 29.12", "1.73 1.73 2.19 2.19")
        for free, rate in {"x2 x3 x4": 0.041, "x1 x3 x4": 0.041, "x1 x2 x4": 0.094, "x1 x2 x3": 0.124}.items()
    },
    "surface": Case(cases.SURFACE, "x1 x2", None, "6.39 6.28 7.12", "3.03 2.77 2.97"),
    "curve": Case(cases.CURVE, "x1", None, "4.29 2.544", "2.54 1.007"),
    "curve from x2": Case(cases.CURVE, "x2", None, "4.29 2.544", "2.54 1.007"),
    "splitter": Case(
        cases.SPLITTER,
        "x3 x5",
        0.410,
        "100.10 60.19 39.91 0.6012 0.3988",
        "7.65 6.67 5.46 0.0466 0.0466",
    ),
    "cadmium": Case(
        cases.cadmium(),
        "g2 g3 c2 c3",
        0.617,
        "0.3059 0.2006 0.4919 15.11 9.63 5.49 4.617 1.937 2.680",
        "0.0234 0.0191 0.0467 2.76 2.30 1.51 0.886 0.524 0.710",
    ),
    "benchmark": Case(
        cases.BENCHMARK,
        "x1 x2",
        0.121,
        "4.62 5.74 1.928 1.37 4.90 10.99 0.599 2.129",
        "0.81 0.74 0.107 0.60 0.52 1.75 0.034 0.23",
    ),
}


PROPOSALS = ["prior", "fitted", "auto"]
# What 100,000 draws are worth for the slowest variable, in thousands, as measured on other seeds.
WORTH = {
    "recycle": (72, 34, 71),
    "flat": (76, 19, 77),
    "peaked": (48, 26, 48),
    "nine": (43, 15, 44),
    "copula": (7, 15, 31),
    "strained x2 x3 x4": (2, 35, 34),
    "strained x1 x3 x4": (2, 35, 34),
    "strained x1 x2 x4": (3, 35, 34),
    "strained x1 x2 x3": (4, 35, 34),
    "surface": (13, 37, 18),
    "curve": (82, 47, 81),
    "curve from x2": (30, 52, 81),
    "splitter": (24, 14, 69),
    "cadmium": (43, 47, 43),
    "benchmark": (5, 3, 49),
}


@pytest.mark.extras
@pytest.mark.parametrize("name", REFERENCE)
@pytest.mark.parametrize("proposal", PROPOSALS)
def test_reference_posteriors(name, proposal):
    model, free, acceptance, means, sds = REFERENCE[name]
    free = None if proposal == "auto" else free.split()
    samples = lk.reconcile_bayes(model, free=free, metric="euclidean", proposal=proposal, seed=1)
    assert_moments(samples, means, sds, 1000 * WORTH[name][PROPOSALS.index(proposal)])
    if proposal == "prior" and acceptance:
        assert samples.acceptance == pytest.approx(acceptance, abs=0.01)


@pytest.mark.extras
def test_every_feasible_free_set_gives_the_same_posterior():
    for free in itertools.combinations(cases.SPLITTER.measured, 2):
        if free == ("x4", "x5"):
            with pytest.raises(lk.InputError, match="tie x4, x5 together"):
                lk.reconcile_bayes(cases.SPLITTER, free=free)
        else:
            samples = lk.reconcile_bayes(cases.SPLITTER, free=free, seed=1)
            assert_moments(samples, "99.76 59.96 39.80 0.6009 0.3991", "7.67 6.68 5.46 0.0467 0.0467", 25_000)


@pytest.mark.parametrize("unit", [1, 100, 1e6])
def test_standardized_metric_is_free_of_units(unit):
    table = lk.reconcile_bayes(cases.cadmium(unit), seed=1).summary().loc[["g1", "g2", "g3"]]
    assert (abs(table["mean"] - [14.895, 9.446, 5.448]) < 4 * np.array([2.74, 2.26, 1.5]) / 43_000**0.5).all()


def test_normal_priors_give_least_squares_and_unobservables_are_left_out():
    data = {"a": normal(10, 1), "b": normal(7, 2), "c": normal(5, 1), "alone": normal(3, 1)}
    model = lk.BalanceModel(
        ["a = b + c", "2*a = 2*b + 2*c", "c = u + v", "w = a + b"], data, {("a", "b"): 0.4}
    )
    samples, result = lk.reconcile_bayes(model, seed=1), lk.reconcile(model)
    assert samples.unobservable == ["u", "v"]
    assert_moments(
        samples,
        *(" ".join(map(str, part.dropna().sort_index())) for part in (result.values, result.std)),
        25_000,
    )


def test_many_constraints_switch_to_the_fitted_proposal():
    # Seven splitters in a row: 28 meters, with one branch of each metered twice.
    equations, truth = [], {}
    for stage in range(7):
        equations += [f"a{stage} = b{stage} + c{stage}", f"c{stage} = d{stage}"]
        equations += [f"a{stage} = b{stage - 1} + d{stage - 1}"] if stage else []
        truth |= {f"a{stage}": 100, f"b{stage}": 40, f"c{stage}": 60, f"d{stage}": 60}
    rng = np.random.default_rng(1)
    data = {
        name: lognormal(mean=flow * rng.normal(1, 0.025), sd=0.025 * flow) for name, flow in truth.items()
    }
    samples = lk.reconcile_bayes(lk.BalanceModel(equations, data), seed=1)
    assert samples.proposal == "fitted" and samples.summary().ess.min() > 10_000


def test_second_roots_are_avoided_or_reported():
    parabola = lk.BalanceModel("x^2 = y", {"x": normal(0.1, 1), "y": normal(1, 0.3)})
    assert 0.4 < np.mean(lk.reconcile_bayes(parabola, seed=1)["x"] < 0) < 0.5
    hidden = lk.BalanceModel("x^2 = y", {"y": normal(4, 0.3)})
    for model, free in [(parabola, ["y"]), (hidden, None), (cases.BENCHMARK, ["x1", "x4"])]:
        with pytest.warns(lk.LabkitWarning, match="roots that the sampler misses"):
            lk.reconcile_bayes(model, 10_000, free, seed=1)


@pytest.mark.parametrize(("equation", "extra"), [("x >= 0", {}), ("y = x", {"y": positive()})])
def test_inequalities_truncate(equation, extra):
    samples = lk.reconcile_bayes(lk.BalanceModel(equation, {"x": normal(0, 1), **extra}), seed=1)
    count = len(samples.names)
    assert_moments(samples, "0.7979 " * count, "0.6028 " * count, 33_000)


def test_kernel_prior_keeps_the_mean_of_its_measurements():
    model = lk.BalanceModel("y = 2*x", {"x": from_measurements([1, 2, 2.5, 4.5])})
    assert_moments(lk.reconcile_bayes(model, seed=1), "2.500 5.000", "1.694 3.388", 100_000)


def test_marginals_and_representative_draw():
    table = lk.reconcile_bayes(cases.RECYCLE, seed=1).marginals().loc[["x1", "x3", "x5"]]
    np.testing.assert_allclose(
        table[["d_KS", "d_BC"]].T, [[0.116, 0.004, 0.354], [0.014, 0, 0.172]], atol=0.01
    )
    samples = lk.reconcile_bayes(lk.BalanceModel("y = x^2", {"x": stats.gamma(4)}), seed=1)
    assert list(samples.marginals().loc["x", ["mode", "skewness"]]) == pytest.approx([3, 1], abs=0.2)
    draw = samples.representative()
    assert draw.y == pytest.approx(draw.x**2) and 4 < draw.x < 20**0.5


@pytest.mark.filterwarnings("ignore:The data contradict")  # as they are meant to
def test_conflicts_are_named():
    with pytest.raises(lk.SolverError, match="x2.*reconcile_robust"):
        lk.reconcile_bayes(cases.shifted(100), seed=1)
    with pytest.warns(lk.LabkitWarning, match="worth only"):
        model = lk.BalanceModel("a = b", {"a": normal(0, 1), "b": uniform(3.5, 9)})
        lk.reconcile_bayes(model, 50_000, ["a"], seed=1, proposal="prior")


@pytest.mark.parametrize(
    ("shift", "weight", "mean"), [(0, 1, 110.12), (50, 0.1167, 113.46), (100, 0.00411, 110.41)]
)
def test_robust_weights(shift, weight, mean):
    samples = lk.reconcile_robust(cases.shifted(shift), seed=1)
    assert samples.measurement_weights["x2"] == pytest.approx(weight, rel=0.03)
    assert samples.measurement_weights.drop("x2").min() > 0.97
    assert samples["x2"].mean() == pytest.approx(mean, abs=4 * 8.7 / 30_000**0.5)


@pytest.mark.parametrize(
    ("prior", "others", "low", "high"),
    [
        (uniform(4, 8), -3, 0, np.inf),
        (uniform(0, 1), 3, 0, 1),
        (uniform(-1, 1), -5, -np.inf, -4),
        (uniform(0, 2), 6, 5, np.inf),
    ],
)
def test_widening_keeps_amounts_positive_and_fractions_below_one_but_nothing_else(prior, others, low, high):
    witness = normal(others, abs(others) / 4)
    model = lk.BalanceModel(
        [f"x = {name}" for name in "abcdefgh"], {"x": prior, **dict.fromkeys("abcdefgh", witness)}
    )
    samples = lk.reconcile_robust(model, 5000, seed=1, cut=1.5)
    assert samples.measurement_weights["x"] < 0.9
    assert low <= np.median(samples["x"]) <= high
    assert prior.support()[0] < 0 or samples["x"].min() >= 0


def test_a_skewed_prior_is_widened_about_its_mode():
    prior = lognormal(mode=5, sd=3)
    model = lk.BalanceModel(["x = a", "a = b"], {"x": prior, "a": normal(22, 3), "b": normal(22, 3)})
    samples = lk.reconcile_robust(model, seed=1)
    stretch = samples.measurement_weights**-0.5
    grid = np.linspace(0, 50, 5001)
    density = prior.pdf(5 + (grid - 5) / stretch["x"]) * stats.norm.pdf(grid, 22, 3 * stretch["a"]) ** 2
    assert samples["x"].mean() == pytest.approx(np.average(grid, weights=density), abs=0.04)
    distance = (samples["x"].mean() - prior.mean()) / 3
    odds = stats.t.pdf([distance, 0], 4) / stats.t.pdf(2.5, 4)
    assert samples.measurement_weights["x"] == pytest.approx(
        odds[0] / (1 + odds[0]) * (1 + 1 / odds[1]), rel=0.03
    )
