"""Which process should count a pattern: a cache of witnesses serves those that have the same multiset of labels."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

MOST_HOMES = 16  # with more processes, each one's part of a batch would be too small for a task
SETTLED_PER_HOME = 16  # at a time; the rarer multisets even out by chance

Numbers = NDArray[np.int64]


class Homes:
    """A multiset goes by its hash until it is settled. Its first patterns are trees, which use no cache."""

    def __init__(self, processes: int) -> None:
        self.count = processes if processes <= MOST_HOMES else 1
        self._settled: dict[int, int] = {}
        self._loads = [0] * self.count
        self._newcomers: list[Numbers] = []

    def of(self, hashes: Numbers) -> Numbers:
        distinct, places = np.unique(hashes, return_inverse=True)
        homes = np.array([self._settled.get(key, -1) for key in distinct.tolist()], np.int64)[places]
        self._newcomers.append(hashes[homes < 0])
        return np.where(homes < 0, hashes % self.count, homes)

    def settle(self) -> None:
        """Deal out the multisets that came since the last call, the commonest first, each to the lightest home."""
        if not self._newcomers:
            return
        distinct, counts = np.unique(np.concatenate(self._newcomers), return_counts=True)
        self._newcomers, loads = [], self._loads
        for place in np.argsort(-counts)[: SETTLED_PER_HOME * self.count]:
            home = self._settled[int(distinct[place])] = loads.index(min(loads))
            loads[home] += counts[place]
