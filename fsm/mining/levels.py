"""The mining loop: extend the frequent patterns by one edge, count the candidates, keep the frequent, repeat."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fsm.mining.candidates import Extender
from fsm.mining.level import PARENT_SHIFT, Level
from fsm.mining.space import Space
from fsm.running.counting import Batch
from fsm.running.pool import Pool
from fsm.running.scheduler import NOTHING_OPEN, Scheduler
from fsm.running.worker import Worker
from psi.engine import records

SECONDS_BETWEEN_RELEASES = 0.05
EXTENSION_BYTES = 1 << 22  # the most that one task of generating candidates aims to produce


class Found(NamedTuple):
    """Frequent patterns with equal numbers of edges and consecutive ids."""

    batch: Batch
    edges: int
    first_id: int
    first_parent_id: int  # of the whole level before
    wanted: NDArray[np.bool_] | None = None  # by record; None for all


class LevelEnd(NamedTuple):
    """Every frequent pattern with so many edges has been found."""

    edges: int
    level: Level


@dataclass
class State:
    """How far the loop has come. A checkpoint stores this, with the scheduler's records."""

    levels: list[list[Batch]]  # the frequent patterns by number of edges; the last level is still growing
    unextended: list[tuple[int, int]]  # runs of places in the last whole level
    open: list[Batch] = field(default_factory=list)
    unreleased: list[Batch] = field(default_factory=list)


@dataclass
class Extend:
    space: Space
    parents: Level
    first: int
    end: int
    threshold: int

    def run(self, worker: Worker, stop: bytearray) -> tuple[Batch | None, float]:
        began = time.thread_time()
        _, kinds, max_vertices, _, per_graph = self.space
        make = partial(Extender, worker.layout, kinds, max_vertices, per_graph, worker.settings.rules_off)
        extender = worker.tool(("extender", kinds.size), make)  # a job's spaces differ only in having more kinds
        return extender.extend(self.parents, self.first, self.end, self.threshold, stop), time.thread_time() - began


