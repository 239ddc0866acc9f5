"""Generate a level's candidates on the master's threads, as fast as the scheduler takes them."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from fsm.mining.candidates import Extender
from fsm.mining.growth import Grower
from fsm.mining.level import PARENT_SHIFT, Level
from fsm.mining.memory import LevelMemory
from fsm.mining.space import Space
from fsm.running.measures import Batch
from fsm.running.scheduler import NOTHING_OPEN, Scheduler
from fsm.running.worker import Worker

MOST_TASK_BYTES = 1 << 22

Span = tuple[int, int]  # of candidates' orders; see level.pxd


@dataclass
class Extend:
    space: Space
    parents: Level
    span: Span
    threshold: int
    room: int

    def run(self, worker: Worker, stop: bytearray) -> tuple[Batch, int, float]:
        """The candidates, the order at which they end, and the seconds taken."""
        began = time.thread_time()
        batch, reached = self._generator(worker).extend(self.parents, *self.span, self.threshold, self.room, stop)
        return self.space.with_room_for_required(batch), reached, time.thread_time() - began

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
        self._deliver = deliver or scheduler.add
        self._waiting = [(first, end) for first, end in spans if first < end]
        self._running: set[Span] = set()
        self._parents_per_task = 4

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
            parents = min(self._parents_per_task, 1 + left // (2 * slots))
            end = min(last, (first >> PARENT_SHIFT) + parents << PARENT_SHIFT)
            if end < last:
                self._waiting.insert(0, (end, last))
            self._running.add((first, end))
            room = min(self._memory.task_bytes, MOST_TASK_BYTES)
            task = Extend(self._space, self._parents, (first, end), scheduler.threshold, room)
            pool.submit(task, partial(self._take, first, end), local=True)

    def _take(self, first: int, end: int, result: tuple[Batch, int, float]) -> None:
        batch, reached, seconds = result
        self._running.remove((first, end))
        if reached < end:
            self._waiting = sorted([*self._waiting, (reached, end)])
        self._deliver(batch)
        excess = max(seconds / self._scheduler.generating_seconds, 0.25 if reached == end else 1)
        self._parents_per_task = max(1, int((reached - first >> PARENT_SHIFT) / excess))
