"""Checks, hints and solutions of lesson 7."""

import warnings

import numpy as np

import labkit as lk
from labkit.classroom import exercise

food, growth = lk.datasets.load("monod_6").to_numpy(float).T


@exercise(
    1,
    "The acceptance probability",
    cases=[(-1.0, -2.5), (-3.0, -1.0), (-2000.0, -2001.0), (-4.0, -np.inf)],
    hints=["A ratio of densities is the exponential of a difference of logarithms.", "Cap it with `min`."],
    mistakes={
        "A probability cannot exceed 1: cap the ratio.": lambda old, new: np.exp(new - old),
        "The ratio is upside down: this walker prefers to go downhill.": lambda old, new: min(
            1, np.exp(old - new)
        ),
        "exp(−2000) is 0 to a computer. Subtract the logarithms first.": lambda old, new: min(
            1, np.exp(new) / np.exp(old)
        ),
    },
)
def acceptance_probability(log_current, log_proposed):
    return np.exp(min(0, log_proposed - log_current))


def fault_in_sampler(sampler):
    targets = [  # log density, mean, sd
        (lambda value: -0.5 * (value - 3) ** 2, 3, 1),
        (lambda value: -value if value > 0 else -np.inf, 1, 1),
    ]
    for log_density, mean, sd in targets:
        chain = np.ravel(sampler(log_density, 1.0, 2.5, 60_000, np.random.default_rng(7))).astype(float)
        if len(chain) < 59_999 or np.all(np.diff(chain) != 0):
            return "After a rejection, record the old point again."
        if not (abs(chain.mean() - mean) < 0.08 and abs(chain.std() - sd) < 0.12):
            return (
                f"On a target with mean {mean} and sd {sd}, your chain has {chain.mean():.2f} and "
                f"{chain.std():.2f}. Check the acceptance rule, and what you update after accepting."
            )
    return None


def only_accepted_points(*arguments):
    chain = metropolis_1d.solve(*arguments)
    return chain[1:][np.diff(chain) != 0]


def only_uphill(log_density, *arguments):
    return metropolis_1d.solve(lambda value: 1e9 * log_density(value), *arguments)


@exercise(
    2,
    "A sampler of your own",
    verify=fault_in_sampler,
    hints=[
        "In a loop: propose, decide, append. The append is outside the `if`.",
        "Accept if `np.log(rng.random()) < log_density(proposal) - log_density(theta)`.",
    ],
    mistakes={"record the old point again": only_accepted_points, "Check the acceptance rule": only_uphill},
)
def metropolis_1d(log_density, start, width, steps, rng):
    theta, chain = start, []
    for _ in range(steps):
        proposal = theta + width * rng.standard_normal()
        if np.log(rng.random()) < log_density(proposal) - log_density(theta):
            theta = proposal
        chain.append(theta)
    return np.array(chain)


def bod(x, theta1, theta2):
    return theta1 * (1 - np.exp(-theta2 * x))


def posterior_draws():
    x, y = lk.datasets.load("bod").to_numpy(float).T
    fit = lk.fit(bod, x, y, {"theta1": 1, "theta2": 0.1}, {"theta1": (0, 5), "theta2": (0, 1)})
    return lk.mcmc(fit, steps=2000, seed=1).to_frame().to_numpy()


draws = posterior_draws()


@exercise(
    3,
    "A quantity that is well known",
    hints=["`bod(5, draws[:, 0], draws[:, 1])` has one value for each draw.", "Use `np.quantile`."],
    mistakes={
        "You combined the quantiles of θ₁ and θ₂, which ignores their correlation. "
        "Compute BOD₅ for each draw first.": bod(5, *np.quantile(draws, [0.025, 0.975], axis=0).T),
        "This is the interval of θ₁, not of the curve at day 5.": np.quantile(draws[:, 0], [0.025, 0.975]),
    },
    atol=0.002,
    remark="Day 5 lies among the measurements, where the errors of θ₁ and θ₂ cancel.",
)
def bod5_interval():
    return np.quantile(bod(5, draws[:, 0], draws[:, 1]), [0.025, 0.975])


def fault_in_proposal(cov):
    def monod(x, theta1, theta2):
        return theta1 * x / (theta2 + x)

    fit = lk.fit(monod, food, growth, {"theta1": 0.15, "theta2": 50}, {"theta1": (0, 1), "theta2": (0, 500)})
    with warnings.catch_warnings(action="ignore", category=lk.LabkitWarning):
        samples = lk.mcmc(fit, 20_000, chains=4, method="metropolis", proposal_cov=cov, warmup=0, seed=1)
    ess = samples.summary()["ess"].min() / 4
    if ess >= 500:
        return None
    cause = "too short in some direction" if samples.acceptance > 0.3 else "too long in some direction"
    return f"The ESS is {ess:.0f}, with {samples.acceptance:.0%} accepted: the steps are {cause}."


@exercise(
    4,
    "Tune a sampler for a new model",
    verify=fault_in_proposal,
    hints=["Write the model as a function, and pass it to `lk.fit`.", "Scale the fit's `.cov` by 2.4²/p."],
    mistakes={"too short": 1e-4 * np.eye(2), "too long": 100 * np.eye(2)},
)
def monod_proposal():
    def monod(x, theta1, theta2):
        return theta1 * x / (theta2 + x)

    monod_fit = lk.fit(monod, food, growth, start={"theta1": 0.15, "theta2": 50})
    return 2.4**2 / 2 * monod_fit.cov