class Miner:
    """Finds the frequent patterns in their fixed order: by number of edges, and then by minimum DFS code."""

    def __init__(
        self, pool: Pool, space: Space, threshold: int, precision: int, domain_bytes: int, keeps_history: bool = False
    ) -> None:
        self.pool = pool
        self.space = space
        self.threshold = threshold  # may be raised between levels
        self.precision = precision
        self.on_turn: Callable[[Miner], None] = lambda miner: None
        self.found = 0
        self.is_complete = False
        self.scheduler = Scheduler(pool, threshold, precision, space.per_graph)
        self._level_bytes = domain_bytes // 2  # the parents' level and the growing one are held together
        self._keeps_history = keeps_history
        self._state = State([[space.seeds], []], [(0, len(records.starts(space.seeds)) - 1)])
        self._extending: set[tuple[int, int]] = set()
        self._parents_per_task = 1

    @property
    def edges(self) -> int:
        """Of the patterns being counted."""
        return len(self._state.levels) - 1

    def snapshot(self) -> State:
        state, scheduler = self._state, self.scheduler
        return State(
            state.levels,
            sorted([*state.unextended, *self._extending]),
            state.open + scheduler.open_batches(),
            state.unreleased + scheduler.frequent_batches(),
        )

    def restore(self, state: State) -> None:
        self._state = state

    def run(self) -> Iterator[Found | LevelEnd]:
        """Yield everything from the first pattern on, even after `restore`, until the end or a stop."""
        parents, first_parent_id = Level(self._state.levels[0]), 0
        for edges in range(1, self.space.max_edges + 1):
            first_id = self.found
            for batch in self._state.levels[edges]:
                yield self._number(batch, edges, first_parent_id)
            if edges == self.edges:
                for batch in self._count_level(parents):
                    yield self._number(batch, edges, first_parent_id)
                if self._state.unextended or not self.scheduler.is_idle:
                    # Stopped. What was proved out of turn is reported now, and takes its true place on resuming.
                    self._state.unreleased = self.scheduler.release_before(NOTHING_OPEN)
                    for batch in self._state.unreleased:
                        yield self._number(batch, edges, first_parent_id)
                    return
                self._begin_level()
            parents, first_parent_id = Level(self._state.levels[edges]), first_id
            yield LevelEnd(edges, parents)
            if not len(parents):
                break
        self.is_complete = True

    def _number(self, batch: Batch, edges: int, first_parent_id: int) -> Found:
        found = Found(batch, edges, self.found, first_parent_id)
        self.found += len(records.starts(batch)) - 1
        return found

    def _begin_level(self) -> None:
        levels = self._state.levels
        levels[-2] = [_without_domains(batch) for batch in levels[-2] if self._keeps_history]
        self._state = State([*levels, []], [(0, sum(len(records.starts(batch)) - 1 for batch in levels[-1]))])

    def _count_level(self, parents: Level) -> Iterator[Batch]:
        state = self._state
        state.unextended = [(first, end) for first, end in state.unextended if first < end]
        scheduler = self.scheduler = Scheduler(self.pool, self.threshold, self.precision, self.space.per_graph)
        while state.open:
            scheduler.add(state.open.pop())
        while state.unreleased:
            scheduler.add_frequent(state.unreleased.pop())
        kept_bytes, next_release, is_over = sum(batch.nbytes for batch in state.levels[-1]), 0.0, False
        self._parents_per_task = max(1, self._parents_per_task // 4)
        while not is_over:
            if self.pool.control.stop_reason:
                self.pool.drain()
                is_over = True
            elif state.unextended or self._extending or not scheduler.is_idle:
                self._dispatch(parents)
                self.pool.pump()
                self.on_turn(self)
            else:
                is_over = True
            if is_over or time.monotonic() >= next_release:
                next_release = time.monotonic() + SECONDS_BETWEEN_RELEASES
                waiting = [first << PARENT_SHIFT for first, _ in (*state.unextended, *self._extending)]
                released = scheduler.release(min(waiting, default=NOTHING_OPEN))
                for batch in released:
                    kept_bytes += batch.nbytes
                    is_inherited = kept_bytes <= self._level_bytes and self.edges < self.space.max_edges
                    state.levels[-1].append(batch if is_inherited else _without_domains(batch))
                self._dispatch(parents)  # the workers go on while our caller writes
                yield from released
        self.pool.statistics["candidates"] += scheduler.added

    def _dispatch(self, parents: Level) -> None:
        unextended, scheduler = self._state.unextended, self.scheduler
        if self.pool.control.stop_reason:
            return
        left = sum(end - first for first, end in (*unextended, *self._extending))
        scheduler.records_to_come = left * scheduler.added / max(1, len(parents) - left)
        while unextended and scheduler.is_hungry and len(self._extending) <= self.pool.executor.local_slots:
            first, last = unextended.pop(0)
            end = min(last, first + min(self._parents_per_task, 1 + left // (2 * self.pool.executor.local_slots)))
            if end < last:
                unextended.insert(0, (end, last))
            self._extending.add((first, end))
            task = Extend(self.space, parents, first, end, self.threshold)
            self.pool.submit(task, partial(self._take_candidates, first, end), local=True)
        scheduler.dispatch()

    def _take_candidates(self, first: int, end: int, result: tuple[Batch | None, float]) -> None:
        batch, seconds = result
        self._extending.remove((first, end))
        if batch is None:
            self._state.unextended = sorted([*self._state.unextended, (first, end)])
            return
        self.scheduler.add(batch)
        excess = max(seconds / self.scheduler.generating_seconds, batch.nbytes / EXTENSION_BYTES, 0.25)
        self._parents_per_task = max(1, int((end - first) / excess))


def _without_domains(batch: Batch) -> Batch:
    return records.gather(batch, records.starts(batch)[:-1], False)
