"""Checks, hints and solutions of lesson 4."""

import numpy as np

import labkit as lk
from labkit.classroom import exercise


def rates(t, state, k1, k2):
    a, b, c = state
    return [-k1 * a, k1 * a - k2 * b, k2 * b]


def heated_rates(t, state, k1, E1, k2, E2, temperature):
    coldness = (1 / temperature - 1 / 300) / 8.314
    return rates(t, state, k1 * np.exp(-E1 * coldness), k2 * np.exp(-E2 * coldness))


INITIAL = {"A": 1, "B": 0, "C": 0}
table, batches = lk.datasets.load("abc"), lk.datasets.load("arrhenius")
fit = lk.fit(lk.ode(rates, INITIAL, ["A", "B"]), table["time"], table[["A", "B"]], {"k1": 0.6, "k2": 0.2})
theta, C = fit.params.to_numpy(), fit.cov.to_numpy()
both = lk.fit(
    lk.ode(heated_rates, INITIAL, ["A", "B"], conditions=["temperature"]),
    batches,
    batches[["A", "B"]],
    {"k1": 0.7, "E1": 7000, "k2": 0.2, "E2": 5000},
)


@exercise(
    1,
    "A reaction that runs both ways",
    cases=[(0.0, np.array([0.5, 0.3, 0.2]), 0.6, 0.2, 0.1), (2.0, np.array([0.1, 0.7, 0.4]), 1.0, 0.5, 3.0)],
    hints=[
        "Start from `rates`. The new flow is `k3 * b`.",
        "Add it to the slope of A, and take it from B's.",
    ],
    mistakes={
        "A gains k₃B, but B must lose it too.": lambda t, s, k1, k2, k3: np.add(
            rates(t, s, k1, k2), [k3 * s[1], 0, 0]
        ),
        "B loses k₃B, but A must gain it too.": lambda t, s, k1, k2, k3: np.add(
            rates(t, s, k1, k2), [0, -k3 * s[1], 0]
        ),
    },
)
def reversible_rates(t, state, k1, k2, k3):
    a, b, c = state
    return [-k1 * a + k3 * b, k1 * a - k2 * b - k3 * b, k2 * b]


@exercise(
    2,
    "When to stop",
    hints=[
        "Predict on a fine grid, such as `np.linspace(0, 10, 1001)`. B is column 1.",
        "`np.argmax` gives the position of the highest value. Look up the time at that position.",
    ],
    mistakes={
        "That is the height of the peak. When is it reached?": 0.594,
        "That is the time of the highest sample. Search the fitted curve on a finer grid.": 3,
    },
    atol=0.02,
)
def stopping_time():
    fine_times = np.linspace(0, 10, 1001)
    return fine_times[np.argmax(fit.predict(fine_times)[:, 1])]


@exercise(
    3,
    "An error bar for the stopping time",
    hints=[
        "Write g as a function of k1 and k2, and take a central difference in each.",
        "With the two slopes in an array `gradient`, the variance is `gradient @ C @ gradient`.",
    ],
    mistakes={"This is the variance. Take its square root.": lambda error: error**2},
    rtol=0.02,
)
def stopping_error():
    def peak_time(k1, k2):
        return np.log(k1 / k2) / (k1 - k2)

    gradient = np.array([peak_time(*(theta + h)) - peak_time(*(theta - h)) for h in 1e-5 * np.eye(2)]) / 2e-5
    return np.sqrt(gradient @ C @ gradient)


@exercise(
    4,
    "Would a warmer reactor pay?",
    hints=[
        "This is exercise 3 with g = E₁ − E₂, whose gradient is (0, 1, 0, −1).",
        "The variance of a difference is var(E₁) + var(E₂) − 2 cov(E₁, E₂).",
    ],
    mistakes={
        "The covariance of E₁ and E₂ is missing.": lambda _: (
            (both.params["E1"] - both.params["E2"]) / np.hypot(both.std["E1"], both.std["E2"])
        ),
        "Variances add, standard errors do not.": lambda _: (
            (both.params["E1"] - both.params["E2"]) / (both.std["E1"] + both.std["E2"])
        ),
    },
    rtol=0.01,
    remark="Less than one standard error: these batches cannot say whether heat raises the peak.",
)
def t_of_difference():
    contrast = np.array([0, 1, 0, -1])
    return contrast @ both.params / np.sqrt(contrast @ both.cov @ contrast)


@exercise(
    5,
    "Two answers, one curve",
    hints=[
        'The model is `lk.ode(rates, {"A": "a0", "B": 0, "C": 0}, observe="B")`, and y is `table["B"]`.',
        "Start once with k1 well above k2, and once with k2 well above k1.",
    ],
    mistakes={
        "Give the smaller amount first.": lambda amounts: amounts[::-1],
        "Both starts led to the same fit. Try one with k2 above k1.": lambda amounts: [amounts[0]] * 2,
    },
    rtol=0.01,
    remark="The curve of B is unchanged if k₁ and k₂ swap while a0·k₁ stays. The standard errors of neither"
    " fit hint at the other, but one sample of A would decide.",
)
def two_amounts():
    only_b = lk.ode(rates, {"A": "a0", "B": 0, "C": 0}, observe="B")
    starts = [{"k1": 1, "k2": 0.1, "a0": 1}, {"k1": 0.1, "k2": 1, "a0": 1}]
    return [lk.fit(only_b, table["time"], table["B"], start).params["a0"] for start in starts]
