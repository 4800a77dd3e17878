"""Checks, hints and solutions of lesson 21."""

import numpy as np
from scipy import stats

import labkit as lk
from labkit.classroom import exercise
from labkit.priors import lognormal, positive, trapezoidal, triangular, uniform

flows = [("x1", None, "B"), ("x2", None, "A"), ("x3", "A", None), ("x4", "A", "B"), ("x5", "B", "C")]
flows += [("x6", "C", "B"), ("x7", "C", "D"), ("x8", "D", "A"), ("x9", "D", None)]
moments = {"x1": (8, 3), "x2": (5, 2), "x4": (15, 5), "x5": (75, 20), "x6": (48, 15), "x9": (8, 3)}
data = {name: lognormal(mean=mean, sd=sd) for name, (mean, sd) in moments.items()}
data |= {"x3": positive(), "x8": positive()}
priors = {
    "x1": trapezoidal(160, 180, 190, 210),
    "x2": trapezoidal(85, 105, 115, 135),
    "x3": triangular(145, 170, 195),
    "x4": uniform(150, 170),
    "x5": uniform(45, 65),
}


@exercise(
    1,
    "The normal score",
    cases=[(uniform(0, 10), 9.0), (lognormal(mean=5, sd=2), 3.0)],
    hints=["`prior.cdf(x)` is a probability.", "Pass it to `stats.norm.ppf`."],
    mistakes={
        "This is F(x). Pass it through the inverse normal CDF.": lambda prior, x: prior.cdf(x),
        "(x − mean)/sd is the score only for a normal prior.": lambda prior, x: (
            (x - prior.mean()) / prior.std()
        ),
    },
)
def normal_score(prior, x):
    return stats.norm.ppf(prior.cdf(x))


def stretched(corners, centre, factor):
    return centre + factor * (np.array(corners) - centre)


@exercise(
    2,
    "Dilate a triangle",
    cases=[(40.0, 50.0, 80.0, 0.25), (145.0, 170.0, 180.0, 0.5)],
    hints=["The factor is s = 1/√ω.", "Each corner moves to `mode + s * (corner - mode)`."],
    mistakes={
        "The variance grows by 1/ω, so the width grows by its root.": lambda *p: stretched(
            p[:3], p[1], 1 / p[3]
        ),
        "Stretch about the mode, not about zero.": lambda *p: stretched(p[:3], 0, p[3] ** -0.5),
    },
)
def dilated_triangle(low, mode, high, omega):
    s = 1 / np.sqrt(omega)
    return mode + s * (low - mode), mode, mode + s * (high - mode)


@exercise(
    3,
    "Rescue a spoilt figure",
    hints=['The data are `{**data, "x7": lognormal(mean=70, sd=7)}`.', "Use `lk.reconcile_robust`."],
    mistakes={"This is the spoilt prior's mean. Take the mean of the draws.": 70},
    atol=0.6,
    remark="The estimate was 48 too high, and the result is only about 2.5 too high.",
)
def rescued_x7():
    spoilt = lk.BalanceModel.from_flows(flows, {**data, "x7": lognormal(mean=70, sd=7)})
    return lk.reconcile_robust(spoilt, 50_000, seed=1)["x7"].mean()


@exercise(
    4,
    "A second opinion",
    hints=[
        'The data are `{**priors, "x1b": uniform(175, 195)}`, and there are now three equations.',
        'Read `.measurement_weights["x4"]` from the robust result.',
    ],
    mistakes={"This is the dilation, 1/√ω.": lambda omega: omega**-0.5},
    rtol=0.15,
    remark="Two estimates of x₁ now agree, and x₄ is outvoted.",
)
def weight_of_x4():
    checked = lk.BalanceModel(
        ["x1 = x2 + x4", "x3 = x2 + x5", "x1b = x1"], {**priors, "x1b": uniform(175, 195)}
    )
    return lk.reconcile_robust(checked, 50_000, seed=1).measurement_weights["x4"]
