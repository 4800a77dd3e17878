"""Checks, hints and solutions of lesson 15."""

import numpy as np

import labkit as lk
from labkit.classroom import exercise
from labkit.priors import normal

data = {
    "m1": normal(100, 10),
    "m2": 50,
    "m3": normal(300, 30),
    "m5": normal(160, 16),
    "tc34": normal(0.5, 0.05),
}
model = lk.BalanceModel(["m1 + m2 + m4 = m3", "m3 = m4 + m5", "m5 = m6 + m7", "m4 = tc34 * m3"], data)


@exercise(
    1,
    "Linearize a substance flow",
    cases=[(5.0, 0.3, 15.0), (2.0, 0.5, 8.0)],
    hints=["Compare with the row of g4, which has the same form.", "The derivative of −c·m by c is −m."],
    mistakes={
        "Two entries are swapped: the derivative by c is −m.": lambda s, c, m: [1, -c, -m, s - c * m],
        "The product is subtracted, so its derivatives are negative.": lambda s, c, m: [1, m, c, s - c * m],
        "The derivatives are right. Add the residual as a fourth entry.": lambda s, c, m: [1, -m, -c],
    },
)
def load_row(s, c, m):
    return [1, -m, -c, s - c * m]


@exercise(
    2,
    "Move a meter",
    hints=["Does the balance around P1 and P2 together still give m5?", "Then what does P3 say about m7?"],
    mistakes={
        "m5 has lost its meter, but m1 + m2 still gives it.": {"m5", "m7"},
        "m7 follows from P3, once m5 is calculated and m6 is measured.": {"m7"},
        "Unmeasured is not unobservable: ask which of these can be calculated.": {"m4", "m5", "m7"},
    },
    remark="Every flow is now known, at a price: one check is lost, and nothing checks m₆.",
)
def unobservable_after_move():
    # m5 = m1 + m2, m4 = m3 - m5 and m7 = m5 - m6.
    return set()


def shared_out(Q, A, misfit):
    return Q @ A.T @ np.linalg.solve(A @ Q @ A.T, misfit)


@exercise(
    3,
    "One pass for any plant",
    cases=[
        (
            np.array([10.0, 6, 3]),
            np.diag([1.0, 4, 9]),
            np.array([[1.0, -1, -1]]),
            np.array([0.5]),
            np.ones(3),
        ),
        (
            np.array([4.0, 5, 7]),
            np.eye(3) + 0.5,
            np.array([[1.0, -1, 0], [0, 2, -1]]),
            np.ones(2),
            np.zeros(3),
        ),
    ],
    hints=["First compute the bracket, `A @ (readings - x0) + a`.", "Matrices multiply with `@`, not `*`."],
    mistakes={
        "The adjustment starts from the readings, not from x0.": lambda x, Q, A, a, x0: (
            x0 - shared_out(Q, A, a)
        ),
        "The bracket lacks A (readings − x0).": lambda x, Q, A, a, x0: x - shared_out(Q, A, a),
        "The adjustment has the wrong sign.": lambda x, Q, A, a, x0: x + shared_out(Q, A, A @ (x - x0) + a),
    },
)
def reconcile_once(readings, Q, A, a, x0):
    misfit = A @ (readings - x0) + a
    return readings - Q @ A.T @ np.linalg.solve(A @ Q @ A.T, misfit)


@exercise(
    4,
    "Which meter should be replaced?",
    hints=[
        "`{**data, name: normal(data[name].mean(), data[name].std() / 2)}` has one better meter.",
        'Reconcile each with `model.equations`, and read `.std["m4"]`.',
    ],
    mistakes={
        "That is the sd of m4 before the upgrade.": lambda best: (best[0], 21.21),
        "The right meter, but this is the variance of m4.": lambda best: (best[0], best[1] ** 2),
    },
    atol=0.06,
)
def best_upgrade():
    recycle_sd = {}
    for name in ["m1", "m3", "m5", "tc34"]:
        better = {**data, name: normal(data[name].mean(), data[name].std() / 2)}
        recycle_sd[name] = lk.reconcile(lk.BalanceModel(model.equations, better)).std["m4"]
    winner = min(recycle_sd, key=recycle_sd.get)
    return (winner, recycle_sd[winner])
