"""What lesson 16b says in its text and of its demonstrations, also with other noise."""

assert np.allclose(reconciled, tests.result.values[compounds]) and np.isclose(h.sum(), 3)
assert np.allclose(leverages_of(np.ones((2, 1)), np.array([1, 3])), [0.9, 0.1])
assert np.allclose(np.linalg.norm(checks * sd, axis=0), np.sqrt(1 - h))
assert np.allclose(4 * np.sqrt(1 - h[[3, 0]]), [3.5, 0.8], rtol=0, atol=0.05)

assert np.allclose(checks.T @ checks @ readings / np.linalg.norm(checks, axis=0), tests.z[meters])
assert abs(checks[:, 0] @ checks[:, 1]) > 0.99 * np.prod(np.linalg.norm(checks[:, :2], axis=0))

examples = {
    "XNO": ([0.972, 0.028, 1], "SPC", 1),
    "N": ([1], "SPCOW", 2),
    "XNCO": ([0.972, 0.028, 1, 1], "", 0),
}
for measured, (expected, lost, count) in examples.items():
    rows = [compounds.index(name) for name in measured]
    assert np.allclose(leverages_of(B[rows], np.ones(len(rows))), expected, rtol=0, atol=0.0005)
    unseen = B @ linalg.null_space(B[rows])
    assert unseen.shape[1] == count and np.allclose(unseen[1:4].sum(axis=0), 0)
    assert (
        "".join(name for name, row in zip(compounds, unseen, strict=True) if not np.allclose(row, 0)) == lost
    )

assert tested("C", 4).suspects == ["C"] and tested("C", 4).result.p_value < 0.05
assert abs(tested("S", -8).z["X"] / tested("S", -8).z["S"] - 1) < 0.02
assert 0.025 < tested("X", -8).result.p_value < 0.05 and not tested("X", -8).suspects
assert tested("S", -8).suspects == ["S"] and tested("S", 8).suspects == ["X"]
assert round(power(4, 0.4, 2), 2) == 0.80 and round(power(4, 0.4, 20), 2) == 0.38

assert chances.loc["X", "detection"] / 2 < 0.05 and chances.loc["X", "identification"] < 0.2

pattern = np.linspace(-1, 1, 12)
assert np.allclose(h_pooled, np.outer(1 / 12 + pattern**2 / np.sum(pattern**2), h))


def flagged(event, degree, rng):
    return abs(pooled_fit(simulate_days(event, rng)[1], degree)[1][:, 0]) > LIMIT


def share_flagged(event, degree, seed):
    rng = np.random.default_rng(seed)
    return np.mean([flagged(event, degree, rng) for _ in range(100)], axis=0)


for event, degree, expected in [
    ("nothing", 1, []),
    ("slip", 1, [5]),
    ("slip", 11, []),
    ("bias", 1, []),
    ("surge", 1, [5]),
]:
    assert list(days[flagged(event, degree, np.random.default_rng(1))]) == expected
level_line = flagged("nothing", 0, np.random.default_rng(1))
assert level_line[:2].any() and level_line[-2:].any() and not level_line[2:-2].any()

for seed in range(2, 7):
    assert pooled_fit(simulate_days("bias", np.random.default_rng(seed))[1], 11)[1][:, 0].mean() > 0.5
    assert share_flagged("slip", 1, seed)[4] > 0.95 and share_flagged("slip", 11, seed)[4] < 0.1
    assert share_flagged("surge", 1, seed)[4] > 0.95 and share_flagged("bias", 1, seed).max() < 0.05
    assert share_flagged("nothing", 0, seed)[[0, -1]].min() > 0.65

assert lk.serial_elimination(fermenter(two_faults)).removed == ["P"]

# A second meter on P would show that P alone cannot be the fault.
second_meter = {name: normal(rate, s) for name, rate, s in zip(meters, two_faults, sd, strict=True)}
second_meter["P2"] = normal(reconciled[2], sd[2])
del second_meter["P"]
assert lk.reconcile(lk.BalanceModel([*balances, "P2 = P"], second_meter)).p_value < 0.001

for place, name in enumerate(meters):
    noiseless = lk.gross_error_tests(fermenter(reconciled[:5] + 4 * sd * np.eye(5)[place]))
    assert np.allclose([noiseless.z[name], noiseless.result.chi2**0.5], 4 * np.sqrt(1 - h[place]))
