"""Hamiltonian Monte Carlo on targets whose moments are known, and variables that are arrays."""

import pickle
import warnings

import numpy as np
import pytest
from scipy import special, stats

import labkit as lk
from labkit.diagnostics import monte_carlo_error


def hmc(log_density, start, steps=400, seed=0, **options):
    return lk.sample(log_density, start, steps, method="hmc", seed=seed, **options)


def assert_moments(chains, mean, sd):
    assert chains.mean() == pytest.approx(mean, abs=4 * monte_carlo_error(chains))
    squares = (chains - mean) ** 2
    assert squares.mean() == pytest.approx(sd**2, abs=4 * monte_carlo_error(squares))
    assert monte_carlo_error(chains) < 0.06 * sd


@pytest.mark.parametrize(
    ("exact", "start"),
    [
        (stats.norm(1.7e9, 2), 1.7e9 + 50),
        (stats.gamma(0.7, scale=1e-6), 1e-3),
        (stats.beta(0.5, 3), 0.9),
        (stats.uniform(2, 3), 2),
        (stats.weibull_max(2, loc=7), 0),
        (stats.t(7), 100),
        (stats.laplace(), 0),
    ],
    ids=lambda value: getattr(getattr(value, "dist", None), "name", ""),
)
def test_one_variable_with_and_without_ends(exact, start):
    samples = hmc(lambda u: exact.logpdf(u), {"u": start})
    assert_moments(samples.chains("u"), exact.mean(), exact.std())


def test_fifty_correlated_variables_whose_scales_differ_widely():
    sds = np.logspace(-4, 4, 50)

    def log_density(x):
        z = x / sds - 1
        return -0.5 * z[0] ** 2 - 0.5 * np.sum((z[1:] - 0.9 * z[:-1]) ** 2) / (1 - 0.9**2)

    samples = hmc(log_density, {"x": 0}, 600, shapes={"x": 50})
    for index in (0, 20, 49):
        assert_moments(samples.chains("x")[:, :, index], sds[index], sds[index])
    assert np.corrcoef(samples["x[20]"], samples["x[21]"])[0, 1] == pytest.approx(0.9, abs=0.01)


@pytest.mark.extras
@pytest.mark.parametrize("seed", range(3))
def test_a_funnel_diverges(seed):
    def funnel(v, x):
        return -(v**2) / 18 - 0.5 * np.sum(x**2) * np.exp(-v) - 4.5 * v

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        samples = hmc(funnel, {"v": 0, "x": 1}, 600, seed, shapes={"x": 9})
    assert caught and samples.divergences and "divergences" in repr(samples)


def test_a_funnel_in_other_coordinates_has_its_moments():
    samples = hmc(lambda v, z: -(v**2) / 18 - 0.5 * np.sum(z**2), {"v": 0, "z": 1}, shapes={"z": 9})
    log_width = samples.chains("v") / 2 + np.log(abs(samples.chains("z[0]")))
    assert_moments(log_width, -(np.euler_gamma + np.log(2)) / 2, np.sqrt(9 / 4 + np.pi**2 / 8))
    assert samples.divergences == 0


def test_a_mild_funnel_has_its_moments():
    def funnel(v, x):
        return -2 * v**2 - 0.5 * np.sum(x**2) * np.exp(-v) - 2.5 * v

    samples = hmc(funnel, {"v": 0, "x": 1}, 800, shapes={"x": 5})
    assert_moments(samples.chains("v"), 0, 0.5)
    assert_moments(samples.chains("x[3]"), 0, np.exp(1 / 16))


@pytest.mark.extras
@pytest.mark.parametrize("seed", range(3))
def test_groups_that_may_all_be_alike_give_the_warning(seed):
    y = np.array([28, 8, -3, 7, -1, 1, 18, 12])  # Rubin (1981)
    sd = np.array([15, 10, 16, 11, 9, 11, 10, 18])

    def schools(mu, tau, effect):
        prior = -0.5 * (mu / 5) ** 2 - np.log1p((tau / 5) ** 2)
        groups = -0.5 * np.sum(((effect - mu) / tau) ** 2) - 8 * np.log(tau)
        return prior + groups - 0.5 * np.sum(((y - effect) / sd) ** 2)

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        hmc(schools, {"mu": 0, "tau": 5, "effect": 0}, 600, seed, shapes={"effect": 8})
    assert any("transitions diverged" in str(each.message) for each in caught)


def test_pumps():
    _, hours, failures = lk.datasets.load("pumps").to_numpy().T

    def log_density(alpha, beta, rate):
        if alpha <= 0:
            return -np.inf
        groups = alpha * np.log(beta) + (alpha - 1) * np.log(rate) - beta * rate - special.gammaln(alpha)
        return np.sum(groups + failures * np.log(rate) - rate * hours) - alpha - 0.9 * np.log(beta) - beta

    samples = hmc(log_density, {"alpha": 1, "beta": 1, "rate": 1}, 600, shapes={"rate": 10})
    assert_moments(samples.chains("alpha"), 0.697, 0.271)
    assert_moments(samples.chains("beta"), 0.927, 0.543)
    means = [0.0598, 0.1018, 0.0892, 0.1158, 0.601, 0.609, 0.893, 0.893, 1.586, 1.990]
    assert samples["rate"].mean(axis=0) == pytest.approx(means, rel=0.04)


