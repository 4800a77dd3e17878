"""Checks, hints and solutions of lesson 10."""

import numpy as np

import labkit as lk
from labkit.classroom import exercise

OBSERVED = np.array([[0.5, 0.4], [0.2, 0.6], [0.1, 0.5]])
TAILS = [0.025, 0.975]


def guarded(formula):
    return lambda f, y, sigma2: -np.inf if np.isnan(f).any() else formula((y - f) ** 2, sigma2)


@exercise(
    1,
    "A density that survives the solver",
    cases=[(OBSERVED[::-1], OBSERVED, 0.01), (OBSERVED * [1, np.nan], OBSERVED, 0.04)],
    hints=["Test `np.isnan(predicted).any()` first.", "`np.sum` adds over rows and columns at once."],
    mistakes={
        "A failed solution gives NaN here. Return -np.inf.": lambda f, y, s2: (
            -np.sum((y - f) ** 2) / (2 * s2)
        ),
        "Skipping the NaNs rewards a failed solution. Return -np.inf.": lambda f, y, s2: (
            -np.nansum((y - f) ** 2) / (2 * s2)
        ),
        "Divide by 2σ², not by σ².": guarded(lambda squares, s2: -squares.sum() / s2),
    },
)
def log_density(predicted, observed, sigma2):
    if np.isnan(predicted).any():
        return -np.inf
    return -np.sum((observed - predicted) ** 2) / (2 * sigma2)


@exercise(
    2,
    "Back to θ",
    cases=[(np.array([1.5e-5, 1.4e-5]), np.array([1.9, 1.2]), np.array([1.0, 3.0]))],
    hints=["Both rate laws must give the same rate.", "Put A = 0.027 and B = 0.079 into both."],
    mistakes={
        "Divide by the powers; do not multiply.": lambda r, n1, n2: r * 0.027**n1 * 0.079**n2,
        "n₁ belongs to A, and n₂ to B.": lambda r, n1, n2: r / (0.027**n2 * 0.079**n1),
    },
    remark="95% of θ lies between about 0.05 and 6, a factor of over a hundred. The stuck chains reported a"
    " factor of seven.",
)
def rate_constant(r, n1, n2):
    return r / (0.027**n1 * 0.079**n2)


def centred_law(t, state, r, n1, n2):
    a, b = np.maximum(state, 0)
    return [-r * (a / 0.027) ** n1 * (b / 0.079) ** n2] * 2


t, measured = lk.datasets.load("reaction_orders").to_numpy(float).T
reaction = lk.ode(centred_law, initial={"A": 0.054, "B": "b0"}, observe="A")
laws = {
    order: lk.fit(reaction, t, measured, {"r": 1.5e-5, "n1": 2}, fixed={"n2": order, "b0": 0.106}).params
    for order in (1, 2)
}


@exercise(
    3,
    "Plan the next run",
    hints=[
        "`reaction(1150, **laws[order], n2=order, b0=b0)` predicts one measurement.",
        "Loop over the amounts until the two predictions are more than 0.005 apart.",
    ],
    mistakes={"There the laws still differ by less than 0.005.": lambda b0: b0 - 0.01},
)
def enough_b():
    for b0 in np.arange(11, 21) / 100:
        first, second = (reaction(1150, **laws[order], n2=order, b0=b0) for order in (1, 2))
        if abs(first - second) > 10 * 0.0005:
            break
    return b0


def peak(k1, k2):
    return np.log(k1 / k2) / (k1 - k2)


@exercise(
    4,
    "When to harvest B",
    cases=[tuple(np.random.default_rng(1).lognormal([-0.5, -1.7], 0.2, (4000, 2)).T)],
    hints=["The formula works on whole arrays.", "Take `np.quantile(..., [0.025, 0.975])` of the times."],
    mistakes={
        "Compute the time for every draw first, and take quantiles last.": lambda k1, k2: np.sort(
            peak(np.quantile(k1, TAILS), np.quantile(k2, TAILS))
        ),
        "This interval holds 90%.": lambda k1, k2: np.quantile(peak(k1, k2), [0.05, 0.95]),
    },
    rtol=0.003,
    remark="The draws give about 2.71 to 3.24 minutes, and linearizing 2.72 to 3.22. Here it was good "
    "enough.",
)
def peak_interval(k1, k2):
    return np.quantile(np.log(k1 / k2) / (k1 - k2), [0.025, 0.975])
