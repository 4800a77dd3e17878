"""Checks, hints and solutions of lesson 11."""

import numpy as np
from scipy import special, stats

from labkit.classroom import exercise


@exercise(
    1,
    "The Hastings ratio",
    cases=[(-3.0, -4.0, -1.0, -1.5), (-2000.0, -1999.0, -0.5, -3.0), (-5.0, -4.0, -2.0, -1.0)],
    hints=["Ratios become differences of logarithms.", "The proposed point and the move back are on top."],
    mistakes={
        "The proposal ratio is upside down: the move back belongs on top.": lambda a, b, forward, back: min(
            1, np.exp(b - a + forward - back)
        ),
        "This is plain Metropolis, without the proposal ratio.": lambda a, b, *_: min(1, np.exp(b - a)),
        "A probability cannot exceed 1.": lambda a, b, forward, back: np.exp(b - a + back - forward),
    },
)
def hastings_probability(log_current, log_proposed, log_forward, log_back):
    return np.exp(min(0, log_proposed - log_current + log_back - log_forward))


def slope_and(spread):
    def answer(x, y, theta2, sigma2):
        g = x / (theta2 + x)
        return g @ y / (g @ g), spread(sigma2, g)

    return answer


@exercise(
    2,
    "A conditional by hand",
    cases=[
        (np.array([28.0, 110.0, 375.0]), np.array([0.05, 0.11, 0.12]), 50.0, 1e-4),
        (np.array([1.0, 2.0, 4.0, 8.0]), np.array([1.0, 1.4, 2.1, 2.3]), 2.0, 0.04),
    ],
    hints=["The slope that minimizes Σ(y − θ₁g)² is Σgy / Σg².", "In C = σ²(JᵀJ)⁻¹, J is the one column g."],
    mistakes={
        "The second number is the variance. Take its square root.": slope_and(lambda s2, g: s2 / (g @ g)),
        "That is the sd of one measurement, not of the slope.": slope_and(lambda s2, g: s2**0.5),
    },
)
def conditional_of_top(x, y, theta2, sigma2):
    g = x / (theta2 + x)
    return g @ y / (g @ g), np.sqrt(sigma2 / (g @ g))


@exercise(
    3,
    "How many draws count?",
    cases=[(np.zeros(4),), (np.log([0.1, 0.2, 3.0]),), (np.array([-1000.0, -1001.0, -1003.0]),)],
    hints=[
        "Multiplying all weights by one number does not change the result.",
        "Subtract the largest logarithm before you take `np.exp`.",
    ],
    mistakes={
        "The formula is right, but exp(−1000) rounds to zero. Subtract the largest logarithm first.": (
            lambda logs: np.exp(logs).sum() ** 2 / np.sum(np.exp(logs) ** 2)
        ),
        "This is the share of draws that count, not their number.": lambda logs: (
            1 / np.sum(special.softmax(logs) ** 2) / len(logs)
        ),
    },
)
def effective_draws(log_weights):
    weights = np.exp(log_weights - np.max(log_weights))
    return weights.sum() ** 2 / np.sum(weights**2)


def fault_in_rate(rate):
    if np.ndim(rate) != 0 or not 0 < rate < 50:
        return "Give one number between 0 and 50."
    # The mean square of the weights, ∫ π²/g, is a normal integral.
    square = np.exp(rate**2 / 4 - 4.5 * rate) * special.erfc(4.5 - rate / 2) / (4 * rate * np.sqrt(np.pi))
    error = np.sqrt((square / stats.norm.sf(4.5) ** 2 - 1) / 1000)
    if error < 0.003:
        return None
    return f"The relative error is {error:.2%}: g falls too {'slowly' if rate < 4.7 else 'fast'}."


@exercise(
    4,
    "A better exponential",
    verify=fault_in_rate,
    hints=[
        "For each rate, get the terms from `tail_terms`. The error is their sd / mean / √1000.",
        "The weights are most even when log g has the slope of log π, which is −x.",
    ],
    mistakes={"g falls too slowly": 1, "g falls too fast": 10},
)
def best_rate():
    # log π has slope −x, and the mean of the tail is near 4.7. With that rate the weights are almost equal.
    return 4.7
