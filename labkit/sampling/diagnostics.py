"""How much a Markov chain can be trusted. A series is (draw,) or (chain, draw)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from labkit._checks import Array, as_floats
from labkit.errors import InputError


def autocorrelation_time(series: ArrayLike) -> float:
    """τ: how many steps give one independent draw. Infinite for a chain that never moves.

    Geyer's (1992) initial monotone sequence, on split chains as in Vehtari et al. (2021).
    """
    chains = _split(series)
    if np.ptp(chains) == 0:
        return np.inf
    length = chains.shape[1]
    spectrum = fft.rfft(chains - chains.mean(axis=1, keepdims=True), fft.next_fast_len(2 * length))
    autocovariance = (
        fft.irfft((abs(spectrum) ** 2).mean(axis=0), fft.next_fast_len(2 * length))[:length] / length
    )
    within = autocovariance[0] * length / (length - 1)
    rho = 1 - (within - autocovariance) / (autocovariance[0] + chains.mean(axis=1).var(ddof=1))
    rho[0] = 1
    pairs = rho[: length - length % 2].reshape(-1, 2).sum(axis=1)
    return float(max(2 * np.minimum.accumulate(pairs).clip(min=0).sum() - 1, 1 / np.log10(chains.size)))


def effective_size(series: ArrayLike) -> float:
    """The number of independent draws that would give the mean as precisely."""
    return _split(series).size / autocorrelation_time(series)


def _split(series: ArrayLike) -> Array:
    chains = np.atleast_2d(as_floats(series, "series"))
    if chains.ndim != 2 or chains.shape[1] < 4 or not np.isfinite(chains).all():
        raise InputError(
            f"A series is (draw,) or (chain, draw), with 4 or more finite draws; got {chains.shape}."
        )
    half = chains.shape[1] // 2
    return np.vstack([chains[:, :half], chains[:, -half:]])
