"""Checks, hints and solutions of lesson 0."""

import numpy as np

from labkit.classroom import exercise


@exercise(
    1,
    "The standard error",
    cases=[(2.0, 20), (0.5, 4), (3.0, 1)],
    hints=["The formula is σ divided by the square root of n.", "The square root is `np.sqrt(n)`."],
    mistakes={
        "You divide by n. The error falls only with the square root of n.": lambda sigma, n: sigma / n,
        "This is the variance of the mean. Take its square root.": lambda sigma, n: sigma**2 / n,
    },
)
def standard_error(sigma, n):
    return sigma / np.sqrt(n)


@exercise(
    2,
    "When σ is unknown",
    cases=[(np.array([48.0, 51.0, 53.0]),), (np.array([1.2, 0.7, 1.9, 1.4, 0.8]),)],
    hints=["n is `len(readings)`.", "`np.std(readings, ddof=1)` divides by n − 1, as s does."],
    mistakes={
        "Your s divides by n, as `np.std` does unless you pass `ddof=1`.": lambda y: y.std() / len(y) ** 0.5,
        "This is s, the scatter of one reading. Divide by √n.": lambda y: y.std(ddof=1),
    },
)
def estimated_error(readings):
    return np.std(readings, ddof=1) / np.sqrt(len(readings))


@exercise(
    3,
    "Plan a measurement",
    hints=["Solve σ/√n = 0.15 for n.", "Round up, with `np.ceil`."],
    mistakes={
        "With one reading fewer than needed, the error is just above 0.15. Round up.": 177,
        "Nearly: a number of readings is whole, so round up.": (2 / 0.15) ** 2,
        "This is √n. Square it before you round.": 14,
    },
    rtol=1e-9,
)
def readings_needed():
    return np.ceil((2 / 0.15) ** 2)


@exercise(
    4,
    "Can three readings be trusted?",
    hints=[
        "Start from the cell above, with an array of shape (100_000, 3).",
        "Each row's own error is `trials.std(axis=1, ddof=1) / np.sqrt(3)`.",
    ],
    mistakes={
        "This is the share when σ is known. Use each experiment's own s.": 0.9545,
        "Your s divides by n. Pass `ddof=1`.": 0.756,
        "Give a share between 0 and 1, not a percentage.": lambda share: 100 * share,
    },
    rtol=0.018,
    remark="Only about 82%: with three readings, two estimated standard errors are too few.",
)
def share_covered():
    trials = 50 + 2 * np.random.default_rng(4).standard_normal((100_000, 3))
    own_error = trials.std(axis=1, ddof=1) / np.sqrt(3)
    return np.mean(np.abs(trials.mean(axis=1) - 50) < 2 * own_error)
