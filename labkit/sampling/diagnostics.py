"""How much a Markov chain can be trusted. A series is (draw,) or (chain, draw)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, special, stats

from labkit._checks import Array, as_count, as_floats, as_number
from labkit.errors import InputError


def autocorrelation(series: ArrayLike, lags: int = 100) -> Array:
    """The correlation of draws that are 0, 1, … `lags` steps apart, as far as the chains reach."""
    chains = _chains(series)
    if not np.ptp(chains, axis=1).any():
        raise InputError("A series that never moves has no autocorrelation.")
    autocovariance = _autocovariance(chains)
    return autocovariance[: as_count(lags, "lags") + 1] / autocovariance[0]


def autocorrelation_time(series: ArrayLike) -> float:
    """τ: how many steps give one independent draw. Infinite for a chain that never moves.

    Geyer's (1992) initial monotone sequence, on split chains as in Vehtari et al. (2021).
    """
    chains = _split(series)
    if np.ptp(chains) == 0:
        return np.inf
    length = chains.shape[1]
    autocovariance = _autocovariance(chains)
    within = autocovariance[0] * length / (length - 1)
    rho = 1 - (within - autocovariance) / (autocovariance[0] + chains.mean(axis=1).var(ddof=1))
    rho[0] = 1
    pairs = rho[: length - length % 2].reshape(-1, 2).sum(axis=1)
    return float(max(2 * np.minimum.accumulate(pairs).clip(min=0).sum() - 1, 1 / np.log10(chains.size)))


def effective_size(series: ArrayLike) -> float:
    """The number of independent draws that would give the mean as precisely."""
    return _split(series).size / autocorrelation_time(series)


def monte_carlo_error(series: ArrayLike) -> float:
    """The standard error of the mean of the draws: sd / √ESS. Infinite for a chain that never moves."""
    size = effective_size(series)
    return float(_chains(series).std(ddof=1) / np.sqrt(size)) if size else np.inf


def rhat(series: ArrayLike) -> float:
    """Rank-normalized split R̂ (Vehtari et al. 2021): near 1 if all half-chains agree in centre and spread."""
    chains = _split(series)
    if not np.ptp(chains, axis=1).any():
        return np.inf
    ratios = []
    for values in (chains, abs(chains - np.median(chains))):
        scores = special.ndtri((stats.rankdata(values).reshape(values.shape) - 3 / 8) / (values.size + 1 / 4))
        within = scores.var(axis=1, ddof=1).mean()
        if within > 0:
            ratios.append(1 - 1 / scores.shape[1] + scores.mean(axis=1).var(ddof=1) / within)
    return float(np.sqrt(max(ratios)))


def geweke(series: ArrayLike, first: float = 0.1, last: float = 0.5) -> float:
    """Geweke's (1992) z-score: the mean of the `first` share of the steps against that of the `last`.

    Roughly standard normal once the start is forgotten. NaN if either part never moves.
    """
    chains, first, last = _chains(series), as_number(first, "first"), as_number(last, "last")
    early, late = int(first * chains.shape[1]), int(last * chains.shape[1])
    if min(early, late) < 4 or first + last > 1:
        raise InputError(
            f"first and last must not overlap, and need 4 draws each; here they have {early} and {late} "
            f"of {chains.shape[1]}."
        )
    head, tail = chains[:, :early], chains[:, -late:]
    error = np.hypot(monte_carlo_error(head), monte_carlo_error(tail))
    return float((head.mean() - tail.mean()) / error) if np.isfinite(error) else np.nan


def _autocovariance(chains: Array) -> Array:
    length = chains.shape[1]
    padded = fft.next_fast_len(2 * length)
    spectrum = fft.rfft(chains - chains.mean(axis=1, keepdims=True), padded)
    return fft.irfft((abs(spectrum) ** 2).mean(axis=0), padded)[:length] / length


def _chains(series: ArrayLike) -> Array:
    chains = np.atleast_2d(as_floats(series, "series"))
    if chains.ndim != 2 or chains.shape[1] < 4 or not np.isfinite(chains).all():
        raise InputError(
            f"A series is (draw,) or (chain, draw), with 4 or more finite draws; got {chains.shape}."
        )
    if chains.shape[0] > 100 * chains.shape[1]:
        raise InputError(f"Shape {chains.shape} looks like (draw, variable). Pass one variable at a time.")
    return chains


def _split(series: ArrayLike) -> Array:
    chains = _chains(series)
    half = chains.shape[1] // 2
    return np.vstack([chains[:, :half], chains[:, -half:]])
