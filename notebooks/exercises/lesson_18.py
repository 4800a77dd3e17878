"""Checks, hints and solutions of lesson 18."""

import numpy as np

import labkit as lk
from labkit.classroom import exercise
from labkit.priors import gamma, lognormal, normal, positive, triangular, uniform

ranges = {"x1": uniform(10, 20), "x2": uniform(5, 15)}
moments = {
    "x1": (8, 3),
    "x2": (5, 2),
    "x4": (15, 5),
    "x5": (75, 20),
    "x6": (48, 15),
    "x7": (22, 7),
    "x9": (8, 3),
}
network = lk.BalanceModel(
    ["x2 + x8 = x3 + x4", "x1 + x4 + x6 = x5", "x5 = x6 + x7", "x7 = x8 + x9"],
    {name: lognormal(mean=mean, sd=sd) for name, (mean, sd) in moments.items()}
    | {"x3": positive(), "x8": positive()},
)
nine = lk.reconcile_bayes(network, free=["x1", "x2", "x4", "x6", "x9"], seed=1)


@exercise(
    1,
    "Cut any two priors",
    cases=[
        (gamma(2, 2), normal(7, 2), np.linspace(0, 30, 3001)),
        (triangular(0, 2, 10), gamma(3, 1.5), np.linspace(0, 12, 2401)),
    ],
    hints=[
        "The height of the cut is `first.pdf(x) * second.pdf(x)`.",
        "The mean is the average of x, weighted by that height: see `np.average`.",
    ],
    mistakes={
        "The product must be rescaled to a total of 1.": lambda f, g, x: np.trapezoid(
            x * f.pdf(x) * g.pdf(x), x
        ),
        "Both measurements must hold at once: multiply the densities.": lambda f, g, x: np.average(
            x, weights=f.pdf(x) + g.pdf(x)
        ),
        "This is the mode of the posterior, not its mean.": lambda f, g, x: x[np.argmax(f.pdf(x) * g.pdf(x))],
    },
    rtol=1e-3,
)
def mean_of_cut(first, second, x):
    return np.average(x, weights=first.pdf(x) * second.pdf(x))


def weight(point):
    return triangular(0, 7, 15).pdf(point[0] - point[1])


@exercise(
    2,
    "The chance of a move",
    cases=[((15, 8), (14, 11)), ((12, 10), (18, 9)), ((16, 11), (19, 6)), ((15, 10), (11, 13))],
    hints=[
        "Calculate the residue x1 − x2 at both points.",
        "Divide the prior density of the proposed residue by that of the current one, and cap it at 1.",
    ],
    mistakes={
        "A probability cannot exceed 1.": lambda current, proposed: weight(proposed) / weight(current),
        "The ratio is upside down: the proposal goes on top.": lambda current, proposed: min(
            1, weight(current) / weight(proposed)
        ),
        "This is the proposal's weight. Divide it by the current one.": lambda _, proposed: weight(proposed),
    },
)
def chance_of_move(current, proposed):
    prior = triangular(0, 7, 15)
    return min(1, prior.pdf(proposed[0] - proposed[1]) / prior.pdf(current[0] - current[1]))


@exercise(
    3,
    "The overlap of two histograms",
    cases=[
        (np.array([10, 20, 10, 0]), np.array([0, 30, 50, 20])),
        (np.array([1, 2, 3]), np.array([10, 20, 30])),
        (np.array([5, 0]), np.array([0, 8])),
    ],
    hints=[
        "Divide each histogram by its own total.",
        "Multiply the shares bin by bin, take roots, and add up.",
    ],
    mistakes={
        "This is the overlap. The distance is one minus it.": lambda a, b: np.sqrt(
            a / a.sum() * b / b.sum()
        ).sum(),
        "Turn the counts into shares first.": lambda a, b: 1 - np.sqrt(a * b).sum(),
        "The square root is missing.": lambda a, b: 1 - (a / a.sum() * b / b.sum()).sum(),
    },
    atol=1e-9,
)
def d_bc(prior_counts, posterior_counts):
    prior, posterior = prior_counts / prior_counts.sum(), posterior_counts / posterior_counts.sum()
    return 1 - np.sqrt(prior * posterior).sum()


@exercise(
    4,
    "A question for the draws",
    hints=[
        "Compare the two arrays, draw by draw.",
        "The mean of an array of True and False is the share of True.",
    ],
    mistakes={
        "This is the probability that x9 is the larger.": lambda chance: 1 - chance,
        "Give a probability between 0 and 1, not a percentage.": lambda chance: 100 * chance,
        "x9 is uncertain too: compare draw by draw, not with its mean.": np.mean(
            nine["x3"] > nine["x9"].mean()
        ),
    },
    atol=0.012,
)
def chance_x3_larger():
    return np.mean(nine["x3"] > nine["x9"])


@exercise(
    5,
    "What is a weighbridge worth?",
    hints=[
        '`{**ranges, "x3": uniform(0, 15), "x1": uniform(14, 16)}` is the data with the input weighed.',
        'Reconcile each alternative with `lk.reconcile_bayes`, and take `["x3"].std()`.',
    ],
    mistakes={
        "The right numbers, but give the one for the weighed input first.": lambda sds: sds[::-1],
        "These are variances, not sds.": lambda sds: np.square(sds),
    },
    atol=0.03,
    remark="Least squares gives 2.94 for both. But a product near 13 also rules out the inputs below it.",
)
def residue_sds():
    sds = []
    for weighed in [{"x1": uniform(14, 16)}, {"x2": uniform(12, 14)}]:
        better = lk.BalanceModel("x1 = x2 + x3", {**ranges, "x3": uniform(0, 15), **weighed})
        sds.append(lk.reconcile_bayes(better, seed=1)["x3"].std())
    return sds
