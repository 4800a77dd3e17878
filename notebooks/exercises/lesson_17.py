"""Checks, hints and solutions of lesson 17."""

import numpy as np

import labkit as lk
from labkit.classroom import exercise

plant = lk.example_plant("small")
sd = plant.to_frame()["sd"]
bayes = lk.BayesMonitor(plant, 3 * sd, failure_rate=0.01)


def normalized(score):
    weights = np.exp(score - score.max())
    return weights / weights.sum()


@exercise(
    1,
    "From scores to probabilities",
    cases=[
        (np.log([0.9, 0.06, 0.04]), np.array([9.0, 1.0, 4.0])),
        (np.log([0.7, 0.2, 0.1]), np.array([2006.0, 2001.0, 2003.0])),
    ],
    hints=[
        "The score is `log_prior - chi2 / 2`. Exponentiate it and divide by the sum.",
        "Subtracting the largest score from all of them changes no ratio, and prevents the underflow.",
    ],
    mistakes={
        "The exponent is half of χ².": lambda log_prior, chi2: normalized(log_prior - chi2),
        "The prior is missing.": lambda log_prior, chi2: normalized(-chi2 / 2),
        "A large χ² must lower the score.": lambda log_prior, chi2: normalized(log_prior + chi2 / 2),
    },
)
def group_probabilities(log_prior, chi2):
    score = log_prior - chi2 / 2
    weights = np.exp(score - score.max())
    return weights / weights.sum()


def rate_after(rate, s, failures, periods):
    first = (1 - s * rate) / (s - 1)
    return (first + failures) / (first / rate + periods)


@exercise(
    2,
    "Learn from a repair log",
    cases=[(0.01, 1.5, [20, 20, 20]), (0.05, 1.2, [3, 41]), (0.02, 1.8, [1])],
    hints=["Find l and m first. Each lifetime t adds 1 to l and t − 1 to m.", "The estimate is l / (l + m)."],
    mistakes={
        "A lifetime t adds t − 1 to m: its last period is the failure.": lambda rate, s, t: rate_after(
            rate, s, len(t), sum(t) + len(t)
        ),
        "This is l / m. The mean of the beta is l / (l + m).": lambda rate, s, t: (
            1 / (1 / rate_after(rate, s, len(t), sum(t)) - 1)
        ),
        "This uses the log alone, without the first guess.": lambda rate, s, t: len(t) / sum(t),
    },
)
def updated_rate(rate, s, lifetimes):
    failures = (1 - s * rate) / (s - 1)  # l
    survived = (1 - rate) / rate * failures  # m
    for t in lifetimes:
        failures, survived = failures + 1, survived + t - 1
    return failures / (failures + survived)


@exercise(
    3,
    "Why two out of three?",
    cases=[(0.02,), (0.8,), (0.3,)],
    hints=[
        "Add the chances of exactly two flags and of three.",
        "The period without a flag can be any of three.",
    ],
    mistakes={
        "That is exactly two flags. Three flags raise the alarm too.": lambda q: 3 * q**2 * (1 - q),
        "Two flags can fall on three different pairs of periods.": lambda q: q**2,
        "This counts the case of three flags three times.": lambda q: 3 * q**2,
    },
    remark="0.02 falls to 0.0012, while 0.8 rises to 0.896: the rule pushes the two cases apart.",
)
def two_of_three(q):
    return 3 * q**2 * (1 - q) + q**3


@exercise(
    4,
    "A prior that remembers the passes",
    hints=[
        "A faulty meter passes with probability 1 − d, and a sound one with probability 1.",
        "After a pass, p becomes p(1 − d) / (p(1 − d) + 1 − p). Then add (1 − p)θ.",
    ],
    mistakes={
        "That is p just after a pass. End with the chance of a new failure.": lambda p: (p - 0.01) / 0.99,
        "A faulty meter passes with probability 1 − d, not d.": 0.01 / 0.3,
        "That is the meter that nobody watches.": 1 - 0.99**100,
    },
    rtol=0.02,
    remark="It settles at θ/d within a few periods. Beyond those, age says nothing about a watched meter.",
)
def watched_prior():
    p, d, theta = 0.0, 0.7, 0.01
    for _ in range(100):
        p = p * (1 - d) / (p * (1 - d) + 1 - p)
        p += (1 - p) * theta
    return p


@exercise(
    5,
    "The technician comes once a shift",
    hints=["`lk.simulate_plant(bayes, 10_000, 3 * sd, 0.01, ...)` returns a run.", "Read its `mean_delay`."],
    mistakes={"That is the delay when every alarm is followed up at once.": 3.6},
    atol=1.8,  # four sds of the difference between two runs
    remark="It grows by about 8 periods, because an alarm waits half a shift on average.",
)
def delay_with_shifts():
    run = lk.simulate_plant(bayes, 10_000, 3 * sd, failure_rate=0.01, inspect_every=16, seed=1)
    return run.mean_delay
