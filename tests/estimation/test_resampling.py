from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import labkit as lk

X = np.linspace(0, 1, 12)
Y = 1 + 2 * X + 0.1 * np.random.default_rng(0).standard_normal(12)


def line(x, a, b):
    return a + b * x


def fit_line(x=X, y=Y, **options):
    return lk.fit(line, x, y, {"a": 1, "b": 1}, **options)


@pytest.mark.parametrize("method", ["noise", "residuals"])
def test_spread_of_a_line_is_its_standard_error(method):
    fit = fit_line(X[::3], Y[::3])  # with four points, unstretched residuals would be 29% short
    samples = lk.bootstrap(fit, 600, method=method, seed=1)
    assert isinstance(samples, lk.Samples) and np.isnan(samples.acceptance)
    np.testing.assert_allclose(samples.summary()["sd"], fit.std, rtol=4 / np.sqrt(2 * 600))


def test_jackknife_and_cases_give_the_known_errors_of_a_mean():
    fit = lk.fit(lambda x, level: level + 0 * x, X, Y, {"level": 1})
    jackknife = lk.bootstrap(fit, method="jackknife").summary()
    assert list(jackknife) == ["mean", "sd"]
    assert jackknife.loc["level", "sd"] == pytest.approx(Y.std(ddof=1) / 12**0.5, rel=1e-5)
    cases = lk.bootstrap(fit, 600, method="cases", seed=1)["level"]
    assert cases.std() == pytest.approx(Y.std() / 12**0.5, rel=4 / np.sqrt(2 * 600))


@pytest.mark.parametrize("method", ["residuals", "cases", "jackknife"])
def test_a_missing_value_is_an_absent_row(method):
    gap = lk.bootstrap(fit_line(y=np.r_[np.nan, Y[1:]]), 20, method=method, seed=1)
    short = lk.bootstrap(fit_line(X[1:], Y[1:]), 20, method=method, seed=1)
    np.testing.assert_allclose(gap.draws, short.draws, rtol=1e-5)


def test_each_response_keeps_its_known_sigma_and_fixed_parameters_stay():
    def two(x, a, b, c):
        return np.column_stack([a + c * x, b + c * x])

    y = np.column_stack([Y, Y])
    fit = lk.fit(two, X, y, {"a": 1, "b": 1}, sigma=np.tile([0.1, 1], (12, 1)), fixed={"c": 2})
    sd = lk.bootstrap(fit, 400, method="noise", seed=1).summary()["sd"]
    np.testing.assert_allclose(sd, np.array([0.1, 1]) / 12**0.5, rtol=4 / np.sqrt(2 * 400))


def test_units_do_not_matter():
    small = lk.fit(line, X * 1e6, Y * 1e-9, {"a": 1e-9, "b": 1e-15})
    expected = lk.bootstrap(fit_line(), 20, seed=1).draws * [1e-9, 1e-15]
    np.testing.assert_allclose(lk.bootstrap(small, 20, seed=1).draws, expected, rtol=1e-5)


def test_workers_do_not_change_the_result():
    fit = lk.fit(lambda x, a, b: a + b * x, X, Y, {"a": 1, "b": 1})
    alone = lk.bootstrap(fit, 50, seed=1).draws
    with ThreadPoolExecutor(2) as pool:
        for workers in [2, map, lambda work, tasks: [pool.submit(work, task) for task in tasks]]:
            np.testing.assert_array_equal(lk.bootstrap(fit, 50, seed=1, workers=workers).draws, alone)


def test_failed_refits_are_counted():
    with pytest.warns(lk.LabkitWarning, match="of 400 refits failed"):
        samples = lk.bootstrap(fit_line(X[:3], Y[:3]), 400, method="cases", seed=1)
    assert samples.failed == 400 - len(samples["a"])
    assert samples.failed == pytest.approx(400 / 9, abs=25)  # one point drawn three times
    with pytest.raises(lk.SolverError, match="1 of 3"):
        lk.bootstrap(fit_line([1, 1, 2], Y[:3]), method="jackknife")


def test_refits_on_a_bound_are_kept_and_named():
    top = fit_line().params["b"] + 0.01
    with pytest.warns(lk.LabkitWarning, match="put b on its bound"):
        samples = lk.bootstrap(fit_line(bounds={"b": (0, top)}), 40, seed=1)
    assert samples["b"].max() == top and samples.on_bound == np.sum(samples["b"] == top)


def test_an_interrupt_keeps_the_refits_so_far():
    def interrupted(work, tasks):
        yield work(tasks[0])
        raise KeyboardInterrupt

    with pytest.warns(lk.LabkitWarning, match="first 20 of 100"):
        assert len(lk.bootstrap(fit_line(), 100, workers=interrupted)["a"]) == 20


@pytest.mark.parametrize("name, value", [("method", "residual"), ("draws", 1), ("workers", 0), ("seed", -1)])
def test_bad_options_are_named(name, value):
    with pytest.raises(lk.InputError, match=name):
        lk.bootstrap(fit_line(), **{name: value})


def test_an_ode_model_gives_the_refits_of_its_exact_solution():
    y = np.exp(-2 * X) + 0.02 * np.random.default_rng(0).standard_normal(12)
    models = [lk.ode(lambda t, state, k: [-k * state[0]], {"A": "a"}), lambda t, k, a: a * np.exp(-k * t)]
    solved, exact = (lk.bootstrap(lk.fit(model, X, y, {"k": 1, "a": 1}), 20, seed=1) for model in models)
    np.testing.assert_allclose(solved.draws, exact.draws, rtol=1e-4)
