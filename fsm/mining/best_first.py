"""The mining loop in the order of `--top`: always on the candidates with the highest upper bounds.

A candidate is counted until its bound falls well below the round's threshold, and then waits, with all that was proved
of it, until that bound is the highest again. Thresholds and budgets choose only what is counted when: the patterns are
reported in their one true order; see standings.py.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from fsm.mining.extension import Extension
from fsm.mining.level import PARENT_SHIFT, Level, outline, shift_places
from fsm.mining.memory import LevelMemory, without_domains
from fsm.mining.miner import MiningLoop, State
from fsm.mining.ranking import Queue
from fsm.mining.request import Request
from fsm.mining.selection import Selected
from fsm.mining.shortcuts import Shortcut
from fsm.mining.space import THRESHOLD_STEP, Space, Spaces
from fsm.mining.standings import Standings
from fsm.running.measures import Batch, Measure
from fsm.running.pool import Pool
from fsm.running.scheduler import ORDER, SUPPORT, Scheduler
from psi.engine import records
from psi.engine.support import Precision

UNBOUNDED = 1 << 62
LONGEST_STEP = 1 / 8  # of the highest bound, down to a round's threshold
GROWTH = 1 / 2  # a round aims at this part of the patterns so far, and may take this part of the steps so far
SLACK = 0.8  # of a round's threshold: to finish a candidate that is nearly there costs less than to come back to it
LEAST_CANDIDATES = 32  # that a round may take


class Stage(NamedTuple):
    """Records that wait to be counted by one measure."""

    queue: Queue
    scheduler: Scheduler


class BestFirst(MiningLoop):
    """Finds the first `request.top` patterns that pass the filters."""

    def __init__(
        self, pool: Pool, spaces: Spaces, request: Request, reported: Measure, memory_limit: int, resumed: State | None
    ) -> None:
        super().__init__(pool)
        self._spaces, self._best_edge = spaces, spaces.best_edge
        self._memory = LevelMemory(memory_limit, pool, spaces.measure, True, [])
        self._seeds = spaces.at(spaces.lowest_threshold).seeds
        self._seeds[records.starts(self._seeds)[:-1] + SUPPORT] = UNBOUNDED
        self._kept = Level([self._seeds])  # a kept record's order is its place here
        self._batches: list[Batch] = []  # of the kept patterns beyond the seeds
        self._seed_count = self._extended = len(self._kept)
        self._known_before: Level | None = None  # from a checkpoint
        self._standings = Standings(pool.graph, request, self._seed_count, spaces.lowest_threshold)
        # An induced support is at most the plain one, so a kept pattern waits once more, with that as its bound.
        measures = dict.fromkeys([spaces.measure, reported])
        self._stages = [self._stage(measure, self._memory.level_bytes // len(measures)) for measure in measures]
        self._candidates, self.scheduler = self._stages[0]
        self._boldness = 1.0  # falls when a round runs out of steps
        self._use_edges_from(UNBOUNDED)
        self._begin_extension(self._space, 0, 0)
        if resumed and resumed.threshold != UNBOUNDED:  # else it had not begun
            self._resume(resumed)

    @property
    def most_vertices(self) -> int:
        """Of the patterns whose extensions could be among those reported."""
        return self._kept.most_vertices(self._standings.least_to_grow)

    def progress(self) -> tuple[int, int, int, int]:
        return self.edges, self.found, self.found + len(self._candidates), self._standings.reported

    def snapshot(self) -> State:
        scheduler = self._stages[0].scheduler
        open_batches = [self._candidates.copy(), *scheduler.open_batches()]
        return State([[self._seeds], self._batches], [], open_batches, scheduler.frequent.batches(), self._admitted)

    def run(self, on_turn: Callable[[], None]) -> Iterator[Selected]:
        """Yield the patterns to report, each as soon as its rank is certain, until the last or a stop."""
        standings = self._standings
        while not self.pool.control.stop_reason:
            if self._extended < len(self._kept):
                self._begin_extension(self._space, self._extended, len(self._kept))
                self._extended = len(self._kept)
            else:
                if settled := standings.settle([stage.queue for stage in self._stages], self._best_unadmitted):
                    yield settled
                if not standings.left or self._highest_bound() < standings.floor:
                    self.is_complete = True
                    break
                self._go_down_to(self._next_threshold())
            for _ in self._turns():
                on_turn()
            self._keep()
        self.pool.statistics["candidates"] += self.found + len(self._candidates)

    def _stage(self, measure: Measure, room: int) -> Stage:
        queue, task_bytes = Queue(room), self._memory.task_bytes
        queue.floor = self._standings.floor
        return Stage(queue, Scheduler(self.pool, 0, Precision.EXACT, measure, task_bytes, set_aside=queue.push))

    def _highest_bound(self) -> int:
        return max(self._best_unadmitted, *(stage.queue.best for stage in self._stages))

    def _next_threshold(self) -> int:
        """As far below the highest bound as the last few patterns were above it, so that about as many more come."""
        highest, standings = self._highest_bound(), self._standings
        supports = standings.settled_supports or [self._best_edge]
        aim = int(len(supports) * min(GROWTH, standings.left / (2 * standings.reported + 1)))
        step = self._boldness * min(supports[-1 - aim] - highest + 1, LONGEST_STEP * highest)
        return min(highest, max(highest - int(step), standings.floor + 1))  # a tie at the floor mostly loses

    def _go_down_to(self, threshold: int) -> None:
        if threshold > self._best_unadmitted:
            self._begin_count(threshold)
            return
        # Take rarer kinds of edge into use. Beyond the seeds, only an anchored pattern can grow by one at once.
        least = max(int(threshold * THRESHOLD_STEP), self._standings.floor)
        parents = len(self._kept) if self._spaces.is_anchored else self._seed_count
        self._begin_extension(self._spaces.at(least, below=self._admitted), 0, parents, self._best_unadmitted)
        self._use_edges_from(least)

    def _use_edges_from(self, support: int) -> None:
        self._admitted, self._space = support, self._spaces.at(support)
        self._best_unadmitted = self._spaces.best_below(support)

    def _begin_count(self, threshold: int) -> None:
        slots, steps = self.pool.slots, self.pool.statistics["steps"]
        count = max(int(self._boldness * max(LEAST_CANDIDATES, 4 * slots, self.found)), 1)
        queue, self.scheduler = max(reversed(self._stages), key=lambda stage: stage.queue.best)
        batch = queue.pop(count, threshold, self._memory.queue_bytes)
        starts = records.starts(batch)[:-1]
        if queue is self._candidates:
            batch[starts + ORDER] = np.arange(len(starts))
        self.edges = int(outline(batch, starts[:1])[1][0])
        self.scheduler.threshold = max(int(SLACK * threshold), self._standings.floor)
        self.scheduler.add(batch)
        self._step_limit = steps + max(int(GROWTH * steps), 2 * slots * self.scheduler.shortest_task)

    def _begin_extension(self, space: Space, first: int, end: int, bound: int = UNBOUNDED) -> None:
        self._step_limit = UNBOUNDED
        self.scheduler.threshold = self._standings.floor
        spans = [(first << PARENT_SHIFT, end << PARENT_SHIFT)]
        deliver = partial(_enqueue, self._candidates, self._known_before, min(bound, self._best_edge))
        extension = Extension(space, self._kept, spans, self.scheduler, self._memory, deliver)
        if first:
            extension.keep_pace_of(self._extension)
        self._extension = extension

    def _may_dispatch(self) -> bool:
        return super()._may_dispatch() and self.pool.statistics["steps"] < self._step_limit

    def _keep(self) -> None:
        if self._step_limit != UNBOUNDED:
            self._boldness = min(1.0, 2 * self._boldness) if self.scheduler.is_idle else self._boldness / 4
        for queue, scheduler in self._stages:
            for batch in scheduler.withdraw():
                queue.push(batch)
            if frequent := scheduler.frequent.take_all():
                (self._add_to_kept if queue is self._candidates else self._standings.enter)(np.concatenate(frequent))
        for queue, _ in self._stages:
            queue.floor = self._standings.floor

    def _add_to_kept(self, batch: Batch) -> None:
        starts = records.starts(batch)[:-1]
        batch[starts + ORDER] = np.arange(len(self._kept), len(self._kept) + len(starts))
        self._batches.append(self._memory.keep(batch))
        self._kept.add(self._batches[-1:])
        self.found += len(starts)
        self._standings.note_kept(self._kept, batch)
        if len(self._stages) > 1:
            self._stages[1].queue.push(records.gather(batch, starts[self._standings.filters.passes(batch, starts)]))
        else:
            self._standings.enter(batch)

    def _resume(self, state: State) -> None:
        """Every kept pattern is extended again, and the candidates that the checkpoint has are left out."""
        if not state.shortcuts & Shortcut.BEST_FIRST:
            self._renumber(state)
        counted = [*(batch for level in state.levels[1:] for batch in level), *state.unreleased]
        self._known_before = Level(map(without_domains, counted + state.open))
        for batch in filter(len, counted):
            self._add_to_kept(batch)
        while state.open:
            self._candidates.push(state.open.pop(), self._best_edge)
        state.levels, state.unreleased = [], []
        self._use_edges_from(state.threshold)
        self._extended = 0

    def _renumber(self, state: State) -> None:
        """From a pass that went level by level: its places count from the start of each, and it set no bounds."""
        first = self._seed_count
        state.levels[-1] += state.unreleased
        for edges in range(2, len(state.levels)):
            for batch in state.levels[edges] + (state.open if edges == len(state.levels) - 1 else []):
                shift_places(batch, first)
            first += len(Level(state.levels[edges - 1]))
        for batch in state.open:
            batch[records.starts(batch)[:-1] + SUPPORT] = UNBOUNDED
        state.unreleased = []


def _enqueue(queue: Queue, known: Level | None, bound: int, candidates: Batch) -> None:
    if known:
        starts = records.starts(candidates)[:-1]
        candidates = records.gather(candidates, starts[~known.holds(candidates, starts)])
    queue.push(candidates, bound)
