"""Small rules that the docs state, each on a case where a slightly different rule gives another number."""

import numpy as np
import pytest
from scipy import stats

import labkit as lk
from labkit.filtering import particles
from labkit.priors import normal
from labkit.reconciliation.bayesian import robust
from labkit.sampling import chains
from labkit.sampling.unbounded import Unbounded


def test_the_ensemble_mean_moves_by_exactly_the_gain_times_the_innovation():
    level = lk.StateSpace(1, 1, 0, 4)
    before = lk.ensemble_kalman_filter(level, [np.nan], 10, 9, members=5, seed=1)
    after = lk.ensemble_kalman_filter(level, [14], 10, 9, members=5, seed=1)
    mean, variance = before.mean[0, 0], before.cov[0, 0, 0]
    assert after.mean[0, 0] == pytest.approx(mean + variance / (variance + 4) * (14 - mean))


@pytest.mark.parametrize(("reading", "widening"), [(0, 1), (3, 3 / 2**0.5), (7, 4)])
def test_the_jitter_of_particles(reading, widening, monkeypatch):
    shakes = []
    monkeypatch.setattr(particles, "_jitter_cov", lambda *_: np.eye(1))
    monkeypatch.setattr(particles, "_resampled", lambda states, _, shake, rng: shakes.append(shake) or states)
    lk.particle_filter(lk.StateSpace(1, 1, 0, 1), [reading], 0, 1, 10**5, 1, resample_below=1, warn=False)
    assert shakes[0] == pytest.approx(0.9 * 0.1 * widening, rel=0.01)


def test_resampling_copies_each_particle_by_its_weight_on_average():
    rng = np.random.default_rng(1)
    states, weights = np.array([[0.0], [1.0]]), np.array([0.9, 0.1])
    shares = [particles._resampled(states, weights, np.zeros((1, 1)), rng).mean() for _ in range(4000)]
    assert np.mean(shares) == pytest.approx(0.1, abs=0.013)  # four standard errors


@pytest.mark.parametrize("misses", [7, 8])
def test_a_track_is_lost_at_eight_misses_in_ten(misses, recwarn):
    known = lk.StateSpace(0, 1, 1e-9, 1)
    lk.kalman_filter(known, [4.0] * misses + [0.0] * 20, 0, 1)
    assert len(recwarn) == (misses == 8)


def test_the_extended_filter_uses_the_slope_at_the_mean():
    track = lk.extended_kalman_filter(lk.StateSpace(np.exp, 1, 0, 1), [np.nan], 1, 1)
    assert track.std[0, 0] == pytest.approx(np.e, rel=1e-7)


@pytest.mark.parametrize(("ratio", "size", "warns"), [(1.04, 110, 0), (1.06, 110, 1), (1.04, 90, 1)])
def test_when_chains_count_as_unmixed(ratio, size, warns, monkeypatch, recwarn):
    monkeypatch.setattr(chains, "rhat", lambda _: ratio)
    monkeypatch.setattr(chains, "effective_size", lambda _: size)
    lk.sample(lambda a: -(a**2), {"a": 1}, steps=100, seed=1)
    assert len(recwarn) == warns


def test_the_quantiles_of_a_summary():
    samples = lk.sample(lambda a: -(a**2), {"a": 1}, steps=500, seed=1)
    found = samples.summary().loc["a", ["2.5%", "50%", "97.5%"]].tolist()
    assert found == pytest.approx(np.percentile(samples["a"], [2.5, 50, 97.5]))


def test_resampled_residuals_are_centred_where_the_model_has_no_intercept():
    x = np.array([1, 1, 1, 1, 1, 1, 8.0])
    fit = lk.fit(lambda x, a: a * x, x, [3, 3.1, 2.9, 3, 3.1, 2.9, 8], {"a": 1})
    slopes = lk.bootstrap(fit, method="residuals", draws=400, seed=1)["a"]
    assert slopes.mean() == pytest.approx(fit.params["a"], abs=4 * slopes.std() / 20)


