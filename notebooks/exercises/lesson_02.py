"""Checks, hints and solutions of lesson 2."""

import numpy as np

import labkit as lk
from labkit.classroom import exercise

line, runs = lk.datasets.load("straight_line"), lk.datasets.load("response_surface")
terms, y = lk.polynomial_terms(runs[["x1", "x2"]], 2), runs["y"].to_numpy()
LINE, PARABOLA = np.vander(np.arange(5.0), 2), np.vander(np.arange(5.0), 3)
VALUES = np.array([1.0, 2.5, 2.0, 5.0, 7.5])
SIGMA = np.diag([1.0, 2.0, 0.5, 4.0, 3.0]) + 0.4 * (np.eye(5, k=1) + np.eye(5, k=-1))


@exercise(
    1,
    "Lack of fit in a straight line",
    rtol=0.005,
    hints=[
        'For `lk.linear_fit(line["x"], line["y"])`, the attribute `sigma2` is RSS/(n − p).',
        "The repeats are 5.04 and 5.12. Take their sd with `ddof=1`.",
    ],
    mistakes={
        "That is the ratio of the variances.": lambda ratio: ratio**2,
        "The sd of the repeats needs n − 1: use `ddof=1`.": lambda ratio: ratio * 2**0.5,
        "Divide RSS by n − p = 9, not by n.": lambda ratio: ratio * (9 / 11) ** 0.5,
        "Divide RSS by n − p = 9, not by n − 1.": lambda ratio: ratio * (9 / 10) ** 0.5,
    },
    remark="A ratio of 1.6 is no reason to reject the line: an sd from two values is easily off by more.",
)
def noise_ratio():
    straight = lk.linear_fit(line["x"], line["y"])
    return np.sqrt(straight.sigma2) / line["y"][line["x"] == 1].std(ddof=1)


def score(X, y, power):
    hat = X @ np.linalg.pinv(X)
    return 1 - np.sum((y - hat @ y) ** 2 / (1 - np.diag(hat)) ** power) / np.sum((y - y.mean()) ** 2)


@exercise(
    2,
    "Q² without refitting",
    cases=[(LINE, VALUES), (PARABOLA, VALUES)],
    hints=[
        "With `H = X @ np.linalg.inv(X.T @ X) @ X.T`, the residuals are `y - H @ y`.",
        "h is `np.diag(H)`.",
    ],
    mistakes={
        "This is R². Divide each residual by 1 − h.": lambda X, y: score(X, y, 0),
        "Divide by 1 − h before squaring.": lambda X, y: score(X, y, 1),
        "Subtract the ratio from 1.": lambda X, y: 1 - score(X, y, 2),
    },
)
def q_squared(X, y):
    hat = X @ np.linalg.inv(X.T @ X) @ X.T
    misses = (y - hat @ y) / (1 - np.diag(hat))
    return 1 - np.sum(misses**2) / np.sum((y - y.mean()) ** 2)


def fault_in_plan(plan):
    plan = np.asarray(plan, dtype=float)
    if plan.ndim != 2 or plan.shape[1] != 2 or len(plan) > 6 or not np.all((plan >= 0) & (plan <= 10)):
        return "Give at most six pairs (x₁, x₂), with values between 0 and 10."
    if np.linalg.matrix_rank(plan) < 2:
        return "The factors keep one ratio in all runs, so their effects cannot be told apart."
    worst = np.sqrt(np.diag(np.linalg.inv(plan.T @ plan)).max())
    return None if worst < 0.06 else f"The larger standard error is {worst:.4f}, which is not below 0.06."


@exercise(
    3,
    "Do better with fewer runs",
    verify=fault_in_plan,
    hints=["Large values make XᵀX large.", "Let one factor be high while the other is low."],
    mistakes={
        "cannot be told apart": [(10, 10), (5, 5)],
        "not below 0.06": [(10, 0), (0, 10), (10, 10), (0, 0)],
        "at most six": 5 * [(10, 0), (0, 10)],
    },
)
def better_plan():
    # The corners, twice. Without an intercept, a run at (0, 0) would say nothing.
    return 2 * [(10, 0), (0, 10), (10, 10)]


def weighting_by(weights):
    return lambda X, y, Sigma: np.linalg.solve(X.T @ weights(Sigma) @ X, X.T @ weights(Sigma) @ y)


@exercise(
    4,
    "Weighted least squares",
    cases=[(LINE, VALUES, SIGMA), (PARABOLA, VALUES, SIGMA[::-1, ::-1])],
    hints=["Start with `W = np.linalg.inv(Sigma)`.", "Solve XᵀWX θ = XᵀWy."],
    mistakes={
        "Weight by the inverse of Σ: noisy points should count less.": weighting_by(np.array),
        "This uses only the diagonal of Σ.": weighting_by(lambda Sigma: np.diag(1 / np.diag(Sigma))),
        "This is the unweighted estimate.": weighting_by(lambda Sigma: np.eye(len(Sigma))),
    },
)
def weighted_estimate(X, y, Sigma):
    W = np.linalg.inv(Sigma)
    return np.linalg.solve(X.T @ W @ X, X.T @ W @ y)


@exercise(
    5,
    "Did the stepwise search miss anything?",
    atol=0.0006,
    hints=[
        "`itertools.combinations(terms.columns, size)` gives the subsets of one size.",
        "Score a subset by `lk.linear_fit(terms[list(subset)], y).q2`.",
    ],
    mistakes={
        "That is the highest R², which the full model always has.": lk.linear_fit(terms, y).r2,
        "That is the forward search's best. Try all subsets.": lk.select_terms(terms, y).fit.q2,
    },
    remark="The backward search did find the best subset here, though nothing guarantees that.",
)
def highest_q2():
    from itertools import combinations

    subsets = [list(subset) for size in range(1, 6) for subset in combinations(terms.columns, size)]
    return max(lk.linear_fit(terms[subset], y).q2 for subset in subsets)
