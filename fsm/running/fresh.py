"""The records that wait for their first task, in a queue for each home."""

from __future__ import annotations

from collections import deque

import numpy as np
from numpy.typing import NDArray

from fsm.running.homes import Homes
from fsm.running.measures import Batch
from psi.engine import records

Part = tuple[Batch, NDArray[np.int64]]  # with where its untouched records start, and where it ends


class FreshRecords:
    """Each batch stays in ascending order."""

    def __init__(self, homes: Homes) -> None:
        homes.settle()
        self._homes, self.is_divided = homes, homes.count > 1
        self._queues: list[deque[Part]] = [deque() for _ in range(homes.count)]
        self._counts = [0] * homes.count

    def __len__(self) -> int:
        return sum(self._counts)

    def add(self, batch: Batch, first: bool = False) -> int:
        """Returns how many records it has."""
        starts = records.starts(batch)
        parts = [(batch, starts)]
        if self.is_divided:
            homes = self._homes.of(records.label_hashes(batch, starts[:-1]))
            divided = (records.gather(batch, starts[:-1][homes == home]) for home in range(len(self._queues)))
            parts = [(part, records.starts(part)) for part in divided]
        for home, part in enumerate(parts):
            if len(part[0]):
                (self._queues[home].appendleft if first else self._queues[home].append)(part)
                self._counts[home] += len(part[1]) - 1
        return len(starts) - 1

    def take(self, process: int, most: int) -> tuple[Batch, int]:
        """Up to so many records for a process, and their number. With none of its own left, it gets another's."""
        home = process if self._counts[process] else self._counts.index(max(self._counts))
        batch, starts = self._queues[home].popleft()
        taken = min(len(starts) - 1, most)
        if taken < len(starts) - 1:
            self._queues[home].appendleft((batch, starts[taken:]))
        self._counts[home] -= taken
        return batch[starts[0] : starts[taken]], taken

    def batches(self) -> list[Batch]:
        return [batch[starts[0] :] for queue in self._queues for batch, starts in queue]

    def clear(self) -> None:
        for home, queue in enumerate(self._queues):
            queue.clear()
            self._counts[home] = 0
