"""`--closed` and `--maximal`: the patterns that no extension covers.

An extension *covers* a pattern for `--maximal` by being frequent, and for `--closed` by having the same support.

For `--maximal` a covered pattern needs no count of its own, as its cover proves it frequent. So the miner may *presume*
a pattern that its inherited domains leave well above the threshold. It is counted here only if nothing covers it; if it
then falls short, its subpatterns may lose their cover in turn. Only patterns with the most vertices allowed are
presumed: a smaller one would pass its unrefuted images on to ever more extensions.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from fsm.mining.level import PARENT_SHIFT, Level
from fsm.mining.miner import FrequentBatch, LevelEnd, Miner
from fsm.mining.selection import Selected
from fsm.running.scheduler import ESTIMATE, ORDER, SUPPORT, Scheduler
from psi.engine import records

WORDS = records.HEADER_FIELDS.index("words")


class Unextended:
    """Holds each level back until the next is whole, and has no presumed pattern."""

    def __init__(self, miner: Miner, closed: bool, on_turn: Callable[[], None]) -> None:
        self._miner, self._closed, self._on_turn = miner, closed, on_turn
        self.was_stopped = False
        self._first_held = 1  # in edges
        self._latest: dict[int, Level] = {}  # by edges
        self._next_id = 0
        self._parent_ids = np.full(len(Level([miner.space.seeds])), -1)

    def select(self, stream: Iterable[FrequentBatch | LevelEnd]) -> Iterator[Selected | None]:
        """In the miner's order, with None after each level. After a stop, those that are proved."""
        whole = 0
        for item in stream:
            if isinstance(item, LevelEnd):
                whole = item.edges
                yield from self._judge(whole, item.level)
        if self._miner.is_complete:
            yield from self._judge(whole + 1, Level([]))
        else:
            yield from self._release(whole)

    def _judge(self, whole: int, level: Level) -> Iterator[Selected | None]:
        """Go on with the levels before this one, which is whole."""
        self._latest[whole] = larger = level
        for edges in range(whole - 1, self._first_held - 1, -1):
            smaller = self._level(edges)
            if (is_presumed := smaller.field(ESTIMATE) > 0).any():
                self._count(smaller, np.flatnonzero(is_presumed & self._is_uncovered(smaller, larger)))
            larger = smaller
        if not level.field(ESTIMATE).any():
            yield from self._release(whole)
        self._latest.pop(whole - 1, None)  # the miner is about to drop its domains

    def _level(self, edges: int) -> Level:
        return self._latest[edges] if edges in self._latest else Level(self._miner.levels[edges])

    def _count(self, level: Level, places: NDArray[np.int64]) -> None:
        """The verdicts go into the miner's own records, and so into its checkpoints."""
        miner, pool = self._miner, self._miner.pool
        refute = partial(level.correct, False)
        room = miner.memory.task_bytes
        scheduler = Scheduler(pool, miner.threshold, miner.precision, miner.space.measure, room, set_aside=refute)
        each = max(1, room // (8 * int(level.field(WORDS).max())))
        parts = [places[first : first + each] for first in range(0, len(places), each)][::-1]

        def dispatch() -> None:
            while parts and scheduler.is_hungry(miner.memory.queue_bytes):
                scheduler.add(level.gather(parts.pop()))
            scheduler.dispatch()

        def keep() -> None:
            for batch in scheduler.take_frequent():
                level.correct(True, batch)

        for _ in pool.turns(dispatch, until=lambda: scheduler.is_idle and not parts):
            keep()
            self._on_turn()
        keep()
        self.was_stopped |= bool(parts) or not scheduler.is_idle

    def _release(self, whole: int) -> Iterator[Selected | None]:
        """The levels before that one. Ids skip the presumed patterns that fell short, and so are plain mining's."""
        for edges in range(self._first_held, whole):
            level = self._level(edges)
            is_frequent = level.field(SUPPORT) > 0
            is_reported = is_frequent & (level.field(ESTIMATE) == 0)
            is_reported &= self._is_uncovered(level, self._level(edges + 1))
            ids, parents = (
                self._next_id + np.cumsum(is_frequent) - 1,
                self._parent_ids[level.field(ORDER) >> PARENT_SHIFT],
            )
            self._first_held, self._parent_ids = edges + 1, ids
            self._next_id += int(is_frequent.sum())
            self._miner.found -= len(level) - int(is_frequent.sum())
            first = 0
            for batch in self._miner.levels[edges]:
                starts = records.starts(batch)[:-1]
                part, first = slice(first, first + len(starts)), first + len(starts)
                yield Selected(batch, starts, ids[part], parents[part]).take(is_reported[part])
            yield None

    def _is_uncovered(self, level: Level, larger: Level) -> NDArray[np.bool_]:
        marks = np.zeros(len(level), np.uint8)
        level.mark_extended(larger, self._closed, marks)
        return marks == 0
