"""Results come in as tasks end, and go out in the order of their records."""

from __future__ import annotations

import heapq

import numpy as np

from fsm.running.measures import Batch
from psi.engine import records

ORDER = records.HEADER_FIELDS.index("order")

SMALL_BATCH_BYTES = 1 << 16  # smaller ones are joined, as copying them costs less than handling them apart
MOST_MERGED_BYTES = 1 << 22


class ReorderBuffer:
    """Takes batches that are each in order. No two records have the same."""

    def __init__(self, are_interleaved: bool) -> None:
        """If the batches `are_interleaved`, cutting them where another comes in between would leave only crumbs."""
        self._are_interleaved = are_interleaved
        self._heap: list[tuple[int, Batch]] = []  # by first order

    def add(self, batch: Batch) -> None:
        if len(batch):
            heapq.heappush(self._heap, (int(batch[ORDER]), batch))

    def has_any_before(self, bound: int) -> bool:
        return bool(self._heap) and self._heap[0][0] < bound

    def batches(self) -> list[Batch]:
        """In no order."""
        return [batch for _, batch in self._heap]

    def take_all(self) -> list[Batch]:
        """In no order."""
        batches, self._heap = self.batches(), []
        return batches

    def take_before(self, bound: int) -> list[Batch]:
        if self._are_interleaved:
            self._merge_before(bound)
        groups: list[list[Batch]] = []
        group_bytes = SMALL_BATCH_BYTES
        while self.has_any_before(bound):
            _, batch = heapq.heappop(self._heap)
            starts = records.starts(batch)
            limit = min(bound, self._heap[0][0]) if self._heap else bound
            if int(batch[starts[-2] + ORDER]) >= limit:
                cut = starts[np.searchsorted(batch[starts[:-1] + ORDER].view(np.int64), limit)]
                self.add(batch[cut:])
                batch = batch[:cut]
            group_bytes += batch.nbytes
            if group_bytes > SMALL_BATCH_BYTES:
                groups.append([])
                group_bytes = batch.nbytes
            groups[-1].append(batch)
        return [group[0] if len(group) == 1 else np.concatenate(group) for group in groups]

    def _merge_before(self, bound: int) -> None:
        merged: list[Batch] = []
        while self.has_any_before(bound):
            group, room = [], MOST_MERGED_BYTES
            while room > 0 and self.has_any_before(bound):
                group.append(heapq.heappop(self._heap)[1])
                room -= group[-1].nbytes
            batch = np.concatenate(group)
            starts = records.starts(batch)[:-1]
            merged.append(records.gather(batch, starts[np.argsort(batch[starts + ORDER])]))
        for batch in merged:
            self.add(batch)
