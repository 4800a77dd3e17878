"""Checks, hints and solutions of lesson 12."""

import numpy as np

import labkit as lk
from labkit.classroom import exercise

M, B = np.eye(4) + np.eye(4, k=2), np.vstack([np.eye(2) / 2, np.eye(2)])
Q = 0.2**2 * B @ B.T
x0, C0 = np.array([10, 10, 1, 0.0]), np.diag([9, 9, 1, 1.0])
table = lk.datasets.load("tracking_simulated")
cheap_readings = table[["cheap_east", "cheap_north"]].to_numpy()


def boat(a, sigma=3):
    return lk.StateSpace(M, np.eye(2, 4), a**2 * B @ B.T, sigma**2 * np.eye(2))


track = lk.kalman_filter(boat(0.2), table[["east", "north"]], x0, C0)


@exercise(
    1,
    "How good a receiver?",
    cases=[(4.0, 1.0), (9.0, 6.5)],
    hints=["Put G into C = (1 − G) Cᵖ, and take reciprocals.", "The precisions add: 1/C = 1/Cᵖ + 1/R."],
    mistakes={
        "Precisions add, not variances.": lambda variance, target: variance - target,
        "This is the reading's precision. Return its variance.": lambda variance, target: (
            1 / target - 1 / variance
        ),
        "This is the gain. Solve on for R.": lambda variance, target: 1 - target / variance,
    },
    remark="A reading as good as the prediction halves the variance. To halve the sd takes R = Cᵖ/3.",
)
def reading_needed(variance, target):
    return 1 / (1 / target - 1 / variance)


def ahead(x, M, steps):
    return np.linalg.matrix_power(M, steps) @ x


def carried(C, M, steps):
    return ahead(ahead(C, M, steps).T, M, steps)


@exercise(
    2,
    "Look ahead",
    cases=[
        (np.array([0.0, 2.0]), np.diag([4.0, 1.0]), np.array([[1, 1], [0, 1.0]]), 0.5 * np.eye(2), 3),
        (x0, C0, M, Q, 5),
    ],
    hints=["Repeat the two prediction equations in a loop.", "The covariance becomes `M @ C @ M.T + Q`."],
    mistakes={
        "The model error Q is missing.": lambda x, C, M, Q, n: (ahead(x, M, n), carried(C, M, n)),
        "Add Q at every step: later steps carry it along too.": lambda x, C, M, Q, n: (
            ahead(x, M, n),
            carried(C, M, n) + n * Q,
        ),
        "The transposes are swapped: it is M C Mᵀ.": lambda x, C, M, Q, n: (
            ahead(x, M, n),
            carried(C, M.T, n) + sum(carried(Q, M.T, k) for k in range(n)),
        ),
    },
)
def forecast(x, C, M, Q, steps):
    for _ in range(steps):
        x, C = M @ x, M @ C @ M.T + Q
    return x, C


@exercise(
    3,
    "An unknown receiver",
    atol=0.12,
    hints=[
        "`boat(0.2, sigma)` builds the system, and a filter's result has a `log_likelihood`.",
        "Scan σ from 1 to 15 in steps of 1, then more finely around the best value.",
    ],
    mistakes={
        "This is the variance. Give the standard deviation.": lambda sigma: sigma**2,
        "That fits the first receiver. Filter `cheap_readings`.": 3.0,
    },
)
def cheap_sigma():
    from scipy.optimize import minimize_scalar

    def badness(sigma):
        return -lk.kalman_filter(boat(0.2, sigma), cheap_readings, x0, C0, warn=False).log_likelihood

    return minimize_scalar(badness, bounds=(1, 20)).x


@exercise(
    4,
    "How long may the silence last?",
    hints=[
        "Each missed reading is one prediction.",
        "Count predictions while `np.sqrt(C[0, 0])` is below 10.",
    ],
    mistakes={
        "After that many, the standard deviation is already above 10 m.": lambda count: count + 1,
        "That is where the variance passes 10. Take its square root.": 3,
    },
)
def longest_silence():
    spread, missed = M @ track.cov[-1] @ M.T + Q, 0
    while np.sqrt(spread[0, 0]) < 10:
        spread, missed = M @ spread @ M.T + Q, missed + 1
    return missed