def test_a_wall_that_depends_on_another_variable_is_respected():
    samples = hmc(lambda a, b: -0.5 * (a**2 + b**2) if a < b else -np.inf, {"a": -1, "b": 1}, 800)
    assert_moments(samples.chains("b"), np.pi**-0.5, np.sqrt(1 - 1 / np.pi))
    assert samples.divergences == 0


def test_a_wall_that_only_seemed_fixed_is_named():
    def log_density(a, b):
        return -0.5 * (a**2 + (b - 9) ** 2) if a > min(0, 5 - b) else -np.inf

    with pytest.warns(lk.LabkitWarning) as caught:
        hmc(log_density, {"a": 1, "b": 0})
    assert any("range of a depends" in str(each.message) for each in caught)


def test_a_fit_with_bounds_a_prior_and_unknown_noise_agrees_with_the_random_walk():
    x = np.arange(2000.0, 2012)
    y = 0.02 * (x - 2000) + np.random.default_rng(0).normal(0, 0.3, 12)
    fit = lk.fit(lambda x, a, b: a + b * (x - 2000), x, y, {"a": 0, "b": 0.1}, {"b": (0, 1)})
    options = {"priors": {"a": stats.norm(0, 0.2)}, "noise_prior": (2, 0.1), "seed": 0}
    flown = lk.mcmc(fit, 500, method="hmc", **options).summary()
    walked = lk.mcmc(fit, 3000, **options).summary()
    assert (abs(flown["mean"] - walked["mean"]) < 4 * np.hypot(flown["mc_error"], walked["mc_error"])).all()
    assert flown["sd"].to_numpy() == pytest.approx(walked["sd"], rel=0.08)


def test_a_run_repeats_extends_and_pickles():
    def run():
        return hmc(lambda m: -0.5 * np.sum(m**2), {"m": 0}, 100, shapes={"m": (2, 3)})

    assert np.array_equal(run().draws, run().draws)
    assert pickle.loads(pickle.dumps(run().extend(20, seed=1)))["m"].shape == (32 * 100, 2, 3)


@pytest.mark.parametrize("method", ["dram", "scam", "hmc"])
def test_arrays_keep_their_entries_in_order(method):
    centres = np.array([[1.0, 2.0], [3.0, 4.0]])

    def log_density(first, m, last):
        return -50 * ((first + 1) ** 2 + np.sum((m - centres) ** 2) + (last[0] - 9) ** 2)

    start = {"first": 0, "m": [1, 2], "last": 8}
    samples = lk.sample(log_density, start, 1000, shapes={"m": (2, 2), "last": 1}, method=method, seed=0)
    assert samples.names == ["first", "m[0,0]", "m[0,1]", "m[1,0]", "m[1,1]", "last[0]"]
    assert samples["m"].mean(axis=0) == pytest.approx(centres, abs=0.03)
    assert np.array_equal(samples["m"][:, 1, 0], samples["m[1,0]"]) and samples["last"].shape[1:] == (1,)


@pytest.mark.parametrize(
    ("start", "shapes", "message"),
    [
        ({"x": [1, 2]}, {"x": 3}, r"an array of shape \(3,\)"),
        ({"x": 0}, {"y": 3}, "'y' is not one of x"),
        ({"x": 0}, {"x": 0}, "shape of 'x' must be a whole number"),
        ({"x": 0}, 3, "shapes must be a dict"),
        ({"x": 0}, {"x": 3}, "Add up the terms"),
    ],
)
def test_wrong_shapes_are_refused(start, shapes, message):
    with pytest.raises(lk.InputError, match=message):
        lk.sample(lambda x: -(x**2), start, shapes=shapes)


@pytest.mark.extras
@pytest.mark.parametrize("seed", range(3))
def test_no_chain_stays_in_the_neck_where_all_groups_started(seed):
    y = 5 + 2 * stats.norm.ppf(np.linspace(0.025, 0.975, 20))

    def log_density(mean, spread, group):
        groups = -0.5 * np.sum(((group - mean) / spread) ** 2) - 20 * np.log(spread)
        return groups - 0.5 * (np.sum((y - group) ** 2) + (spread / 5) ** 2)

    samples = hmc(log_density, {"mean": 5, "spread": 1, "group": 5}, 500, seed, shapes={"group": 20})
    assert_moments(samples.chains("mean"), 5, np.sqrt((1 + np.mean(samples["spread"] ** 2)) / 20))
