"""All filters on linear systems, where the exact answer is known."""

import numpy as np
import pytest
from filterpy.kalman import KalmanFilter
from numpy.testing import assert_allclose
from scipy import linalg, stats

import labkit as lk

M = np.array([[0.9, 0.4, 0], [-0.3, 0.8, 0.1], [0, 0.2, 0.95]])
H = np.array([[1, 0, 0.5], [0, 1, 0]])
Q = np.array([[0.3, 0.1, 0], [0.1, 0.2, 0], [0, 0, 0.1]])
R = np.array([[1, 0.4], [0.4, 2]])
MEAN, COV = np.array([1, -2, 0.5]), np.diag([2, 1, 0.5])
SYSTEM = lk.StateSpace(M, H, Q, R)
FULL = SYSTEM.simulate(MEAN, 12, seed=1)[1]
GAPPY = FULL.copy()
GAPPY[0, 0] = GAPPY[3, 1] = GAPPY[6] = np.nan


def joint_solution(observations, model_cov, cov):
    """Means, covariances and log-likelihood, by conditioning one large normal distribution."""
    n = len(observations)
    lift = np.block(
        [[np.linalg.matrix_power(M, max(k - j, 0)) * (j <= k) for j in range(n + 1)] for k in range(1, n + 1)]
    )
    mean, prior = lift[:, :3] @ MEAN, lift @ linalg.block_diag(cov, *[model_cov] * n) @ lift.T
    seen = np.isfinite(observations.ravel())
    y, look = observations.ravel()[seen], np.kron(np.eye(n), H)[seen]
    spread = look @ prior @ look.T + np.kron(np.eye(n), R)[seen][:, seen]
    gain = prior @ look.T @ np.linalg.inv(spread)
    covs = np.einsum("kikj->kij", (prior - gain @ look @ prior).reshape(n, 3, n, 3))
    log_likelihood = stats.multivariate_normal.logpdf(y, look @ mean, spread)
    return (mean + gain @ (y - look @ mean)).reshape(n, 3), covs, log_likelihood


@pytest.mark.parametrize("model_cov", [Q, 0 * Q, np.ones((3, 3))])
@pytest.mark.parametrize("cov", [COV, np.diag([1, 0, 0]), 0 * COV])
def test_filter_and_smoother_equal_the_joint_normal(model_cov, cov):
    arguments = lk.StateSpace(M, H, model_cov, R), GAPPY, MEAN, cov
    track, smoothed = lk.kalman_filter(*arguments), lk.kalman_smoother(*arguments)
    for k in range(len(GAPPY)):
        means, covs, log_likelihood = joint_solution(GAPPY[: k + 1], model_cov, cov)
        assert_allclose(track.mean[k], means[k], atol=1e-9)
        assert_allclose(track.cov[k], covs[k], atol=1e-9)
    assert_allclose(smoothed.mean, means, atol=1e-9)
    assert_allclose(smoothed.cov, covs, atol=1e-9)
    assert track.log_likelihood == pytest.approx(log_likelihood)


def test_filter_and_smoother_equal_filterpy():
    other = KalmanFilter(3, 2)
    other.x, other.P, other.F, other.H, other.Q, other.R = MEAN, COV, M, H, Q, R
    filtered = other.batch_filter(FULL)[:2]
    for run, expected in [(lk.kalman_filter, filtered), (lk.kalman_smoother, other.rts_smoother(*filtered))]:
        track = run(SYSTEM, FULL, MEAN, COV)
        assert_allclose(track.mean, expected[0], atol=1e-10)
        assert_allclose(track.cov, expected[1], atol=1e-10)


@pytest.mark.parametrize("evolve", [lambda x: x @ M.T, lambda x: M @ x, lambda x: [float(r @ x) for r in M]])
def test_extended_filter_is_exact_however_the_function_is_written(evolve):
    track = lk.extended_kalman_filter(lk.StateSpace(evolve, lambda x: x @ H.T, Q, R), GAPPY, MEAN, COV)
    exact = lk.kalman_filter(SYSTEM, GAPPY, MEAN, COV)
    assert_allclose(track.mean, exact.mean, atol=1e-8)
    assert_allclose(track.cov, exact.cov, atol=1e-8)


