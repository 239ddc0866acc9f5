"""The mining loop in the order of `--top`: always on the candidates with the highest upper bounds.

A candidate is counted until its bound falls below the round's threshold, and then waits, with all that was proved of
it, until that bound is the highest again. A counted pattern is *settled* once nothing that waits can outrank it.
Thresholds and budgets choose only what is counted when: the settled patterns come in their one true order.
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
from fsm.mining.ranking import Numbering, Queue
from fsm.mining.request import Request
from fsm.mining.selection import Filters, Selected
from fsm.mining.shortcuts import Shortcut
from fsm.mining.space import THRESHOLD_STEP, Space, Spaces
from fsm.running.measures import Batch, Measure
from fsm.running.pool import Pool
from fsm.running.scheduler import ORDER, SUPPORT, Scheduler
from psi.engine import records
from psi.engine.support import Precision
from psi.pattern import MAX_PATTERN_VERTICES

UNBOUNDED = 1 << 62
LONGEST_STEP = 1 / 8  # of the highest bound, down to a round's threshold
GROWTH = 1 / 4  # a round aims at this part of the patterns so far, and may take this part of the steps so far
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
        assert request.top
        super().__init__(pool)
        self._spaces, self._request, self._top = spaces, request, request.top
        self._filters = Filters(pool.graph, request)
        self._memory = LevelMemory(memory_limit, pool, spaces.measure, True, [])
        # An induced support is at most the plain one, so a counted pattern waits once more, with that as its bound.
        measures = dict.fromkeys([spaces.measure, reported])
        self._stages = [self._stage(measure, self._memory.level_bytes // len(measures)) for measure in measures]
        self._counted = Queue(0)
        self._seeds = spaces.at(spaces.lowest_threshold).seeds
        self._seeds[records.starts(self._seeds)[:-1] + SUPPORT] = UNBOUNDED
        self._kept = Level([self._seeds])  # a kept record's order is its place here
        self._seed_count = self._extended = len(self._kept)
        self._batches: list[Batch] = []
        self._numbering = Numbering()
        self._numbering.add(np.full(self._seed_count, -1))
        self._has_equal_extension = np.zeros(self._seed_count, np.uint8)
        self._known_before: Level | None = None
        self._admitted = UNBOUNDED  # the kinds of edge with this support are in use
        self._space = spaces.at(UNBOUNDED)
        self._best_unadmitted = spaces.best_below(UNBOUNDED)
        self._floor = spaces.lowest_threshold  # no reported pattern will have less support
        self._best_supports = np.zeros(0, np.int64)
        self._settled_supports = [spaces.best_edge()]
        self._left = self._top
        self._least_cut_off = 0
        self._boldness = 1.0  # falls when a round runs out of steps
        self._step_limit = UNBOUNDED
        self.scheduler = self._stages[0].scheduler
        self._begin_extension(self._space, 0, 0)
        if resumed and resumed.threshold != UNBOUNDED:  # else it had not begun
            self._resume(resumed)

    @property
    def most_vertices(self) -> int:
        """Of the patterns whose extensions could be among those reported."""
        return self._kept.most_vertices(self._least_cut_off)

    def progress(self) -> tuple[int, int, int, int]:
        return self.edges, self.found, self.found + len(self._stages[0].queue), self._top - self._left

    def snapshot(self) -> State:
        queue, scheduler = self._stages[0]
        open_batches = [queue.copy(), *scheduler.open_batches()]
        kept = [[self._seeds], self._batches]
        return State(kept, [], open_batches, scheduler.frequent_batches(), self._admitted)

    def run(self, on_turn: Callable[[], None]) -> Iterator[Selected]:
        """Yield the patterns to report, each as soon as its rank is certain, until the last or a stop."""
        while not self.pool.control.stop_reason:
            if self._extended < len(self._kept):
                self._begin_extension(self._space, self._extended, len(self._kept))
                self._extended = len(self._kept)
            else:
                if len(settled := self._settle()):
                    yield settled
                if not self._left or self._highest_bound() < self._floor:
                    self.is_complete = True
                    break
                self._begin_round()
            for _ in self._turns():
                on_turn()
            self._keep()
        self.pool.statistics["candidates"] += self.found + len(self._stages[0].queue)

    def _stage(self, measure: Measure, room: int) -> Stage:
        queue = Queue(room)
        set_aside = partial(self._wait, queue)
        return Stage(
            queue, Scheduler(self.pool, 0, Precision.EXACT, measure, self._memory.task_bytes, set_aside=set_aside)
        )

    def _wait(self, queue: Queue, batch: Batch) -> None:
        queue.push(batch, self._floor)

    def _highest_bound(self) -> int:
        return max(self._best_unadmitted, *(stage.queue.best for stage in self._stages))

    def _begin_round(self) -> None:
        threshold = self._next_threshold()
        if threshold <= self._best_unadmitted:
            self._admit(max(int(threshold * THRESHOLD_STEP), self._floor))
            return
        slots, steps = self.pool.slots, self.pool.statistics["steps"]
        count = max(int(self._boldness * max(LEAST_CANDIDATES, 4 * slots, self.found // 2)), 1)
        queue, self.scheduler = max(reversed(self._stages), key=lambda stage: stage.queue.best)
        batch = queue.pop(count, threshold, self._memory.queue_bytes)
        starts = records.starts(batch)[:-1]
        if queue is self._stages[0].queue:
            batch[starts + ORDER] = np.arange(len(starts))
        self.edges = int(outline(batch, starts[:1])[1][0])
        self.scheduler.threshold = threshold
        self.scheduler.add(batch)
        self._step_limit = steps + max(int(GROWTH * steps), 2 * slots * self.scheduler.shortest_task)

    def _next_threshold(self) -> int:
        """As far below the highest bound as the last few patterns were above it, so that about as many more come."""
        highest, supports, reported = self._highest_bound(), self._settled_supports, self._top - self._left
        aim = len(supports) * min(GROWTH, self._left / (2 * reported + 1))
        step = self._boldness * min(supports[-1 - int(aim)] - highest + 1, LONGEST_STEP * highest)
        return min(highest, max(highest - int(step), self._floor + 1))  # a tie at the floor mostly loses

    def _admit(self, least: int) -> None:
        """Take rarer kinds of edge into use. Beyond the seeds, only an anchored pattern can grow by one at once."""
        space = self._spaces.at(least, below=self._admitted)
        parents = len(self._kept) if self._spaces.is_anchored else self._seed_count
        self._begin_extension(space, 0, parents, most=self._best_unadmitted)
        self._admitted, self._space = least, self._spaces.at(least)
        self._best_unadmitted = self._spaces.best_below(least)

    def _begin_extension(self, space: Space, first: int, end: int, most: int = UNBOUNDED) -> None:
        self._step_limit = UNBOUNDED
        spans = [(first << PARENT_SHIFT, end << PARENT_SHIFT)]
        deliver = partial(self._take_candidates, min(most, self._settled_supports[0]))
        self.scheduler.threshold = self._floor
        extension = Extension(space, self._kept, spans, self.scheduler, self._memory, deliver)
        if first:
            extension.keep_pace_of(self._extension)
        self._extension = extension

    def _take_candidates(self, most: int, batch: Batch) -> None:
        if self._known_before:
            starts = records.starts(batch)[:-1]
            batch = records.gather(batch, starts[~self._known_before.holds(batch, starts)])
        self._stages[0].queue.push(batch, self._floor, most)

    def _may_dispatch(self) -> bool:
        return super()._may_dispatch() and self.pool.statistics["steps"] < self._step_limit

    def _keep(self) -> None:
        stage = next(stage for stage in self._stages if stage.scheduler is self.scheduler)
        if self._step_limit != UNBOUNDED:
            self._boldness = min(1.0, 2 * self._boldness) if self.scheduler.is_idle else self._boldness / 4
        for batch in self.scheduler.withdraw():
            self._wait(stage.queue, batch)
        if frequent := self.scheduler.take_frequent():
            batch = np.concatenate(frequent)
            if stage is self._stages[0]:
                self._add_to_kept(batch)
            else:
                self._rank(batch)

    def _add_to_kept(self, batch: Batch) -> None:
        starts = records.starts(batch)[:-1]
        batch[starts + ORDER] = np.arange(len(self._kept), len(self._kept) + len(starts))
        self._batches.append(self._memory.keep(batch))
        self._kept.add(self._batches[-1:])
        self._numbering.add(outline(batch, starts)[2])
        self.found += len(starts)
        if self._request.closed:
            self._has_equal_extension = np.append(self._has_equal_extension, np.zeros(len(starts), np.uint8))
            self._kept.mark_extended(Level([batch]), True, self._has_equal_extension)
        if len(self._stages) > 1:
            self._wait(self._stages[1].queue, records.gather(batch, starts[self._filters.passes(batch, starts)]))
        else:
            self._rank(batch)

    def _rank(self, batch: Batch) -> None:
        self._counted.push(batch)
        if not self._request.closed:
            starts = records.starts(batch)[:-1]
            supports = batch[starts[self._filters.passes(batch, starts)] + SUPPORT].view(np.int64)
            self._best_supports = np.sort(np.concatenate([self._best_supports, supports]), kind="stable")[-self._top :]
            if len(self._best_supports) == self._top:
                self._floor = max(self._floor, int(self._best_supports[0]))

    def _settle(self) -> Selected:
        queues = [stage.queue for stage in self._stages]
        batch = self._counted.pop_ahead_of(queues, max(self._best_unadmitted + 1, self._floor), self._request.closed)
        if not len(batch):
            return Selected(batch, *np.zeros((3, 0), np.int64))
        starts = records.starts(batch)[:-1]
        self._settled_supports += batch[starts + SUPPORT].tolist()
        starts = starts[self._filters.passes(batch, starts)]
        if self._request.closed:
            starts = starts[self._has_equal_extension[batch[starts + ORDER]] == 0]
        starts = starts[: self._left]
        self._left -= len(starts)
        if not self._left:
            loses_ties = outline(batch, starts[-1:])[1][0] < MAX_PATTERN_VERTICES
            self._least_cut_off = records.support(batch, starts[-1]) + int(loses_ties)
        return Selected(batch, starts, *self._numbering.report(batch[starts + ORDER].view(np.int64)))

    def _resume(self, state: State) -> None:
        """Every kept pattern is extended again, and the candidates that the checkpoint has are left out."""
        if not state.shortcuts & Shortcut.BEST_FIRST:
            self._renumber(state)
        counted = [*(batch for level in state.levels[1:] for batch in level), *state.unreleased]
        self._known_before = Level(map(without_domains, counted + state.open))
        for batch in filter(len, counted):
            self._add_to_kept(batch)
        for batch in state.open:
            self._stages[0].queue.push(batch, self._floor, self._settled_supports[0])
        self._admitted, self._space = state.threshold, self._spaces.at(state.threshold)
        self._best_unadmitted = self._spaces.best_below(state.threshold)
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
