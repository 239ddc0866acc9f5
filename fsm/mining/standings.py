"""The counted patterns of a `--top` run. One is *settled* once nothing that is still to be counted can outrank it."""

from __future__ import annotations

import numpy as np

from fsm.mining.level import Level, outline
from fsm.mining.ranking import Numbering, Queue
from fsm.mining.request import Request
from fsm.mining.selection import Filters, Selected
from fsm.running.measures import Batch
from fsm.running.scheduler import ORDER, SUPPORT
from psi.engine import records
from psi.graph.graph import Graph
from psi.pattern import MAX_PATTERN_VERTICES


class Standings:
    """Knows patterns by their places among the kept ones, which are their records' orders."""

    def __init__(self, graph: Graph, request: Request, seed_count: int, floor: int) -> None:
        assert request.top
        self.filters = Filters(graph, request)
        self.floor = floor  # no reported pattern will have less support
        self.reported, self.left = 0, request.top
        self.settled_supports: list[int] = []  # those that the filters reject too
        self.least_to_grow = 0  # the support at which a pattern with the most vertices could hide a reported one
        self._closed = request.closed
        self._unsettled = Queue(0)
        self._best_supports = np.zeros(0, np.int64)  # of the unsettled that pass, ascending
        self._has_equal_extension = np.zeros(seed_count, np.uint8)
        self._numbering = Numbering()
        self._numbering.add(np.full(seed_count, -1))

    def note_kept(self, kept: Level, batch: Batch) -> None:
        """The batch has just taken the last places."""
        parents = outline(batch, records.starts(batch)[:-1])[2]
        self._numbering.add(parents)
        if self._closed:
            self._has_equal_extension = np.append(self._has_equal_extension, np.zeros(len(parents), np.uint8))
            kept.mark_extended(Level([batch]), True, self._has_equal_extension)

    def enter(self, batch: Batch) -> None:
        """Kept patterns, with the support that is reported."""
        self._unsettled.push(batch)
        if not self._closed:  # else any of them may yet fail
            starts = records.starts(batch)[:-1]
            supports = batch[starts[self.filters.passes(batch, starts)] + SUPPORT].view(np.int64)
            self._best_supports = np.sort(np.concatenate([self._best_supports, supports]))[-self.left :]
            if len(self._best_supports) == self.left:
                self.floor = max(self.floor, int(self._best_supports[0]))

    def settle(self, waiting: list[Queue], bound: int) -> Selected | None:
        """The next patterns to report. `bound` is for those that will not come of the waiting ones."""
        batch = self._unsettled.pop_ahead_of(waiting, max(bound + 1, self.floor), self._closed)
        if not len(batch):
            return None
        starts = records.starts(batch)[:-1]
        self.settled_supports += batch[starts + SUPPORT].tolist()
        starts = starts[self.filters.passes(batch, starts)]
        if self._closed:
            starts = starts[self._has_equal_extension[batch[starts + ORDER]] == 0]
        starts = starts[: self.left]
        self.reported, self.left = self.reported + len(starts), self.left - len(starts)
        self._best_supports = self._best_supports[: max(0, len(self._best_supports) - len(starts))]
        if not self.left:
            wins_ties = outline(batch, starts[-1:])[1][0] < MAX_PATTERN_VERTICES
            self.least_to_grow = records.support(batch, starts[-1]) + int(wins_ties)
        return Selected(batch, starts, *self._numbering.report(batch[starts + ORDER].view(np.int64)))
