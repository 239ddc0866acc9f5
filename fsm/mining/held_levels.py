"""Selection that waits for larger patterns: `--closed`, `--maximal`, and any run with presumed patterns."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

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

    def __init__(self, miner: Miner, request: Request, has_presumed: bool, on_turn: Callable[[], None]) -> None:
        """If it `has_presumed`, the miner or the run behind its checkpoint may have left counts undone."""
        self._miner, self._request, self._on_turn = miner, request, on_turn
        self._reports_all = not (request.closed or request.maximal)
        self._needs_every_count = has_presumed and not (request.bounds_only or request.maximal)
        self._precision = Precision.EXACT if has_presumed and not request.bounds_only else Precision.BOUND
        self._ids = Ids()
        self._reported = 0  # batches of the first held level
        self.was_stopped = False
        miner.first_held = 1

    def select(self, stream: Iterable[FrequentBatch | LevelEnd]) -> Iterator[Selected | None]:
        """In the miner's order, with None after each level. After a stop, those that are proved."""
        whole, level = 0, Level([])
        growing: list[Batch] = []
        for item in stream:
            if isinstance(item, FrequentBatch):
                if self._reports_all and self._request.bounds_only:
                    growing.append(item.batch)
                    yield from self._pass_on(item.edges, growing)
                continue
            (whole, level), growing = item, []
            if self._needs_every_count:
                self._count({whole: level}, whole)
            if not (self.was_stopped or level.field(ESTIMATE).any()):
                yield from self._release(whole, level, whole - (not self._reports_all))
        self.was_stopped |= not self._miner.is_complete
        if not self.was_stopped:
            yield from self._release(whole + 1, Level([]), whole)
        elif self._request.maximal:
            yield from self._release(whole, level, whole - 1)

    def _pass_on(self, edges: int, batches: list[Batch]) -> Iterator[Selected | None]:
        """A growing level waits only while the miner presumes, since a level of a long run may take hours."""
        miner = self._miner
        is_next = edges == miner.first_held and self._reported == len(batches) - 1
        if not is_next or _has_presumed(batches[-1]):
            if miner.scheduler.presumes or miner.pool.control.stop_reason:
                return
            level = Level(batches)
            self._count({edges: level}, edges)
            yield from self._release(edges, level, edges - 1)
        for batch in [] if self.was_stopped else batches[self._reported :]:
            selected, self._reported = self._ids.assign(batch), self._reported + 1
            yield selected.take(selected.supports > 0)

    def _release(self, top: int, level: Level, last: int) -> Iterator[Selected | None]:
        """Report the held levels up to `last`, given a later or equal one that has no presumed pattern."""
        miner, request = self._miner, self._request
        levels = {edges: Level(miner.levels[edges]) for edges in range(miner.first_held, top)} | {top: level}
        if not self._needs_every_count:
            self._count(levels, top - 1)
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
            miner.first_held, self._reported = edges + 1, 0

    def _report(self, batches: list[Batch], is_chosen: Marks) -> Iterator[Selected | None]:
        """The rest of a whole level."""
        first = self._ids.in_level
        for batch in batches[self._reported :]:
            selected = self._ids.assign(batch)
            yield selected.take(is_chosen[first : first + len(selected)])
            first += len(selected)
        self._ids.end_level()
        yield None

    def _count(self, levels: dict[int, Level], last: int) -> None:
        self.was_stopped |= not LateCount(self._miner, levels, last, self._precision).run(self._on_turn)


def _has_presumed(batch: Batch) -> bool:
    return bool(batch[records.starts(batch)[:-1] + ESTIMATE].any())
