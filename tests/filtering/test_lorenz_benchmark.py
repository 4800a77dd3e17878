"""The Lorenz-63 benchmark of Sakov and others (2012), and the simulated data of the lessons."""

import runpy
import warnings

import numpy as np
import pytest

import labkit as lk
from labkit._core.files import COURSE

SCRIPT = runpy.run_path(str(COURSE / "tools" / "simulate_tracks.py"))


def errors_of_both_filters(seed):
    """For the particle filter and the ensemble filter: the error, and whether it warned of a lost track."""
    centre, cov = np.array([1.509, -1.531, 25.46]), 2 * np.eye(3)
    system = lk.StateSpace(lambda x: SCRIPT["lorenz_step"](x, 25), np.eye(3), 0 * cov, cov)
    rng = np.random.default_rng(seed)
    truth, seen = system.simulate(rng.normal(centre, np.sqrt(2)), 1000, rng)
    scores = []
    for run, options in [(lk.particle_filter, [800]), (lk.ensemble_kalman_filter, [100, 1.01])]:
        with warnings.catch_warnings(record=True, action="always") as caught:
            track = run(system, seen, centre, cov, *options, rng)
        error = np.sqrt(np.mean((track.mean - truth)[64:] ** 2, axis=1)).mean()
        scores.append((error, any("lost" in str(each.message) for each in caught)))
    return scores


@pytest.mark.extras
def test_published_errors_are_reached():
    particle, ensemble = np.mean([errors_of_both_filters(seed) for seed in range(5)], axis=0)[:, 0]
    assert particle == pytest.approx(0.28, abs=0.03)
    assert ensemble == pytest.approx(0.56, abs=0.055)


@pytest.mark.parametrize("name", ["tracking", "lorenz"])
def test_the_script_gives_the_data(name):
    # Only the first 100 rows: after them, chaos may enlarge a machine's rounding errors.
    np.testing.assert_allclose(SCRIPT[name]()[:100], lk.datasets.load(f"{name}_simulated")[:100], atol=6e-5)
