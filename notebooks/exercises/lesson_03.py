"""Checks, hints and solutions of lesson 3."""

import numpy as np

from labkit.classroom import exercise

theta, sigma2 = np.array([0.929369, 0.103995]), 5.54938e-4 / 3
TIMES = np.array([1.0, 3.0, 5.0, 7.0, 9.0])


def jacobian(x, theta1, theta2):
    return np.column_stack([1 - np.exp(-theta2 * x), theta1 * x * np.exp(-theta2 * x)])


@exercise(
    1,
    "The sum of squares",
    cases=[(np.array([1.0, 2.0, 4.0]), np.array([1.5, 1.0, 2.0])), (TIMES, TIMES[::-1] / 2)],
    hints=["The residuals are `y - predicted`.", "Square them with `** 2`, then add them with `np.sum`."],
    mistakes={
        "Square before you add, or errors of opposite sign cancel.": lambda y, f: np.sum(y - f) ** 2,
        "The residuals are not squared.": lambda y, f: np.sum(y - f),
        "This is the mean of the squares, not their sum.": lambda y, f: np.mean((y - f) ** 2),
    },
)
def sum_of_squares(y, predicted):
    return np.sum((y - predicted) ** 2)


@exercise(
    2,
    "Another Jacobian",
    cases=[(TIMES, 2.0, 3.0), (np.array([28.0, 110.0, 375.0]), 0.15, 50.0)],
    hints=[
        "f is proportional to θ₁, so the first column is f with θ₁ left out.",
        "The derivative of 1/(θ₂ + x) by θ₂ is −1/(θ₂ + x)². Join the columns with `np.column_stack`.",
    ],
    mistakes={
        "Check the sign of the second column: a larger θ₂ lowers f.": lambda x, a, b: np.column_stack(
            [x / (b + x), a * x / (b + x) ** 2]
        ),
        "This is the transpose. Each measurement needs a row.": lambda x, a, b: np.array(
            [x / (b + x), -a * x / (b + x) ** 2]
        ),
    },
    rtol=1e-4,
)
def monod_jacobian(x, theta1, theta2):
    return np.column_stack([x / (theta2 + x), -theta1 * x / (theta2 + x) ** 2])


def variances(J, noise_variance):
    return noise_variance * np.diag(np.linalg.inv(J.T @ J))


@exercise(
    3,
    "Standard errors for any model",
    cases=[
        (jacobian(TIMES, 1.0, 0.2), np.array([0.1, -0.2, 0.05, 0.1, -0.05])),
        (np.vander(np.arange(7.0), 3), np.array([0.5, -0.3, -0.6, 0.2, 0.4, 0.3, -0.5])),
    ],
    hints=["`n, p = J.shape`, and σ² is RSS/(n − p).", "Form C, then take `np.sqrt(np.diag(C))`."],
    mistakes={
        "These are the variances. Take their square roots.": lambda J, r: variances(
            J, r @ r / (len(r) - J.shape[1])
        ),
        "Divide RSS by n − p, not by n.": lambda J, r: variances(J, r @ r / len(r)) ** 0.5,
        "Take p from the shape of J: it is not always 2.": lambda J, r: (
            variances(J, r @ r / (len(r) - 2)) ** 0.5
        ),
        "The noise variance σ² is missing.": lambda J, r: variances(J, 1) ** 0.5,
    },
)
def standard_errors(J, residuals):
    n, p = J.shape
    noise_variance = np.sum(residuals**2) / (n - p)
    return np.sqrt(np.diag(noise_variance * np.linalg.inv(J.T @ J)))


@exercise(
    4,
    "The shortest sufficient experiment",
    hints=[
        "For a duration d, the times are `np.linspace(d / 9, d, 5)`.",
        "The error of θ₁ is the square root of C[0, 0]. Loop over d, and stop when it is below 0.02.",
    ],
    mistakes={
        "On that day the error is still just above 0.02.": lambda days: days - 1,
        "That is where the variance of θ₁ falls below 0.02. Take its square root.": 9,
    },
)
def shortest_duration():
    for days in range(5, 151):
        slopes = jacobian(np.linspace(days / 9, days, 5), *theta)
        if np.sqrt(sigma2 * np.linalg.inv(slopes.T @ slopes)[0, 0]) < 0.02:
            break
    return days


def fault_in_design(times):
    times = np.asarray(times, dtype=float)
    if times.shape != (5,) or not np.all((times >= 0) & (times <= 20)):
        return "Give a list of five times between 0 and 20 days."
    if len(set(times) - {0}) < 2:
        return "Two parameters need at least two different times after the start."
    error = np.sqrt(variances(jacobian(times, *theta), sigma2)[0])
    return None if error < 0.026 else f"These times give an error of {error:.4f}, which is not below 0.026."


@exercise(
    5,
    "Design it yourself",
    verify=fault_in_design,
    hints=[
        "The last day says most about θ₁, but only once θ₂ is known.",
        "Try two clusters: some bottles on day 20, the others together on one early day.",
    ],
    mistakes={
        "Two parameters need at least two different times": [20, 20, 20, 20, 20],
        "not below 0.026": [16, 17, 18, 19, 20],
    },
    remark="The best times gather at two places. Day 20 sees most of the final level, and day 6 fixes the "
    "rate that is needed to extrapolate from it.",
)
def best_times():
    return [6, 6, 6, 20, 20]
