"""Checks, hints and solutions of lesson 6."""

import numpy as np
from scipy import optimize

import labkit as lk
from labkit.classroom import exercise


@exercise(
    1,
    "Repair the residuals",
    cases=[(np.array([0.3, -0.1, 0.2, -0.2, 0.1]), 2), (np.array([1.0, -2.0, 0.5, 3.0, -1.0, 0.0]), 3)],
    hints=["n is `len(residuals)`.", "Subtract `residuals.mean()`, then multiply by `np.sqrt(n / (n - p))`."],
    mistakes={
        "Subtract the mean too, or every imitation is shifted.": lambda r, p: r * (1 - p / len(r)) ** -0.5,
        "n/(n − p) is for variances. Take its square root.": lambda r, p: (r - r.mean()) / (1 - p / len(r)),
        "They are centred, but not yet stretched.": lambda r, p: r - r.mean(),
    },
    atol=1e-12,
)
def repaired(residuals, p):
    n = len(residuals)
    return (residuals - residuals.mean()) * np.sqrt(n / (n - p))


@exercise(
    2,
    "The chance of being left out",
    cases=[(5,), (7,), (100,)],
    hints=["One pick misses the point with probability 1 − 1/n.", "All n independent picks must miss it."],
    mistakes={
        "That is for one pick, and there are n.": lambda n: 1 - 1 / n,
        "This is the chance that the point is picked.": lambda n: 1 - (1 - 1 / n) ** n,
        "1/e is the limit for large n. Give the exact value.": lambda n: np.exp(-1),
    },
)
def chance_left_out(n):
    return (1 - 1 / n) ** n


@exercise(
    3,
    "The jackknife's standard error",
    cases=[(np.array([0.9, 1.1, 1.0, 0.8, 1.3]),), (np.array([48.0, 51.0, 40.0, 62.0, 49.0, 50.0, 47.0]),)],
    hints=[
        "Add up the squared distances from `estimates.mean()`.",
        "Multiply by (n − 1)/n, then take the root.",
    ],
    mistakes={
        "This is the plain sd, which is far too small: the estimates share their data.": lambda e: e.std(),
        "This is the sample sd. Multiply the sum by (n − 1)/n instead.": lambda e: e.std(ddof=1),
        "This is the variance. Take its square root.": lambda e: (len(e) - 1) * e.var(),
    },
)
def jackknife_error(estimates):
    n = len(estimates)
    return np.sqrt((n - 1) / n * np.sum((estimates - estimates.mean()) ** 2))


def monod(x, theta1, theta2):
    return theta1 * x / (theta2 + x)


food, growth = lk.datasets.load("monod_7").to_numpy(float).T
theta_hat = np.array([0.14542, 49.053])
fitted = monod(food, *theta_hat)
pool = (growth - fitted - np.mean(growth - fitted)) * np.sqrt(7 / 5)
imitations = fitted + np.random.default_rng(1).choice(pool, (2000, 7))
refits = np.array([optimize.curve_fit(monod, food, y, theta_hat)[0] for y in imitations])


@exercise(
    4,
    "An interval for a decision",
    hints=[
        "From y = θ₁x/(θ₂ + x) follows x = yθ₂/(θ₁ − y).",
        "Compute x for each row of `refits`, then take `np.quantile(..., [0.025, 0.975])`.",
    ],
    mistakes={
        "Keep each θ₁ with its own θ₂: compute x for every refit, and take quantiles last.": (
            0.1
            * np.quantile(refits[:, 1], [0.025, 0.975])
            / (np.quantile(refits[:, 0], [0.975, 0.025]) - 0.1)
        ),
        "This is the interval of θ₂, where the rate is half of θ₁.": np.quantile(
            refits[:, 1], [0.025, 0.975]
        ),
    },
    rtol=0.06,
)
def food_interval():
    needed = 0.10 * refits[:, 1] / (refits[:, 0] - 0.10)
    return np.quantile(needed, [0.025, 0.975])
