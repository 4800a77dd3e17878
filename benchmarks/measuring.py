"""Time and memory of one call."""

import time
import tracemalloc
from collections.abc import Callable
from typing import Any


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[Any, float]:
    """The result, and the best time in seconds."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - started)
    return result, min(seconds)


def peak_megabytes(work: Callable[[], Any]) -> float:
    """What Python and NumPy allocate; a compiled library's own memory is not seen."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def against(ours: float, peer: float, work: Callable[[int], Any], size: int) -> str:
    """Both times, their ratio, and the growth from a tenth of `size` to all of it."""
    growth = ours / timed(lambda: work(size // 10), 3)[1]
    return f"{ours:.3g} s against {peer:.3g} s, {peer / ours:.0f}×; ten times the work takes {growth:.1f}×"
