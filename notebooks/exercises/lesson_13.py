"""Checks, hints and solutions of lesson 13."""

import numpy as np

from labkit.classroom import exercise


@exercise(
    1,
    "The forecast horizon",
    cases=[(1e-5, 1.0, 0.9), (0.02, 5.0, 0.3)],
    hints=["Solve error · exp(λt) = tolerance for t.", "Divide by the error, then take `np.log`."],
    mistakes={
        "Use the natural logarithm, `np.log`.": lambda e, limit, rate: np.log10(limit / e) / rate,
        "The ratio is upside down.": lambda e, limit, rate: np.log(e / limit) / rate,
        "Divide by the rate: faster growth leaves less time.": lambda e, limit, rate: (
            np.log(limit / e) * rate
        ),
    },
)
def horizon(error, tolerance, growth_rate):
    return np.log(tolerance / error) / growth_rate


@exercise(
    2,
    "Resample with a comb",
    cases=[(np.array([0.1, 0.55, 0.05, 0.3]), 0.3), (np.array([0.02, 0.08, 0.5, 0.15, 0.25]), 0.9)],
    hints=[
        "The points are `(u + np.arange(N)) / N`.",
        "`np.searchsorted` finds them in `np.cumsum(weights)`.",
    ],
    mistakes={
        "This is how often each particle is hit. Return the indices.": lambda weights, u: np.bincount(
            systematic.solve(weights, u), minlength=len(weights)
        ),
        "Divide u by N too.": lambda weights, u: np.searchsorted(
            np.cumsum(weights), u + np.arange(len(weights)) / len(weights)
        ),
    },
    remark="Each particle gets N·w copies, rounded up or down, so none with a weight above 1/N is lost. "
    "`lk.particle_filter` resamples this way.",
)
def systematic(weights, u):
    points = (u + np.arange(len(weights))) / len(weights)
    return np.searchsorted(np.cumsum(weights), points)


@exercise(
    3,
    "Inflation",
    cases=[(np.array([[1.0, 2.0, 20.0], [3.0, 0.0, 26.0], [2.0, 7.0, 23.0], [0.0, 1.0, 21.0]]), 1.5)],
    hints=["The mean state is `members.mean(axis=0)`.", "Scale the distances from it, and add it back."],
    mistakes={
        "This moves the mean too. Scale only the distances from it.": lambda x, f: f * x,
        "Each component has its own mean: use `axis=0`.": lambda x, f: x.mean() + f * (x - x.mean()),
        "This multiplies the variances by the factor, not the standard deviations.": lambda x, f: (
            x.mean(axis=0) + f**0.5 * (x - x.mean(axis=0))
        ),
    },
)
def inflate(members, factor):
    centre = members.mean(axis=0)
    return centre + factor * (members - centre)


@exercise(
    4,
    "Why weather services do not just use particles",
    atol=1,
    hints=[
        "`cloud = rng.normal(size=(1000, m))` has the log weights `-0.5 * np.sum(cloud**2, axis=1)`.",
        "Make the weights add up to one, and average 1/Σw² over 50 clouds for each m.",
    ],
    mistakes={"The factor ½ is missing from the log weights.": 8},
)
def too_many_dimensions():
    # Each dimension keeps a share √3/2 of the effective size, so the particles needed grow exponentially.
    generator = np.random.default_rng(1)
    for m in range(1, 50):
        weights = np.exp(-0.5 * np.sum(generator.normal(size=(50, 1000, m)) ** 2, axis=2))
        if np.mean(weights.sum(axis=1) ** 2 / np.sum(weights**2, axis=1)) < 100:
            break
    return m
