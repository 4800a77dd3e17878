"""What must hold on any network, tried on seeded random ones."""

import warnings
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, optimize, stats

import labkit as lk
from labkit.priors import normal

seeds = pytest.mark.parametrize("seed", range(20))


class Network:
    """Random paths through a few processes, so that the true flows balance."""

    def __init__(self, seed, measured_share=0.7):
        self.rng = rng = np.random.default_rng(seed)
        edges = {}
        for _ in range(6):
            path = [-1, *rng.permutation(6)[: rng.integers(1, 4)], -1]
            amount = rng.uniform(1, 10)
            for edge in pairwise(path):
                edges[edge] = edges.get(edge, 0) + amount
        self.names = np.array([f"f{i}" for i in range(len(edges))])
        self.truth = np.array(list(edges.values()))
        matrix = np.array(
            [[(end == node) - 1.0 * (start == node) for start, end in edges] for node in range(6)]
        )
        self.A = matrix[matrix.any(axis=1)]
        self.measured = rng.random(len(edges)) < measured_share
        self.sd = self.truth * rng.uniform(0.02, 0.2, len(edges))
        self.readings = rng.normal(self.truth, self.sd)

    def equations(self, units=1.0):
        rows = self.A / units
        return [
            " + ".join(f"{a:.17g}*{name}" for a, name in zip(row, self.names, strict=True) if a) + " = 0"
            for row in rows
        ]

    def data(self, units=1.0):
        entries = zip(self.names, self.readings * units, self.sd * units, self.measured, strict=True)
        return {str(name): normal(value, sd) for name, value, sd, measured in entries if measured}

    def slsqp(self, *constraints):
        """Searches in standard deviations from the truth, where the problem is well scaled."""
        best = optimize.minimize(
            lambda u: np.sum((u + (self.truth - self.readings) / self.sd)[self.measured] ** 2),
            np.zeros(len(self.sd)),
            jac="3-point",
            method="SLSQP",
            constraints=[
                {"type": kind, "fun": lambda u, rule=rule: rule(self.truth + self.sd * u)}
                for kind, rule in [("eq", lambda x: self.A @ x), *constraints]
            ],
            options={"ftol": 1e-11, "maxiter": 500},
        )
        assert best.success
        return best.fun, (self.truth + self.sd * best.x)[self.measured]


@seeds
def test_agrees_with_dense_algebra_under_correlation(seed):
    net = Network(seed)
    names, sd = net.names[net.measured], net.sd[net.measured]
    pairs = {(names[0], names[2]): 0.6, (names[2], names[3]): -0.4}
    model = lk.BalanceModel(net.equations(), net.data(), pairs)
    result = lk.reconcile(model)
    correlation = np.eye(len(names))
    correlation[[0, 2, 2, 3], [2, 0, 3, 2]] = 0.6, 0.6, -0.4, -0.4
    basis = linalg.null_space(net.A)
    design = np.linalg.solve(np.linalg.cholesky(correlation * np.outer(sd, sd)), basis[net.measured])
    cov = basis @ np.linalg.pinv(design.T @ design, rtol=1e-10) @ basis.T
    known = np.abs(basis @ linalg.null_space(design, rcond=1e-10)).sum(axis=1) < 1e-8
    assert list(result.status[net.names] != "unobservable") == list(known)
    assert np.allclose(result.cov.loc[net.names[known], net.names[known]], cov[np.ix_(known, known)])
    assert result.dof == len(names) - np.linalg.matrix_rank(design, rtol=1e-10)
    assert (result.leverage <= 1 + 1e-12).all()


@seeds
def test_balances_close_and_leverages_count_the_free_flows(seed):
    net = Network(seed, measured_share=1)
    result = lk.reconcile(lk.BalanceModel(net.equations(), net.data()))
    assert np.abs(net.A @ result.values[net.names]).max() < 1e-12
    assert result.leverage.sum() == pytest.approx(len(net.names) - len(net.A))
    assert np.allclose(result.z, (net.readings - result.values) / np.sqrt(net.sd**2 - result.std**2))


@seeds
@pytest.mark.parametrize("curved", [False, True])
def test_order_units_and_repeated_equations_do_not_matter(seed, curved):
    net = Network(seed)
    units = 10 ** net.rng.uniform(-12, 12, len(net.names))

    def extra(units):
        return [f"f0 * f3 = {net.truth[0] * net.truth[3] * units[0] * units[3]:.17g}"] * curved

    plain = lk.reconcile(lk.BalanceModel(net.equations() + extra(np.ones(4)), net.data()))
    equations = net.equations(units) + net.equations(units * 3e7)[:2] + extra(units)
    data = dict(reversed(net.data(units).items()))
    other = lk.reconcile(lk.BalanceModel(net.rng.permutation(equations).tolist(), data))
    assert other.status.to_dict() == plain.status.to_dict() and other.dof == plain.dof
    for ours, theirs in [(plain.values, other.values), (plain.std, other.std)]:
        assert np.allclose(ours[net.names], theirs[net.names] / units, rtol=1e-7, equal_nan=True)


@seeds
@pytest.mark.parametrize("curved", [False, True])
def test_agrees_with_slsqp_under_limits(seed, curved):
    net = Network(seed)
    floor, product = net.truth - 0.3 * net.sd, net.truth[0] * net.truth[3]
    rules = [f"{name} >= {low:.17g}" for name, low in zip(net.names, floor, strict=True)]
    rules += [f"f0 * f3 = {product:.17g}"] * curved
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The result lies on the limit")
        result = lk.reconcile(lk.BalanceModel(net.equations() + rules, net.data()))
    chi2, values = net.slsqp(
        ("ineq", lambda x: x - floor), *[("eq", lambda x: x[0] * x[3] - product)] * curved
    )
    assert result.chi2 == pytest.approx(chi2, abs=1e-7)
    assert np.allclose(result.values[net.names[net.measured]], values, atol=1e-4)


@pytest.mark.extras
def test_chi2_has_its_distribution():
    results = [lk.reconcile(lk.BalanceModel(net.equations(), net.data())) for net in map(Network, range(300))]
    assert stats.kstest([result.p_value for result in results if result.dof], "uniform").pvalue > 0.001


@pytest.mark.parametrize("seed", range(5))
def test_the_errors_of_a_large_network_are_those_of_a_solve_for_each(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    plant = lk.example_plant("large")
    data = {name: normal(100, 10 ** rng.uniform(-2, 4 if seed % 2 else 0)) for name in plant.names}
    data = {name: prior for name, prior in data.items() if name not in ("f7", "f20")} | {"idle": normal(1, 1)}
    model = lk.BalanceModel(plant.equations, data, {("f1", "f12"): 0.7})
    solved = lk.reconcile(model).to_frame()
    monkeypatch.setattr("labkit.reconciliation.solver.linear_solve._LARGE", 0)
    pd.testing.assert_frame_equal(lk.reconcile(model).to_frame(), solved, rtol=1e-7, atol=0)
