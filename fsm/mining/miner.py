"""The mining loop: extend the frequent patterns by one edge, count the candidates, keep the frequent, repeat."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from fsm.mining.extension import Extension, Span
from fsm.mining.level import PARENT_SHIFT, Level
from fsm.mining.memory import HISTORY_PART, LevelMemory, without_domains
from fsm.mining.shortcuts import Shortcut
from fsm.mining.space import Space
from fsm.running.control import Interval
from fsm.running.measures import Batch
from fsm.running.pool import Pool
from fsm.running.scheduler import NOTHING_OPEN, Scheduler
from psi.engine import records
from psi.engine.support import Precision

SECONDS_BETWEEN_RELEASES = 0.05


class FrequentBatch(NamedTuple):
    """Frequent patterns with equal numbers of edges."""

    batch: Batch
    edges: int


class LevelEnd(NamedTuple):
    """Every frequent pattern with so many edges has been found."""

    edges: int
    level: Level


@dataclass
class State:
    """How far the loop has come. A checkpoint stores this."""

    levels: list[list[Batch]]  # the frequent patterns by number of edges; the last level is still growing
    unextended: list[Span]  # its candidates that are yet to be generated
    open: list[Batch] = field(default_factory=list)  # those that are yet to be decided
    unreleased: list[Batch] = field(default_factory=list)  # frequent, but ahead of their turn
    threshold: int = 0
    shortcuts: Shortcut = Shortcut.NONE  # those that it depends on

    @classmethod
    def after(cls, levels: list[list[Batch]]) -> State:
        parents = sum(len(records.starts(batch)) - 1 for batch in levels[-1])
        return cls([*levels, []], [(0, parents << PARENT_SHIFT)])


class MiningLoop(ABC):
    """Works in rounds. A subclass chooses each round's parents and candidates, and keeps what it proves."""

    scheduler: Scheduler
    edges: int  # of the patterns being counted
    _extension: Extension

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self.edges = self.found = 0
        self.is_complete = False

    @abstractmethod
    def snapshot(self) -> State: ...

    @abstractmethod
    def progress(self) -> tuple[int, int, int, int]:
        """The edges of the patterns being counted, the candidates decided and expected, and the patterns found."""

    def _turns(self) -> Iterator[None]:
        return self.pool.turns(self._extend_and_count, until=self._is_round_over)

    def _extend_and_count(self) -> None:
        if self._may_dispatch():
            self._extension.dispatch()
            self.scheduler.dispatch()

    def _may_dispatch(self) -> bool:
        return not self.pool.control.stop_reason

    def _is_round_over(self) -> bool:
        return not self.pool.outstanding and (self._is_round_whole() or not self._may_dispatch())

    def _is_round_whole(self) -> bool:
        return self.scheduler.is_idle and not self._extension.spans


