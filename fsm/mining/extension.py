"""Generate a level's candidates on the master's threads, as fast as the scheduler takes them."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from fsm.mining.candidates import Extender
from fsm.mining.growth import Grower
from fsm.mining.level import PARENT_SHIFT, Level
from fsm.mining.memory import LevelMemory
from fsm.mining.space import Space
from fsm.running.counting import Count, Counted
from fsm.running.measures import Batch
from fsm.running.scheduler import NOTHING_OPEN, Scheduler
from fsm.running.worker import Worker

MOST_TASK_BYTES = 1 << 22
MOST_GROWTH, MOST_SHRINKING = 4, 8  # of tasks: from one to the next, and toward the end of a level

Span = tuple[int, int]  # of candidates' orders; see level.pxd


class Extend(NamedTuple):
    space: Space
    parents: Level
    span: Span
    threshold: int
    room: int
    first_count: Count | None  # to run on the candidates at once

    def run(self, worker: Worker, stop: bytearray) -> tuple[Any, int, float]:
        """The candidates or what counting them gave, the order at which they end, and the seconds taken."""
        began = time.thread_time()
        batch, reached = self._generator(worker).extend(self.parents, *self.span, self.threshold, self.room, stop)
        batch = self.space.with_room_for_required(batch)
        count = self.first_count
        result = count._replace(batch=batch).run(worker, stop) if count and len(batch) else batch
        return result, reached, time.thread_time() - began

    def _generator(self, worker: Worker) -> Extender | Grower:
        space = self.space
        counter, rules_off = space.measure.counter(worker), worker.settings.rules_off
        if space.has_whole_levels:
            make = partial(Extender, worker.layout, counter, space.edge_kinds, space.max_vertices, rules_off)
            return worker.tool(("extender", space.key), make)
        grower = worker.tool(("grower", space.measure), partial(Grower, worker.layout, counter, rules_off))
        grower.confine(space.edge_kinds, space.max_vertices, space.max_edges, space.anchor)
        return grower


class Extension:
    """The candidates that are still to be generated from one level. They go to `deliver`, or to the scheduler."""

    def __init__(
        self,
        space: Space,
        parents: Level,
        spans: list[Span],
        scheduler: Scheduler,
        memory: LevelMemory,
        deliver: Callable[[Batch], None] | None = None,
    ) -> None:
        self._space, self._parents, self._scheduler, self._memory = space, parents, scheduler, memory
        self._deliver = deliver
        self._waiting = [(first, end) for first, end in spans if first < end]
        self._running: set[Span] = set()
        self._parents_per_task = 4

    def keep_pace_of(self, previous: Extension) -> None:
        """Finding the size of a task anew would be much of a short level's work."""
        self._parents_per_task = max(1, min(previous._parents_per_task, len(self._parents)))
        self._scheduler.record_cost = previous._scheduler.record_cost

    @property
    def spans(self) -> list[Span]:
        return sorted([*self._waiting, *self._running])

    @property
    def first_order(self) -> int:
        return min(self.spans, default=(NOTHING_OPEN,))[0]

    def dispatch(self) -> None:
        scheduler, pool = self._scheduler, self._scheduler.pool
        slots, left = pool.executor.local_slots, sum(end - first for first, end in self.spans) >> PARENT_SHIFT
        scheduler.records_to_come = left * scheduler.added / max(1, len(self._parents) - left)
        while self._waiting and len(self._running) <= slots and scheduler.is_hungry(self._memory.queue_bytes):
            first, last = self._waiting.pop(0)
            parents = min(
                self._parents_per_task, 1 + max(left // (2 * slots), self._parents_per_task // MOST_SHRINKING)
            )
            end = min(last, (first >> PARENT_SHIFT) + parents << PARENT_SHIFT)
            if end < last:
                self._waiting.insert(0, (end, last))
            self._running.add((first, end))
            room = min(self._memory.task_bytes, MOST_TASK_BYTES)
            counts_too = scheduler.has_cheap_records and slots == pool.slots and not self._deliver
            count = scheduler.first_count() if counts_too else None
            task = Extend(self._space, self._parents, (first, end), scheduler.threshold, room, count)
            pool.submit(task, partial(self._take, first, end), local=True)

    def _take(self, first: int, end: int, result: tuple[Batch | Counted, int, float]) -> None:
        candidates, reached, seconds = result
        self._running.remove((first, end))
        if reached < end:
            self._waiting = sorted([*self._waiting, (reached, end)])
        if isinstance(candidates, Counted):
            self._scheduler.add_counted(candidates)
        else:
            (self._deliver or self._scheduler.add)(candidates)
        parents = reached - first >> PARENT_SHIFT
        fitting = int(parents * self._scheduler.generating_seconds / max(seconds, 1e-6))
        most = max(MOST_GROWTH * parents, self._parents_per_task) if reached == end else parents
        self._parents_per_task = max(1, min(fitting, most))
