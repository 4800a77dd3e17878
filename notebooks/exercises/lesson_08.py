"""Checks, hints and solutions of lesson 8."""

import numpy as np
from scipy import signal

import labkit as lk
from labkit.classroom import exercise

rng = np.random.default_rng(8)
# Many chains, so that the scatter of their means is as good an estimate as one from τ.
sticky = signal.lfilter([1], [1, -0.9], rng.standard_normal((500, 1000)))


@exercise(
    1,
    "The adapted proposal",
    cases=[(rng.standard_normal((6, 2)), 0.01), (rng.standard_normal((9, 3)), 0.1)],
    hints=["`np.cov` wants one row for each variable, so transpose.", "p is `history.shape[1]`."],
    mistakes={
        "This is the covariance itself. Scale it by 2.4²/p.": lambda history, epsilon: (
            np.cov(history.T) + epsilon * np.eye(history.shape[1])
        ),
        "ε belongs on the diagonal only.": lambda history, epsilon: (
            2.4**2 / history.shape[1] * (np.cov(history.T) + epsilon)
        ),
        "Add εI before you scale.": lambda history, epsilon: (
            2.4**2 / history.shape[1] * np.cov(history.T) + epsilon * np.eye(history.shape[1])
        ),
    },
)
def adapted_cov(history, epsilon):
    p = history.shape[1]
    return 2.4**2 / p * (np.cov(history.T) + epsilon * np.eye(p))


@exercise(
    2,
    "How long must it run?",
    cases=[(0.15, 10, 0.001), (2.0, 35, 0.1)],
    hints=["Solve error = sd √(τ/N) for N.", "Square both sides first."],
    mistakes={
        "That many independent draws would do. Each costs τ steps.": lambda sd, tau, error: (sd / error) ** 2,
        "The error falls as 1/√N, so the ratio is squared.": lambda sd, tau, error: tau * sd / error,
    },
)
def draws_needed(sd, tau, error):
    return tau * (sd / error) ** 2


@exercise(
    3,
    "R̂",
    cases=[(rng.standard_normal((2, 5)) + [[0], [3]],), (rng.standard_normal((4, 8)),)],
    hints=["`chains.var(axis=1, ddof=1)` gives each chain's variance.", "N is the length of one chain."],
    mistakes={
        "This is the ratio of variances. Take its root.": lambda chains: r_hat.solve(chains) ** 2,
        "A chain is a row: work along `axis=1`.": lambda chains: r_hat.solve(chains.T),
    },
)
def r_hat(chains):
    within = chains.var(axis=1, ddof=1).mean()
    between = chains.mean(axis=1).var(ddof=1)
    return np.sqrt(((1 - 1 / chains.shape[1]) * within + between) / within)


@exercise(
    4,
    "The error of a probability",
    cases=[(sticky, 1.2), (10 * sticky, 30.0)],
    rtol=0.12,
    hints=[
        "`(chains > limit).astype(float)` is the series whose mean is the probability.",
        "That series has its own sd and its own τ.",
    ],
    mistakes={
        "That holds for independent draws. Allow for τ.": lambda chains, limit: (
            np.std(chains > limit) / np.sqrt(chains.size)
        ),
        "This is the error of the parameter's mean, not of the probability.": lambda chains, limit: (
            lk.diagnostics.monte_carlo_error(chains)
        ),
        "This is the probability itself. Return its error.": lambda chains, limit: np.mean(chains > limit),
    },
    remark="The errors are about 0.008 for Metropolis and 0.002 for DRAM. Only the DRAM run can tell 6% "
    "from 5%.",
)
def probability_error(chains, limit):
    exceeds = (chains > limit).astype(float)
    return exceeds.std() * np.sqrt(lk.diagnostics.autocorrelation_time(exceeds) / exceeds.size)
