"""Checks, hints and solutions of lesson 22."""

import numpy as np
import pandas as pd

import labkit as lk
from labkit.classroom import exercise

names = ["profit", "employees", "main", "side", "turnover", "wages", "other", "costs"]
record = pd.Series([330.0, 25, 1000, 30, 950, 550, 200, 700], names)
rules = ["profit = turnover - costs", "turnover = main + side", "costs = wages + other"]
signs = ["side >= 0", "other >= 0"]


@exercise(
    1,
    "Prorate",
    cases=[(np.array([1000.0, 30.0]), 950.0), (np.array([2.0, 0.0, 6.0]), 12.0)],
    hints=["One factor multiplies every part.", "The factor is the wanted total over the present sum."],
    mistakes={
        "The factor is upside down.": lambda parts, total: parts * parts.sum() / total,
        "This adds the same amount to each part. Multiply instead.": lambda parts, total: (
            parts + (total - parts.sum()) / len(parts)
        ),
    },
)
def prorate(parts, total):
    return parts * total / np.sum(parts)


@exercise(
    2,
    "The price of a wall",
    hints=[
        "With side at 15, main must be 935. Only the turnover rule pushes on main.",
        "That rule pushes side down just as far as main. The wall makes up the difference.",
    ],
    mistakes={
        "The multiplier of an inequality is never negative.": lambda price: -price,
        "That is the push of the turnover rule. How much of it does the wall undo?": 65,
        "That is how far side moves from −10. But main moves as well.": 25,
    },
)
def price_at_15():
    kept = ["turnover", "employees", "wages"]
    prices = lk.adjust([*rules, "side >= 15"], record, kept, "ls", multipliers=True)[1]
    return prices["side >= 15"]


@exercise(
    3,
    "What raking keeps",
    hints=[
        "Copy the raking loop, with a table of floats.",
        "Or call the cell t. The totals give the other three cells, and the odds ratio must stay 9.",
    ],
    mistakes={
        "That is after scaling the rows once. The columns are still wrong.": 52.5,
        "That is after one sweep. Repeat until the rows add up too.": 43.75,
        "That table has the right totals, but an odds ratio of 1.": 35,
    },
    atol=0.006,
)
def top_left():
    table = np.array([[30.0, 10.0], [10.0, 30.0]])
    for _ in range(50):
        table *= ([70, 30] / table.sum(axis=1))[:, None]
        table *= [50, 50] / table.sum(axis=0)
    return table[0, 0]


@exercise(
    4,
    "Trust, but not absolutely",
    hints=[
        "`weights` is a dict with a number for every name. Leave `fixed` out.",
        'The rules are `[*rules, *signs, "costs <= 2 * turnover"]`, and the record is `firms.loc["C"]`.',
    ],
    mistakes={"That is the reported turnover. Fix nothing, and include the rule on costs.": 950},
    atol=0.6,
)
def turnover_of_c():
    trust = {name: 10_000 if name in ("turnover", "employees", "wages") else 1 for name in names}
    plausible = [*rules, *signs, "costs <= 2 * turnover"]
    return lk.adjust(plausible, {**record, "wages": 5500}, weights=trust)["turnover"]
