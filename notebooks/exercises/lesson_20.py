"""Checks, hints and solutions of lesson 20."""

import numpy as np

import labkit as lk
from labkit.classroom import exercise
from labkit.priors import lognormal

equations = [
    "0.5*x1^2 - 0.7*x2 + x3*y1 + x2^2*y1*y2 + 2*x3*y3^2 = 255.8",
    "x1 - 2*x2 + 3*x1*x3 - 2*x2*y1 - x2*y2*y3 = -111.2",
    "x3*y1 - x1 + 3*x2 + x1*y2 - x3*sqrt(y3) = 33.57",
    "x4 - x1 - x3^2 + y2 + 3*y3 = 0",
    "x5 = 2*x3*y2*y3",
    "2*x1 + x2*x3*y1 + y2 - y3 = 126.6",
]
readings = {"x1": 4.4, "x2": 5.5, "x3": 1.7, "x4": 1.6, "x5": 5.0}
priors = {name: lognormal(mean=value, sd=1) for name, value in readings.items()}
published = lk.reconcile_bayes(lk.BalanceModel(equations, priors), 30_000, ["x2", "x4"], "euclidean", seed=1)


def arctan_slope(v):
    return 1 / (1 + v**2)


@exercise(
    1,
    "A damped Newton step",
    cases=[(np.arctan, arctan_slope, v) for v in (0.5, 2.0, -10.0)],
    hints=[
        "The full step is `g(v) / slope(v)`.",
        "Halve it in a loop: `while abs(g(v - step)) >= abs(g(v))`.",
    ],
    mistakes={
        "This is the full step, which can overshoot. Halve it until |g| falls.": lambda g, slope, v: (
            v - g(v) / slope(v)
        ),
        "Halve only when needed, and then as often as needed.": lambda g, slope, v: v - g(v) / slope(v) / 2,
    },
)
def damped_step(g, slope, v):
    step = g(v) / slope(v)
    while abs(g(v - step)) >= abs(g(v)):
        step /= 2
    return v - step


@exercise(
    2,
    "The shortest interval",
    cases=[
        (np.random.default_rng(1).gamma(shape, size=20_000), level) for shape, level in [(2, 0.95), (4, 0.8)]
    ],
    hints=["With sorted draws s, the lengths are `s[k:] - s[:-k]`.", "`np.argmin` finds the shortest."],
    mistakes={
        "This is the central interval, which is not the shortest.": lambda draws, level: np.quantile(
            draws, [(1 - level) / 2, (1 + level) / 2]
        ),
    },
    atol=0.06,
)
def shortest_interval(draws, level):
    ordered, k = np.sort(draws), int(level * len(draws))
    first = np.argmin(ordered[k:] - ordered[:-k])
    return ordered[first], ordered[first + k]


@exercise(
    3,
    "The chance of a small value",
    hints=['`published["x4"] < 0.5` is an array of True and False.', "Its mean is the share of True."],
    mistakes={
        "This is the chance of being above 0.5.": lambda share: 1 - share,
        "This is the prior's chance, before the equations.": priors["x4"].cdf(0.5),
    },
    atol=0.006,
)
def chance_below_half():
    return np.mean(published["x4"] < 0.5)


@exercise(
    4,
    "Priors or equations, which is to blame?",
    hints=[
        "Build the data as `{name: lk.priors.normal(value, 1) for name, value in readings.items()}`.",
        'Pass `lk.BalanceModel(equations, data)` to `lk.reconcile_bayes`, and take `["x4"].std()`.',
    ],
    mistakes={"This is the sd with lognormal priors.": 0.60},
    atol=0.03,
    remark="That is near the least-squares sd: here the shape of the priors matters more than the curvature.",
)
def sd_with_normal_priors():
    normal_priors = {name: lk.priors.normal(value, 1) for name, value in readings.items()}
    return lk.reconcile_bayes(lk.BalanceModel(equations, normal_priors), 50_000, seed=1)["x4"].std()
