"""The uncertainty of a fit, found by refitting it to resampled data."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

import cloudpickle
import numpy as np
import pandas as pd
from scipy import optimize
from tqdm import tqdm

from labkit._checks import Array, Seed, as_count, as_generator
from labkit.errors import InputError, SolverError, _require_known, _warn
from labkit.estimation.least_squares import Fit
from labkit.estimation.posterior import _require_fit
from labkit.sampling.metropolis import _QUIET_SECONDS
from labkit.sampling.samples import Samples

_Workers = int | Callable[..., Iterable[Any]]
_REFITS_PER_TASK = 20


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Resamples(Samples):
    """Refitted estimates as one chain. `failed` refits are left out; those `on_bound` are kept."""

    method: str
    failed: int
    on_bound: int

    def summary(self) -> pd.DataFrame:
        """One row for each parameter. The jackknife gives no distribution, so it has no quantiles."""
        table = self._moments_and_quantiles()
        if self.method == "jackknife":
            return table[["mean", "sd"]]
        return table.assign(mc_error=table["sd"] / np.sqrt(self.draws.shape[1]))

    def _report(self) -> tuple[str, pd.DataFrame]:
        counts = f"{self.draws.shape[1]} refits kept ({self.on_bound} on a bound), {self.failed} failed"
        return f"Resampling ({self.method}): {counts}", self.summary()


def bootstrap(
    fit: Fit, draws: int = 1000, *, method: str = "residuals", seed: Seed = None, workers: _Workers = 1
) -> Resamples:
    """Refit the model to `draws` imitations of its data, within the fit's bounds.

    - "noise": the fitted curve plus normal noise of the fit's σ.
    - "residuals": the fitted curve plus resampled residuals, centred and stretched by √(n/(n − p)).
    - "cases": the rows of the data, drawn with replacement.
    - "jackknife": each row left out once, whatever `draws` is. The n estimates are stretched about
      their mean by (n − 1)/√n, so that their sample sd is the jackknife's standard error.

    `workers` is a number of processes (-1 for all cores) or a function like `map`. It does not
    change the result.
    """
    _require_fit(fit)
    _require_known([method], ["noise", "residuals", "cases", "jackknife"], "method")
    draws, rng = as_count(draws, "draws", 2), as_generator(seed)
    if not callable(workers):
        workers = (os.cpu_count() or 1) if workers == -1 else as_count(workers, "workers")
    if fit.dof < 1 and method != "noise":
        raise InputError(f"With as many parameters as points, {method!r} has no scatter to use. Try 'noise'.")

    names = list(fit.params.index)
    data_sets = _imitations(fit, method, draws, rng)
    tasks = [data_sets[at : at + _REFITS_PER_TASK] for at in range(0, len(data_sets), _REFITS_PER_TASK)]
    refits: list[Array] = []
    try:
        with tqdm(total=len(data_sets), unit="refit", delay=_QUIET_SECONDS, leave=False) as progress:
            for batch in _run(fit, tasks, workers):
                refits.extend(batch)
                progress.update(len(batch))
    except KeyboardInterrupt:
        if method == "jackknife" or len(refits) < 2:
            raise
        _warn(f"Interrupted: the result holds the first {len(refits)} of {draws} refits.")

    kept = np.array([theta for theta in refits if np.isfinite(theta).all()])
    failed = len(refits) - len(kept)
    problem = f"{failed} of {len(refits)} refits failed: their data did not determine every parameter"
    if len(kept) < 2 or (failed and method == "jackknife"):
        raise SolverError(f"{problem}. Try method='noise', bounds, or fewer parameters.")
    if failed:
        _warn(f"{problem}. They are left out, so the spread may be too small.")
    low, high = fit._limits
    on_bound = (kept == low) | (kept == high)
    for name, count in zip(names, on_bound.sum(axis=0)):
        if count > 0.025 * len(kept):
            _warn(
                f"{count} of {len(kept)} refits put {name} on its bound, which therefore limits its spread."
            )
    if method == "jackknife":
        n, centre = len(kept), kept.mean(axis=0)
        kept = centre + (n - 1) / np.sqrt(n) * (kept - centre)
    bounded = int(on_bound.any(axis=1).sum())
    return Resamples(kept[None], names, np.nan, method=method, failed=failed, on_bound=bounded)


def _imitations(fit: Fit, method: str, draws: int, rng: np.random.Generator) -> Array:
    """(data set, values or weights, row, response). Rows are repeated or left out through their weights,
    so x reaches the model unchanged, whatever its layout."""
    y = fit.y.reshape(len(fit.y), -1)
    seen = np.isfinite(y)
    sd = np.broadcast_to(np.sqrt(fit.sigma2) if fit.sigma is None else fit.sigma, fit.y.shape).reshape(
        y.shape
    )
    weights = np.where(seen, 1 / sd, 0) if np.all(sd[seen] > 0) else seen.astype(float)
    fitted = fit.predict(fit.x).reshape(y.shape)
    if method == "noise":
        values = fitted + sd * rng.standard_normal((draws, *y.shape))
    elif method == "residuals":
        values = np.tile(fitted, (draws, 1, 1))
        for response in np.flatnonzero(seen.any(axis=0)):
            rows = np.flatnonzero(seen[:, response])
            pool = ((y - fitted) * weights)[rows, response]
            pool = (pool - pool.mean()) * np.sqrt(seen.sum() / fit.dof)
            values[:, rows, response] += rng.choice(pool, (draws, len(rows))) / weights[rows, response]
    else:
        rows = np.flatnonzero(seen.any(axis=1))
        n = len(rows)
        if n < 2:
            raise InputError(f"{method!r} resamples the rows of y, but only one row holds measurements.")
        counts = np.zeros((draws if method == "cases" else n, len(y), 1))
        counts[:, rows, 0] = (
            rng.multinomial(n, np.full(n, 1 / n), draws) if method == "cases" else 1 - np.eye(n)
        )
        values, weights = y, np.sqrt(counts) * weights
    return np.stack(np.broadcast_arrays(values, weights), axis=1)


def _run(fit: Fit, tasks: list[Array], workers: _Workers) -> Iterator[list[Array]]:
    if workers == 1:
        yield from map(partial(_refit_all, fit), tasks)
        return
    try:
        work = partial(_refit_all, cloudpickle.dumps(fit))  # plain pickle cannot send a notebook's functions
    except Exception as error:
        raise InputError(f"The model cannot be sent to other processes ({error}). Use workers=1.") from None
    if callable(workers):
        for batch in workers(work, tasks):
            yield batch.result() if hasattr(batch, "result") else batch  # Dask's map gives futures
    else:
        with ProcessPoolExecutor(workers) as pool:
            yield from pool.map(work, tasks)


def _refit_all(fit: Fit | bytes, data_sets: Array) -> list[Array]:
    original = cloudpickle.loads(fit) if isinstance(fit, bytes) else fit
    with np.errstate(all="ignore"):
        return [_refit(original, values.ravel(), weights.ravel()) for values, weights in data_sets]


def _refit(fit: Fit, y: Array, weights: Array) -> Array:
    """The estimate for other data, or NaN if there is none."""
    names, estimate = list(fit.params.index), fit.params.to_numpy()
    low, high = fit._limits
    # Solving for θ/scale makes the steps and tolerances independent of the parameters' units.
    scale = np.fmax(np.abs(estimate), np.nan_to_num(fit.std.to_numpy(), posinf=0))
    scale[scale == 0] = 1
    used, no_answer = weights > 0, np.full(len(names), np.nan)

    def residuals(scaled: Array) -> Array:
        predicted = fit.model(fit.x, **dict(zip(names, scaled * scale)))
        return ((np.ravel(predicted) - y) * weights)[used]

    try:
        solution = optimize.least_squares(
            residuals, estimate / scale, bounds=(low / scale, high / scale), ftol=1e-10, gtol=None
        )
    except (ArithmeticError, ValueError, SolverError):
        return no_answer
    lengths = np.linalg.norm(solution.jac, axis=0)
    if not solution.success or not np.all(np.isfinite(lengths) & (lengths > 0)):
        return no_answer
    # Forward differences are good to about 1e-8, so columns closer than this are parallel.
    if np.linalg.matrix_rank(solution.jac / lengths, tol=1e-6) < len(names):
        return no_answer
    theta = solution.x * scale
    return np.select([theta - low < 1e-6 * scale, high - theta < 1e-6 * scale], [low, high], theta)