class Miner(MiningLoop):
    """Finds the frequent patterns level by level: by number of edges, and in a whole level by minimum DFS code."""

    _out_of_turn: list[Batch]

    def __init__(
        self,
        pool: Pool,
        space: Space,
        threshold: int,
        precision: int,
        memory_limit: int,
        keeps_history: bool = False,
        resumed: State | None = None,
        patience: float = 0,
    ) -> None:
        """It presumes patterns until counting them would take each thread `patience` steps; see presumed.py."""
        super().__init__(pool)
        self.space = space
        self.threshold = threshold
        self.precision = precision
        self.first_held = space.max_edges + 1  # the levels with so many edges or more stay, for the caller to report
        self._patience = patience if space.max_vertices <= space.max_edges else 0
        self._most_counted = math.inf if self._patience == math.inf else 0  # while it presumes
        self._history_bytes = int(memory_limit * HISTORY_PART * bool(self._patience))
        self._memory_limit = memory_limit
        self._keeps_history = keeps_history
        self._begin_level(resumed or State.after([[space.seeds]]))

    def progress(self) -> tuple[int, int, int, int]:
        expected = self.scheduler.added + int(self.scheduler.records_to_come)
        return self.edges, self.scheduler.decided, expected, self.found

    def snapshot(self) -> State:
        unreleased = self._out_of_turn + self.scheduler.frequent.batches()
        return State(self.levels, self._extension.spans, self.scheduler.open_batches(), unreleased, self.threshold)

    def run(self, on_turn: Callable[[], None] = lambda: None) -> Iterator[FrequentBatch | LevelEnd]:
        """Yield everything from the first pattern on, even when resumed, until the end or a stop."""
        for edges in range(1, self.space.max_edges + 1):
            for batch in self._grow_level(on_turn) if edges == self.edges else self.levels[edges]:
                self.found += len(records.starts(batch)) - 1
                yield FrequentBatch(batch, edges)
            if edges == self.edges:  # it was stopped
                return
            level = self._parents if edges + 1 == self.edges else Level(self.levels[edges])
            yield LevelEnd(edges, level)
            self._retire(edges - 1)
            if not len(level):
                break
        self.is_complete = True

    def _grow_level(self, on_turn: Callable[[], None]) -> Iterator[Batch]:
        releases = Interval(SECONDS_BETWEEN_RELEASES)
        yield from list(self.levels[-1])
        for _ in self._turns():
            on_turn()
            self.scheduler.presumes &= self.pool.statistics["candidates"] + self.scheduler.decided < self._most_counted
            if releases.is_due():
                yield from self._keep()
        last = self._keep()
        self.pool.statistics["candidates"] += self.scheduler.added
        if self._is_round_whole():
            self._begin_level(State.after(self.levels), self._extension)
            self._extend_and_count()
        else:  # what was proved out of turn is reported now, and takes its true place on resuming
            self._out_of_turn = self.scheduler.frequent.take_before(NOTHING_OPEN)
        yield from last + self._out_of_turn

    def _may_dispatch(self) -> bool:
        return super()._may_dispatch() and self.edges <= self.space.max_edges

    def _keep(self) -> list[Batch]:
        released = self.scheduler.release(self._extension.first_order)
        self.levels[-1] += released
        self._extend_and_count()  # the workers go on while our caller writes
        return released

    def _retire(self, edges: int) -> None:
        """Shrink a level that no candidate will inherit from again."""
        level = self.levels[edges]
        size, is_held = sum(batch.nbytes for batch in level), edges >= self.first_held
        if is_held and size <= self._history_bytes:
            self._history_bytes -= size
        else:
            self.levels[edges] = [without_domains(batch) for batch in level if self._keeps_history or is_held]

    def _begin_level(self, state: State, previous: Extension | None = None) -> None:
        self.levels, self._parents = state.levels, Level(state.levels[-2])
        self.edges, self._out_of_turn = len(state.levels) - 1, []
        is_inherited = self.edges < self.space.max_edges
        if self.edges < self.space.max_vertices and (steps := self.pool.statistics["steps"]):  # none is presumed yet
            self._most_counted = self._patience * self.pool.slots * max(self.pool.statistics["candidates"], 1) / steps
        presumes = self.pool.statistics["candidates"] < self._most_counted
        limit = int(self._memory_limit * (1 - HISTORY_PART * presumes))
        self.memory = memory = LevelMemory(limit, self.pool, self.space.measure, is_inherited, state.levels[-1])
        is_all_maximal = self.precision == Precision.EXACT_IF_NEAR and not is_inherited
        precision = Precision.EXACT if is_all_maximal else self.precision
        self.scheduler = Scheduler(
            self.pool, self.threshold, precision, self.space.measure, memory.task_bytes, memory.keep
        )
        self.scheduler.max_vertices = min(self.space.max_vertices, self.space.max_edges) * is_inherited
        self.scheduler.presumes = presumes
        self._extension = Extension(self.space, self._parents, state.unextended, self.scheduler, memory)
        if previous:
            self._extension.keep_pace_of(previous)
        while state.open:
            self.scheduler.add(state.open.pop())
        while state.unreleased:
            self.scheduler.add_frequent(state.unreleased.pop())