def test_sidak_counts_groups_of_meters_and_nodes_that_can_be_tested():
    data = {"a": normal(10, 1), "b": normal(10, 2), "c": normal(5, 1), "d": normal(8.3, 1), "e": normal(1, 1)}
    tests = lk.gross_error_tests(lk.BalanceModel(["a = b", "c = d", "e = f"], data))
    assert tests.threshold == pytest.approx(stats.norm.isf((1 - 0.95**0.5) / 2))
    assert tests.nodal["fails"].tolist() == [False, True]  # |z| = 2.33 lies between the limits for 2 and 3
    assert tests.size_std[["a", "b"]].tolist() == pytest.approx([5**0.5, 5**0.5])
    milder = lk.BalanceModel(["a = b", "c = d"], data | {"d": normal(8, 1)})
    assert not lk.gross_error_tests(milder).nodal["fails"].any()  # and 2.12 between those for 1 and 2


def test_a_lifetime_is_shortened_by_the_least_delay_of_the_rule():
    def survivals(**options):
        monitor = lk.BayesMonitor(lk.example_plant(), 10, 0.02, rule=(2, 3), **options)
        run = lk.simulate_plant(monitor, periods=300, failure_rate=0.02, magnitudes=10, seed=1)
        return run.monitor.to_frame()["m"].tolist()

    assert survivals() == survivals(delay_adjustment=2) != survivals(delay_adjustment=1)


@pytest.mark.parametrize(("gap", "warns"), [(3.5, 1), (4.5, 0)])
def test_a_second_solution_is_about_as_good_within_four_of_chi2(gap, warns, recwarn):
    # x = ±5 are the solutions, and their χ² differ by 20 times the reading.
    lk.reconcile(lk.BalanceModel(["x^2 = 25"], {"x": normal(gap / 20, 1)}))
    assert len(recwarn) == warns


@pytest.mark.parametrize("kind", ["normal", "lognormal", "uniform", "triangular", "beta"])
def test_a_distribution_in_a_sheet_has_its_mean_and_sd(kind, tmp_path):
    (tmp_path / "sheet.csv").write_text(f"flow,from,to,value,sd,distribution\nshare,,,0.4,0.1,{kind}\n")
    prior = lk.read_flowsheet(tmp_path / "sheet.csv").data["share"]
    assert (prior.mean(), prior.std()) == pytest.approx((0.4, 0.1))


def test_the_first_stage_of_robust_weights_divides_each_variance_by_its_weight(monkeypatch):
    tried = []
    monkeypatch.setattr(robust, "reconcile", lambda model: tried.append(model) or lk.reconcile(model))
    data = {"a": normal(0, 1), "b": normal(0, 1), "c": normal(6, 1)}
    lk.reconcile_robust(lk.BalanceModel(["a = b", "b = c"], data), 2000, seed=1, cut=2)
    assert tried[1].data["c"].var() == pytest.approx(1 / robust._weight(4, 2))


def test_the_extended_filter_keeps_its_slope_beside_a_large_offset():
    system = lk.StateSpace(lambda x: 1e9 + 0.7 * (x - 1e9), [[1]], [[0]], [[1]])
    track = lk.extended_kalman_filter(system, [np.nan], [1e9], [[1e-6]])
    assert track.cov.item() == pytest.approx(0.49e-6, rel=1e-6)


def test_the_jackknife_of_a_mean_gives_students_interval():
    y = np.array([3.0, 5, 4, 9])
    fit = lk.fit(lambda x, mean: mean + 0 * x, range(4), y, {"mean": 1})
    expected = stats.t.interval(0.95, 3, y.mean(), stats.sem(y))
    assert lk.bootstrap(fit, method="jackknife").hpd().loc["mean"].tolist() == pytest.approx(expected)


def test_overdispersion_of_successes_is_measured_against_the_binomial_variance():
    successes = np.array([60, 95, 70, 90, 85, 80])
    ratio = successes.var(ddof=1) / (100 * 0.8 * 0.2)
    with pytest.warns(lk.LabkitWarning, match=f"is {ratio:.1f} times"):
        lk.fit(lambda x, p: p + 0 * x, range(6), successes, {"p": 0.5}, likelihood="binomial", trials=100)


def test_a_start_survives_the_way_to_unbounded_variables_and_back():
    unbounded = Unbounded(np.array([2, -np.inf, -3, -np.inf]), np.array([np.inf, 7, 5, np.inf]))
    start = np.full((1, 4), 4.0)
    with np.errstate(all="ignore"):
        assert unbounded.bounded(unbounded.free(start))[0] == pytest.approx(start)
