"""The counts that the miner left undone, because an extension might prove the pattern frequent.

A presumed pattern is counted only if it has no extension left. If it then falls short, so may its subpatterns. Only
patterns with the most vertices allowed are presumed: a smaller one would pass its unrefuted images on to ever more
extensions.

A presumed record has an estimate. One whose support is the threshold may have been counted no further, and one whose
support is 0 has fallen short.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from fsm.mining.level import Level, outline
from fsm.mining.miner import Miner
from fsm.running.measures import Batch
from fsm.running.scheduler import ESTIMATE, SUPPORT, Scheduler
from psi.engine import records
from psi.engine.support import Precision

WORDS = records.HEADER_FIELDS.index("words")

Marks = NDArray[np.bool_]  # by place in a level


def unsettled(level: Level, threshold: int, precision: int) -> Marks:
    return (level.field(ESTIMATE) > 0) | (level.field(SUPPORT) == threshold) & (precision == Precision.EXACT)


class LateCount:
    """Counts the unsettled patterns of some levels, except those that the next level extends, if that is given too.

    The verdicts go into the miner's own records, and so into its checkpoints.
    """

    def __init__(self, miner: Miner, levels: dict[int, Level], last: int, precision: int) -> None:
        """`levels` go by their edges, and those beyond `last` are only looked at."""
        self._miner, self._levels, self._precision = miner, levels, precision
        self._waiting = {
            edges: unsettled(levels[edges], miner.threshold, precision) for edges in levels if edges <= last
        }
        self._stale = set(self._waiting)  # the levels that may have lost an extension
        self._due: deque[tuple[Level, NDArray[np.int64]]] = deque()

    def run(self, on_turn: Callable[[], None]) -> bool:
        """Returns False after a stop."""
        miner = self._miner
        goal = miner.threshold, self._precision, miner.space.measure
        scheduler = Scheduler(miner.pool, *goal, miner.memory.task_bytes, self._confirm, self._refute)

        def is_done() -> bool:
            return scheduler.is_idle and not (self._due or self._stale)

        self._list_due()
        for _ in miner.pool.turns(partial(self._dispatch, scheduler), until=is_done):
            on_turn()
        return is_done()

    def _dispatch(self, scheduler: Scheduler) -> None:
        while (self._due or self._stale) and scheduler.is_hungry(self._miner.memory.queue_bytes):
            if self._due:
                level, places = self._due.popleft()
                scheduler.add(level.gather(places))
            else:
                self._list_due()
        scheduler.records_to_come = sum(len(places) for _, places in self._due)
        scheduler.dispatch()

    def _list_due(self) -> None:
        """The larger patterns first, as the smaller wait for their verdicts and can use their witnesses."""
        for edges in sorted(self._stale, reverse=True):
            level, is_waiting = self._levels[edges], self._waiting[edges]
            if not is_waiting.any():
                continue
            places = np.flatnonzero(is_waiting & ~level.extended_in(self._levels.get(edges + 1, Level([])), False))
            is_waiting[places] = False
            each = max(1, self._miner.memory.task_bytes // (8 * int(level.field(WORDS).max())))
            self._due += [(level, places[first : first + each]) for first in range(0, len(places), each)]
        self._stale.clear()

    def _confirm(self, batch: Batch) -> Batch:
        self._levels[_edges(batch)].correct(True, batch)
        return batch[:0]

    def _refute(self, batch: Batch) -> None:
        if len(batch):
            self._levels[_edges(batch)].correct(False, batch)
            self._stale |= {_edges(batch) - 1} & self._waiting.keys()


def _edges(batch: Batch) -> int:
    """Of its first pattern. The scheduler never joins batches, so the others have as many."""
    return int(outline(batch, np.zeros(1, np.int64))[1][0])
