"""Checks, hints and solutions of lesson 5."""

import numpy as np

import labkit as lk
from labkit.classroom import exercise


def beer(t, k1, k2, T0):
    final = (5 * k1 + 23 * k2) / (k1 + k2)
    return final + (T0 - final) * np.exp(-(k1 + k2) * t)


def logistic(t, k, p, y0):
    return p / (1 + (p / y0 - 1) * np.exp(-k * p * t))


def sensitivities(fit, times):
    def slope(nudge):
        difference = fit.model(times, **(fit.params + nudge)) - fit.model(times, **(fit.params - nudge))
        return difference / (2 * nudge.sum())

    return np.column_stack([slope(nudge) for nudge in np.diag(1e-4 * fit.params)])


t, temperature = lk.datasets.load("beer").to_numpy(float).T
days, population = lk.datasets.load("logistic").to_numpy().T
START = {"k1": 0.003, "k2": 0.0003, "T0": 31}
fit, free = lk.fit(beer, t, temperature, START, fixed={"T0": 31}), lk.fit(beer, t, temperature, START)
culture = lk.fit(logistic, days, population, {"k": 1, "p": 1, "y0": 0.01})


@exercise(
    1,
    "From the curve to the physics",
    cases=[(0.003, 6.0), (2.0, 20.0)],
    hints=["Put k₁ = k − k₂ into the formula for T∞.", "That gives T∞ = 5 + 18 k₂/k. Solve it for k₂."],
    mistakes={
        "Return k₁ first, then k₂.": lambda k, T: (k * (T - 5) / 18, k * (23 - T) / 18),
        "These are the shares of the two paths. Multiply by k.": lambda k, T: ((23 - T) / 18, (T - 5) / 18),
    },
)
def transfer_coefficients(k, T_final):
    k2 = k * (T_final - 5) / (23 - 5)
    return k - k2, k2


def fault_in_choice(times):
    times = np.asarray(times, dtype=float)
    if times.shape != (4,) or len(set(times) & set(t)) != 4:
        return "Give four different times from `t`, in seconds."
    J = sensitivities(fit, times)
    error = np.sqrt(fit.sigma2 * np.linalg.inv(J.T @ J)[1, 1])
    return None if error < 1e-4 else f"These times give an error of {error:.6f}, which is not below 0.0001."


@exercise(
    2,
    "Four readings instead of thirteen",
    verify=fault_in_choice,
    hints=[
        "For a list of positions, `rows = J[positions]`, and C is `fit.sigma2 * inv(rows.T @ rows)`.",
        "Late readings feel both parameters. Add some that feel k₁ alone.",
    ],
    mistakes={"Give four different times": [2, 3, 11, 12], "not below 0.0001": [540, 840, 1020, 1320]},
    remark="Near 200 s the sensitivity to k₂ is zero. Readings there fix k₁, and leave the late ones free "
    "to serve k₂.",
)
def four_times():
    return [180, 240, 1020, 1320]


@exercise(
    3,
    "When is it ready?",
    hints=[
        "Predict for every second with `free.predict(np.arange(1500))`.",
        "`np.argmax(predicted <= 8)` is the position of the first value that is cold enough.",
    ],
    mistakes={
        "That is when a reading first showed 8 °C. Use the fitted curve.": 840,
        "That is in minutes. Give seconds.": lambda wait: wait / 60,
    },
    atol=2,
)
def waiting_time():
    every_second = np.arange(1500)
    return every_second[np.argmax(free.predict(every_second) <= 8)]


@exercise(
    4,
    "A profile for the beer",
    cases=[(0.0,), (0.0005,)],
    hints=['Call `lk.fit` with `fixed={"k2": k2}`.', "The result's `.rss` is the value to return."],
    mistakes={
        "T₀ is still held at 31 °C. Fit it too.": lambda k2: (
            lk.fit(beer, t, temperature, START, fixed={"k2": k2, "T0": 31}).rss
        ),
        "The other parameters must be fitted anew for each k₂.": lambda k2: np.sum(
            (temperature - beer(t, free.params["k1"], k2, free.params["T0"])) ** 2
        ),
    },
    rtol=1e-4,
    remark="At k₂ = 0 the RSS lies above the limit: with T₀ fitted the air matters, if the model is right.",
)
def beer_profile(k2):
    return lk.fit(beer, t, temperature, START, fixed={"k2": k2}).rss


@exercise(
    5,
    "One more count",
    hints=[
        "For each candidate day, the Jacobian is `sensitivities(culture, np.append(days, day))`.",
        "The variance of y₀ is proportional to entry [2, 2] of (JᵀJ)⁻¹. Find the day that makes it least.",
    ],
    mistakes={
        "On day 0 the population is far smaller than the noise, so a count says almost nothing.": 0,
        "There the curve is most sensitive, but to k and y₀ alike. The count must tell them apart.": 7,
    },
    atol=0.2,
)
def extra_day():
    candidates = np.arange(0, 24, 0.05)
    known = sensitivities(culture, days)
    information = [known.T @ known + np.outer(row, row) for row in sensitivities(culture, candidates)]
    return candidates[np.argmin(np.linalg.inv(information)[:, 2, 2])]
