"""Checks, hints and solutions of lesson 9."""

import numpy as np

import labkit as lk
from labkit.classroom import exercise

food, growth = lk.datasets.load("monod_6").to_numpy(float).T


@exercise(
    1,
    "Combine two normals",
    cases=[(0.93, 0.12, 0.8, 0.1), (10.0, 1.0, 20.0, 3.0)],
    hints=["The weights are 1/error² and 1/prior_sd².", "The variance is 1 over the sum of the weights."],
    mistakes={
        "The second number is the variance, not the sd.": lambda *given: np.power(
            combine.solve(*given), [1, 2]
        ),
        "The weights are swapped: the smaller sd counts for more.": lambda estimate, error, mean, sd: (
            combine.solve(estimate, sd, mean, error)
        ),
    },
)
def combine(estimate, error, prior_mean, prior_sd):
    precision = 1 / error**2 + 1 / prior_sd**2
    return (estimate / error**2 + prior_mean / prior_sd**2) / precision, precision**-0.5


def quartiles(draw):
    rng = np.random.default_rng(9)
    return np.quantile([draw(30.0, 8, 4, 2.5, rng) for _ in range(10_000)], [0.25, 0.5, 0.75])


@exercise(
    2,
    "Draw a variance",
    probe=quartiles,
    rtol=0.035,
    hints=["The scale is 2 / (n0 * s0_squared + ss).", "The gamma draw is 1/σ², so invert it."],
    mistakes={
        "You passed the rate where NumPy wants the scale.": lambda ss, n, n0, guess, rng: (
            1 / rng.gamma((n0 + n) / 2, (n0 * guess + ss) / 2)
        ),
        "This is the precision 1/σ². Invert it.": lambda *given: 1 / draw_sigma2.solve(*given),
        "This is σ, not σ².": lambda *given: draw_sigma2.solve(*given) ** 0.5,
    },
)
def draw_sigma2(ss, n, n0, s0_squared, rng):
    return 1 / rng.gamma((n0 + n) / 2, 2 / (n0 * s0_squared + ss))


def bod(x, theta1, theta2):
    return theta1 * (1 - np.exp(-theta2 * x))


def posterior():
    x, y = lk.datasets.load("bod").to_numpy(float).T
    fit = lk.fit(bod, x, y, {"theta1": 1, "theta2": 0.1}, {"theta1": (0, 5), "theta2": (0, 1)})
    return lk.mcmc(fit, steps=3000, noise_prior=(5, fit.sigma2), seed=1)


samples = posterior()


@exercise(
    3,
    "Will the reading be high?",
    atol=0.025,
    hints=["Compute the curve on day 5 for each draw, and add noise.", "The noise has sd √σ², draw by draw."],
    mistakes={
        "This is the chance for the curve. A reading also has noise, with sd σ and not σ².": np.mean(
            bod(5, samples["theta1"], samples["theta2"]) > 0.39
        ),
        "This is the chance of a reading below 0.39.": lambda chance: 1 - chance,
    },
)
def chance_high():
    noise = np.sqrt(samples["sigma2"]) * np.random.default_rng(3).standard_normal(len(samples["sigma2"]))
    return np.mean(bod(5, samples["theta1"], samples["theta2"]) + noise > 0.39)


@exercise(
    4,
    "What does fixing σ² hide?",
    atol=[5, 35],
    hints=[
        "Fit with the bounds, then call `lk.mcmc` twice.",
        "The second call takes `noise_prior=(1, monod_fit.sigma2)`.",
    ],
    mistakes={
        "Give the value with σ² fixed first.": lambda ends: ends[::-1],
        "Both runs have σ² fixed. Pass `noise_prior` to the second.": lambda ends: [ends[0], ends[0]],
    },
    remark="Six points say little about σ², and a larger one opens up the far end of the ridge: the upper "
    "limit nearly triples.",
)
def upper_ends():
    def monod(x, theta1, theta2):
        return theta1 * x / (theta2 + x)

    limits = {"theta1": (0, 1), "theta2": (0, 500)}
    monod_fit = lk.fit(monod, food, growth, {"theta1": 0.15, "theta2": 50}, limits)
    runs = [lk.mcmc(monod_fit, noise_prior=prior, seed=1) for prior in (None, (1, monod_fit.sigma2))]
    return [np.quantile(run["theta2"], 0.975) for run in runs]
