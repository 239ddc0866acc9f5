"""Selection that waits for larger patterns: `--closed`, `--maximal`, and any run with presumed patterns."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from fsm.mining.level import Level
from fsm.mining.miner import FrequentBatch, LevelEnd, Miner
from fsm.mining.presumed import LateCount, Marks, unsettled
from fsm.mining.request import Request
from fsm.mining.selection import Ids, Selected
from fsm.running.measures import Batch
from fsm.running.scheduler import ESTIMATE, SUPPORT
from psi.engine import records
from psi.engine.support import Precision


class HeldLevels:
    """Holds levels back until one is whole that has no presumed pattern."""

    _is_passing: bool

    def __init__(self, miner: Miner, request: Request, has_presumed: bool, on_turn: Callable[[], None]) -> None:
        """If it `has_presumed`, the miner or the run behind its checkpoint may have left counts undone."""
        self._miner, self._request, self._on_turn = miner, request, on_turn
        self._reports_all = not (request.closed or request.maximal)
        self._needs_every_count = has_presumed and not (request.bounds_only or request.maximal)
        self._precision = Precision.EXACT if has_presumed and not request.bounds_only else Precision.BOUND
        self._ids = Ids()
        self.was_stopped = False
        self._hold_from(1)

    def select(self, stream: Iterable[FrequentBatch | LevelEnd]) -> Iterator[Selected | None]:
        """In the miner's order, with None after each level. After a stop, those that are proved."""
        whole, level = 0, Level([])
        for item in stream:
            if isinstance(item, FrequentBatch):
                self._is_passing = self._is_passing and _is_proved(item.batch)
                if self._is_passing:
                    self._passed += 1
                    yield self._ids.assign(item.batch)
                continue
            whole, level = item
            if self._needs_every_count:
                self._count({whole: level}, whole)
            if not (self.was_stopped or level.field(ESTIMATE).any()):
                yield from self._release(whole, level, whole - (not self._reports_all))
        self.was_stopped |= not self._miner.is_complete
        if not self.was_stopped:
            yield from self._release(whole + 1, Level([]), whole)
        elif self._request.maximal:
            yield from self._release(whole, level, whole - 1)

    def _release(self, whole: int, level: Level, last: int) -> Iterator[Selected | None]:
        """Report the held levels up to `last`, given the latest whole one."""
        miner, request = self._miner, self._request
        levels = {edges: Level(miner.levels[edges]) for edges in range(miner.first_held, whole)} | {whole: level}
        if not self._needs_every_count:
            self._count(levels, whole - 1)
        if self.was_stopped and not request.maximal:
            return  # only the last size that is reported may have patterns missing
        for edges in range(miner.first_held, last + 1):
            is_chosen = levels[edges].field(SUPPORT) > 0
            miner.found -= len(is_chosen) - int(is_chosen.sum())
            if not self._reports_all:
                is_chosen &= ~levels[edges].extended_in(levels[edges + 1], not request.maximal)
            if self.was_stopped:
                is_chosen &= ~unsettled(levels[edges], miner.threshold, self._precision)
            yield from self._report(miner.levels[edges], is_chosen)
            self._hold_from(edges + 1)

    def _report(self, batches: list[Batch], is_chosen: Marks) -> Iterator[Selected | None]:
        first = self._ids.in_level
        for batch in batches[self._passed :]:
            selected = self._ids.assign(batch)
            yield selected.take(is_chosen[first : first + len(selected)])
            first += len(selected)
        self._ids.end_level()
        yield None

    def _hold_from(self, edges: int) -> None:
        """The first batches of that level need no holding while they are proved, and need no exact support."""
        self._miner.first_held, self._passed = edges, 0
        self._is_passing = self._reports_all and self._request.bounds_only

    def _count(self, levels: dict[int, Level], last: int) -> None:
        self.was_stopped |= not LateCount(self._miner, levels, last, self._precision).run(self._on_turn)


def _is_proved(batch: Batch) -> bool:
    starts = records.starts(batch)[:-1]
    return bool(np.all(batch[starts + SUPPORT]) and not np.any(batch[starts + ESTIMATE]))
