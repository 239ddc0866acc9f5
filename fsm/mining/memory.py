"""How `--domain-memory` is spent: on the last whole level, the growing one, queued candidates and running tasks.

For `--top`, the counted patterns take the place of one level, and the waiting candidates that of the other.
"""

from __future__ import annotations

from fsm.mining.lattice import index_bytes
from fsm.running.measures import Batch, Measure
from fsm.running.pool import Pool
from psi.engine import records

LEVEL_PART, QUEUE_PART, TASKS_PART = 3 / 8, 3 / 16, 1 / 16
HISTORY_PART = 1 / 4  # taken first, for the earlier levels, while they may have presumed patterns to count
LEAST_TASK_BYTES = 1 << 18


class LevelMemory:
    """One level's account. Frequent patterns are charged as they are proved, in whatever order that is."""

    def __init__(self, limit: int, pool: Pool, measure: Measure, is_inherited: bool, held: list[Batch]) -> None:
        self._graph, self._measure = pool.graph, measure
        self.queue_bytes = int(limit * QUEUE_PART)
        self.task_bytes = max(int(limit * TASKS_PART / pool.executor.local_slots), LEAST_TASK_BYTES)
        self.level_bytes = int(limit * LEVEL_PART)
        self._left = self.level_bytes * is_inherited - sum(batch.nbytes + index_bytes(batch) for batch in held)

    def keep(self, batch: Batch) -> Batch:
        """The batch, with its domains while there is room for them. The last half of the room is for those alone."""
        if 0 < self._left < batch.nbytes + self.level_bytes / 2:
            batch = self._measure.lightened(self._graph, batch)
        kept = batch if batch.nbytes <= self._left else without_domains(batch)
        self._left -= kept.nbytes + index_bytes(kept)
        return kept


def without_domains(batch: Batch) -> Batch:
    return records.gather(batch, records.starts(batch)[:-1], False)
