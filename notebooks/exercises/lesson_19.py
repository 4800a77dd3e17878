"""Checks, hints and solutions of lesson 19."""

import numpy as np

import labkit as lk
from labkit.classroom import exercise
from labkit.priors import beta, gamma, lognormal

goods = {"g1": lognormal(mode=15, sd=5), "g2": lognormal(mode=8, sd=3), "g3": lognormal(mode=5, sd=2)}
fractions = {"c1": beta(mode=0.3, sd=0.03), "c2": beta(mode=0.2, sd=0.02), "c3": beta(mode=0.5, sd=0.05)}
equations = ["g1 = g2 + g3", "s1 = s2 + s3", "s1 = g1 * c1", "s2 = g2 * c2", "s3 = g3 * c3"]
plant = lk.BalanceModel(equations, goods | fractions)
cadmium = lk.reconcile_bayes(plant, free=["g2", "g3", "c2", "c3"], metric="euclidean", seed=1)


@exercise(
    1,
    "The stretch factor",
    cases=[
        (np.array([[0.75]]),),
        (np.array([[1.0, 2.0]]),),
        (np.array([[2.5, -3.0], [1.5, -3.0], [0.0, -1.0]]),),
    ],
    hints=[
        "`H.T @ H` has a row and a column for each free variable: `H.shape[1]` of them.",
        "You need `np.eye`, `np.linalg.det` and `np.sqrt`.",
    ],
    mistakes={
        "This is V². Take the square root.": lambda H: np.linalg.det(np.eye(H.shape[1]) + H.T @ H),
        "Add the identity matrix: `1 +` adds one to every entry.": lambda H: np.sqrt(
            np.linalg.det(1 + H.T @ H)
        ),
        "A sum of squares works for one row or column only. Use the determinant.": lambda H: np.sqrt(
            1 + (H**2).sum()
        ),
    },
)
def stretch_factor(H):
    return np.sqrt(np.linalg.det(np.eye(H.shape[1]) + H.T @ H))


@exercise(
    2,
    "Another choice of free variables",
    cases=[(100.0, 0.6), (85.0, 0.52)],
    hints=[
        "x2 = t2·x1, x3 = (1 − t2)·x1 and t3 = 1 − t2.",
        "The first row holds the derivatives of x2, by x1 and by t2.",
    ],
    mistakes={
        "This is the transpose: each dependent variable has a row.": lambda x1, t2: [
            [t2, 1 - t2, 0],
            [x1, -x1, -1],
        ],
        "The columns are swapped: x1 comes first.": lambda x1, t2: [[x1, t2], [-x1, 1 - t2], [-1, 0]],
        "x3 and t3 fall when t2 rises.": lambda x1, t2: [[t2, x1], [1 - t2, x1], [0, 1]],
    },
)
def splitter_slopes(x1, t2):
    return np.array([[t2, x1], [1 - t2, -x1], [0, -1]])


@exercise(
    3,
    "Is the sorter good enough?",
    hints=[
        'The share in each draw is `cadmium["s3"] / cadmium["s1"]`.',
        "Count the draws in which that share exceeds 0.5, and divide by their number.",
    ],
    mistakes={
        "This is the mean share, not the probability that it exceeds a half.": np.mean(
            cadmium["s3"] / cadmium["s1"]
        ),
        "This is about the plastic, g. The cadmium loads are s.": np.mean(
            cadmium["g3"] / cadmium["g1"] > 0.5
        ),
        "This is the probability that it fails.": lambda chance: 1 - chance,
    },
    atol=0.025,  # wide enough for either metric
)
def chance_of_half():
    return np.mean(cadmium["s3"] / cadmium["s1"] > 0.5)


def scattered(seed, scales):
    return np.random.default_rng(seed).gamma(3, scales, (40, len(scales)))


@exercise(
    4,
    "Find the representative draw",
    cases=[(scattered(1, [5, 0.01]),), (scattered(2, [0.1, 3, 40]),), (scattered(3, [1, 100, 0.02, 7]),)],
    hints=[
        "Subtract `draws.mean(axis=0)`, and divide by `draws.std(axis=0)`.",
        "Add up the squares in each row; `argmin` gives the position of the smallest sum.",
    ],
    mistakes={
        "Divide each variable by its sd before measuring the distance.": lambda draws: draws[
            ((draws - draws.mean(axis=0)) ** 2).sum(axis=1).argmin()
        ],
        "This is the position of the draw. Return the row itself.": lambda draws: (
            (((draws - draws.mean(axis=0)) / draws.std(axis=0)) ** 2).sum(axis=1).argmin()
        ),
        "This is the mean, which is not one of the draws.": lambda draws: draws.mean(axis=0),
    },
)
def nearest_draw(draws):
    scores = (draws - draws.mean(axis=0)) / draws.std(axis=0)
    return draws[(scores**2).sum(axis=1).argmin()]


@exercise(
    5,
    "Units on the curve",
    hints=[
        "Which of dx1 and dx2 now makes up nearly all of the length √(dx1² + dx2²)?",
        'Build the model with "x2 = 1000 * x1^(2/3)", and pass `metric="euclidean"`.',
    ],
    mistakes={
        'That is the mean in the original units. Rescale x2, and pass `metric="euclidean"`.': 4.29,
    },
    atol=0.06,
    remark="Length along the curve is now just the step in x₂, so the result is that of x₂ free, without V.",
)
def mean_in_small_units():
    rescaled = lk.BalanceModel("x2 = 1000 * x1^(2/3)", {"x1": gamma(2, 2), "x2": gamma(3, 1500)})
    return lk.reconcile_bayes(rescaled, metric="euclidean", seed=1)["x1"].mean()
