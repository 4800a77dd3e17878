"""A function means what it does at one point, however it is written."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import interpolate, special, stats

import labkit as lk
from labkit._core.batching import Batched
from labkit._core.tracing.fallback import Mismatch

M = np.array([[0.9, 0.4, 0], [-0.3, 0.8, 0.1], [0, 0.2, 0.95]])
KNOTS = np.linspace(-20, 20, 9)


def in_place(s):
    s *= 2
    s += 1
    return s


def through_a_view(s):
    head = s[:2]
    head *= 2
    return s


def through_an_alias(s):
    same = np.asarray(s)
    same[0] = 7
    return s


def filled(s):
    slopes = np.zeros_like(s)
    slopes[0] = s[1]
    slopes[2] = -s[0]
    return slopes


def halved(s):
    while s.max() > 1:
        s = s / 2
    return s


def forgiving(s):
    try:
        return s * math.exp(s[0])
    except Exception:
        return s


def with_a_buffer(s, buffer=np.zeros(3)):  # noqa: B008
    buffer[:] = 2.0
    first = s * buffer
    buffer[:] = 3.0
    return first + s * buffer


TRACED = {
    "max": lambda s: s - 3 * max(np.max(s) - 4, 0),
    "any": lambda s: 0 * s if np.any(s < -4) else s,
    "norm": lambda s: s * min(1, 5 / np.linalg.norm(s)),
    "mean": lambda s: s - s.mean(),
    "left product": lambda s: M @ s,
    "right product": lambda s: s @ M.T,
    "dot": lambda s: s * np.dot(s, s),
    "components": lambda s: np.array([s[1] * s[2], 1.0, np.sin(s[0])]),
    "function of components": lambda s: np.exp(np.array([s[1], s[0], -s[2]])).T,
    "stack": lambda s: np.stack([s[..., 2], np.hypot(s[..., 0], s[..., 1]), s[..., 0]], axis=-1),
    "joined": lambda s: np.concatenate([s[1:], [2.0]]),
    "columns": lambda s: np.column_stack([s, M[0] * s[0]]).sum(axis=1),
    "roll": lambda s: np.roll(s, 1) * s[[2, 0, 1]],
    "running sum": lambda s: np.cumsum(s) / len(s) + np.diff(s).sum(),
    "where": lambda s: np.where(s > 0, np.sqrt(s), np.clip(s, -2, None)),
    "table": lambda s: np.interp(s, [0, 1, 3], [1, 0, 2]) + special.expit(s),
    "density": lambda s: stats.norm.logpdf(s, loc=s[0], scale=2) + stats.gamma(2).pdf(s[1]),
    "interp1d": interpolate.interp1d(KNOTS, np.sin(KNOTS)),
    "cubic spline": interpolate.CubicSpline(KNOTS, np.sin(KNOTS)),
    "spline's slope": lambda s: interpolate.PchipInterpolator(KNOTS, np.sin(KNOTS))(s, nu=1),
    "B-spline": interpolate.make_interp_spline(KNOTS, np.sin(KNOTS)),
    "smoothing spline": interpolate.UnivariateSpline(KNOTS, np.sin(KNOTS), s=0.1),
    "constant": lambda s: [1, 2, 3],
    "in place": in_place,
    "filled": filled,
    "buffer": with_a_buffer,
}
OTHERS = {
    "lost NaN": lambda s: np.maximum(np.array([np.log(s[0]), s[1], s[2]]), 0),
    "NaN lost amid arithmetic": lambda s: 3 * np.maximum(2 * np.log(np.array([s[0], s[1], s[2]])) - 1, 0) + 1,
    "sorted": lambda s: np.sort(s),
    "math": lambda s: [math.exp(s[0]), s[1], s[2]],
    "floats": lambda s: np.asarray(s, dtype=float) - np.max(np.asarray(s, dtype=float)),
    "labels": lambda s: (pd.Series([1, 2, 3], [2, 0, 1]) * s).sort_index(),
    "three curves": lambda s: interpolate.CubicSpline([0, 1, 2], M)(s[0]),
    "three lines": lambda s: interpolate.interp1d([-20, 1, 20], M)(s[0]),
    "view": through_a_view,
    "alias": through_an_alias,
    "loop": halved,
    "forgiving": forgiving,
    "by type": lambda s: s if isinstance(s, np.ndarray) else -s,
}


@pytest.mark.parametrize("name", TRACED | OTHERS)
@pytest.mark.parametrize("count", [3, 40])  # as many points as components hides mixed-up axes
def test_many_points_give_what_a_loop_gives(name, count):
    function = (TRACED | OTHERS)[name]
    batched = Batched(function, name, (3,))
    rng = np.random.default_rng(1)
    for spread in (0.01, 0.01, 0.01, 0.01, 3, 3, 3):  # guards and maxima are idle at first
        points = 1 + spread * rng.standard_normal((3, count))
        untouched = points.copy()
        with np.errstate(all="ignore"):
            expected = np.transpose([function(point.copy()) for point in points.T])
            np.testing.assert_allclose(batched(points), expected, rtol=1e-12, atol=1e-14)
        np.testing.assert_array_equal(points, untouched)


@pytest.mark.parametrize("name", TRACED)
def test_ordinary_functions_are_not_called_for_each_point(name):
    calls = []
    batched = Batched(lambda s: calls.append(1) or TRACED[name](s), name, (3,))
    with np.errstate(all="ignore"):
        batched(3 * np.random.default_rng(1).standard_normal((3, 1000)))
    assert len(calls) < 20


@pytest.mark.parametrize(
    "function",
    [
        lambda t, s: s - np.max(s) * (t > 5),
        lambda t, s: s * math.sin(t),
        lambda t, s: s.sum() + 0 * s if t > 5 else s,
    ],
)
def test_a_shared_argument_may_change_the_way_through_the_function(function):
    batched = Batched(function, "rates", (2,), first_is_shared=True)
    points = np.arange(20.0).reshape(2, 10)
    for t in [0.0, 1.0, 2.0, 3.0, 9.0, 4.0, 7.0]:
        np.testing.assert_allclose(
            batched(t, points), np.transpose([function(t, point) for point in points.T])
        )


def test_a_penalty_that_is_idle_at_the_start_belongs_to_its_own_chain():
    def log_density(u):
        return -0.5 * u**2 - 2 * np.maximum(np.max(u) - 1, 0)

    grid = np.linspace(-9, 9, 3001)
    weights = np.exp([log_density(u) for u in grid])
    draws = lk.sample(log_density, {"u": 0}, 3000, seed=1)["u"]
    assert draws.mean() == pytest.approx(np.average(grid, weights=weights), abs=0.025)


@pytest.mark.parametrize("error", [ValueError("my own"), KeyError("my own"), ZeroDivisionError("my own")])
def test_an_error_of_the_users_own_reaches_them(error):
    def log_density(u):
        if u > 1.5:
            raise error
        return -0.5 * math.pow(u, 2)

    with pytest.raises(type(error), match="my own"):
        lk.sample(log_density, {"u": 0}, 500, seed=1)


def test_a_branch_without_a_result_is_named():
    with pytest.raises(lk.InputError, match="returns nothing"):
        lk.sample(lambda u: -u if u > 0 else None, {"u": 1}, 500, seed=1)


def test_a_function_that_changes_later_is_noticed():
    calls = []
    batched = Batched(lambda s: s + (calls.append(1) or len(calls) > 12), "evolve", (1,))
    with pytest.raises(Mismatch):
        for _ in range(100):
            batched(np.ones((1, 5)))
    with pytest.raises(lk.InputError, match="different results for the same arguments"):
        for _ in range(100):
            batched(np.ones((1, 5)))
