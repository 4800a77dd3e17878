"""Scoring groups of meters that might be faulty together."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from labkit._checks import Array, as_count
from labkit.errors import InputError

_MAX_GROUPS = 2**20
_Indices = NDArray[np.intp]


class Search:
    """The groups of at most `max_errors` meters, among the `candidates` that score best alone."""

    def __init__(self, meters: int, max_errors: int | None, candidates: int | None) -> None:
        self.pool = meters if candidates is None else min(meters, as_count(candidates, "candidates"))
        self.depth = min(self.pool, self.pool if max_errors is None else as_count(max_errors, "max_errors"))
        count = 1
        for size in range(1, self.depth + 1):
            count += math.comb(self.pool, size)
            if count > _MAX_GROUPS:
                raise InputError(
                    f"{self.pool} meters form more than {_MAX_GROUPS:,} groups, which is the limit. "
                    f"Set max_errors to {size - 1} or less, or set candidates."
                )

    def score(self, weights: Array, evidence: Array, sizes: Array, log_odds: Array) -> "Groups":
        # Eq. 3.7 less its value for the empty group: a term for each member and one for each pair.
        alone = log_odds + sizes * evidence - 0.5 * sizes**2 * weights.diagonal()
        pool = np.sort(np.argsort(-alone, kind="stable")[: self.pool])
        overlap = weights[pool[:, None], pool] * np.outer(sizes[pool], sizes[pool])
        members, scores = [np.empty((1, 0), dtype=np.intp)], [np.zeros(1)]
        for parents, groups in _family_tree(self.pool, self.depth):
            pairs = overlap[groups[:, :-1], groups[:, -1:]].sum(axis=1)
            scores.append(scores[-1][parents] + alone[pool[groups[:, -1]]] - pairs)
            members.append(groups)
        return Groups(pool, members, np.concatenate(scores))


class Groups:
    """Log posterior odds against "no gross error". `members` has one array for each size of group."""

    def __init__(self, pool: _Indices, members: list[_Indices], scores: Array) -> None:
        self.pool, self.members, self.scores = pool, members, scores

    def __getitem__(self, position: Any) -> _Indices:
        for groups in self.members:
            if position < len(groups):
                return self.pool[groups[position]]
            position -= len(groups)
        raise IndexError(position)

    def totals(self, posterior: Array, meters: int) -> Array:
        """For each meter, the sum over the groups that hold it."""
        totals, start = np.zeros(meters), 0
        for groups in self.members:
            for column in groups.T:
                totals += np.bincount(self.pool[column], posterior[start : start + len(groups)], meters)
            start += len(groups)
        return totals


@lru_cache(maxsize=4)
def _family_tree(meters: int, depth: int) -> list[tuple[_Indices, _Indices]]:
    """For each size, the groups and their parents: the same groups without their last member."""
    levels = [(np.zeros(meters, dtype=np.intp), np.arange(meters)[:, None])]
    for _ in range(depth - 1):
        smaller = levels[-1][1]
        parents, added = np.nonzero(smaller[:, -1:] < np.arange(meters))
        levels.append((parents, np.column_stack([smaller[parents], added])))
    return levels