@pytest.mark.parametrize("run", [lk.kalman_smoother, lk.extended_kalman_filter])
def test_units_do_not_matter(run):
    units = np.array([1e-9, 1, 1e9])
    square = np.outer(units, units)
    system = lk.StateSpace(units[:, None] * M / units, H / units, Q * square, R)
    assert_allclose(
        run(system, GAPPY, MEAN * units, COV * square).mean / units, run(SYSTEM, GAPPY, MEAN, COV).mean
    )


@pytest.mark.parametrize("run", [lk.ensemble_kalman_filter, lk.particle_filter])
def test_monte_carlo_filters_converge_to_the_kalman_filter(run):
    exact = lk.kalman_filter(SYSTEM, GAPPY, MEAN, COV)
    few, many = (run(SYSTEM, GAPPY, MEAN, COV, count, seed=1) for count in (500, 50_000))
    assert abs(many.mean - exact.mean).mean() < abs(few.mean - exact.mean).mean() / 3
    assert_allclose(many.mean, exact.mean, atol=0.05)
    assert_allclose(many.std, exact.std, rtol=0.05)
    assert_allclose(many.innovations, exact.innovations, atol=0.06)
    assert_allclose(many.nis, exact.nis, rtol=0.08, atol=0.03)
    assert many.log_likelihood == pytest.approx(exact.log_likelihood, abs=0.12)
    assert_allclose(run(SYSTEM, GAPPY, MEAN, COV, 500, seed=1).mean, few.mean, rtol=0)


def test_inflation_multiplies_the_spread_and_leaves_the_mean():
    plain, inflated = (
        lk.ensemble_kalman_filter(SYSTEM, FULL[:1], MEAN, COV, 20, factor, 1) for factor in (1, 1.3)
    )
    assert_allclose(inflated.mean, plain.mean)
    assert_allclose(inflated.cov, 1.3**2 * plain.cov)


def test_a_small_ensemble_has_an_unbiased_covariance():
    unseen = np.full((1, 2), np.nan)
    covs = [
        lk.ensemble_kalman_filter(SYSTEM, unseen, MEAN, COV, 3, seed=seed).cov[0, 0, 0] for seed in range(900)
    ]
    assert np.mean(covs) == pytest.approx((M @ COV @ M.T + Q)[0, 0], rel=4 / 30)


@pytest.mark.extras
def test_covariance_stays_sound_for_100_000_steps_without_model_noise():
    n, noise = 100_000, 1e-6
    system = lk.StateSpace([[1, 1], [0, 1]], [1, 0], np.zeros((2, 2)), noise)
    track = lk.kalman_filter(system, np.zeros(n), [0, 0], 1e12 * np.eye(2))
    assert_allclose(track.cov, track.cov.transpose(0, 2, 1), rtol=1e-15)
    assert (track.std > 0).all() and (np.linalg.det(track.cov[1:]) > 0).all()
    # The variances of the end point and the slope of a fitted straight line.
    assert_allclose(track.std[-1] ** 2, noise * np.array([(4 * n - 2) / (n * n + n), 12 / (n**3 - n)]), 1e-6)


def test_innovations_of_a_simulation_are_chi_squared():
    track = lk.kalman_filter(SYSTEM, SYSTEM.simulate(MEAN, 4000, seed=2)[1], MEAN, COV)
    assert track.nis.mean() == pytest.approx(2, abs=4 * 2 / np.sqrt(4000))


def test_track_prints_tabulates_and_plots():
    track = lk.kalman_filter(lk.StateSpace(M, H, Q, R, ["$a^$", "b", "c"]), GAPPY, MEAN, COV)
    assert f"{track.log_likelihood:.1f}" in repr(track)
    assert track.to_frame().loc[12, "b std"] == track.std[-1, 1]
    figure = track.plot(truth=track.mean)
    figure.canvas.draw()
    assert [len(ax.lines) for ax in figure.axes] == [2, 3, 2]  # only b is observed directly
    with pytest.raises(lk.InputError, match=r"\(12, 3\)"):
        track.plot(truth=FULL)
