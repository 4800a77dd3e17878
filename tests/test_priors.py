import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import labkit as lk
from labkit.priors import beta, gamma, lognormal, normal, positive, trapezoidal, triangular, uniform


@pytest.mark.parametrize(
    ("prior", "mean", "sd", "support"),
    [
        (normal(100, 10), 100, 10, (-np.inf, np.inf)),
        (uniform(30, 50), 40, 20 / 12**0.5, (30, 50)),
        (triangular(1, 1, 4), 2, 0.5**0.5, (1, 4)),
        (gamma(2, 1.5), 3, 1.5 * 2**0.5, (0, np.inf)),
        (lognormal(mean=8, sd=3), 8, 3, (0, np.inf)),
        (beta(mean=0.3, sd=0.03), 0.3, 0.03, (0, 1)),
    ],
)
def test_mean_sd_and_support(prior, mean, sd, support):
    assert_allclose([prior.mean(), prior.std(), *prior.support()], [mean, sd, *support])


def test_trapezoid_has_its_four_corners():
    assert_allclose(
        trapezoidal(80, 90, 100, 120).pdf([80, 85, 90, 100, 110, 120]) * 25, [0, 0.5, 1, 1, 0.5, 0]
    )


@pytest.mark.parametrize(
    ("family", "mode", "sd"),
    [
        (lognormal, 15, 5),
        (lognormal, 1e-9, 1e-12),
        (lognormal, 1, 100),
        (beta, 0.3, 0.03),
        (beta, 0.99, 0.25),
        (beta, 1e-4, 1e-5),
    ],
)
def test_a_prior_given_by_its_mode_peaks_there(family, mode, sd):
    prior = family(mode=mode, sd=sd)
    assert_allclose(prior.std(), sd, rtol=1e-6)
    assert prior.logpdf(mode + 1e-3 * min(sd, mode) * np.array([-1, 0, 1])).argmax() == 1


def test_positive_is_flat_above_zero():
    assert list(positive().logpdf([-1e-9, 1e-9, 1e9])) == [-np.inf, 0, 0]
    assert positive().support() == (0, np.inf)


def reconcile_with(prior):
    return lk.reconcile(lk.BalanceModel(["a = b"], {"a": prior, "b": normal(12, 2)}))


@pytest.mark.parametrize("prior", [stats.norm(10, 2), stats.norm(10, scale=2), stats.gamma(25, scale=0.4)])
def test_scipy_distributions_are_accepted(prior):
    assert_allclose(reconcile_with(prior).values["a"], 11)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: normal(1, 0), "sd must be above zero"),
        (lambda: normal(np.nan, 1), "mean must be one finite number"),
        (lambda: uniform(2, 2), "some width"),
        (lambda: triangular(0, 3, 2), "low ≤ mode ≤ high"),
        (lambda: trapezoidal(0, 2, 1, 3), "plateau_start ≤ plateau_end"),
        (lambda: gamma(2, -1), "scale must be above zero"),
        (lambda: lognormal(sd=1), "either mean= or mode="),
        (lambda: lognormal(mean=1, mode=1, sd=1), "either mean= or mode="),
        (lambda: lognormal(mean=-1, sd=1), "above zero"),
        (lambda: beta(mean=30, sd=3), "between 0 and 1"),
        (lambda: beta(mean=0.1, sd=0.31), "below 0.3"),
        (lambda: beta(mode=0.5, sd=0.3), "below 0.2887"),
        (lambda: reconcile_with(stats.cauchy(10, 2)), "mean and sd of 'a'"),
        (lambda: reconcile_with(stats.poisson(3)), "'a'"),
        (lambda: reconcile_with(stats.norm([1, 2], 1)), "'a' must describe one number"),
        (lambda: reconcile_with(stats.norm(1, -1)), "'a' has impossible parameters"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(lk.InputError, match=message):
        call()
