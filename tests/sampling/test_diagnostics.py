"""Diagnostics against ArviZ and against series whose answer is known."""

import arviz
import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import signal

import labkit as lk
from labkit import diagnostics, plots


def autoregressive(rho, shape=(4, 5000)):
    noise = np.random.default_rng(1).standard_normal((shape[0], shape[1] + 200))
    return signal.lfilter([1], [1, -rho], noise)[:, 200:]


@pytest.mark.parametrize("rho", [0, 0.5, 0.95])
@pytest.mark.parametrize(
    "change", [lambda s: s, lambda s: s + [[0], [0], [0], [1]], lambda s: s * [[1], [1], [1], [3]]]
)
def test_agreement_with_arviz(rho, change):
    series = change(autoregressive(rho))
    assert diagnostics.rhat(series) == pytest.approx(arviz.rhat(series), rel=1e-9)
    assert diagnostics.effective_size(series) == pytest.approx(arviz.ess(series, method="mean"), rel=0.01)
    assert diagnostics.monte_carlo_error(series) == pytest.approx(arviz.mcse(series), rel=0.01)
    np.testing.assert_allclose(diagnostics.autocorrelation(series[0]), arviz.autocorr(series[0])[:101])
    hpd = lk.Samples(series[:, :, None], ["u"], 1.0).hpd(0.9)
    np.testing.assert_allclose(hpd.loc["u"], arviz.hdi(series.ravel(), 0.9))


def test_autocorrelation_time_of_an_autoregression():
    assert diagnostics.autocorrelation_time(autoregressive(0.8, (8, 100_000))) == pytest.approx(9, rel=0.05)


def test_geweke_is_a_z_score_and_sees_drift_far_from_zero():
    series = autoregressive(0.5, (400, 4000))
    assert np.std([diagnostics.geweke(chain) for chain in series]) == pytest.approx(1, abs=0.14)
    assert diagnostics.geweke(1e6 + series[0] + np.linspace(2, 0, 4000)) > 4


def test_a_stuck_chain_is_worth_nothing_but_a_constant_is_not_judged():
    stuck = np.ones((2, 100, 1))
    assert lk.Samples(stuck, ["u"], 0.0).summary().loc["u", ["ess", "rhat"]].tolist() == [0, np.inf]
    assert np.isnan(lk.Samples(stuck, ["u"], 0.5).summary().loc["u", "rhat"])
    assert np.isnan(diagnostics.geweke(np.ones(100)))


@pytest.mark.parametrize("series", [[1, 2], [1, 2, 3, np.nan], np.ones((2, 5, 2)), np.ones((5000, 4))])
def test_unusable_series_are_refused(series):
    with pytest.raises(lk.InputError, match="draw"):
        diagnostics.rhat(series)


def test_plots_take_any_name_and_a_constant():
    draws = np.dstack([autoregressive(0.5), autoregressive(0.9), np.ones((4, 5000))])
    samples = lk.Samples(draws, ["$a^$", "_b", "c"], np.nan)
    assert repr(samples).startswith("20000 draws")
    correlations = plots.acf(samples, ["$a^$", "_b"])
    assert len(correlations.get_legend().get_texts()) == 2
    for ax in (samples.plot()[0, 0], plots.pairs(samples)[0, 0], correlations):
        ax.figure.canvas.draw()
        plt.close(ax.figure)


def test_contours_hold_their_share_of_the_draws():
    points = np.random.default_rng(1).multivariate_normal([0, 0], [[1, 0.999], [0.999, 1]], 2000)
    figure, ax = plt.subplots()
    plots.density_contours(ax, *points.T, width=2)
    shares = [path.contains_points(points).mean() for path in ax.collections[0].get_paths()]
    plt.close(figure)
    assert shares == pytest.approx([0.95, 0.5], abs=0.01)
