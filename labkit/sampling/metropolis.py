"""Random-walk Metropolis, with adaptation (Haario et al. 2001) and delayed rejection (Mira 2001)."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from tqdm import tqdm

from labkit._batch import batched, probes_around
from labkit._checks import Array, Seed, as_count, as_floats, as_generator
from labkit.errors import InputError, _require_known, _warn
from labkit.sampling._walk import Proposal, Target, Walk
from labkit.sampling.samples import Samples, _warn_if_unmixed

_ADAPT_EVERY = 50
_QUIET_SECONDS = 5  # a shorter run shows no progress bar


def sample(
    log_density: Callable[..., Any],
    start: Mapping[str, ArrayLike],
    steps: int = 5000,
    *,
    chains: int = 32,
    method: str = "dram",
    proposal_cov: ArrayLike | None = None,
    warmup: int | None = None,
    seed: Seed = None,
) -> Samples:
    """Sample `log_density(**variables)` with "metropolis", "am", "dr", "dram" or "scam".

    A start is one number, or one for each chain. `steps` is per chain and includes `warmup`, by
    default its first fifth. The proposal adapts during warm-up only. NaN counts as zero density.
    """
    first = _starts(start, chains)
    names = list(start.keys())
    _require_arguments(log_density, names)

    def at_one(point: Array) -> Array:
        value = log_density(**dict(zip(names, point)))
        if value is None or np.size(value) != 1:
            raise InputError(f"log_density must return one number for one point, not {value!r}.")
        return np.reshape(value, ())

    with np.errstate(all="ignore"):
        at_points = batched(
            at_one, lambda rows: log_density(**dict(zip(names, rows.T))), probes_around(first[0])
        )
    if proposal_cov is None:
        proposal_cov = np.diag(np.where(first[0] == 0, 1.0, 0.1 * first[0]) ** 2)
    unbounded, no_noise = np.full(len(names), -np.inf), np.empty(0)
    target = Target(names, lambda points: at_points(points)[:, None], unbounded, no_noise, no_noise)
    return _run_chains(target, names, first, proposal_cov, steps, method, warmup, seed)


def _require_arguments(function: Callable[..., Any], names: list[str]) -> None:
    if not callable(function):
        raise InputError(f"log_density must be a function, not {function!r}.")
    signature = inspect.signature(function)
    try:
        signature.bind(**dict.fromkeys(names))
    except TypeError as error:
        raise InputError(f"start names {names}, but log_density takes {signature}: {error}.") from None


def _starts(start: Mapping[str, ArrayLike], chains: int) -> Array:
    """The first points, (chain, variable)."""
    chains = as_count(chains, "chains")
    if not hasattr(start, "keys") or len(start) == 0:
        raise InputError(f'start must name each variable, as in {{"u": 0, "v": 1}}, not {start!r}.')
    columns = []
    for name, given in start.items():
        values = as_floats(given, f"The start of {name!r}")
        if values.shape not in ((), (chains,)) or not np.isfinite(values).all():
            raise InputError(f"The start of {name!r} must be a finite number, or {chains}: one per chain.")
        columns.append(np.broadcast_to(values, chains))
    return np.column_stack(columns)


def _first_proposal(proposal_cov: ArrayLike, size: int) -> Proposal:
    try:
        cov = as_floats(proposal_cov, "proposal_cov").reshape(size, size)
        root = np.linalg.cholesky(cov).astype(float)
        if (abs(cov - cov.T) <= 1e-3 * np.sqrt(np.outer(np.diag(cov), np.diag(cov)))).all():
            return Proposal(root, np.zeros(size, dtype=bool))
    except ValueError:
        pass
    raise InputError(f"proposal_cov must be a symmetric, positive definite {size}×{size} matrix.")


def _run_chains(
    target: Target,
    names: list[str],
    state: Array,
    proposal_cov: ArrayLike,
    steps: int,
    method: str,
    warmup: int | None,
    seed: Seed,
) -> Samples:
    """`names` and the columns of `state` are the target's variables, then its sampled variances."""
    _require_known([method], ["metropolis", "am", "dr", "dram", "scam"], "method")
    steps = as_count(steps, "steps", 10)
    warmup = steps // 5 if warmup is None else as_count(warmup, "warmup", 0)
    if warmup > steps - 4:
        raise InputError(f"A warm-up of {warmup} leaves too few of the {steps} steps.")
    proposal = _first_proposal(proposal_cov, len(target.names))
    nothing_yet = Samples(np.empty((len(state), 0, len(names))), names, 0.0)
    return _advance(target, proposal, method, state, warmup, nothing_yet, steps, seed)


def _advance(
    target: Target,
    proposal: Proposal,
    method: str,
    state: Array,
    warmup: int,
    earlier: Samples,
    steps: int,
    seed: Seed,
) -> Samples:
    """Walk on from `state`, and append what follows the warm-up to the earlier draws."""
    size, done = len(target.names), 0
    path, accepted = np.empty((len(state), steps, state.shape[1])), np.empty(steps)
    with np.errstate(all="ignore"):
        walk = Walk(target, proposal, state, as_generator(seed))
        for point in walk.position[~np.isfinite(walk.terms).all(axis=1)]:
            where = dict(zip(target.names, point.tolist()))
            raise InputError(f"The density is zero or undefined at the start {where}. Start elsewhere.")
        try:
            for step in tqdm(range(steps), unit="step", delay=_QUIET_SECONDS, leave=False):
                if method == "scam":
                    accepted[step] = walk.step_by_component()
                else:
                    accepted[step] = walk.step_jointly(delayed=method in ("dr", "dram"))
                if walk.variance.size:
                    walk.draw_variances()
                path[:, step, :size], path[:, step, size:] = walk.position, walk.variance
                done = step + 1
                if done <= warmup and done % _ADAPT_EVERY == 0:
                    history = path[:, done // 2 : done : 1 + done // 2000, :size]
                    if method == "scam":
                        walk.adapt_by_component(history)
                    elif method in ("am", "dram"):
                        walk.adapt_jointly(history, accepted[done - _ADAPT_EVERY : done].mean())
        except KeyboardInterrupt:
            if done == 0:
                raise
            unfinished = " All are from the warm-up, so do not rely on them." if done <= warmup else ""
            _warn(f"Interrupted after {done} of {steps} steps; these are the draws so far.{unfinished}")
            warmup = 0 if unfinished else warmup
    draws = np.concatenate([earlier.draws, path[:, warmup:done]], axis=1)
    acceptance = (earlier.acceptance * earlier.draws.shape[1] + accepted[warmup:done].sum()) / draws.shape[1]
    resume = partial(_advance, target, walk.proposal, method, draws[:, -1].copy(), 0)
    samples = Samples(draws, earlier.names, float(acceptance), _resume=resume)
    if done == steps:
        _warn_if_unmixed(samples)
    return samples
